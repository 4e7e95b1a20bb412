"""Scoring forms that were filled in elsewhere, with the same code as the chat."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from operator import itemgetter

from flows.errors import ScreenerError
from flows.instruments.format import Aside, Choice
from flows.instruments.questions import Questionnaire
from flows.instruments.scoring import Result, known_risk, score, tally
from storage.imports import coding, totals
from storage.imports.cells import CellReader, Reading, Unreadable
from storage.imports.coding import number
from storage.imports.columns import Mapping
from storage.imports.headings import is_kind
from storage.imports.long_format import CLASH
from storage.imports.rows import Row
from storage.imports.table import Table, bare

_REDCAP_COUNTS_FROM_ONE = "howdifficult"
_SAMPLE, _MOST_LISTED = 500, 20


@dataclass(frozen=True)
class Form:
    row: Row
    answers: dict[str, str]
    result: Result
    faults: list[str]
    """Cells that are not answers. A form with any has no total."""
    risk: bool | None = None
    warning: str = ""

    @property
    def problem(self) -> str:
        result = self.result
        if self.faults or not result.gaps or (self.warning and not self.answers):
            return " ".join(self.faults) or self.warning
        if result.gaps == len(result.items):
            return "No item is answered."
        gaps = ", ".join(str(n) for n, given in enumerate(result.items, 1) if given is None)
        outcome = "the total is prorated" if result.prorated else "there is no total"
        return f"No answer to item {gaps}, so {outcome}. {self.warning}".strip()


class Marker:
    """Works out what the cells in an instrument's columns mean, and then marks each row."""

    def __init__(
        self,
        questionnaire: Questionnaire,
        table: Table,
        mapping: Mapping,
        reader: CellReader,
        coded: str = "",
    ) -> None:
        self.questionnaire, self.table, self.mapping = questionnaire, table, mapping
        self._instrument, self._reader = questionnaire.instrument, reader
        self.read = cache(self._read)
        self.kind_at = table.column("instrument")
        self.summaries = totals.summary_rows(table, mapping.items)
        own = [row for row in table.rows if not self._why_not(row)]
        self._scales = dict.fromkeys(mapping.items, self._instrument.choices)
        self._scales |= {at: self._scale(aside) for aside, at in mapping.asides.items()}
        self._cells = {
            at: Counter(map(itemgetter(at), (r.cells for r in own))) for at in self._scales
        }

        is_export = self.kind_at is not None and table.column("status") is not None
        shown = coding.shown_by(questionnaire, list(map(self._labelled, mapping.items)))
        coded = coded or (coding.SCORES if is_export or shown is None else shown)
        self._coded, note = coding.settle(questionnaire, self._numbers(mapping.items), coded)
        self._codings = dict(
            zip(mapping.items, coding.codings(questionnaire)[self._coded], strict=True)
        )
        if shown is None:  # Its labels fit no coding, so a number without one means nothing.
            self._codings = {at: {} for at in mapping.items}
        if clash := sorted(reader.missing_numbers & self._codings[mapping.items[0]].keys()):
            raise ScreenerError(f"--missing {clash[0]:g} is also an answer on this scale.")
        self.notes = [*self._describe_mapping(), *filter(None, [table.note, note])]
        self._codings |= {at: self._aside_coding(at) for at in mapping.asides.values()}
        self.notes += self._list_unknown_labels()

        self.total_at = None
        marked = ((row, self.mark(row).result) for row in own[:_SAMPLE])
        sample = [(row, r.total) for row, r in marked if r.total is not None and not r.gaps]
        self.total_at, note = totals.own_column(
            table, self._instrument, sample, list(self._scales), is_coding_given=bool(coded)
        )
        self.notes += filter(None, [note])

    @property
    def rows(self) -> list[Row]:
        """The rows to score. In a file of nothing but answers, an empty row is a blank form."""
        keeps_blanks = len(self._scales) == len(self.table.header)
        return [row for row in self.table.rows if keeps_blanks or not row.is_blank]

    def mark(self, row: Row) -> Form:
        if cause := self._why_not(row):
            faults = [] if row.number in self.summaries else [cause]
            return Form(row, {}, tally(self.questionnaire, {}), faults, warning=cause)
        faults = []
        try:
            self.table.check_width(row)
        except ScreenerError as error:
            faults.append(str(error))
        read = {at: self.read(at, row.cells[at]) for at in self._scales}
        faults += [self._fault(at, row.cells[at]) for at in read if read[at] is Unreadable]
        positions = {at: found for at, found in read.items() if isinstance(found, int)}
        answers = self.questionnaire.answers_at(list(map(positions.get, self.mapping.items)))
        asides = self.mapping.asides.items()
        answers |= {aside.key: str(positions[at]) for aside, at in asides if at in positions}
        result = (tally if faults else score)(self.questionnaire, answers)
        risk = None if faults and not result.risk else known_risk(self._instrument, result)
        theirs = None if self.total_at is None else number(row.cells[self.total_at])
        is_same = theirs is None or result.total in (None, theirs)
        warning = "" if is_same else f"The file's own total is {theirs:g}."
        return Form(row, answers, result, faults, risk, warning)

    def refuse_a_total(self) -> None:
        """Refuse a last item, such as `PHQ9`, whose values look like totals."""
        *others, last = self.mapping.items
        heading, highest = self.table.header[last], len(self._instrument.choices)
        if bare(heading) not in self._instrument.column_names:
            return
        if not any(value > highest for value in self._numbers([last])):
            return
        for row in self.table.rows:
            given = (number(row.cells[at]) or 0 for at in others)
            total = number(row.cells[last])
            if total is not None and total < sum(value for value in given if value < highest):
                return
        raise ScreenerError(
            f"{heading} looks like a total and not item {len(others) + 1}, which is then missing. "
            "If it is the item, give --columns or --missing."
        )

    def _read(self, at: int, cell: str) -> Reading:
        return self._reader.read(cell, self._scales[at], self._codings[at], self._meaning(at, cell))

    def _meaning(self, at: int, cell: str) -> str:
        return self.table.value_labels.get(at, {}).get(cell, "")

    def _labelled(self, at: int) -> dict[float, int]:
        """The position of each number to which the file gives a label that we know."""
        labels = self.table.value_labels.get(at, {}).items()
        found = ((number(c), self._reader.as_label(text, self._scales[at])) for c, text in labels)
        return {value: place for value, place in found if value is not None and place is not None}

    def _fault(self, at: int, cell: str) -> str:
        advice = f" If it means missing, give --missing {cell}." if number(cell) is not None else ""
        if CLASH in cell:
            advice = " If these are from two occasions, name their column with --date-column."
        return f"{self.table.header[at]} is {cell[:40]!r}, which is not an answer.{advice}"

    def _why_not(self, row: Row) -> str:
        if row.number in self.summaries:
            return "This row sums up the others, so is not scored."
        kind = "" if self.kind_at is None else row.cells[self.kind_at]
        is_other = kind and kind != self._instrument.id and not is_kind(kind, self._instrument.id)
        return f"This row is not a {self._instrument.name}." if is_other else ""

    def _scale(self, aside: Aside) -> tuple[Choice, ...]:
        return self._instrument.scales[aside.scale or ""]

    def _numbers(self, columns: Sequence[int]) -> Counter[float]:
        """How often each number stands in these columns with no known label to explain it."""
        found: Counter[float] = Counter()
        for at in columns:
            for cell, count in self._cells[at].items():
                value, texts = number(cell), (cell, self._meaning(at, cell))
                labels = {self._reader.as_label(text, self._scales[at]) for text in texts}
                if value is not None and value not in self._reader.missing_numbers:
                    found[value] += count * (labels == {None})
        return +found

    def _aside_coding(self, at: int) -> dict[float, int]:
        heading, numbers, size = self.table.header[at], self._numbers([at]), len(self._scales[at])
        hints = (
            self._coded.startswith("1-"),
            _REDCAP_COUNTS_FROM_ONE in bare(heading),
            size in numbers,
        )
        first = int(bool(numbers) and 0 not in numbers and any(hints))
        self.notes += [f"{heading} is read as coded 1-{size}."] * first
        return {float(first + position): position for position in range(size)}

    def _list_unknown_labels(self) -> list[str]:
        unknown: Counter[str] = Counter()
        for at, cells in self._cells.items():
            words = (cell for cell in cells if number(cell) is None and CLASH not in cell)
            unknown.update({c: cells[c] for c in words if self.read(at, c) is Unreadable})
        lines = [f"  {label[:40]!r}: {count}" for label, count in unknown.most_common(_MOST_LISTED)]
        advice = 'Give each its score, as in --map "LABEL=1", or else name it in --missing.'
        return ["These labels are unknown, and stand this often:", *lines, advice] if lines else []

    def _describe_mapping(self) -> Iterator[str]:
        header = self.table.header
        for item, at in enumerate(self.mapping.items, 1):
            yield f"item {item} ← {header[at]}"
        for aside, at in self.mapping.asides.items():
            yield f"{aside.key} ← {header[at]}"

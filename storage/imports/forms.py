"""Scoring forms that were filled in elsewhere, with the same code as the chat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from flows.errors import ScreenerError
from flows.instruments.format import Aside, Choice
from flows.instruments.questions import Questionnaire
from flows.instruments.scoring import Result, score, tally
from flows.text.answers import read_answer
from storage.imports import coding
from storage.imports.coding import number
from storage.imports.columns import find_columns
from storage.imports.table import Row, Table, bare

_NO_ANSWER = ("", "na", "n/a", "nan", "null", ".", "-", "#n/a")
_REDCAP_COUNTS_FROM_ONE = "howdifficult"


@dataclass(frozen=True)
class Form:
    row: Row
    answers: dict[str, str]
    result: Result
    faults: list[str]
    """Cells that are not answers. A form with any has no total."""
    is_risk_known: bool = True

    @property
    def problem(self) -> str:
        result = self.result
        if self.faults or not result.gaps:
            return " ".join(self.faults)
        if result.gaps == len(result.items):
            return "No item is answered."
        gaps = ", ".join(str(n) for n, given in enumerate(result.items, 1) if given is None)
        outcome = "the total is prorated" if result.prorated else "there is no total"
        return f"No answer to item {gaps}, so {outcome}."


class Marker:
    """Works out how a table holds an instrument's answers, and then marks its rows."""

    def __init__(
        self,
        questionnaire: Questionnaire,
        table: Table,
        columns: Sequence[str] = (),
        missing: Sequence[str] = (),
        coded: str = "",
    ) -> None:
        self._questionnaire = questionnaire
        self._instrument = questionnaire.instrument
        self._table = table
        self._missing = {*_NO_ANSWER, *(code.lower() for code in missing)}
        self._missing_numbers = {n for n in map(number, missing) if n is not None}
        self._mapping = find_columns(self._instrument, table, columns)
        self._risk_items = [at for at, item in enumerate(self._instrument.items) if item.risk]
        self._kind_column = table.column("instrument")
        self._item_position = cache(self._read_item)
        self._aside_position = cache(self._read_aside)
        if not columns:
            self._refuse_a_total()

        is_export = self._kind_column is not None and table.column("status") is not None
        self._coded, note = coding.settle(
            questionnaire,
            self._numbers(self._mapping.items),
            coded or (coding.SCORES if is_export else ""),
        )
        self._coding = coding.codings(questionnaire)[self._coded]
        if clash := sorted(self._missing_numbers & self._coding[0].keys()):
            raise ScreenerError(f"--missing {clash[0]:g} is also an answer on this scale.")
        self.notes = [*self._describe_mapping(), *filter(None, [table.note, note])]
        self._aside_starts = {at: self._first_code(a, at) for a, at in self._mapping.asides.items()}

    @property
    def rows(self) -> list[Row]:
        """The rows to score. In a file of nothing but answers, an empty row is a blank form."""
        width = len(self._mapping.items) + len(self._mapping.asides)
        keeps_blanks = width == len(self._table.header)
        return [row for row in self._table.rows if keeps_blanks or any(row.cells)]

    def mark(self, row: Row) -> Form:
        faults = []
        if not self._is_this_instrument(row):
            fault = f"This row is not a {self._instrument.name}."
            return Form(row, {}, tally(self._questionnaire, {}), [fault], is_risk_known=False)
        try:
            self._table.check_width(row)
        except ScreenerError as error:
            faults.append(str(error))
        positions: list[int | None] = []
        for item, at in enumerate(self._mapping.items):
            found = self._item_position(item, row.cells[at])
            positions.append(None if isinstance(found, str) else found)
            faults += [found] if isinstance(found, str) else []
        answers = self._questionnaire.answers_at(positions)
        for aside, at in self._mapping.asides.items():
            found = self._aside_position(at, row.cells[at])
            if isinstance(found, int):
                answers[aside.key] = str(found)
            elif found:
                faults.append(found)
        result = (tally if faults else score)(self._questionnaire, answers)
        is_unsure = bool(faults) or any(positions[at] is None for at in self._risk_items)
        return Form(row, answers, result, faults, result.risk or not is_unsure)

    def _read_item(self, item: int, cell: str) -> int | str | None:
        at = self._mapping.items[item]
        return self._read(at, cell, self._instrument.choices, self._coding[item])

    def _read_aside(self, at: int, cell: str) -> int | str | None:
        aside = next(aside for aside, column in self._mapping.asides.items() if column == at)
        choices, first = self._instrument.scales[aside.scale or ""], self._aside_starts[at]
        return self._read(at, cell, choices, {float(first + n): n for n in range(len(choices))})

    def _read(
        self, at: int, cell: str, choices: Sequence[Choice], numbers: dict[float, int]
    ) -> int | str | None:
        """A position, or None for no answer, or else what is wrong."""
        value = number(cell)
        if cell.lower() in self._missing or value in self._missing_numbers:
            return None
        if value is not None and value in numbers:
            return numbers[value]
        # A label may have its code beside it, as in "1 - Several days" or "Several days (1)".
        label = cell.strip("0123456789.,:=+-–()[] ")
        spellings = {str(n): (choice.label, *choice.also) for n, choice in enumerate(choices)}
        if label and (position := read_answer(label, spellings)):
            return int(position)
        advice = f" If it means missing, give --missing {cell}." if value is not None else ""
        return f"{self._table.header[at]} is {cell[:40]!r}, which is not an answer.{advice}"

    def _numbers(self, columns: Sequence[int]) -> set[float]:
        rows = filter(self._is_this_instrument, self._table.rows)
        cells = {row.cells[at] for row in rows for at in columns}
        return {n for n in map(number, cells) if n is not None and n not in self._missing_numbers}

    def _is_this_instrument(self, row: Row) -> bool:
        kind = "" if self._kind_column is None else row.cells[self._kind_column]
        return not kind or kind == self._instrument.id or bare(kind) == bare(self._instrument.id)

    def _first_code(self, aside: Aside, at: int) -> int:
        heading, numbers = self._table.header[at], self._numbers([at])
        size = len(self._instrument.scales[aside.scale or ""])
        if 0 in numbers or not numbers:
            return 0
        if (
            self._coded.startswith("1-")
            or _REDCAP_COUNTS_FROM_ONE in bare(heading)
            or size in numbers
        ):
            self.notes.append(f"{heading} is read as coded 1-{size}.")
            return 1
        return 0

    def _refuse_a_total(self) -> None:
        """Refuse a last item, such as `PHQ9`, whose values look like totals."""
        *others, last = self._mapping.items
        heading, highest = self._table.header[last], len(self._instrument.choices)
        if bare(heading) not in self._instrument.column_names:
            return
        if not any(value > highest for value in self._numbers([last])):
            return
        for row in self._table.rows:
            given = (number(row.cells[at]) or 0 for at in others)
            total = number(row.cells[last])
            if total is not None and total < sum(value for value in given if value < highest):
                return
        raise ScreenerError(
            f"{heading} looks like a total and not item {len(others) + 1}, which is then missing. "
            "If it is the item, give --columns or --missing."
        )

    def _describe_mapping(self) -> Iterator[str]:
        header = self._table.header
        for item, at in enumerate(self._mapping.items, 1):
            yield f"item {item} ← {header[at]}"
        for aside, at in self._mapping.asides.items():
            yield f"{aside.key} ← {header[at]}"

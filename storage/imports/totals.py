"""A file's own totals: a column of them to compare with ours, and a closing row of them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, dropwhile

from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.text.words import phrase
from storage.imports.coding import number
from storage.imports.rows import Row
from storage.imports.table import Table, bare

_TOTAL = "(?:total|tot|score|sum)+"
_ANOTHER_INSTRUMENT = re.compile(r"gad|phq|gds")
_SUMMARY = re.compile(
    r"(?:(?:grand|sub|column) ?)?(?:totals?|sums?|mean|average|avg|median|sd|count)"
    r"(?: scores?)?(?: n \d+| (?:for|of|in) .+)?|[^\W\d]+ totals?|overall"
    r"|totaux|totales|somme|suma|soma|moyenne|media|promedio|итого|всего|сумма|среднее"
)
_EXTREME = re.compile(r"min(?:imum)?|max(?:imum)?|highest|lowest|range")


def summary_rows(table: Table, items: Sequence[int]) -> set[int]:
    """The numbers of the closing rows that are headed Total, Mean or the like."""
    found: set[int] = set()
    extremes: set[int] = set()
    for row in reversed(table.rows):
        words = [(at, cell) for at, cell in row.filled.items() if number(cell) is None]
        at, label = words[0] if words else (0, "")
        is_heading = len(words) == 1 or at == min(row.filled, default=0)
        if is_heading and _SUMMARY.fullmatch(phrase(label)) and not _is_a_value(table, at, label):
            found |= {row.number, *extremes}
        elif is_heading and _EXTREME.fullmatch(phrase(label)):
            extremes.add(row.number)  # Max is a person too, unless a total stands above.
        elif sum(bool(row.cells[item]) for item in items) > len(items) / 2:
            break
    return found


def _is_a_value(table: Table, at: int, label: str) -> bool:
    """Whether rows higher up have it too, as they would a rating of Average."""
    cells = (row.cells[at] for row in reversed(table.rows))
    return label in dropwhile(label.__eq__, dropwhile(label.__ne__, cells))


def own_column(
    table: Table,
    instrument: Instrument,
    sample: Sequence[tuple[Row, float]],
    used: Sequence[int],
    *,
    is_coding_given: bool,
) -> tuple[int | None, str]:
    """The column that holds this instrument's totals, if any does, and a note for the reader.

    `sample` has some rows with our total. Totals that all point to another coding are refused.
    """
    note = ""
    for at, is_ours in _candidates(table, instrument, used):
        theirs = ((number(row.cells[at]), ours) for row, ours in sample)
        gaps = Counter(ours - total for total, ours in theirs if total is not None)
        count, size = gaps.total(), len(instrument.items)
        if gaps[size] > count / 2 and not is_coding_given:
            top = len(instrument.choices)
            raise ScreenerError(
                f"The totals under {table.header[at]} fit answers that are coded 1-{top}. "
                f"Give --coding 1-{top}, or --coding 0-{top - 1} if those totals are wrong."
            )
        is_near_enough = gaps[0] >= count / 2 or (is_ours and (gaps[0] or count < 5))
        if count and is_near_enough and gaps[-size] < count:
            return at, ""
        if count and is_ours:
            note = f"{table.header[at]} never matches our total, so is taken for something else."
    return None, note


def _candidates(
    table: Table, instrument: Instrument, used: Sequence[int]
) -> list[tuple[int, bool]]:
    """Each column of totals, and whether it is named as this instrument's. Those come first."""
    names = sorted(instrument.column_names or [instrument.id], key=len, reverse=True)
    own = rf"(?:{'|'.join(map(re.escape, names))})"
    found: dict[int, bool] = {}
    for at, heading in chain.from_iterable(map(enumerate, table.headings)):
        name = bare(re.sub(r"\([0-9 –-]+\)$", "", heading)) if heading and at not in used else ""
        if re.fullmatch(rf"{own}(?:{_TOTAL})?|{_TOTAL}{own}", name):
            found[at] = True
        elif re.search(_TOTAL, name) and len(name) < 40:
            rest = re.sub(rf"{own}(?![0-9])|{_TOTAL}", " ", name)
            if not _ANOTHER_INSTRUMENT.search(rest):
                found.setdefault(at, False)
    return sorted(found.items(), key=lambda candidate: not candidate[1])

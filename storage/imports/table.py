"""A table: which of a file's rows are headings, and which are people."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, zip_longest
from statistics import multimode

from flows.errors import ScreenerError
from flows.text.words import phrase
from storage.imports.rows import MOST_ROWS, Row, Sparse

HEADER_WITHIN = 30
_NUMBER = re.compile(r"[-+]?[0-9.,]*[0-9]")

Likeness = Callable[[Sequence[str]], int]
"""How many of a row's cells look like the headings that are wanted."""


@dataclass(frozen=True)
class Table:
    headings: list[list[str]]
    """The header's rows, all of one length. A survey tool has one of names and one of wording."""
    rows: list[Row]
    """Empty lines are left out, but not rows of empty cells."""
    width: int
    note: str = ""
    value_labels: dict[int, dict[str, str]] = field(default_factory=dict)
    """What a statistics package says that each number stands for, by column."""

    @cached_property
    def header(self) -> list[str]:
        """Each column's first heading."""
        return [next(filter(None, names), "") for names in zip(*self.headings, strict=True)]

    @cached_property
    def _columns(self) -> dict[str, set[int]]:
        found: dict[str, set[int]] = {}
        for at, heading in chain.from_iterable(map(enumerate, self.headings)):
            found.setdefault(heading and bare(heading), set()).add(at)
        return found

    def column(self, *names: str) -> int | None:
        """The column with the first of `names` that any has, whatever its case and spacing."""
        for name in names:
            match sorted(self._columns.get(bare(name), ())):
                case [at]:
                    return at
                case [at, *_]:
                    raise ScreenerError(f"Two columns are headed {self.header[at]}.")
        return None

    def named(self, name: str) -> int:
        at = self.header.index(name) if self.header.count(name) == 1 else self.column(name)
        if at is None:
            raise ScreenerError(f"The file has no column headed {name}.")
        return at

    def check_width(self, row: Row) -> None:
        """Refuse a row that is too long, which is all that shows of a stray delimiter."""
        if row.length > self.width or max(row.filled, default=0) >= len(self.header):
            raise ScreenerError("It has more cells than the header. Is a comma outside quotes?")


def bare(heading: str) -> str:
    return phrase(heading).replace(" ", "")


def best_likeness(rows: Iterable[Row], likeness: Likeness) -> int:
    return max((likeness(row.as_list()) for row in islice(rows, HEADER_WITHIN)), default=0)


def make_table(records: Iterator[Row], likeness: Likeness, note: str = "") -> Table:
    first = list(islice((r for r in records if r.length > 1 or not r.is_blank), HEADER_WITHIN))
    if all(row.is_blank for row in first):
        raise ScreenerError("It is empty.")
    top = max(first, key=lambda r: (likeness(r.as_list()), any(r.filled), not r.is_blank))
    start = end = first.index(top)
    if start and _names_columns(first[start - 1], top):
        start -= 1
    while end + 1 < len(first) and _adds_headings(first[end + 1 :], first[start], likeness):
        end += 1
    header = first[start : end + 1]
    columns = list(zip_longest(*(row.as_list() for row in header), fillvalue=""))
    rows: list[Row] = []
    repeats = [row.cells for row in header]
    for row in chain(first[end + 1 :], records):
        if len(rows) == MOST_ROWS:
            raise ScreenerError(f"It has more than {MOST_ROWS:,} rows. Split it.")
        if row.cells not in repeats:
            rows.append(
                row if row.length >= len(columns) else row._replace(cells=Sparse(row.filled))
            )
    usual = min(multimode(row.length for row in rows), default=0)
    width = max(len(columns), top.length, usual)
    return Table([list(names) for names in zip(*columns, strict=True)], rows, width, note)


def _names_columns(above: Row, top: Row) -> bool:
    """Whether the row above the best one is part of the header, and is no title or preamble."""
    own, below = above.filled, top.filled
    is_wide = len(own) > max(len(below) / 2, 2) or (len(own) > 1 and 0 in own and 0 not in below)
    return is_wide and not any(map(_NUMBER.fullmatch, own.values()))


def _adds_headings(rest: Sequence[Row], names: Row, likeness: Likeness) -> bool:
    """Whether the next row is wording, or Qualtrics's ids, or the names again with spaces."""
    row = rest[0]
    if any(cell.startswith('{"ImportId"') for near in rest[:2] for cell in near.filled.values()):
        return True
    if row.is_blank or any(map(_NUMBER.fullmatch, row.filled.values())):
        return False
    if list(row.filled.values()).count("Response") >= 2:  # As SurveyMonkey has it.
        return True
    echoes = sum(bare(cell) == bare(names.filled.get(at, "?")) for at, cell in row.filled.items())
    return max(echoes, likeness(row.as_list())) >= 2

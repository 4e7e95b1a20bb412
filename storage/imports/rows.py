"""A file's rows, whose memory follows the cells that are filled, and the faults found in them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from flows.errors import ScreenerError

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 100_000_000, 250_000, 10_000
_MOST_FAULTS, _NARROW = 1_000, 64
_DISGUISED = re.compile(r"""="(.*)"|'([=+\-@].*|[0-9]+)""", re.DOTALL)


class Sparse(dict[int, str]):
    """The filled cells of a row that is mostly empty, or is shorter than its header."""

    def __missing__(self, column: int) -> str:
        return ""


class Row(NamedTuple):
    number: int
    cells: list[str] | Sparse
    length: int
    """How many cells were saved, with any empty ones at the end."""

    @property
    def filled(self) -> dict[int, str]:
        if isinstance(self.cells, Sparse):
            return self.cells
        return {column: cell for column, cell in enumerate(self.cells) if cell}

    @property
    def is_blank(self) -> bool:
        return not (self.cells if isinstance(self.cells, Sparse) else any(self.cells))

    def as_list(self) -> list[str]:
        """The cells, up to the last that is filled."""
        return [self.cells[column] for column in range(max(self.filled, default=-1) + 1)]


def make_row(number: int, cells: list[str]) -> Row:
    length = len(cells)
    if length <= _NARROW or (length <= MOST_COLUMNS and cells.count("") < 0.8 * length):
        return Row(number, cells, length)
    return sparse_row(number, enumerate(cells))._replace(length=length)


def sparse_row(number: int, cells: Iterable[tuple[int, str]]) -> Row:
    filled = Sparse((column, cell) for column, cell in cells if cell)
    if (length := max(filled, default=-1) + 1) > MOST_COLUMNS:
        raise ScreenerError(
            f"Row {number} has something in column {length:,}, and the limit is {MOST_COLUMNS:,} "
            "columns. Delete those that are not needed."
        )
    return Row(number, filled, length)


def tidy(cell: str) -> str:
    """The cell without padding, or the marks that make a spreadsheet treat it as text."""
    cell = cell.strip().strip("\ufeff\u200b")
    if cell[:1] in ("=", "'") and (disguised := _DISGUISED.fullmatch(cell)):
        return disguised[1] or disguised[2] or ""
    return cell


class Faults:
    """Every faulty row is named before any is used."""

    def __init__(self) -> None:
        self.found: list[tuple[int, str]] = []

    def add(self, row_number: int, error: ScreenerError) -> None:
        self.found.append((row_number, str(error)))

    def refuse_if_any(self) -> None:
        if self.found:
            lines = [f"Row {number}: {cause}" for number, cause in sorted(self.found)]
            if len(lines) > _MOST_FAULTS:
                lines[_MOST_FAULTS:] = [f"… and {len(lines) - _MOST_FAULTS} more."]
            raise ScreenerError("\n".join(["Nothing was saved, because of these rows.", *lines]))

"""The one reader of CSV, TSV and xlsx files, as people really save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from statistics import multimode
from typing import Any, NamedTuple

from flows.errors import ScreenerError
from flows.text.words import phrase
from storage.imports.decoding import decode

MOST_BYTES, MOST_ROWS = 100_000_000, 250_000
_MOST_UNPACKED = 5 * MOST_BYTES
_HEADER_WITHIN = 30
_MOST_FAULTS = 1_000
_DISGUISED = re.compile(r"""="(.*)"|'([=+\-@].*|[0-9]+)""", re.DOTALL)

Likeness = Callable[[Sequence[str]], int]
"""How many of a row's cells look like the headings that are wanted."""


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    """None is shorter than the header. Empty lines are left out, but not rows of empty cells."""
    width: int
    note: str = ""

    def column(self, *names: str) -> int | None:
        """The column with the first of `names` that any has, whatever its case and spacing."""
        headings = [bare(heading) for heading in self.header]
        for name in map(bare, names):
            if headings.count(name) > 1:
                raise ScreenerError(f"Two columns are headed {self.header[headings.index(name)]}.")
            if name in headings:
                return headings.index(name)
        return None

    def check_width(self, row: Row) -> None:
        """Refuse a row that is too long, which is all that shows of a stray delimiter."""
        if any(row.cells[len(self.header) :]) or len(row.cells) > self.width:
            raise ScreenerError("It has more cells than the header. Is a comma outside quotes?")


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


def bare(heading: str) -> str:
    return phrase(heading).replace(" ", "")


def read_table(path: Path, likeness: Likeness, *, encoding: str = "", sheet: str = "") -> Table:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ScreenerError(f"{path}: {error.strerror}.") from None
    return parse_table(str(path), content, likeness, encoding=encoding, sheet=sheet)


def parse_table(
    name: str, content: bytes, likeness: Likeness, *, encoding: str = "", sheet: str = ""
) -> Table:
    try:
        if len(content) > MOST_BYTES:
            raise ScreenerError(f"It is larger than {MOST_BYTES // 10**6} MB. Split it.")
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise ScreenerError(
                "It is an old .xls file, or has a password. Save it as xlsx or CSV."
            )
        if content.startswith(b"PK\x03\x04"):
            return _read_workbook(content, likeness, sheet)
        return _read_text(content, likeness, encoding)
    except ScreenerError as error:
        raise ScreenerError(f"{name}: {error}") from None


def _read_text(content: bytes, likeness: Likeness, encoding: str) -> Table:
    text, note = decode(content, encoding)
    start = text[:200_000]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_records(start, delimiter, is_whole=False), _HEADER_WITHIN))
        return max(((likeness(row.cells), len(row.cells)) for row in rows), default=(0, 0))

    return _table(_records(text.rstrip("\x1a\x00"), max(",;\t|", key=fit)), likeness, note)


def _records(text: str, delimiter: str, *, is_whole: bool = True) -> Iterator[Row]:
    # A line of our own is added: if it doesn't come out as a row, a quotation mark was left open.
    lines = chain(io.StringIO(text, newline=""), ["\x1a\n"])
    number, cells = 0, ["\x1a"]
    try:
        for number, cells in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
        ):
            if cells != ["\x1a"] and (len(cells) > 1 or "".join(cells).strip()):
                yield Row(number, [_tidy(cell) for cell in cells])
    except csv.Error:
        number, cells = number + 1, []
    if is_whole and cells != ["\x1a"]:
        raise ScreenerError(f"Row {number} opens a quotation mark that is never closed.")


def _tidy(cell: str) -> str:
    """The cell without padding, or the marks that make a spreadsheet treat it as text."""
    cell = cell.strip().strip("\ufeff\u200b")
    if cell[:1] in ("=", "'") and (disguised := _DISGUISED.fullmatch(cell)):
        return disguised[1] or disguised[2] or ""
    return cell


def _table(records: Iterator[Row], likeness: Likeness, note: str = "") -> Table:
    first = list(
        islice((row for row in records if len(row.cells) > 1 or row.cells[0]), _HEADER_WITHIN)
    )
    if not any(any(row.cells) for row in first):
        raise ScreenerError("It is empty.")
    top = max(first, key=lambda row: (likeness(row.cells), any(row.cells[1:]), any(row.cells)))
    header = top.cells[: max(at for at, cell in enumerate(top.cells) if cell) + 1]
    rows: list[Row] = []
    for row in chain(first[first.index(top) + 1 :], records):
        if len(rows) == MOST_ROWS:
            raise ScreenerError(f"It has more than {MOST_ROWS:,} rows. Split it.")
        if row.cells != top.cells:
            row.cells.extend([""] * (len(header) - len(row.cells)))
            rows.append(row)
    usual = min(multimode(len(row.cells) for row in rows), default=0)
    return Table(header, rows, max(len(top.cells), usual), note)


def _read_workbook(content: bytes, likeness: Likeness, sheet: str) -> Table:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
                raise ScreenerError(f"It unpacks to over {_MOST_UNPACKED // 10**6} MB. Split it.")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book,
        ):
            chosen = _choose_sheet(book.worksheets, likeness, sheet)
            return _table(_sheet_rows(chosen), likeness)
    except ScreenerError:
        raise
    except Exception:  # openpyxl has no error type of its own for a damaged file.
        raise ScreenerError("It is damaged, or is not an xlsx workbook.") from None


def _choose_sheet(sheets: Iterable[Any], likeness: Likeness, name: str) -> Any:
    def fit(sheet: Any) -> int:
        rows = islice(_sheet_rows(sheet), _HEADER_WITHIN)
        return max((likeness(row.cells) for row in rows), default=0)

    fits = {sheet: fit(sheet) for sheet in sheets if not name or sheet.title == name}
    if not fits:
        raise ScreenerError(f"It has no sheet called {name}.")
    best = [sheet for sheet, likeness in fits.items() if likeness == max(fits.values())]
    if len(best) > 1 and fits[best[0]]:
        titles = ", ".join(sheet.title for sheet in best)
        raise ScreenerError(f"Several sheets could be meant: {titles}. Give --sheet.")
    return best[0]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record the wrong size.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        texts = [_cell_text(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield Row(number, texts)


def _cell_text(cell: Any) -> str:
    """What the cell shows, but with a date in the one spelling that can't be misread."""
    value = cell.value
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if type(value) in (int, float) and value == int(value):
        shape = cell.number_format
        return str(int(value)).zfill(0 if shape.strip("0") else len(shape))
    return "" if value is None else _tidy(str(value))

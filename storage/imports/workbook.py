"""Excel's xlsx, through openpyxl.

python-calamine is faster, but it holds every cell of a sheet's rectangle, filled or not. It also
gives no number formats, so a reference that shows as 0041 would be read as 41.
"""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date, datetime
from typing import Any

from flows.errors import ScreenerError
from storage.imports.rows import MOST_BYTES, Row, sparse_row, tidy
from storage.imports.table import Likeness, Table, best_likeness, make_table

_MOST_UNPACKED = 5 * MOST_BYTES


def read_workbook(content: bytes, likeness: Likeness, sheet: str) -> Table:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
                raise ScreenerError(f"It unpacks to over {_MOST_UNPACKED // 10**6} MB. Split it.")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book,
        ):
            return make_table(_rows(_choose_sheet(book.worksheets, likeness, sheet)), likeness)
    except (ScreenerError, MemoryError):
        raise
    except Exception:  # openpyxl has no error type of its own for a damaged file.
        raise ScreenerError("It is damaged, or is not an xlsx workbook.") from None


def as_text(value: object) -> str:
    """A value as a cell would show it, but with a date in a spelling that is never misread."""
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None or value != value else tidy(str(value))


def _choose_sheet(sheets: Iterable[Any], likeness: Likeness, name: str) -> Any:
    fits = {s: best_likeness(_rows(s), likeness) for s in sheets if not name or s.title == name}
    if not fits:
        raise ScreenerError(f"It has no sheet called {name}.")
    best = [sheet for sheet, likeness in fits.items() if likeness == max(fits.values())]
    if len(best) > 1 and fits[best[0]]:
        titles = ", ".join(sheet.title for sheet in best)
        raise ScreenerError(f"Several sheets could be meant: {titles}. Give --sheet.")
    return best[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record the wrong size.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        filled = ((at, _shown(cell)) for at, cell in enumerate(cells) if cell.value is not None)
        if not (row := sparse_row(number, filled)).is_blank:
            yield row


def _shown(cell: Any) -> str:
    text = as_text(cell.value)
    if type(cell.value) in (int, float) and text.isdecimal() and not cell.number_format.strip("0"):
        return text.zfill(len(cell.number_format))
    return text

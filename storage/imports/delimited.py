"""CSV and TSV, as people really save them."""

import csv
import io
from collections.abc import Iterator
from itertools import chain, islice

from flows.errors import ScreenerError
from storage.imports.decoding import decode
from storage.imports.rows import Row, make_row, tidy
from storage.imports.table import HEADER_WITHIN, Likeness, Table, best_likeness, make_table

_END = ["\x1a"]


def read_text(content: bytes, likeness: Likeness, encoding: str) -> Table:
    text, note = decode(content, encoding)

    def fit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_records(text[:1_000_000], delimiter, is_whole=False), HEADER_WITHIN))
        return best_likeness(rows, likeness), max((row.length for row in rows), default=0)

    return make_table(_records(text.rstrip("\x1a\x00"), max(",;\t|", key=fit)), likeness, note)


def _records(text: str, delimiter: str, *, is_whole: bool = True) -> Iterator[Row]:
    # A line of our own is added: if it doesn't come out as a row, a quotation mark was left open.
    lines = chain(io.StringIO(text, newline=""), ["\x1a\n"])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    clean = tidy if any(mark in text for mark in "='\ufeff\u200b") else str.strip
    number, cells = 0, _END
    try:
        for number, cells in enumerate(reader, 1):
            if len(cells) > 1 or (cells != _END and "".join(cells).strip()):
                yield make_row(number, list(map(clean, cells)))
    except csv.Error:
        number, cells = number + 1, []
    if is_whole and cells != _END:
        raise ScreenerError(f"Row {number} opens a quotation mark that is never closed.")

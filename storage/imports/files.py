"""The one way in for a file of rows, whatever program saved it."""

from functools import partial
from itertools import islice
from pathlib import Path

from flows.errors import ScreenerError
from storage.imports.delimited import read_text
from storage.imports.rows import MOST_BYTES
from storage.imports.statistics_files import read_statistics
from storage.imports.table import Likeness, Table
from storage.imports.workbook import read_workbook


def read_table(path: Path, likeness: Likeness, *, encoding: str = "", sheet: str = "") -> Table:
    try:
        with path.open("rb") as file:
            megabytes = iter(partial(file.read, 10**6), b"")
            content = b"".join(islice(megabytes, MOST_BYTES // 10**6 + 1))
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
            return read_workbook(content, likeness, sheet)
        if content.startswith((b"$FL2", b"$FL3")):
            return read_statistics(content, "SPSS", encoding)
        if content.startswith(b"<stata_dta>") or name.lower().endswith(".dta"):
            return read_statistics(content, "Stata", encoding)
        return read_text(content, likeness, encoding)
    except ScreenerError as error:
        raise ScreenerError(f"{name}: {error}") from None
    except MemoryError:
        raise ScreenerError(f"{name}: There is not enough memory to read it. Split it.") from None

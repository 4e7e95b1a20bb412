"""SPSS and Stata files, through pyreadstat. Their variable labels serve as a row of wording."""

import io
from typing import Any

from flows.errors import ScreenerError
from storage.imports.rows import MOST_COLUMNS, MOST_ROWS, make_row
from storage.imports.table import Table
from storage.imports.workbook import as_text


def read_statistics(content: bytes, program: str, encoding: str) -> Table:
    try:
        import pyreadstat
    except ImportError:
        raise ScreenerError(
            f"It is {program}'s. To read it, install the extra: pip install 'screener[statistics]'"
        ) from None

    def read(**options: Any) -> Any:
        reader = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
        try:
            return reader(
                io.BytesIO(content), encoding=encoding or None, output_format="dict", **options
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
            raise ScreenerError(f"It is damaged, or is not {program}'s ({error}).") from None

    _, about = read(metadataonly=True)
    if (about.number_rows or 0) > MOST_ROWS or about.number_columns > MOST_COLUMNS:
        raise ScreenerError(
            f"It has over {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns. Split it."
        )
    columns, about = read()
    names, cases = list(columns), zip(*columns.values(), strict=True)
    rows = [make_row(number, list(map(as_text, case))) for number, case in enumerate(cases, 1)]
    labels = {
        names.index(name): {as_text(value): label for value, label in labelled.items()}
        for name, labelled in about.variable_value_labels.items()
    }
    wording = [label or "" for label in about.column_labels]
    return Table([names, wording], rows, len(names), value_labels=labels)

"""What every CSV is made of: cells that stay text, and a result's columns."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

from flows.catalogue import Catalogue
from flows.instruments.scoring import Result

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def write_csv(
    out: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, object]], exact: str = ""
) -> None:
    """`exact` names a column whose values have been checked, and are to be written as they are."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([row[c] if c == exact else text(row.get(c)) for c in columns] for row in rows)


def score_columns(catalogue: Catalogue, items: int = 0) -> list[str]:
    """The headings for scores, with room for `items`, or else for the longest instrument."""
    instruments = [questionnaire.instrument for questionnaire in catalogue.questionnaires.values()]
    items = items or max(len(instrument.items) for instrument in instruments)
    facets = sorted({facet.key for instrument in instruments for facet in instrument.facets})
    return [
        *("total", "severity", "grade", "positive", "risk"),
        *(f"item_{number}" for number in range(1, items + 1)),
        *dict.fromkeys(aside.key for instrument in instruments for aside in instrument.if_any),
        *facets,
        *(f"{facet}_normalized" for facet in facets),
        "prorated",
    ]


def scores(result: Result) -> dict[str, object]:
    return {
        **{remark.key: remark.score for remark in result.remarks},
        **{f"item_{number}": score for number, score in enumerate(result.items, 1)},
        **result.facets,
        **{f"{facet}_normalized": value for facet, value in result.normalized.items()},
        "total": result.total,
        "severity": result.severity,
        "grade": result.grade,
        "positive": result.positive,
        "risk": result.risk,
        "prorated": None if result.total is None else result.prorated,
    }


def text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return str(value).lower() if isinstance(value, bool) else f"{value:g}"

"""CSV: the export with a row for each assessment, and the writer that every CSV goes through."""

import csv
from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import TextIO
from zoneinfo import ZoneInfo

from flows.catalogue import Catalogue
from flows.instruments.scoring import Result
from storage.assessments import Record
from storage.tables import Patient

Records = Iterable[tuple[Patient, Record]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def write_csv(out: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_cell, map(row.get, columns)) for row in rows)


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


def write(out: TextIO, records: Records, catalogue: Catalogue, zone: ZoneInfo, names: bool) -> None:
    columns = [
        *("ref", "instrument", "status", "started_at", "completed_at"),
        *score_columns(catalogue),
        *("cutoff", "mode", "carer", "asked_by", "version", "language"),
        # What people typed is likely to name somebody.
        *(("name", "dob", "notes") if names else ()),
    ]
    write_csv(out, columns, (_row(patient, record, zone) for patient, record in records))


def stamp(moment: datetime, zone: ZoneInfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="seconds")


def _row(patient: Patient, record: Record, zone: ZoneInfo) -> dict[str, object]:
    assessment, result = record.assessment, record.result
    return scores(result) | {
        "ref": patient.ref,
        "instrument": assessment.instrument,
        "status": assessment.status,
        "started_at": stamp(assessment.started_at, zone),
        "completed_at": stamp(record.at, zone)
        if record.is_complete or result.total is not None
        else None,
        "cutoff": result.cutoff,
        "mode": assessment.mode,
        "carer": assessment.carer or None,
        "asked_by": assessment.asked_by,
        "version": assessment.version,
        "language": assessment.language,
        "name": patient.name,
        "dob": patient.born,
        "notes": "\n".join(f"{remark.title}: {remark.text}" for remark in result.remarks),
    }


@lru_cache(maxsize=256, typed=True)
def _cell(value: Hashable) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return str(value).lower() if isinstance(value, bool) else f"{value:g}"

"""The CSV export, with a row for each assessment."""

from collections.abc import Iterable
from datetime import datetime
from typing import TextIO
from zoneinfo import ZoneInfo

from flows.catalogue import Catalogue
from flows.instruments.scoring import known_risk
from storage.assessments import Record, Status
from storage.exports.cells import score_columns, scores, write_csv
from storage.tables import Patient

Records = Iterable[tuple[Patient, Record]]


def write(out: TextIO, records: Records, catalogue: Catalogue, zone: ZoneInfo, names: bool) -> None:
    columns = [
        *("ref", "instrument", "status", "started_at", "completed_at"),
        *score_columns(catalogue),
        *("cutoff", "mode", "carer", "asked_by", "version", "language"),
        # What people typed is likely to name somebody.
        *(("name", "dob", "notes") if names else ()),
    ]
    write_csv(out, columns, (_row(patient, record, catalogue, zone) for patient, record in records))


def stamp(moment: datetime, zone: ZoneInfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="seconds")


def _row(
    patient: Patient, record: Record, catalogue: Catalogue, zone: ZoneInfo
) -> dict[str, object]:
    assessment, result = record.assessment, record.result
    instrument = catalogue.find(assessment.instrument, assessment.language)
    is_open = assessment.status == Status.IN_PROGRESS
    return scores(result) | {
        "risk": result.risk if is_open else known_risk(instrument, result),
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

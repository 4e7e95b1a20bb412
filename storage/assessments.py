"""Assessments, their answers and their results."""

import json
import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

from pydantic import TypeAdapter
from pydantic_core import from_json
from sqlalchemy import bindparam
from sqlalchemy.orm import object_session
from sqlmodel import Session, col, insert, select, update

from flows.catalogue import Catalogue
from flows.dialogue.events import AssessmentStarted
from flows.dialogue.state import Mode
from flows.instruments.format import Instrument
from flows.instruments.questions import Questionnaire
from flows.instruments.scoring import Result, tally
from storage import archive, bulk
from storage.tables import Answer, Assessment, AuditEntry, Patient

Given = tuple[int, str, str]
"""An answer: its assessment's id, its question and its value."""

_RESULT = TypeAdapter(Result)
_insert_answers = bulk.Insert(Answer, "assessment_id", "question", "value", "given_at")
_INSERT_FORM = insert(Assessment).returning(col(Assessment.uuid), col(Assessment.id))


class Status(StrEnum):
    IN_PROGRESS = "in_progress"
    COMPLETED = "completed"
    ABANDONED = "abandoned"
    VOIDED = "voided"


class Point(NamedTuple):
    """One total in a patient's trend."""

    instrument: str
    carer: int
    timestamp: int
    total: float
    positive: bool | None


Ends = tuple[tuple[Point, Point], ...]


@dataclass(frozen=True)
class Record:
    """An assessment with its result, or with what has been answered so far."""

    assessment: Assessment
    result: Result

    @property
    def at(self) -> datetime:
        return self.assessment.ended_at or self.assessment.started_at

    @property
    def is_complete(self) -> bool:
        return self.assessment.status == Status.COMPLETED

    @property
    def series(self) -> tuple[str, int]:
        """The instrument and respondent, within which alone totals are compared."""
        return self.assessment.instrument, self.assessment.carer


class Imported(NamedTuple):
    patient_id: int
    at: datetime
    answers: dict[str, str]
    result: Result


def start(
    session: Session,
    patient: Patient,
    started: AssessmentStarted,
    now: datetime,
    carer: int = 0,
    asked_by: str = "",
) -> Assessment:
    assessment = Assessment(
        uuid=str(uuid.uuid4()),
        patient_id=patient.id,
        carer=carer,
        instrument=started.instrument,
        version=started.version,
        language=started.language,
        mode=started.mode,
        asked_by=asked_by,
        status=Status.IN_PROGRESS,
        started_at=now,
    )
    session.add(assessment)
    session.flush()
    return assessment


def end(assessment: Assessment, status: Status, result: Result | None, now: datetime) -> None:
    """Close an assessment. One that staff have voided stays so, though it is corrected later."""
    assessment.status = Status.VOIDED if assessment.status == Status.VOIDED else status
    assessment.ended_at = now
    if result:
        assessment.risk = result.risk
        assessment.result = _RESULT.dump_json(result).decode()


def result_of(assessment: Assessment) -> Result | None:
    return _RESULT.validate_json(assessment.result) if assessment.result else None


def reopen(assessment: Assessment) -> None:
    """Put an abandoned assessment back in progress. A completed one keeps its result."""
    if assessment.status == Status.ABANDONED:
        assessment.status, assessment.ended_at, assessment.result = Status.IN_PROGRESS, None, None


def add_answers(session: Session, given: Sequence[Given], now: datetime) -> None:
    _insert_answers(session, [(*answer, now) for answer in given])


def answers(session: Session, assessment: Assessment) -> Sequence[Answer]:
    query = select(Answer).where(Answer.assessment_id == assessment.id)
    return session.exec(query.order_by(col(Answer.id))).all()


def history(session: Session, patient: Patient, *, with_voided: bool = False) -> list[Record]:
    """The patient's finished assessments, carers' included, oldest first."""
    query = select(Assessment).where(Assessment.patient_id == patient.id)
    if not with_voided:
        query = query.where(Assessment.status != Status.VOIDED)
    records = [
        Record(row, _RESULT.validate_json(row.result)) for row in session.exec(query) if row.result
    ]
    return sorted(records, key=lambda record: (record.at, record.assessment.id))


def histories(session: Session, patient_ids: Sequence[int]) -> dict[int, list[Record]]:
    """The finished assessments of many patients, voided ones too, in no order."""
    found: dict[int, list[Record]] = {patient_id: [] for patient_id in patient_ids}
    for row in session.exec(select(Assessment).where(col(Assessment.patient_id).in_(patient_ids))):
        if row.result:
            found[row.patient_id].append(Record(row, _RESULT.validate_json(row.result)))
    return found


def add_imported(
    session: Session,
    instrument: Instrument,
    forms: Sequence[Imported],
    earlier: dict[int, list[Record]],
) -> None:
    """Store forms in bulk, which is many times faster than storing them as objects."""
    if not forms:
        return
    common = {"instrument": instrument.id, "version": instrument.version, "asked_by": ""}
    common |= {"language": instrument.language, "mode": Mode.IMPORTED, "status": Status.COMPLETED}
    rows: list[dict[str, Any]] = [
        {
            **common,
            "uuid": str(uuid.uuid4()),
            "patient_id": form.patient_id,
            "carer": int(instrument.respondent == "carer"),
            "started_at": form.at,
            "ended_at": form.at,
            "risk": form.result.risk,
            "result": _RESULT.dump_json(form.result).decode(),
        }
        for form in forms
    ]
    connection = session.connection()
    ids = dict(connection.execute(_INSERT_FORM, rows).all())
    given, records = [], {form.patient_id: earlier[form.patient_id] for form in forms}
    for form, row in zip(forms, rows, strict=True):
        given += [(ids[row["uuid"]], *answer, form.at) for answer in form.answers.items()]
        records[form.patient_id].append(
            Record(cast(Assessment, SimpleNamespace(**row)), form.result)
        )
    _insert_answers(session, given)
    summaries = []
    for patient_id, own in records.items():
        counted = [record for record in own if record.assessment.status != Status.VOIDED]
        summaries.append({"patient": patient_id} | _summary(sorted(counted, key=lambda r: r.at)))
    connection.execute(update(Patient).where(col(Patient.id) == bindparam("patient")), summaries)


def standing(records: Sequence[Record]) -> list[Record]:
    """The latest result of each series, and any risk in an assessment abandoned since."""
    kept: dict[tuple[tuple[str, int], bool], Record] = {}
    for record in records:
        if record.is_complete:
            kept.pop((record.series, False), None)
        if record.is_complete or record.result.risk:
            kept[record.series, record.is_complete] = record
    return list(kept.values())


def sum_up(patient: Patient, records: Sequence[Record]) -> None:
    """Copy onto the patient what lists and measures need of their history."""
    patient.sqlmodel_update(_summary(records))


def _summary(records: Sequence[Record]) -> dict[str, Any]:
    latest = standing(records)
    points = [
        Point(*record.series, int(record.at.timestamp()), total, record.result.positive)
        for record in records
        if (total := record.result.total) is not None
    ]
    return {
        "risk": any(record.result.risk for record in latest),
        "positive": any(record.result.needs_review for record in latest),
        "trend": json.dumps(points, separators=(",", ":")),
    }


def read_trend(stored: str | None) -> dict[tuple[str, int], list[Point]]:
    """The totals of each instrument and respondent, oldest first."""
    return {key: list(map(Point._make, rows)) for key, rows in _by_series(stored, math.inf).items()}


def trend_ends(stored: str | None, before: float = math.inf) -> Ends:
    """The first and the latest total of each series. This is quick enough for a whole clinic."""
    ends = _ends(stored, math.inf)
    return ends if all(latest.timestamp < before for _, latest in ends) else _ends(stored, before)


@lru_cache(maxsize=2**15)
def _ends(stored: str | None, before: float) -> Ends:
    series = _by_series(stored, before).values()
    return tuple((Point._make(rows[0]), Point._make(rows[-1])) for rows in series)


def _by_series(stored: str | None, before: float) -> dict[tuple[str, int], list[list[Any]]]:
    found: dict[tuple[str, int], list[list[Any]]] = {}
    for row in from_json(stored or "[]"):
        if row[2] < before:
            found.setdefault((row[0], row[1]), []).append(row)
    return found


def everything(
    session: Session, catalogue: Catalogue, patient: Patient | None = None
) -> Iterator[tuple[Patient, Record]]:
    """Every assessment, finished or not, by patient and then by time."""
    query = select(Patient, Assessment).join(Assessment)
    if patient:
        query = query.where(Patient.id == patient.id)
    query = query.order_by(col(Patient.id), col(Assessment.started_at), col(Assessment.id))
    for owner, assessment in session.exec(query.execution_options(yield_per=500)):
        if assessment.result:
            result = _RESULT.validate_json(assessment.result)
        else:
            result = _so_far(session, catalogue, assessment)
        yield owner, Record(assessment, result)


def changed_since(
    session: Session, records: Iterable[tuple[Patient, Record]], since: datetime
) -> Iterator[tuple[Patient, Record]]:
    """Those answered since a time, with any that may have been imported or voided since then."""
    recent = select(AuditEntry.action, AuditEntry.patient_id).where(col(AuditEntry.at) >= since)
    acts = set(
        session.exec(recent.where(col(AuditEntry.action).in_(["imported", "voided a result"])))
    )
    for patient, record in records:
        assessment = record.assessment
        is_imported = assessment.mode == Mode.IMPORTED and ("imported", patient.id) in acts
        is_voided = assessment.status == Status.VOIDED and ("voided a result", patient.id) in acts
        if record.at >= since or is_imported or is_voided:
            yield patient, record


def latest_answers(session: Session, catalogue: Catalogue, patient: Patient) -> list[Record]:
    """The newest assessment of each series that has any answer, even if it is still under way."""
    records = (record for _, record in everything(session, catalogue, patient))
    counted = (r for r in records if r.assessment.status != Status.VOIDED and any(r.result.labels))
    return list({record.series: record for record in counted}.values())


def as_used(catalogue: Catalogue, assessment: Assessment) -> Questionnaire | None:
    """The version of the instrument that was asked, from its file or else from the archive."""
    key = assessment.instrument, assessment.language, assessment.version
    return archive.find(object_session(assessment), catalogue, key)


def _so_far(session: Session, catalogue: Catalogue, assessment: Assessment) -> Result:
    questionnaire = as_used(catalogue, assessment)
    if questionnaire is None:
        return Result(catalogue.name(assessment.instrument), 0, None, (), (), risk=assessment.risk)
    given = {answer.question: answer.value for answer in answers(session, assessment)}
    return replace(tally(questionnaire, given), risk=assessment.risk)

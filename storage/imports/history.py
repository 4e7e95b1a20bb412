"""Keeping scored forms as patients' history. They count as a baseline, and page nobody."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from sqlmodel import Session

from flows.dialogue.events import AssessmentStarted
from flows.dialogue.state import Mode
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from storage import assessments, audit, patients
from storage.assessments import Record, Status
from storage.audit import Actor
from storage.imports.date_column import DateColumn
from storage.imports.forms import Form
from storage.imports.table import Faults

DATE_HEADINGS = (
    *("date", "completed at", "assessment date", "date completed", "completed", "visit date"),
    *("date of assessment", "timestamp"),
)


@dataclass(frozen=True)
class Dated:
    ref: str
    day: date
    form: Form


def date_forms(
    forms: Sequence[Form], ref_at: int, date_at: int, dates: DateColumn, today: date, faults: Faults
) -> list[Dated]:
    dated = []
    for form in forms:
        try:
            if form.faults:
                raise ScreenerError(form.problem)
            if form.answers:
                day = dates.read(form.row.cells[date_at])
                if day > today:
                    raise ScreenerError(f"Its date, {day}, is in the future.")
                dated.append(Dated(patients.read_ref(form.row.cells[ref_at]), day, form))
        except ScreenerError as error:
            faults.add(form.row.number, error)
    return dated


def save(
    session: Session,
    instrument: Instrument,
    dated: Sequence[Dated],
    zone: ZoneInfo,
    actor: Actor,
    faults: Faults,
) -> int:
    """Store the forms, and return how many were new. None is ever stored twice."""
    by_patient = defaultdict(list)
    for entry in dated:
        by_patient[patients.ref_key(entry.ref)].append(entry)
    started = AssessmentStarted(
        instrument.id, instrument.version, instrument.language, Mode.IMPORTED
    )
    carer = int(instrument.respondent == "carer")
    saved = 0
    for key, entries in by_patient.items():
        if (patient := patients.lookup(session, key)) is None:
            for entry in entries:
                faults.add(entry.form.row.number, ScreenerError(f"{entry.ref} is not enrolled."))
            continue
        history = assessments.history(session, patient, with_voided=True)
        known = {
            (record.at.astimezone(zone).date(), record.result.items)
            for record in history
            if record.assessment.instrument == instrument.id
        }
        before = len(known)
        for entry in entries:
            form = entry.form
            if (entry.day, form.result.items) not in known:
                known.add((entry.day, form.result.items))
                at = min(datetime.combine(entry.day, time(12), zone).astimezone(UTC), actor.now)
                assessment = assessments.start(session, patient, started, at, carer)
                assessments.end(assessment, Status.COMPLETED, form.result, at)
                given = [(assessment.id, key, value) for key, value in form.answers.items()]
                assessments.add_answers(session, given, at)
                history.append(Record(assessment, form.result))
        if len(known) > before:
            saved += len(known) - before
            counted = [r for r in history if r.assessment.status != Status.VOIDED]
            assessments.sum_up(patient, sorted(counted, key=lambda record: record.at))
            audit.record(session, actor, "imported", patient.id)
    faults.refuse_if_any()
    return saved

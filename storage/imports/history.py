"""Keeping scored forms as patients' history. They count as a baseline, and page nobody."""

import re
import time as waiting
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.text.words import phrase
from storage import archive, assessments, audit, patients
from storage.assessments import Imported
from storage.audit import Actor
from storage.database import Database
from storage.imports.date_column import DateColumn
from storage.imports.forms import Form
from storage.imports.rows import Faults
from storage.imports.table import Table
from storage.tables import Patient

_BATCH, _PAUSE_SECONDS = 400, 0.03
"""Forms are saved this many at a time, with a pause in which a running bot gets its turn."""
_LIKE_A_REF = re.compile(r"(?:id|\bno|\bnum|number|mrn|ref|reference|code|patient)$")


@dataclass(frozen=True)
class Dated:
    key: str
    day: date
    form: Form


def enrolled(session: Session) -> set[str]:
    return set(session.exec(select(Patient.key)))


def refuse_rivals(table: Table, ref_at: int, others: Collection[int], keys: set[str]) -> None:
    """Refuse a guessed column of references, if another could just as well be the one."""
    sample = [row for row in table.rows[:2_000] if row.cells[ref_at]]
    for at in (at for at in others if at != ref_at):
        cells = [row.cells[at] for row in sample]
        matches = sum(patients.ref_key(cell) in keys for cell in cells)
        # A column of ages may match a few by chance.
        is_likely = matches > (
            0 if _LIKE_A_REF.search(phrase(table.header[at])) else len(cells) / 2
        )
        if is_likely and cells != [row.cells[ref_at] for row in sample]:
            raise ScreenerError(
                f"The references could be under {table.header[ref_at]} or {table.header[at]}. "
                "Say which, with --ref-column."
            )


def date_forms(
    forms: Sequence[Form], ref_at: int, date_at: int, dates: DateColumn, today: date, keys: set[str]
) -> list[Dated]:
    """The forms that have answers, or else a refusal that names every faulty row."""
    dated, faults = [], Faults()
    for form in forms:
        try:
            if form.faults:
                raise ScreenerError(form.problem)
            if form.answers:
                if (day := dates.read(form.row.cells[date_at])) > today:
                    raise ScreenerError(f"Its date, {day}, is in the future.")
                ref = patients.read_ref(form.row.cells[ref_at])
                if (key := patients.ref_key(ref)) not in keys:
                    raise ScreenerError(f"{ref} is not enrolled.")
                dated.append(Dated(key, day, form))
        except ScreenerError as error:
            faults.add(form.row.number, error)
    faults.refuse_if_any()
    return dated


def save(
    database: Database, instrument: Instrument, dated: Sequence[Dated], zone: ZoneInfo, actor: Actor
) -> int:
    """Store the forms, and return how many were new.

    None is ever stored twice, so an import that was cut short can simply be run again.
    """
    with database.writing() as session:
        archive.keep(session, [instrument])
    saved = 0
    for batch in _batches(dated):
        with database.writing() as session:
            saved += _save(session, instrument, batch, zone, actor)
        waiting.sleep(_PAUSE_SECONDS)
    return saved


def _batches(dated: Sequence[Dated]) -> Iterator[Sequence[Dated]]:
    in_order = sorted(dated, key=lambda entry: entry.key)
    return (in_order[start : start + _BATCH] for start in range(0, len(in_order), _BATCH))


def _save(
    session: Session, instrument: Instrument, batch: Sequence[Dated], zone: ZoneInfo, actor: Actor
) -> int:
    query = select(Patient.key, Patient.id).where(col(Patient.key).in_({e.key for e in batch}))
    ids = dict(session.exec(query).all())
    histories = assessments.histories(session, list(ids.values()))
    known = {
        (patient_id, record.at.astimezone(zone).date(), record.result.items)
        for patient_id, records in histories.items()
        for record in records
        if record.assessment.instrument == instrument.id
    }
    new = []
    for entry in (entry for entry in batch if entry.key in ids):
        if (identity := (ids[entry.key], entry.day, entry.form.result.items)) not in known:
            known.add(identity)
            at = min(datetime.combine(entry.day, time(12), zone).astimezone(UTC), actor.now)
            new.append(Imported(ids[entry.key], at, entry.form.answers, entry.form.result))
    assessments.add_imported(session, instrument, new, histories)
    audit.record_each(session, actor, "imported", dict.fromkeys(form.patient_id for form in new))
    return len(new)

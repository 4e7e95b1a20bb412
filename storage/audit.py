"""Who did what, and when."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session, col, insert, select

from storage.tables import AuditEntry, Patient

ERASED = "(erased)"


@dataclass(frozen=True)
class Actor:
    """A person acting at one moment."""

    name: str
    now: datetime


def record(
    session: Session, actor: Actor, action: str, patient_id: int | None = None, detail: str = ""
) -> None:
    """Add to the trail. `detail` is never erased, so it must say nothing about the patient."""
    entry = AuditEntry(
        at=actor.now, actor=actor.name, action=action, patient_id=patient_id, detail=detail
    )
    session.add(entry)


def record_each(session: Session, actor: Actor, action: str, patient_ids: Iterable[int]) -> None:
    common = {"at": actor.now, "actor": actor.name, "action": action, "detail": ""}
    if rows := [common | {"patient_id": patient_id} for patient_id in patient_ids]:
        session.connection().execute(insert(AuditEntry), rows)


def trail(
    session: Session, patient: Patient | None = None, actions: Collection[str] = ()
) -> Iterator[tuple[AuditEntry, str]]:
    """Each entry, oldest first, with its patient's reference."""
    query = select(AuditEntry, Patient.ref).outerjoin(
        Patient, col(Patient.id) == AuditEntry.patient_id
    )
    if patient:
        query = query.where(AuditEntry.patient_id == patient.id)
    if actions:
        query = query.where(col(AuditEntry.action).in_(actions))
    for entry, ref in session.exec(query.order_by(col(AuditEntry.id))):
        yield entry, ref or (ERASED if entry.patient_id else "")

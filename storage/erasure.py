"""Removing data: a whole person on request, and old messages as a matter of course."""

from datetime import datetime, timedelta

from sqlmodel import Session, and_, col, delete, or_, select

from storage import audit, confidential, outbox
from storage.audit import Actor
from storage.tables import Outgoing, Patient, Receipt, Respondent

_REDELIVERY = timedelta(days=2)


def erase(session: Session, patient: Patient, actor: Actor) -> None:
    accounts = select(Respondent.account).where(Respondent.patient_id == patient.id)
    session.exec(delete(Receipt).where(col(Receipt.account).in_(accounts)))
    # A list or digest that is still waiting belongs to no one patient, but may name this one.
    lists = [
        envelope.id
        for envelope in outbox.waiting(session)
        if envelope.patient_id is None and patient.ref in getattr(envelope.content, "text", "")
    ]
    outbox.withdraw(session, lists)
    outbox.add(session, confidential.of_patient(session, patient.id))
    audit.record(session, actor, "erased", patient.id)
    session.exec(delete(Patient).where(col(Patient.id) == patient.id))


def prune(session: Session, now: datetime, keep: timedelta) -> None:
    """Delete old messages' rows, and receipts whose updates can't be delivered again."""
    session.exec(delete(Outgoing).where(col(Outgoing.sent_at) < now - keep))
    received = col(Receipt.received_at)
    spent = or_(col(Receipt.set_aside).is_(None), received < now - keep)
    session.exec(delete(Receipt).where(and_(received < now - _REDELIVERY, spent)))

"""Messages that hold a patient's details, kept track of until they are deleted from the chat."""

from datetime import datetime

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from storage.outbox import Deletion, Envelope, Priority
from storage.tables import ConfidentialCopy


def expired(session: Session, now: datetime) -> list[Envelope]:
    return _take(session, col(ConfidentialCopy.delete_at) <= now)


def of_alert(session: Session, alert_id: int) -> list[Envelope]:
    return _take(session, col(ConfidentialCopy.alert_id) == alert_id)


def of_patient(session: Session, patient_id: int) -> list[Envelope]:
    return _take(session, col(ConfidentialCopy.patient_id) == patient_id)


def in_chat(session: Session, chat: int) -> list[Envelope]:
    return _take(session, col(ConfidentialCopy.chat) == chat)


def _take(session: Session, wanted: ColumnElement[bool]) -> list[Envelope]:
    """Forget these copies, and return the deletions that the caller must post."""
    copies = session.exec(select(ConfidentialCopy).where(wanted)).all()
    for copy in copies:
        session.delete(copy)
    return [Envelope(copy.chat, Priority.REPLY, Deletion(copy.message_id)) for copy in copies]

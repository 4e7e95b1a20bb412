"""What the care team has written to patients and carers."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from storage.audit import Actor
from storage.respondents import Member
from storage.tables import Patient, TeamMessage


def add(session: Session, actor: Actor, to: Member, words: str) -> None:
    whom = {"patient_id": to.patient.id, "carer": to.respondent.carer}
    session.add(TeamMessage(at=actor.now, author=actor.name, words=words, **whom))


def of_patient(session: Session, patient: Patient) -> Sequence[TeamMessage]:
    query = select(TeamMessage).where(TeamMessage.patient_id == patient.id)
    return session.exec(query.order_by(col(TeamMessage.id))).all()

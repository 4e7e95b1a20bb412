"""The clinic as a whole: who needs attention, who is due, and what a day brought."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

from sqlalchemy import ColumnElement, case
from sqlmodel import Session, and_, col, func, or_, select

from flows.alerts import Level
from flows.dialogue.context import FOLLOWED_UP
from flows.dialogue.state import Stage
from storage.alerts import IS_OPEN
from storage.assessments import Status
from storage.respondents import Member
from storage.tables import Alert, Assessment, Patient, Respondent


class Need(IntEnum):
    """Why a patient needs attention, the most pressing first."""

    URGENT_ALERT = 0
    RISK = 1
    REVIEW_ALERT = 2
    OUT_OF_TOUCH = 3
    POSITIVE = 4
    NONE = 5


@dataclass(frozen=True)
class Day:
    completed: int
    positive: Sequence[str]
    abandoned: Sequence[str]


_IS_FOLLOWED_UP = col(Respondent.role).in_(FOLLOWED_UP)


def count(session: Session) -> int:
    return session.exec(select(func.count()).select_from(Patient)).one()


def by_need(session: Session, start: int, limit: int) -> list[tuple[Patient, Need]]:
    def has_open(level: Level) -> ColumnElement[bool]:
        return col(Patient.id).in_(select(Alert.patient_id).where(IS_OPEN, Alert.level == level))

    silent = col(Respondent.stage).in_([Stage.MISSED, Stage.LOCKED]) | col(Respondent.blocked)
    need = case(
        (has_open(Level.URGENT), int(Need.URGENT_ALERT)),
        (col(Patient.risk), int(Need.RISK)),
        (has_open(Level.REVIEW), int(Need.REVIEW_ALERT)),
        (
            col(Patient.id).in_(select(Respondent.patient_id).where(silent, _IS_FOLLOWED_UP)),
            int(Need.OUT_OF_TOUCH),
        ),
        (col(Patient.positive), int(Need.POSITIVE)),
        else_=int(Need.NONE),
    ).label("need")
    query = select(Patient, need).order_by(need, col(Patient.positive).desc(), col(Patient.key))
    return [(patient, Need(n)) for patient, n in session.exec(query.offset(start).limit(limit))]


def awaited(session: Session, by: datetime, start: int, limit: int) -> tuple[Sequence[Member], int]:
    """Who has not answered, has not joined, or falls due by `by`, in that order; and how many."""
    stage = col(Respondent.stage)
    order = case(
        (stage == Stage.MISSED, 0),
        (stage.not_in([Stage.IDLE, Stage.STOPPED]), 1),
        (and_(col(Respondent.account).is_(None), col(Respondent.code_hash).is_not(None)), 2),
        (and_(stage == Stage.IDLE, col(Respondent.due_at) <= by), 3),
    )
    wanted = and_(_IS_FOLLOWED_UP, order.is_not(None))
    total = session.exec(select(func.count()).select_from(Respondent).where(wanted)).one()
    query = select(Respondent, Patient).join(Patient).where(wanted)
    query = query.order_by(order, col(Respondent.due_at), col(Patient.key))
    return [Member(*row) for row in session.exec(query.offset(start).limit(limit))], total


def missed(session: Session) -> Sequence[str]:
    return _refs(session, col(Respondent.stage) == Stage.MISSED)


def due(session: Session, by: datetime) -> Sequence[str]:
    falls_due = and_(col(Respondent.stage) == Stage.IDLE, col(Respondent.due_at) <= by)
    return _refs(session, or_(falls_due, col(Respondent.stage) == Stage.INVITED))


def since(session: Session, start: datetime) -> Day:
    query = select(Patient.ref, Patient.positive, Assessment.status).join(Assessment)
    rows = session.exec(
        query.where(col(Assessment.ended_at) > start).order_by(col(Patient.key))
    ).all()
    completed = [(ref, positive) for ref, positive, status in rows if status == Status.COMPLETED]
    return Day(
        len(completed),
        list(dict.fromkeys(ref for ref, positive in completed if positive)),
        list(dict.fromkeys(ref for ref, _, status in rows if status == Status.ABANDONED)),
    )


def _refs(session: Session, condition: ColumnElement[bool]) -> Sequence[str]:
    wanted = select(Respondent.patient_id).where(_IS_FOLLOWED_UP, condition)
    query = select(Patient.ref).where(col(Patient.id).in_(wanted))
    return session.exec(query.order_by(col(Patient.key))).all()

"""The clinic as a whole: who needs attention, who is due, and what a day brought."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Any

from sqlalchemy import ColumnElement, case, true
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


def by_need(
    session: Session, start: int, limit: int, only: Need | None = None, clinician: int = 0
) -> tuple[list[tuple[Patient, Need]], int]:
    """Some of the patients, by need and then by the longest wait; and how many there are."""
    need = need_column()
    wanted = and_(is_current(clinician), true() if only is None else need == int(only))
    total = session.exec(select(func.count()).select_from(Patient).where(wanted)).one()
    query = select(Patient, need).where(wanted)
    query = query.order_by(need, waiting_since(need), col(Patient.key))
    return [(p, Need(n)) for p, n in session.exec(query.offset(start).limit(limit))], total


def waiting_since(need: ColumnElement[int]) -> ColumnElement[Any]:
    """When a patient's most pressing alert was raised, or else when they were last heard from."""

    def raised(level: Level) -> ColumnElement[Any]:
        query = select(func.min(Alert.raised_at)).where(Alert.patient_id == Patient.id)
        return query.where(IS_OPEN, Alert.level == level).scalar_subquery()

    alerted = {
        int(Need.URGENT_ALERT): raised(Level.URGENT),
        int(Need.REVIEW_ALERT): raised(Level.REVIEW),
    }
    return case(alerted, value=need, else_=_last_heard())


def need_column() -> ColumnElement[int]:
    """A patient's most pressing `Need`, in SQL."""

    def has_open(level: Level) -> ColumnElement[bool]:
        return col(Patient.id).in_(select(Alert.patient_id).where(IS_OPEN, Alert.level == level))

    silent = col(Respondent.stage).in_([Stage.MISSED, Stage.LOCKED]) | col(Respondent.blocked)
    return case(
        (has_open(Level.URGENT), int(Need.URGENT_ALERT)),
        (col(Patient.risk), int(Need.RISK)),
        (has_open(Level.REVIEW), int(Need.REVIEW_ALERT)),
        (
            col(Patient.id).in_(select(Respondent.patient_id).where(silent, _IS_FOLLOWED_UP)),
            int(Need.OUT_OF_TOUCH),
        ),
        (col(Patient.positive), int(Need.POSITIVE)),
        else_=int(Need.NONE),
    )


def awaited(
    session: Session, by: datetime, start: int, limit: int, clinician: int = 0
) -> tuple[Sequence[Member], int]:
    """Who has not answered, has not joined, or falls due by `by`, in that order; and how many."""
    stage = col(Respondent.stage)
    order = case(
        (stage == Stage.MISSED, 0),
        (stage.not_in([Stage.IDLE, Stage.STOPPED]), 1),
        (and_(col(Respondent.account).is_(None), col(Respondent.code_hash).is_not(None)), 2),
        (and_(stage == Stage.IDLE, col(Respondent.due_at) <= by), 3),
    )
    wanted = and_(
        _IS_FOLLOWED_UP, order.is_not(None), is_current(clinician), stage != Stage.DISCHARGED
    )
    total = session.exec(
        select(func.count()).select_from(Respondent).join(Patient).where(wanted)
    ).one()
    query = select(Respondent, Patient).join(Patient).where(wanted)
    query = query.order_by(
        order, case((order == 3, Respondent.due_at), else_=_last_heard()), col(Patient.key)
    )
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


def is_current(clinician: int = 0) -> ColumnElement[bool]:
    """Whether a patient is in follow-up or has an open alert, and is this clinician's."""
    has_alert = col(Patient.id).in_(select(Alert.patient_id).where(IS_OPEN))
    is_theirs = col(Patient.clinician) == clinician if clinician else true()
    return and_(is_theirs, or_(col(Patient.discharged_at).is_(None), has_alert))


def _last_heard() -> ColumnElement[Any]:
    ended = select(func.max(Assessment.ended_at)).where(Assessment.patient_id == Patient.id)
    return func.coalesce(ended.scalar_subquery(), Patient.enrolled_at)


def _refs(session: Session, condition: ColumnElement[bool]) -> Sequence[str]:
    wanted = select(Respondent.patient_id).where(_IS_FOLLOWED_UP, condition)
    query = select(Patient.ref).where(col(Patient.id).in_(wanted))
    return session.exec(query.order_by(col(Patient.key))).all()

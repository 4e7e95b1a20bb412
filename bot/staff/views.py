"""What staff can look up, as values. Each look is audited."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Generic, TypeVar

from bot.transaction.transaction import Transaction
from bot.wording import refusal
from flows.alerts import Level
from flows.dialogue.context import FOLLOWED_UP
from storage import alerts, assessments, audit, caseload, respondents
from storage.alerts import Card
from storage.assessments import Record
from storage.audit import Actor
from storage.respondents import Member
from storage.tables import Patient, Respondent

T = TypeVar("T")
_LOOK_AHEAD = timedelta(days=7)
_OPEN_LEVELS = (Level.URGENT, Level.REVIEW)


@dataclass(frozen=True)
class Listing(Generic[T]):
    """Some of a longer list."""

    rows: Sequence[T]
    start: int
    total: int


@dataclass(frozen=True)
class Case:
    patient: Patient
    need: caseload.Need
    history: list[Record]


@dataclass(frozen=True)
class Summary:
    patient: Patient
    respondents: list[Respondent]
    open_alerts: dict[Level, Sequence[int]]
    history: list[Record]


def open_alerts(tx: Transaction, actor: Actor, start: int, limit: int) -> Listing[Card]:
    audit.record(tx.session, actor, "viewed", detail="alerts")
    ids = [id_ for level in _OPEN_LEVELS for id_ in alerts.open_ids(tx.session, level)]
    return Listing(alerts.cards(tx.session, ids[start : start + limit]), start, len(ids))


def by_need(tx: Transaction, actor: Actor, start: int, limit: int) -> Listing[Case]:
    audit.record(tx.session, actor, "viewed", detail="caseload")
    found = caseload.by_need(tx.session, start, limit)
    cases = [Case(p, need, assessments.history(tx.session, p)) for p, need in found]
    return Listing(cases, start, caseload.count(tx.session))


def awaited(tx: Transaction, actor: Actor, start: int, limit: int) -> Listing[Member]:
    audit.record(tx.session, actor, "viewed", detail="due")
    members, total = caseload.awaited(tx.session, tx.now + _LOOK_AHEAD, start, limit)
    return Listing(members, start, total)


def summary(tx: Transaction, actor: Actor, patient: Patient) -> Summary:
    audit.record(tx.session, actor, "viewed", patient.id, "summary")
    followed = [r for r in respondents.of_patient(tx.session, patient) if r.role in FOLLOWED_UP]
    opened = {level: alerts.open_ids(tx.session, level, patient) for level in _OPEN_LEVELS}
    return Summary(patient, followed, opened, assessments.history(tx.session, patient))


def totals(tx: Transaction, actor: Actor, patient: Patient) -> list[Record]:
    """The history to draw."""
    history = assessments.history(tx.session, patient)
    if all(record.result.total is None for record in history):
        raise refusal("no_totals", ref=patient.ref)
    audit.record(tx.session, actor, "viewed", patient.id, "chart")
    return history


LISTS: dict[str, Callable[[Transaction, Actor, int, int], Listing[Any]]] = {
    "alerts": open_alerts,
    "caseload": by_need,
    "due": awaited,
}

"""What staff can look up, as values. Each look is audited."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Generic, TypeVar

from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from flows.dialogue.context import FOLLOWED_UP
from flows.durations import read_duration
from storage import alerts, assessments, audit, caseload, patients, respondents
from storage.alerts import Card
from storage.assessments import Record, Status
from storage.audit import Actor
from storage.caseload import Need
from storage.respondents import Member
from storage.tables import Patient, Respondent

T = TypeVar("T")
NEEDS = {
    "urgent": Need.URGENT_ALERT,
    "risk": Need.RISK,
    "review": Need.REVIEW_ALERT,
    "missed": Need.OUT_OF_TOUCH,
    "positive": Need.POSITIVE,
}
_KINDS = {"alerts": ("urgent", "review", "resolved", "all"), "caseload": tuple(NEEDS), "due": ()}


@dataclass(frozen=True)
class Listing(Generic[T]):
    """Some of a longer list."""

    rows: Sequence[T]
    start: int
    total: int


@dataclass(frozen=True)
class Case:
    patient: Patient
    need: Need
    history: list[Record]


@dataclass(frozen=True)
class Summary:
    patient: Patient
    respondents: list[Respondent]
    alerts: list[Card]
    """Open and resolved, the newest first."""
    history: list[Record]
    voided: list[Record]


@dataclass(frozen=True)
class Filter:
    only: str = ""
    """For alerts, a level, "resolved" or "all". For the caseload, a need."""
    clinician: int = 0
    patient_id: int = 0
    days: int = 7


def read_filter(tx: Transaction, name: str, text: str, account: int) -> tuple[Filter, int]:
    """The filter and the page, counted from 0, in what follows a list's command."""
    chosen, page, rest = Filter(), 0, []
    for word in re.findall(r"(?i)page\s+\d{1,6}\b|\S+", text):
        if word.lower() == "mine":
            if not account:
                raise refusal("whose")
            chosen = replace(chosen, clinician=account)
        elif word.lower() in _KINDS[name]:
            chosen = replace(chosen, only=word.lower())
        elif number := re.fullmatch(r"(?i)page\s+(\d+)", word):
            page = max(int(number[1]) - 1, 0)
        else:
            rest.append(word)
    if not rest:
        return chosen, page
    if name == "alerts" and (patient := patients.lookup(tx.session, " ".join(rest))):
        return replace(chosen, patient_id=patient.id), page
    if len(rest) == 1 and re.fullmatch(r"[1-9][0-9]{0,5}", rest[0]):
        return chosen, int(rest[0]) - 1
    if name == "due" and re.fullmatch(r"[0-9]{1,3} ?[dw][a-z]*", " ".join(rest)):
        return replace(chosen, days=read_duration(" ".join(rest)).days), page
    raise refusal("filter", given=" ".join(rest), choices=say(f"filter.{name}"))


def alert_list(tx: Transaction, chosen: Filter, start: int, limit: int) -> Listing[Card]:
    ids = alerts.matching(tx.session, chosen.only, chosen.patient_id, chosen.clinician)
    return Listing(alerts.cards(tx.session, ids[start : start + limit]), start, len(ids))


def by_need(tx: Transaction, chosen: Filter, start: int, limit: int) -> Listing[Case]:
    only = NEEDS.get(chosen.only)
    found, total = caseload.by_need(tx.session, start, limit, only, chosen.clinician)
    return Listing([Case(p, n, assessments.history(tx.session, p)) for p, n in found], start, total)


def awaited(tx: Transaction, chosen: Filter, start: int, limit: int) -> Listing[Member]:
    by = tx.now + timedelta(days=chosen.days)
    members, total = caseload.awaited(tx.session, by, start, limit, chosen.clinician)
    return Listing(members, start, total)


def look_up(
    tx: Transaction, actor: Actor, name: str, chosen: Filter, page: int, length: int
) -> Listing[Any]:
    """One page of one of the `LISTS`."""
    audit.record(tx.session, actor, "viewed", detail=name)
    return LISTS[name](tx, chosen, page * length, length)


def summary(tx: Transaction, actor: Actor, patient: Patient, what: str = "summary") -> Summary:
    """All that is known of a patient. `what` tells the audit trail how much of it is shown."""
    audit.record(tx.session, actor, "viewed", patient.id, what)
    followed = [r for r in respondents.of_patient(tx.session, patient) if r.role in FOLLOWED_UP]
    cards = alerts.cards(tx.session, alerts.matching(tx.session, "all", patient.id))
    records = assessments.history(tx.session, patient, with_voided=True)
    voided = [record for record in records if record.assessment.status == Status.VOIDED]
    return Summary(patient, followed, cards, [r for r in records if r not in voided], voided)


def totals(tx: Transaction, actor: Actor, patient: Patient) -> list[Record]:
    """The history to draw."""
    history = assessments.history(tx.session, patient)
    if all(record.result.total is None for record in history):
        raise refusal("no_totals", ref=patient.ref)
    audit.record(tx.session, actor, "viewed", patient.id, "chart")
    return history


LISTS: dict[str, Callable[[Transaction, Filter, int, int], Listing[Any]]] = {
    "alerts": alert_list,
    "caseload": by_need,
    "due": awaited,
}

"""The registry: a row for each patient, which can be searched, sorted and filtered."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, case, true
from sqlmodel import col, func, select

from bot.alerts.escalation import MESSAGE, RISK, UNSURE
from bot.staff.views import NEEDS, Listing
from bot.transaction.transaction import Transaction
from flows.dialogue.state import Mode
from flows.instruments import change
from flows.text.words import phrase, words
from storage import audit, caseload
from storage.assessments import Point, Status, read_trend, trend_ends
from storage.audit import Actor
from storage.caseload import Need
from storage.tables import Alert, AlertEntry, Assessment, Patient, Respondent

NOT_IMPROVED, DISCHARGED = "not_improved", "discharged"
FILTERS = (*NEEDS, NOT_IMPROVED, DISCHARGED)
SORTS = ("need", "name", "ref", "latest", "weeks", "contact", "due")


@dataclass(frozen=True)
class Query:
    search: str = ""
    only: str = ""
    """One of `FILTERS`."""
    clinician: int = 0
    sort: str = "need"
    is_reversed: bool = False


@dataclass(frozen=True)
class Row:
    patient: Patient
    need: Need
    last_contact: datetime | None
    next_due: datetime | None
    series: dict[tuple[str, int], list[Point]]
    """The totals of each instrument and respondent, oldest first."""
    weeks: int
    is_not_improved: bool


def look_up(tx: Transaction, actor: Actor, query: Query, start: int, limit: int) -> Listing[Row]:
    audit.record(tx.session, actor, "viewed", detail="registry")
    ids = _matching(tx, query)
    return Listing(rows(tx, ids[start : start + limit]), start, len(ids))


def rows(tx: Transaction, ids: Sequence[int]) -> list[Row]:
    query = select(Patient, caseload.need_column(), _last_contact(), _next_due())
    found = {}
    for patient, need, contact, due in tx.session.exec(query.where(col(Patient.id).in_(ids))):
        series = read_trend(patient.trend)
        firsts = (datetime.fromtimestamp(points[0].timestamp, UTC) for points in series.values())
        weeks = ((patient.discharged_at or tx.now) - min([patient.enrolled_at, *firsts])).days // 7
        is_flagged = not patient.discharged_at and _is_not_improved(patient.trend, tx.now)
        found[patient.id] = Row(patient, Need(need), contact, due, series, weeks, is_flagged)
    return [found[id_] for id_ in ids]


def _matching(tx: Transaction, query: Query) -> list[int]:
    """Every patient's id, in order. Names and totals are encrypted, so Python deals with those."""
    need, contact, due = caseload.need_column(), _last_contact(), _next_due()
    order: dict[str, list[Any]] = {
        "need": [need, caseload.waiting_since(need)],
        "weeks": [Patient.enrolled_at],
        "contact": [func.coalesce(contact, Patient.enrolled_at)],
        "due": [due.nulls_last()],
    }
    # A search finds anyone, as somebody who was discharged may be the one on the phone.
    wanted = [col(Patient.clinician) == query.clinician if query.clinician else true()]
    if query.only == DISCHARGED:
        wanted.append(col(Patient.discharged_at).is_not(None))
    elif not query.search:
        wanted.append(caseload.is_current())
    if query.only in NEEDS:
        wanted.append(need == int(NEEDS[query.only]))
    if query.only == NOT_IMPROVED:
        wanted += [col(Patient.positive).is_(True), col(Patient.discharged_at).is_(None)]

    def column(name: Any, *, is_needed: bool) -> dict[int, Any]:
        listed = select(Patient.id, name).where(*wanted)
        return dict(tx.session.connection().execute(listed).all()) if is_needed else {}

    sought = words(query.search)
    names = column(Patient.name, is_needed=bool(sought) or query.sort == "name")
    trends = column(Patient.trend, is_needed=query.only == NOT_IMPROVED or query.sort == "latest")
    sorting = select(Patient.id, Patient.ref).where(*wanted)
    sorting = sorting.order_by(*order.get(query.sort, []), col(Patient.key))
    refs = dict(tx.session.connection().execute(sorting).all())
    ids = list(refs)
    if sought:
        texts = ((id_, phrase(f"{names[id_]} {refs[id_]}")) for id_ in ids)
        ids = [id_ for id_, text in texts if all(map(text.__contains__, sought))]
    if query.only == NOT_IMPROVED:
        ids = [id_ for id_ in ids if _is_not_improved(trends[id_], tx.now)]
    if query.sort == "name":
        ids.sort(key=lambda id_: phrase(names[id_]))
    elif query.sort == "latest":
        ids.sort(key=lambda id_: -_latest_total(trends[id_]))
    return ids[::-1] if query.is_reversed else ids


def _latest_total(trend: str | None) -> float:
    """Of the series that the row shows first."""
    return next((latest.total for _, latest in trend_ends(trend)), -1)


def _is_not_improved(trend: str | None, now: datetime) -> bool:
    for first, latest in trend_ends(trend):
        waited = timedelta(seconds=now.timestamp() - first.timestamp)
        if first != latest and change.has_not_improved(
            first.total, latest.total, bool(latest.positive), waited
        ):
            return True
    return False


def _last_contact() -> ColumnElement[Any]:
    """When they, or a carer, last answered or wrote."""
    ended = case((col(Assessment.status) == Status.COMPLETED, Assessment.ended_at))
    answered = select(func.coalesce(ended, Assessment.started_at)).order_by(
        col(Assessment.id).desc()
    )
    answered = answered.where(
        Assessment.patient_id == Patient.id, Assessment.mode != Mode.IMPORTED
    ).limit(1)
    is_words = col(Alert.topic).in_([RISK, MESSAGE, UNSURE])
    wrote = select(func.max(AlertEntry.at)).join(Alert)
    wrote = wrote.where(Alert.patient_id == Patient.id, AlertEntry.is_own, is_words)
    first, second = answered.scalar_subquery(), wrote.scalar_subquery()
    return case((second > first, second), else_=func.coalesce(first, second))


def _next_due() -> ColumnElement[Any]:
    query = select(func.min(Respondent.due_at)).where(Respondent.patient_id == Patient.id)
    return query.scalar_subquery()

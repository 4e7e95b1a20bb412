"""The service's measures for a period. docs/staff.md defines each."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from statistics import median

from sqlmodel import Session, col, func, select

from bot.settings import Settings
from bot.transaction.transaction import Transaction
from bot.wording import refusal
from flows.alerts import Level
from flows.dialogue.events import Concern
from flows.dialogue.state import Mode
from flows.instruments import change
from flows.instruments.change import Finding
from storage import audit
from storage.assessments import Status, trend_ends
from storage.audit import Actor
from storage.tables import Alert, AlertEntry, Assessment, Patient

USUAL_PERIOD = timedelta(days=90)


@dataclass(frozen=True)
class Share:
    key: str
    count: int
    out_of: int
    instrument: str = ""


@dataclass(frozen=True)
class Wait:
    key: str
    level: Level
    median: timedelta | None
    worst: timedelta | None
    count: int
    out_of: int
    """Every alert of this level that was raised, including those that are still waiting."""


@dataclass(frozen=True)
class Measures:
    first: date
    last: date
    shares: list[Share]
    waits: list[Wait]
    missed: int


def look_at(tx: Transaction, actor: Actor, first: date | None, last: date | None) -> Measures:
    audit.record(tx.session, actor, "viewed", detail="measures")
    return measure(tx.session, tx.settings, first, last or tx.today)


def measure(session: Session, settings: Settings, first: date | None, last: date) -> Measures:
    first = first or last - USUAL_PERIOD
    if first > last:
        raise refusal("period")
    days = (first, last + timedelta(days=1))
    start, end = (datetime.combine(day, time(), settings.clinic.timezone) for day in days)
    ended = select(Assessment.status, func.count()).group_by(col(Assessment.status))
    ended = ended.where(
        col(Assessment.ended_at).between(start, end), Assessment.mode != Mode.IMPORTED
    )
    counts = Counter(dict(session.exec(ended).all()))
    completed = counts[Status.COMPLETED]
    shares = [Share("completion", completed, completed + counts[Status.ABANDONED])]
    shares += _outcomes(session, settings, start.timestamp(), end.timestamp())
    # Several misses gather on one alert while it is open.
    missed = select(func.count()).select_from(AlertEntry).join(Alert)
    missed = missed.where(
        Alert.topic == Concern.MISSED,
        ~col(AlertEntry.is_step),
        col(AlertEntry.at).between(start, end),
    )
    return Measures(
        first, last, shares, list(_waits(session, start, end)), session.exec(missed).one()
    )


def _waits(session: Session, start: datetime, end: datetime) -> Iterator[Wait]:
    query = select(Alert.raised_at, Alert.acknowledged_at, Alert.resolved_at)
    query = query.where(col(Alert.raised_at).between(start, end))
    for level in (Level.URGENT, Level.REVIEW):
        rows = session.exec(query.where(Alert.level == level)).all()
        to_take = [taken - raised for raised, taken, _ in rows if taken]
        to_close = [closed - raised for raised, _, closed in rows if closed]
        for key, waits in (("acknowledge", to_take), ("resolve", to_close)):
            middle = timedelta(seconds=median(w.total_seconds() for w in waits)) if waits else None
            yield Wait(key, level, middle, max(waits, default=None), len(waits), len(rows))


def _outcomes(session: Session, settings: Settings, start: float, end: float) -> list[Share]:
    """Compare each patient's baseline with their latest total, if that is in the period."""
    instruments = filter(None, map(settings.catalogue.find, settings.catalogue.ids))
    rules = {i.id: i.change for i in instruments if i.change.reliable or i.change.ill_from}
    tallies: dict[tuple[str, str], list[bool]] = {
        (key, id_): []
        for key in ("response", "remission", "deterioration")
        for id_, rule in rules.items()
        if (rule.reliable if key == "deterioration" else rule.ill_from)
    } | {("recovery", ""): []}
    judged = [id_ for id_, rule in rules.items() if rule.recovery]
    findings = cache(lambda id_, *totals: change.since_baseline(rules[id_], *totals).findings)
    for stored in session.connection().scalars(select(Patient.trend)):
        followed = {
            first.instrument: (first, last)
            for first, last in trend_ends(stored, end)
            if first.instrument in rules and not first.carer
            if first != last and last.timestamp >= start
        }
        for id_, (first, last) in followed.items():
            rule, found = rules[id_], findings(id_, first.total, last.total)
            if rule.reliable:
                tallies["deterioration", id_].append(Finding.DETERIORATION in found)
            if rule.ill_from and first.total >= rule.ill_from:
                tallies["response", id_].append(Finding.RESPONSE in found)
                tallies["remission", id_].append(Finding.REMISSION in found)
        both = {id_: followed[id_] for id_ in judged if id_ in followed}
        if len(both) == len(judged) and any(first.positive for first, _ in both.values()):
            tallies["recovery", ""].append(change.recovered(both))
    name = settings.catalogue.name
    return [Share(key, sum(t), len(t), id_ and name(id_)) for (key, id_), t in tallies.items()]

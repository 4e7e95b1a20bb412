"""What staff can look up. Everything names patients by reference alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from bot.alerts import cards, reports, results
from bot.staff import planning
from bot.work.unit import Work
from flows.alerts import Level, State
from flows.dialogue.context import FOLLOWED_UP
from flows.dialogue.events import Button
from flows.dialogue.machine import Stage
from flows.errors import ScreenerError
from storage import alerts, assessments, audit, caseload, respondents
from storage.assessments import Record
from storage.audit import Actor
from storage.caseload import Need
from storage.tables import Patient, Respondent

_LOOK_AHEAD = timedelta(days=7)
_MOST_NAMED = 20
_NEEDS = {
    Need.URGENT_ALERT: "🔴 {ref} · urgent alert open",
    Need.RISK: "⚠️ {ref} · risk answer last time",
    Need.REVIEW_ALERT: "🟠 {ref} · review alert open",
    Need.OUT_OF_TOUCH: "🟡 {ref} · out of touch",
    Need.POSITIVE: "🔵 {ref} · positive screen",
    Need.NONE: "⚪ {ref}",
}
_STAGES = {
    Stage.INVITED: "invited, not started",
    Stage.MISSED: "missed",
    Stage.CONSENT: "has not agreed yet",
    Stage.LOCKED: "locked out, needs a new link",
    Stage.WAITING: "waiting for a staff member",
    Stage.PAUSED: "paused part-way",
    Stage.STOPPED: "withdrawn",
}


@dataclass(frozen=True)
class Listing:
    title: str
    start: int
    total: int
    entries: Sequence[str]
    buttons: Sequence[Button] = ()

    @property
    def end(self) -> int:
        return self.start + len(self.entries)

    @property
    def text(self) -> str:
        count = f"{self.start + 1}–{self.end} of {self.total}" if self.entries else "none"
        return cards.calm("\n".join([f"{self.title}: {count}", "", *self.entries]).strip())


def open_alerts(work: Work, start: int, limit: int) -> Listing:
    ids = [
        i for level in (Level.URGENT, Level.REVIEW) for i in alerts.open_ids(work.session, level)
    ]
    shown = alerts.cards(work.session, ids[start : start + limit])
    entries = []
    for card in shown:
        alert = card.alert
        mark = "🔴" if alert.level == Level.URGENT else "🟠"
        state = f"with {alert.owner}" if alert.state == State.ACKNOWLEDGED else "not acknowledged"
        raised = cards.when(alert.raised_at, work.settings.clinic.timezone)
        parts = [f"{mark} #{alert.id} {alert.level}", card.ref, raised, state]
        entries.append(" · ".join(filter(None, parts)))
    buttons = [Button(f"Show #{card.alert.id}", f"show:{card.alert.id}") for card in shown]
    return Listing("Open alerts", start, len(ids), entries, buttons)


def by_need(work: Work, start: int, limit: int) -> Listing:
    entries = []
    for patient, need in caseload.by_need(work.session, start, limit):
        latest = assessments.standing(assessments.history(work.session, patient))
        lines = [f"     {_brief(work, record, with_bands=False)}" for record in latest]
        entries.append("\n".join([_NEEDS[need].format(ref=patient.ref), *lines]))
    return Listing("Caseload, most in need first", start, caseload.count(work.session), entries)


def awaited(work: Work, start: int, limit: int) -> Listing:
    members, total = caseload.awaited(work.session, work.now + _LOOK_AHEAD, start, limit)
    entries = [
        f"{patient.ref}{f' (carer {role.carer})' if role.carer else ''} · {_standing(work, role)}"
        + (" · ⚠️ risk answer last time" if patient.risk else "")
        for role, patient in members
    ]
    return Listing("Not answered, or due within a week", start, total, entries)


LISTS: dict[str, Callable[[Work, int, int], Listing]] = {
    "alerts": open_alerts,
    "caseload": by_need,
    "due": awaited,
}


def view(work: Work, actor: Actor, name: str, start: int, limit: int) -> Listing:
    audit.record(work.session, actor, "viewed", detail=name)
    return LISTS[name](work, start, limit)


def summary(work: Work, actor: Actor, patient: Patient) -> str:
    audit.record(work.session, actor, "viewed", patient.id, "summary")
    settings = work.settings
    lines = [f"{patient.ref} · enrolled {results.day(patient.enrolled_at, settings)}", ""]
    for role in respondents.of_patient(work.session, patient):
        if role.role in FOLLOWED_UP:
            plan = planning.describe(respondents.dialogue(role).plan, settings)
            lines.append(f"{reports.who(role).capitalize()}: {plan} · {_standing(work, role)}")
    for level in (Level.URGENT, Level.REVIEW):
        if ids := alerts.open_ids(work.session, level, patient):
            lines.append(f"Open {level} alerts: {_some([f'#{id_}' for id_ in ids])}")
    history = assessments.history(work.session, patient)
    for record in assessments.standing(history):
        told = results.describe(record, history, patient.ref, settings)
        lines += ["", _brief(work, record), *(told.lines[1:] if record.is_complete else [])]
    return "\n".join(lines if history else [*lines, "", "No results yet."])


def totals(work: Work, actor: Actor, patient: Patient) -> list[Record]:
    """The history to draw."""
    history = assessments.history(work.session, patient)
    if all(record.result.total is None for record in history):
        raise ScreenerError(f"{patient.ref} has no totals to draw yet.")
    audit.record(work.session, actor, "viewed", patient.id, "chart")
    return history


def digest(work: Work, since: datetime) -> str:
    session = work.session
    opened, day = alerts.count_open(session), caseload.since(session, since)
    lines = [
        f"Daily digest · {results.day(work.now, work.settings)}",
        "",
        f"Open alerts: {opened[Level.URGENT]} urgent, {opened[Level.REVIEW]} for review",
        f"Results since the last digest: {day.completed}",
    ]
    named = {
        "Positive": day.positive,
        "Abandoned": day.abandoned,
        "Missed": caseload.missed(session),
        "Due or invited": caseload.due(session, work.now + timedelta(days=1)),
    }
    lines += [f"{label}: {_some(refs)}" for label, refs in named.items()]
    return cards.calm("\n".join([*lines, "", "The service is running. /alerts /caseload /due"]))


def _brief(work: Work, record: Record, *, with_bands: bool = True) -> str:
    result, carer = record.result, record.assessment.carer
    headline = results.headline(result if with_bands else replace(result, severity="", grade=""))
    parts = [headline if record.is_complete else f"{result.name} abandoned"]
    parts += [f"carer {carer}" if carer else "", "⚠️ risk answer" if result.risk else ""]
    return " · ".join(filter(None, [*parts, results.day(record.at, work.settings)]))


def _standing(work: Work, role: Respondent) -> str:
    if role.account is None and role.code_hash:
        return "link not used yet" if respondents.live_code(role, work.now) else "link expired"
    if role.account is None:
        return "not on Telegram"
    if role.blocked:
        return "has blocked the bot"
    if role.stage != Stage.IDLE:
        return _STAGES.get(Stage(role.stage), "answering now")
    return f"due {results.day(role.due_at, work.settings)}" if role.due_at else "nothing due"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more or "none"

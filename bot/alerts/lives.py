"""Raising, paging, escalating and closing alerts. `flows.alerts` holds the rules."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from enum import StrEnum

from bot.work.unit import Work
from flows import alerts as rules
from flows.alerts import Level, Outcome, Route, State
from flows.dialogue.events import Words
from flows.errors import ScreenerError
from storage import alerts, audit
from storage.audit import Actor
from storage.outbox import CLINICIANS, OTHER_ROUTES, Letter, Page, Priority, Refresh
from storage.tables import Alert, AlertEntry

RISK, RESULT, MESSAGE = "risk", "result", "message"
OUTCOMES = {
    Outcome.REACHED: "Reached the patient",
    Outcome.REFERRED: "Referred",
    Outcome.UNREACHED: "Could not reach",
    Outcome.FALSE_ALARM: "False alarm",
    Outcome.REVIEWED: "Reviewed",
}
_PRIORITIES = {
    Level.URGENT: Priority.URGENT,
    Level.REVIEW: Priority.REVIEW,
    Level.ROUTINE: Priority.ROUTINE,
}
_DIVERT_AFTER = timedelta(seconds=5)
_OUT_OF_SIGHT = timedelta(minutes=10)
"""An edit makes no sound, so news for an alert that is older than this is posted afresh."""


class Reason(StrEnum):
    """Why an alert is sent again, or to somebody else."""

    FIRST = ""
    MORE = "There is more on this alert."
    UNACKNOWLEDGED = "Nobody has acknowledged this."
    LEFT_OPEN = "This was acknowledged, but is still not resolved."
    UNREAD = "Nobody has read these words yet."
    REOPENED = "This has been reopened."
    DIVERTED = "This couldn't be delivered the usual way."
    OUTAGE = "Posted again after an outage, in which a tap may have been lost."


def report(
    work: Work,
    patient_id: int | None,
    level: Level,
    topic: str,
    line: str,
    words: Words | None = None,
    *,
    is_own: bool = False,
) -> Alert:
    """Raise an alert, or add to the open one on this topic."""
    ladder = work.settings.ladder
    alert = alerts.latest(work.session, patient_id, topic)
    if alert is None or alert.state == State.RESOLVED:
        life = rules.raised(level, ladder, work.now)
        alert = alerts.add(work.session, patient_id, topic, life, work.now)
        alerts.write(work.session, alert, work.now, line, words, is_own=is_own)
        page(work, alert, CLINICIANS)
        return alert

    was_taken = alert.state == State.ACKNOWLEDGED
    alerts.write(work.session, alert, work.now, line, words, is_own=is_own)
    alerts.live(alert, rules.joined(alerts.life(alert), ladder, work.now))
    if was_taken or work.now - alert.paged_at > _OUT_OF_SIGHT:
        page(work, alert, CLINICIANS, Reason.MORE)
    is_quick = level == Level.URGENT and work.floods.quick_refreshes.spend(alert.id, work.now)
    refresh(work, alert, Priority.REPLY if is_quick else Priority.REVIEW)
    return alert


def start_reading_clock(work: Work, alert: Alert) -> None:
    """Give staff `read_within`, of opening hours if there are any, to acknowledge the alert."""
    rules_, now = work.settings.rules, work.now
    hours, within = rules_.hours, rules_.read_within
    by = hours.after(now, within, rules_.zone) if hours else now + within
    alerts.live(alert, rules.to_be_read(alerts.life(alert), by))


def page(work: Work, alert: Alert, to: int, reason: Reason = Reason.FIRST) -> None:
    priority = _PRIORITIES[Level(alert.level)]
    routes = range(len(work.settings.escalation.notify)) if to == OTHER_ROUTES else [0]
    for route in routes:
        work.post(Letter(to, priority, Page(alert.id, reason, route), alert.patient_id))
    if to == CLINICIANS:
        alert.paged_at = work.now
    if priority == Priority.URGENT and to != OTHER_ROUTES and reason != Reason.DIVERTED:
        alert.divert_at = alert.divert_at or work.now + _DIVERT_AFTER


def refresh(work: Work, alert: Alert, priority: Priority = Priority.REPLY) -> None:
    for copy in alerts.copies(work.session, alert):
        work.post(Letter(copy.chat, priority, Refresh(copy.message_id)))


def escalate(work: Work, due: Iterable[Alert]) -> None:
    for alert in due:
        if alert.divert_at and alert.divert_at <= work.now:
            alert.divert_at = None
            _page_everyone(work, alert)
        if alert.due_at and alert.due_at <= work.now:
            was_taken = alert.state == State.ACKNOWLEDGED
            life, to = rules.overdue(alerts.life(alert), work.settings.ladder, work.now)
            alerts.live(alert, life)
            if was_taken:
                _step(work, alert, "Raised again, as it was left open")
            if to == Route.ON_CALL:
                for account in _on_call(work):
                    page(work, alert, account, Reason.UNREAD)
                continue
            if isinstance(to, Route):
                to = CLINICIANS if to == Route.CHAT else OTHER_ROUTES
            page(work, alert, to, Reason.LEFT_OPEN if was_taken else Reason.UNACKNOWLEDGED)


def acknowledge(work: Work, alert: Alert, actor: Actor) -> str:
    life = rules.acknowledged(alerts.life(alert), work.settings.ladder, work.now)
    if life is None:
        raise ScreenerError(_standing(alert))
    alerts.live(alert, life)
    alert.owner, alert.divert_at = actor.name, None
    _step(work, alert, f"Acknowledged by {actor.name}")
    audit.record(work.session, actor, "acknowledged", alert.patient_id, f"alert {alert.id}")
    return f"Alert #{alert.id} is yours. Record the outcome when you have one."


def conclude(work: Work, alert: Alert, outcome: Outcome, actor: Actor) -> str:
    life = rules.concluded(alerts.life(alert), outcome, work.settings.ladder, work.now)
    if life is None:
        raise ScreenerError(_standing(alert))
    if life.state == State.RESOLVED and any(
        entry.read_at is None for entry in alerts.private_entries(work.session, alert)
    ):
        raise ScreenerError(
            f"Alert #{alert.id} has something that nobody has read. Tap Read first."
        )
    alerts.live(alert, life)
    said = OUTCOMES[outcome].lower()
    if life.state != State.RESOLVED:
        _step(work, alert, f"{actor.name} {said} them. Still open")
        audit.record(work.session, actor, said, alert.patient_id, f"alert {alert.id}")
        return f"Recorded. Alert #{alert.id} stays open."
    _step(work, alert, f"Resolved by {actor.name}: {said}")
    audit.record(work.session, actor, "resolved", alert.patient_id, f"alert {alert.id}")
    return f"Alert #{alert.id} is resolved. To add a note, send /note {alert.id} and your words."


def read_privately(work: Work, alert: Alert, actor: Actor) -> Sequence[AlertEntry]:
    """Mark what is kept out of the clinician chat as read, and return it."""
    if not (entries := alerts.private_entries(work.session, alert)):
        raise ScreenerError(f"Alert #{alert.id} has nothing more to read.")
    unread = [entry for entry in entries if entry.read_at is None]
    for entry in unread:
        entry.read_at = work.now
    if unread:
        _step(work, alert, f"Read by {actor.name}")
    audit.record(work.session, actor, "read", alert.patient_id, f"alert {alert.id}")
    return entries


def mark_unread(work: Work, entry_ids: Sequence[int]) -> None:
    """Take back `read_privately`, since the entries never reached the staff member."""
    entries = [e for id_ in entry_ids if (e := work.session.get(AlertEntry, id_))]
    for entry in entries:
        entry.read_at = None
    if entries:
        alert = work.session.get_one(Alert, entries[0].alert_id)
        _step(work, alert, "That couldn't be delivered, so it is still unread")
        if life := rules.reopened(alerts.life(alert), work.settings.ladder, work.now):
            alerts.live(alert, life)
        if alert.state == State.RAISED:
            start_reading_clock(work, alert)


def annotate(work: Work, alert: Alert, actor: Actor, note: str) -> str:
    _step(work, alert, f"Note by {actor.name}:", note)
    audit.record(work.session, actor, "noted", alert.patient_id, f"alert {alert.id}")
    return f"Added to alert #{alert.id}."


def find(work: Work, number: str) -> Alert:
    digits = number.removeprefix("#")
    alert = (
        work.session.get(Alert, int(digits)) if digits.isdecimal() and len(digits) < 16 else None
    )
    if alert is None or alert.level == Level.ROUTINE:
        raise ScreenerError("There is no alert with that number. /alerts lists the open ones.")
    return alert


def shown(work: Work, entry_counts: Mapping[int, int], chat: int, message_id: int) -> None:
    """A message now shows these alerts. Any may have changed while it was on its way."""
    cards = alerts.cards(work.session, list(entry_counts))
    alerts.add_copy(work.session, [card.alert.id for card in cards], chat, message_id)
    for card in cards:
        card.alert.divert_at = None
    if any(len(card.entries) != entry_counts[card.alert.id] for card in cards):
        work.post(Letter(chat, Priority.REPLY, Refresh(message_id)))


def lost_copy(work: Work, chat: int, message_id: int) -> None:
    """A message can't be edited any more, so what it should now show is posted afresh."""
    for alert_id in alerts.drop_copy(work.session, chat, message_id):
        alert = work.session.get_one(Alert, alert_id)
        chats = {copy.chat for copy in alerts.copies(work.session, alert)}
        if alert.state != State.RESOLVED and work.clinician_chat not in chats:
            page(work, alert, CLINICIANS)


def chat_unreachable(work: Work, cause: str) -> None:
    """Results and review alerts have no other route, so staff are told where to find them."""
    last = alerts.latest(work.session, None, "chat")
    if last is None or work.now - last.paged_at > timedelta(hours=6):
        line = (
            f"The bot can't write to the clinician chat: {cause}. Results are being kept for it. "
            "Send /alerts to the bot privately to see what is open, and run `screener check`."
        )
        _page_everyone(work, report(work, None, Level.REVIEW, "chat", line))


def page_the_rest(work: Work, alert: Alert) -> None:
    """Someone on call can't be reached either. If nobody has the alert, other staff get it."""
    if not alerts.copies(work.session, alert):
        for account in sorted(work.settings.staff - set(work.settings.escalation.on_call)):
            page(work, alert, account, Reason.DIVERTED)


def _page_everyone(work: Work, alert: Alert) -> None:
    for to in (*_on_call(work), OTHER_ROUTES):
        page(work, alert, to, Reason.DIVERTED)


def _on_call(work: Work) -> tuple[int, ...]:
    return work.settings.escalation.on_call or work.settings.telegram.staff


def _step(work: Work, alert: Alert, line: str, note: str = "") -> None:
    alerts.write(work.session, alert, work.now, line, Words(note))
    refresh(work, alert)


def _standing(alert: Alert) -> str:
    return {
        State.RAISED: f"Acknowledge alert #{alert.id} first.",
        State.ACKNOWLEDGED: f"{alert.owner} already has alert #{alert.id}.",
        State.RESOLVED: f"Alert #{alert.id} is already resolved.",
    }[State(alert.state)]

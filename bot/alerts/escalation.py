"""Raising alerts, paging people with them, and chasing them. `flows.alerts` holds the rules."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from bot.transaction.transaction import Transaction
from bot.wording import say
from flows import alerts as rules
from flows.alerts import Level, Route, State
from flows.dialogue.events import Words
from storage import alerts, passes
from storage.outbox import Destination, Envelope, Page, Place, Priority, Refresh
from storage.passes import Kind
from storage.tables import Alert, AlertEntry, Patient

RISK, RESULT, MESSAGE, UNSURE = "risk", "result", "message", "unsure"
_ROUTES = {Route.CHAT: Place.CLINICIAN_CHAT, Route.NOTIFY: Place.NOTIFY}
_DIVERT_AFTER = timedelta(seconds=5)
_LINK_LASTS = timedelta(hours=12)


def report(
    tx: Transaction,
    patient_id: int | None,
    level: Level,
    topic: str,
    line: str,
    words: Words | None = None,
    *,
    is_own: bool = False,
) -> Alert:
    """Raise an alert, or add to the open one on this topic."""
    alert = alerts.latest(tx.session, patient_id, topic)
    if alert is None or alert.state == State.RESOLVED:
        return raise_alert(tx, patient_id, level, topic, line, words, is_own=is_own)
    alerts.write(tx.session, alert, tx.now, line, words, is_own=is_own)
    if move(tx, alert, "hear_more") or is_out_of_sight(tx, alert):
        announce(tx, alert, "more")
    is_quick = level == Level.URGENT and tx.floods.quick_refreshes.spend(alert.id, tx.now)
    refresh(tx, alert, Priority.REPLY if is_quick else Priority.REVIEW)
    return alert


def is_out_of_sight(tx: Transaction, alert: Alert) -> bool:
    """Whether an alert is too far up the chat for an edit, which makes no sound, to be seen."""
    return tx.now - alert.paged_at > timedelta(minutes=10)


def raise_alert(
    tx: Transaction,
    patient_id: int | None,
    level: Level,
    topic: str,
    line: str,
    words: Words | None = None,
    *,
    is_own: bool = False,
) -> Alert:
    life = rules.raised(level, tx.settings.ladder(), tx.now)
    alert = alerts.add(tx.session, patient_id, topic, life, tx.now)
    alerts.write(tx.session, alert, tx.now, line, words, is_own=is_own)
    announce(tx, alert)
    return alert


def add_result(tx: Transaction, alert: Alert, level: Level, line: str, words: Words) -> None:
    """Edit a result into its sitting's message, which is posted again only if its level rises."""
    alerts.write(tx.session, alert, tx.now, line, words)
    refresh(tx, alert, Priority.REVIEW)
    if level == Level.REVIEW:
        if alert.level == Level.ROUTINE:
            alert.level, alert.raised_at = level, tx.now
        if move(tx, alert, "reopen"):
            page(tx, alert, Place.CLINICIAN_CHAT)
        move(tx, alert, "hear_more")


def make_urgent(tx: Transaction, alert: Alert) -> None:
    """Turn a review alert into an urgent one, which nobody has yet taken."""
    alerts.set_life(alert, rules.made_urgent(alerts.life(alert), tx.settings.ladder(), tx.now))
    alert.level, alert.topic, alert.raised_at = Level.URGENT, RISK, tx.now
    alert.acknowledged_at = alert.acknowledged_by = alert.resolved_at = alert.outcome = None
    announce(tx, alert)
    refresh(tx, alert)


def move(tx: Transaction, alert: Alert, trigger: str, life: rules.Life | None = None) -> bool:
    """Fire `trigger` on the alert, and return whether its table allowed that."""
    moved = rules.fire(life or alerts.life(alert), trigger, tx.settings.ladder(), tx.now)
    if moved:
        alerts.set_life(alert, moved)
        is_resolved = moved.state == State.RESOLVED
        alert.resolved_at = tx.now if is_resolved else None
        alert.outcome = moved.outcome if is_resolved else None
    return moved is not None


def record_step(tx: Transaction, alert: Alert, line: str, note: str = "") -> None:
    """Add a line to the alert and to every copy of it, without paging anyone."""
    alerts.write(tx.session, alert, tx.now, line, Words(note), is_step=True)
    refresh(tx, alert)


def start_reading_clock(tx: Transaction, alert: Alert, by: datetime | None = None) -> None:
    """Give staff until `by`, or else `read_within` of opening hours, to acknowledge the alert."""
    by = by or tx.settings.rules.read_by(tx.now)
    alerts.set_life(alert, rules.to_be_read(alerts.life(alert), by))


def page(tx: Transaction, alert: Alert, to: Destination, reason: str = "") -> None:
    """Send the alert to someone. `reason` is a key under `[reason]` in the staff wording."""
    priority = Priority[alert.level.upper()]
    for route in range(len(tx.settings.escalation.notify) if to == Place.NOTIFY else 1):
        link = _link(tx, alert) if to == Place.NOTIFY and alert.level == Level.URGENT else ""
        content = Page(alert.id, reason and say(f"reason.{reason}"), route, link=link)
        tx.post(Envelope(to, priority, content, alert.patient_id))
    if to == Place.CLINICIAN_CHAT:
        alert.paged_at = tx.now
    if priority == Priority.URGENT and to != Place.NOTIFY and reason not in ("diverted", "yours"):
        alert.divert_at = alert.divert_at or tx.now + _DIVERT_AFTER


def refresh(tx: Transaction, alert: Alert, priority: Priority = Priority.REPLY) -> None:
    for copy in alerts.copies(tx.session, alert):
        tx.post(Envelope(copy.chat, priority, Refresh(copy.message_id)))


def escalate_overdue(tx: Transaction) -> None:
    for alert in alerts.due(tx.session, tx.now):
        if alert.divert_at and alert.divert_at <= tx.now:
            alert.divert_at = None
            page_everyone(tx, alert)
        if alert.due_at and alert.due_at <= tx.now:
            _climb(tx, alert)


def mark_unread(tx: Transaction, entry_ids: Sequence[int]) -> None:
    """Take back a `Read`, since these entries never reached the staff member."""
    for entry in filter(None, (tx.session.get(AlertEntry, id_) for id_ in entry_ids)):
        alert, entry.read_at = tx.session.get_one(Alert, entry.alert_id), None
        record_step(tx, alert, say("step.unread"))
        if move(tx, alert, "reopen") or alert.state == State.RAISED:
            start_reading_clock(tx, alert)


def record_copy(tx: Transaction, entry_counts: Mapping[int, int], chat: int, message: int) -> None:
    """Note that a message shows these alerts, and refresh it if any changed on the way."""
    cards = alerts.cards(tx.session, list(entry_counts))
    alerts.add_copy(tx.session, [card.alert.id for card in cards], chat, message)
    if any(len(card.entries) != entry_counts[card.alert.id] for card in cards):
        tx.post(Envelope(chat, Priority.REPLY, Refresh(message)))


def replace_copy(tx: Transaction, chat: int, message_id: int) -> None:
    """Post afresh what is open, or has news, in a message that can no longer be edited."""
    for card in alerts.cards(tx.session, alerts.drop_copy(tx.session, chat, message_id)):
        alert = card.alert
        chats = {copy.chat for copy in alerts.copies(tx.session, alert)}
        is_wanted = alert.state != State.RESOLVED or not card.entries[-1].is_step
        if is_wanted and tx.clinician_chat not in chats:
            page(tx, alert, Place.CLINICIAN_CHAT)


def page_the_rest(tx: Transaction, alert: Alert) -> None:
    """Send staff who are not on call an alert that has reached nobody."""
    if not alerts.copies(tx.session, alert):
        for account in sorted(tx.settings.staff - set(tx.rota.in_order(tx.now))):
            page(tx, alert, account, "diverted")


def _link(tx: Transaction, alert: Alert) -> str:
    if not (address := tx.settings.console_address):
        return ""
    code = passes.issue(tx.session, Kind.ALERT, tx.now, tx.now + _LINK_LASTS, alert_id=alert.id)
    return f"{address}/a/{code}"


def _climb(tx: Transaction, alert: Alert) -> None:
    reason = "left_open" if alert.state == State.ACKNOWLEDGED else "unacknowledged"
    life, to = rules.overdue(
        alerts.life(alert), tx.settings.ladder(tx.rota.in_order(tx.now)), tx.now
    )
    alerts.set_life(alert, life)
    if reason == "left_open":
        record_step(tx, alert, say("step.raised_again"))
    if to == Route.ON_CALL:
        for account in tx.rota.on_call(tx.now) or tx.settings.telegram.staff:
            page(tx, alert, account, "unread")
    else:
        page(tx, alert, _ROUTES[to] if isinstance(to, Route) else to, reason)


def page_everyone(tx: Transaction, alert: Alert, reason: str = "diverted") -> None:
    for account in tx.rota.in_order(tx.now) or tx.settings.telegram.staff:
        page(tx, alert, account, reason)
    page(tx, alert, Place.NOTIFY, reason)


def announce(tx: Transaction, alert: Alert, reason: str = "") -> None:
    """Post the alert. An urgent one goes to the patient's own clinician too, while on duty."""
    page(tx, alert, Place.CLINICIAN_CHAT, reason)
    if alert.level == Level.URGENT and alert.patient_id:
        clinician = tx.session.get_one(Patient, alert.patient_id).clinician or 0
        hours = tx.settings.rules.hours
        if clinician in tx.settings.staff and tx.rota.is_on_duty(clinician, tx.now, hours):
            page(tx, alert, clinician, "yours")

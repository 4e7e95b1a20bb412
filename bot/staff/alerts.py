"""What staff can do with an alert: take it, read it, add a note, and close it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from bot.alerts import escalation
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from flows import alerts as rules
from flows.alerts import Level, Outcome, State
from storage import alerts, audit, confidential
from storage.audit import Actor
from storage.tables import Alert, AlertEntry


def find(tx: Transaction, number: str) -> Alert:
    digits = number.removeprefix("#")
    alert = tx.session.get(Alert, int(digits)) if digits.isdecimal() and len(digits) < 16 else None
    if alert is None or alert.level == Level.ROUTINE:
        raise refusal("no_alert")
    return alert


def acknowledge(tx: Transaction, actor: Actor, alert: Alert) -> None:
    if not escalation.move(tx, alert, "acknowledge"):
        raise refusal(f"alert_{alert.state}", number=alert.id, owner=alert.owner)
    _take(tx, actor, alert)
    _record(tx, actor, alert, "acknowledged", say("step.acknowledged", name=actor.name))


def conclude(
    tx: Transaction, actor: Actor, alert: Alert, outcome: Outcome, news_seen: int = 0
) -> None:
    """Record an outcome. Any but "could not reach" resolves the alert.

    `news_seen` is the `news_count` of the copy that they acted on, which may be out of date.
    """
    (card,) = alerts.cards(tx.session, [alert.id])
    if 0 < news_seen < card.news_count and alert.state != State.RESOLVED:
        raise refusal("more_has_come", number=alert.id)
    if outcome not in rules.outcomes(Level(alert.level)):
        raise refusal("outcome", choices=", ".join(rules.outcomes(Level(alert.level))))
    has_unread = any(entry.is_private and not entry.read_at for entry in card.entries)
    life = replace(alerts.life(alert), outcome=outcome, has_unread=has_unread)
    if not escalation.move(tx, alert, "conclude", life):
        is_unread = rules.fire(
            replace(life, has_unread=False), "conclude", tx.settings.ladder(), tx.now
        )
        cause = "unread" if is_unread else f"alert_{alert.state}"
        raise refusal(cause, number=alert.id, owner=alert.owner)
    if life.state == State.RAISED:
        _take(tx, actor, alert)
    if alert.state == State.RESOLVED:
        tx.post_all(confidential.of_alert(tx.session, alert.id))
    said = say(f"outcome.{outcome}").lower()
    step, action = ("resolved",) * 2 if alert.state == State.RESOLVED else ("still_open", said)
    _record(tx, actor, alert, action, say(f"step.{step}", name=actor.name, outcome=said))


def reopen(tx: Transaction, actor: Actor, alert: Alert) -> None:
    if not escalation.move(tx, alert, "reopen"):
        raise refusal("alert_open", number=alert.id)
    _record(tx, actor, alert, "reopened", say("step.reopened", name=actor.name))
    if escalation.is_out_of_sight(tx, alert):
        escalation.announce(tx, alert, "unacknowledged")


def read_private(
    tx: Transaction,
    actor: Actor,
    alert: Alert,
    can_show: Callable[[AlertEntry], bool] = lambda _: True,
) -> Sequence[AlertEntry]:
    """Mark what is kept out of the clinician chat as read, and return it."""
    if not (entries := alerts.private_entries(tx.session, alert)):
        raise refusal("nothing_to_read", number=alert.id)
    if not (entries := list(filter(can_show, entries))):
        raise refusal("only_in_telegram")
    if any(entry.read_at is None for entry in entries):
        escalation.record_step(tx, alert, say("step.read", name=actor.name))
    for entry in entries:
        entry.read_at = entry.read_at or tx.now
    audit.record(tx.session, actor, "read", alert.patient_id, f"alert {alert.id}")
    return entries


def annotate(tx: Transaction, actor: Actor, alert: Alert, note: str) -> None:
    if not note:
        raise refusal("no_note")
    _record(tx, actor, alert, "noted", say("step.note", name=actor.name), note)


def _take(tx: Transaction, actor: Actor, alert: Alert) -> None:
    alert.owner, alert.divert_at = actor.name, None
    if alert.acknowledged_at is None:
        alert.acknowledged_at, alert.acknowledged_by = tx.now, actor.name


def _record(
    tx: Transaction, actor: Actor, alert: Alert, action: str, line: str, note: str = ""
) -> None:
    escalation.record_step(tx, alert, line, note)
    audit.record(tx.session, actor, action, alert.patient_id, f"alert {alert.id}")

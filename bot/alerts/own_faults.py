"""Telling staff when the bot can't hear or can't be heard, and putting right what that broke."""

from datetime import timedelta

from bot.alerts import escalation
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows.alerts import Level
from storage import alerts, facts
from storage.outbox import Place
from storage.tables import Alert

DEAF = "deaf"
"""An alert's topic, and the fact that holds the cause for `screener check`."""


def report_closed_chat(tx: Transaction, cause: str) -> None:
    """Tell staff, by every other route, that the clinician chat is refusing messages."""
    if alert := _report(tx, "chat", say("fault.clinician_chat", cause=cause)):
        escalation.page_everyone(tx, alert)


def report_route(tx: Transaction, route: int, cause: str) -> None:
    _report(tx, f"route {route}", say("fault.route", cause=cause))


def report_deafness(tx: Transaction, cause: str) -> None:
    once_in = timedelta(hours=1) if facts.recall(tx.session, DEAF) else timedelta()
    facts.remember(tx.session, DEAF, cause)
    if alert := _report(tx, DEAF, say("fault.deaf", cause=cause), once_in):
        escalation.page_everyone(tx, alert, "")


def end_deafness(tx: Transaction) -> bool:
    """Note that the bot can hear again. Returns whether it had been reported deaf."""
    if not facts.recall(tx.session, DEAF):
        return False
    facts.remember(tx.session, DEAF, "")
    if alert := alerts.latest(tx.session, None, DEAF):
        escalation.record_step(tx, alert, say("fault.hears_again"))
    return True


def follow_upgrade(tx: Transaction, new_id: int) -> None:
    """Move to the group's new id, and post open alerts afresh, as the old ones can't be edited."""
    if (old_id := tx.clinician_chat) != new_id:
        tx.follow_clinician_chat(new_id)
        for alert_id in alerts.drop_open_copies(tx.session, old_id):
            alert = tx.session.get_one(Alert, alert_id)
            escalation.page(tx, alert, Place.CLINICIAN_CHAT, "upgraded")


def _report(
    tx: Transaction, topic: str, line: str, once_in: timedelta = timedelta(hours=6)
) -> Alert | None:
    last = alerts.latest(tx.session, None, topic)
    if last and tx.now - last.paged_at <= once_in:
        return None
    return escalation.report(tx, None, Level.REVIEW, topic, line)

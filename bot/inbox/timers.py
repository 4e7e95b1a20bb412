"""What the passing of time brings about. Every timer is a column, so none is lost in a restart."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from bot.alerts import escalation, own_faults
from bot.inbox.staff import enrol_dialogue
from bot.staff import service_text
from bot.transaction.transaction import Transaction
from flows.alerts import Level
from storage import alerts, confidential, erasure, facts, passes, respondents
from storage.outbox import Envelope, Message, Place, Priority
from storage.tables import Alert

TAPS_EXPIRE = timedelta(seconds=100)
"""Telegram keeps a press for 150 seconds, and its retries of a webhook can waste the last 50."""
BATCH = 25
"""Respondents are woken this many at a time, so that a patient's tap never waits long."""
_HEARD_AT, _DIGEST_AT = "heard_at", "digest_at"


def escalate_and_find_due(tx: Transaction) -> Sequence[int]:
    """Move overdue alerts on, and return the first few respondents who are due to be woken."""
    escalation.escalate_overdue(tx)
    return respondents.waking(tx.session, tx.now, BATCH)


def send_digest_if_due(tx: Transaction, warning: str) -> None:
    """Post the daily digest. After downtime there is one, which covers all of it."""
    local = tx.now.astimezone(tx.settings.clinic.timezone)
    due = datetime.combine(local.date(), tx.settings.follow_up.digest_at, local.tzinfo)
    last = _recall_time(tx, _DIGEST_AT)
    if last and not last < due <= tx.now:
        return
    if last:
        tx.post(
            Envelope(
                Place.CLINICIAN_CHAT,
                Priority.ROUTINE,
                Message(service_text.digest(tx, last, warning)),
            )
        )
    facts.remember(tx.session, _DIGEST_AT, tx.now.isoformat())


def delete_confidential(tx: Transaction) -> None:
    tx.post_all(confidential.expired(tx.session, tx.now))


def tidy(tx: Transaction) -> None:
    erasure.prune(tx.session, tx.now, tx.settings.service.keep_messages)
    passes.prune(tx.session, tx.now, tx.settings.staff)
    enrol_dialogue.forget_stale(tx)


def note_listening(tx: Transaction, at: datetime) -> None:
    facts.remember(tx.session, _HEARD_AT, at.isoformat())


def recover(tx: Transaction) -> Sequence[int]:
    """If the outage was long enough to lose taps, post open urgent alerts again.

    The respondents whose open questions must then be asked again are returned.
    """
    heard_at = _recall_time(tx, _HEARD_AT)
    if not own_faults.end_deafness(tx) and tx.now - (heard_at or tx.now) <= TAPS_EXPIRE:
        return []
    for alert_id in alerts.open_ids(tx.session, Level.URGENT):
        alert = tx.session.get_one(Alert, alert_id)
        if tx.now - alert.paged_at > TAPS_EXPIRE:
            escalation.page(tx, alert, Place.CLINICIAN_CHAT, "outage")
    return respondents.in_a_sitting(tx.session)


def _recall_time(tx: Transaction, key: str) -> datetime | None:
    stored = facts.recall(tx.session, key)
    return datetime.fromisoformat(stored) if stored else None

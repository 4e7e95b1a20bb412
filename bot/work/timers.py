"""What the passing of time brings about. Every timer is a column, so none is lost in a restart."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from bot.alerts import lives
from bot.staff import enrolling, lists
from bot.work.dialogues import Host
from bot.work.unit import Work
from flows.alerts import Level
from flows.dialogue.inputs import Signal
from storage import alerts, erasure, facts, respondents
from storage.outbox import CLINICIANS, Letter, Message, Priority
from storage.tables import Alert

TAPS_EXPIRE = timedelta(seconds=150)
"""Telegram drops a button press that has not been fetched by then."""
BATCH = 25
"""Respondents are woken this many at a time, so that a patient's tap never waits long."""
_HEARD_AT, _DIGEST_AT = "heard_at", "digest_at"


def escalate_and_find_due(work: Work) -> Sequence[int]:
    """Move overdue alerts on, and return the first few respondents who are due to be woken."""
    lives.escalate(work, alerts.due(work.session, work.now))
    return respondents.waking(work.session, work.now, BATCH)


def signal(work: Work, respondent_ids: Sequence[int], given: Signal = Signal.TIME_PASSED) -> None:
    members = respondents.among(work.session, respondent_ids)
    work.load_roles([role.account for role, _ in members if role.account])
    for member in members:
        Host(work, member).advance(given)


def send_digest_if_due(work: Work) -> None:
    """After downtime there is one digest, which covers all of it."""
    local = work.now.astimezone(work.settings.clinic.timezone)
    due = datetime.combine(local.date(), work.settings.follow_up.digest_at, local.tzinfo)
    last = _recall_time(work, _DIGEST_AT)
    if last and not last < due <= work.now:
        return
    if last:
        work.post(Letter(CLINICIANS, Priority.ROUTINE, Message(lists.digest(work, last))))
    facts.remember(work.session, _DIGEST_AT, work.now.isoformat())


def tidy(work: Work) -> None:
    erasure.prune(work.session, work.now, work.settings.service.keep_messages)
    enrolling.forget_stale(work)


def note_listening(work: Work) -> None:
    facts.remember(work.session, _HEARD_AT, work.now.isoformat())


def recover(work: Work) -> Sequence[int]:
    """If the outage was long enough to lose taps, post open urgent alerts again.

    The respondents whose open questions must then be asked again are returned.
    """
    heard_at = _recall_time(work, _HEARD_AT)
    if heard_at is None or work.now - heard_at <= TAPS_EXPIRE:
        return []
    for alert_id in alerts.open_ids(work.session, Level.URGENT):
        alert = work.session.get_one(Alert, alert_id)
        if work.now - alert.paged_at > TAPS_EXPIRE:
            lives.page(work, alert, CLINICIANS, lives.Reason.OUTAGE)
    return respondents.in_a_sitting(work.session)


def _recall_time(work: Work, key: str) -> datetime | None:
    stored = facts.recall(work.session, key)
    return datetime.fromisoformat(stored) if stored else None

"""When the bot itself fails at something, it is set aside and a person is told."""

from datetime import timedelta

from bot.alerts import escalation
from bot.dialogues.runner import in_focus
from bot.messenger.updates import Pressed, Update, Wrote
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows.alerts import Level
from flows.dialogue.choices import signals_risk
from flows.dialogue.events import Words
from storage import receipts, respondents
from storage.outbox import Envelope, Message, Priority

_TOPIC = "fault"
_NEXT_TRY = timedelta(hours=1)


def set_aside(tx: Transaction, update: Update) -> None:
    """Store an update that failed, and tell a person. It reads no dialogue, which may be broken."""
    source, act = update.source, update.act
    receipts.set_aside(tx.session, update.key, source.account, repr(update), tx.now)
    roles = tx.roles(source.account) if source.is_private else []
    if not roles:
        escalation.report(tx, None, Level.REVIEW, _TOPIC, say("fault.update", key=update.key))
        return
    role, patient = in_focus(roles)
    rules = tx.settings.rules
    risky, words = False, None
    if isinstance(act, Pressed):
        role_id, _, token = act.data.partition(":")
        role, patient = next((m for m in roles if str(m.respondent.id) == role_id), (role, patient))
        risky = signals_risk(token, rules.catalogue, patient.language)
    elif isinstance(act, Wrote):
        # Nothing is known of where they were, so the words may be from the identity check.
        risky, words = (
            bool(act.risk or act.risk_in_context),
            Words(act.words, act.attachment, is_private=True),
        )

    line = say("fault.sent_with_risk" if risky else "fault.sent")
    if risky:
        escalation.report(tx, patient.id, Level.URGENT, escalation.RISK, line, words)
    else:
        alert = escalation.report(tx, patient.id, Level.REVIEW, _TOPIC, line, words)
        escalation.start_reading_clock(tx, alert)
    message = Message(rules.notice("fault", role.language or patient.language))
    tx.post(
        Envelope(source.chat, Priority.URGENT if risky else Priority.REPLY, message, patient.id)
    )


def put_off(tx: Transaction, respondent_id: int) -> None:
    if member := respondents.get(tx.session, respondent_id):
        member.respondent.wake_at = tx.now + _NEXT_TRY
        escalation.report(tx, member.patient.id, Level.REVIEW, _TOPIC, say("fault.follow_up"))

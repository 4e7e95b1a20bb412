"""When the bot itself fails at something, it is set aside and a person is told."""

from datetime import timedelta

from bot.alerts import lives
from bot.work.dialogues import in_focus
from bot.work.incoming import Pressed, Update, Wrote
from bot.work.unit import Work
from flows.alerts import Level
from flows.dialogue.choices import signals_risk
from flows.dialogue.events import Words
from storage import receipts, respondents
from storage.outbox import Letter, Message, Priority

_TOPIC = "fault"
_NEXT_TRY = timedelta(hours=1)


def set_aside(work: Work, update: Update) -> None:
    """This reads no dialogue, since that may be what is broken."""
    source, act = update.source, update.act
    receipts.set_aside(work.session, update.key, source.account, repr(update), work.now)
    roles = work.roles(source.account) if source.is_private else []
    if not roles:
        lives.report(work, None, Level.REVIEW, _TOPIC, f"Update {update.key} couldn't be handled.")
        return
    role, patient = in_focus(roles)
    rules = work.settings.rules
    risky, words = False, None
    if isinstance(act, Pressed):
        role_id, _, token = act.data.partition(":")
        role, patient = next((m for m in roles if str(m[0].id) == role_id), (role, patient))
        risky = signals_risk(token, rules.catalogue, patient.language)
    elif isinstance(act, Wrote):
        # Nothing is known of where they were, so the words may be from the identity check.
        risky, words = act.risky, Words(act.words, act.attachment, is_private=True)

    line = "The bot couldn't handle something that they sent, and did not record it."
    if risky:
        lives.report(work, patient.id, Level.URGENT, lives.RISK, f"{line} It signals risk.", words)
    else:
        alert = lives.report(work, patient.id, Level.REVIEW, _TOPIC, line, words)
        lives.start_reading_clock(work, alert)
    message = Message(rules.notice("fault", patient.language))
    work.post(
        Letter(source.chat, Priority.URGENT if risky else Priority.REPLY, message, patient.id)
    )


def put_off(work: Work, respondent_id: int) -> None:
    if member := respondents.get(work.session, respondent_id):
        member[0].wake_at = work.now + _NEXT_TRY
        line = "The bot couldn't run their follow-up. It will try again in an hour."
        lives.report(work, member[1].id, Level.REVIEW, _TOPIC, line)

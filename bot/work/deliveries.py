"""Recording what became of a message, and what follows from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from bot.alerts import lives
from bot.work import timers
from bot.work.unit import Work
from flows.alerts import Level
from flows.dialogue.inputs import Signal
from storage import alerts, respondents
from storage.outbox import CLINICIANS, Confidential, Letter, Message, Page, Priority, Refresh
from storage.tables import Alert

_HOW_TO_START = "Open a chat with me, send /start, and then tap the button again."


class Fate(Enum):
    SENT = auto()
    NEEDLESS = auto()
    TOO_LATE = auto()
    REFUSED = auto()
    """This message will never be accepted."""
    UNREACHABLE = auto()
    """No message to this chat will be, until somebody mends it."""


@dataclass(frozen=True)
class Delivery:
    letters: Sequence[Letter]
    """Several, if they went as one message."""
    fate: Fate
    chat: int = 0
    message_id: int | None = None
    shown: Mapping[int, int] = field(default_factory=dict)
    """The alerts in the message, each with the number of entries that it then had."""
    cause: str = ""

    @property
    def failed(self) -> bool:
        return self.fate in (Fate.REFUSED, Fate.UNREACHABLE)


def record(work: Work, delivery: Delivery) -> None:
    work.sent += [(letter.id, delivery.message_id) for letter in delivery.letters]
    letter = delivery.letters[0]
    match letter.content:
        case Page() if delivery.failed:
            _divert(work, delivery)
        case Page() if delivery.message_id:
            lives.shown(work, delivery.shown, delivery.chat, delivery.message_id)
        case Refresh(message_id) if delivery.failed:
            lives.lost_copy(work, delivery.chat, message_id)
        case Confidential() as content if delivery.failed:
            lives.mark_unread(work, content.entries)
            if content.asked_in != delivery.chat:
                text = f"I couldn't write privately to {delivery.chat}. {_HOW_TO_START}"
                work.post(Letter(CLINICIANS, Priority.REPLY, Message(text)))
        case Message() if letter.respondent_id:
            _follow_up(work, letter.respondent_id, letter.content, delivery)


def held_back(work: Work, delivery: Delivery) -> None:
    """The clinician chat won't take messages. They wait for it, but nobody is left waiting."""
    _divert(work, delivery)
    lives.chat_unreachable(work, delivery.cause)


def must_wait(delivery: Delivery) -> bool:
    """Results and alerts are never given up."""
    first = delivery.letters[0]
    return delivery.failed and first.chat == CLINICIANS and isinstance(first.content, Page)


def _divert(work: Work, delivery: Delivery) -> None:
    for letter in delivery.letters:
        page = letter.content
        alert = work.session.get(Alert, page.alert_id) if isinstance(page, Page) else None
        if alert and alert.divert_at:
            alert.divert_at = work.now
        elif alert and letter.chat in work.settings.escalation.on_call:
            lives.page_the_rest(work, alert)
    lives.escalate(work, alerts.due(work.session, work.now))


def _follow_up(work: Work, respondent_id: int, message: Message, delivery: Delivery) -> None:
    if delivery.fate == Fate.TOO_LATE:
        timers.signal(work, [respondent_id], Signal.INVITATION_TOO_LATE)
    elif message.not_after and delivery.fate != Fate.UNREACHABLE:
        timers.signal(work, [respondent_id], Signal.INVITATION_DELIVERED)
    if not delivery.failed:
        return
    if not (member := respondents.get(work.session, respondent_id)):
        return
    # A message to the phone that they used to have says nothing about the new one.
    if delivery.fate == Fate.UNREACHABLE and member[0].account == delivery.chat:
        timers.signal(work, [respondent_id], Signal.BLOCKED)
    if delivery.fate == Fate.REFUSED or message.from_staff:
        what = "The care team's message" if message.from_staff else "A message to them"
        line = f"{what} couldn't be delivered: {delivery.cause}."
        lives.report(work, member[1].id, Level.REVIEW, "undelivered", line)

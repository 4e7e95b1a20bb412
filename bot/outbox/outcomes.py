"""Recording what became of a message, and what follows from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from bot.alerts import escalation
from bot.dialogues.runner import signal
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows.alerts import Level
from flows.dialogue.inputs import Signal
from storage import respondents
from storage.outbox import Confidential, Envelope, Message, Page, Place, Priority, Refresh
from storage.tables import Alert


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
    envelopes: Sequence[Envelope]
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


def record(tx: Transaction, delivery: Delivery) -> None:
    tx.sent += [(envelope.id, delivery.message_id) for envelope in delivery.envelopes]
    envelope = delivery.envelopes[0]
    match envelope.content:
        case Page() if delivery.failed:
            _divert(tx, delivery)
        case Page() if delivery.message_id:
            escalation.record_copy(tx, delivery.shown, delivery.chat, delivery.message_id)
        case Refresh(message_id) if delivery.failed:
            escalation.replace_copy(tx, delivery.chat, message_id)
        case Confidential() as content if delivery.failed:
            escalation.mark_unread(tx, content.entries)
            if content.asked_in != delivery.chat:
                text = say("fault.private", account=delivery.chat)
                tx.post(Envelope(Place.CLINICIAN_CHAT, Priority.REPLY, Message(text)))
        case Message() if envelope.respondent_id:
            _follow_up(tx, envelope.respondent_id, envelope.content, delivery)


def held_back(tx: Transaction, delivery: Delivery) -> None:
    """Use the other routes, since the clinician chat won't take a message that must wait for it."""
    _divert(tx, delivery)
    escalation.report_closed_chat(tx, delivery.cause)


def must_wait(delivery: Delivery) -> bool:
    """Whether a failed delivery is a result or an alert, which is never given up."""
    first = delivery.envelopes[0]
    return delivery.failed and first.to == Place.CLINICIAN_CHAT and isinstance(first.content, Page)


def _divert(tx: Transaction, delivery: Delivery) -> None:
    for envelope in delivery.envelopes:
        page = envelope.content
        alert = tx.session.get(Alert, page.alert_id) if isinstance(page, Page) else None
        if alert and alert.divert_at:
            alert.divert_at = tx.now
        elif alert and envelope.to in tx.settings.escalation.on_call:
            escalation.page_the_rest(tx, alert)
    escalation.escalate_overdue(tx)


def _follow_up(tx: Transaction, respondent_id: int, message: Message, delivery: Delivery) -> None:
    if delivery.fate == Fate.TOO_LATE:
        signal(tx, [respondent_id], Signal.INVITATION_TOO_LATE)
    elif message.not_after and delivery.fate != Fate.UNREACHABLE:
        signal(tx, [respondent_id], Signal.INVITATION_DELIVERED)
    if not delivery.failed:
        return
    if not (member := respondents.get(tx.session, respondent_id)):
        return
    # A message to the phone that they used to have says nothing about the new one.
    if delivery.fate == Fate.UNREACHABLE and member.respondent.account == delivery.chat:
        signal(tx, [respondent_id], Signal.BLOCKED)
    if delivery.fate == Fate.REFUSED or message.from_staff:
        line = say(
            "fault.staff_message" if message.from_staff else "fault.message", cause=delivery.cause
        )
        escalation.report(tx, member.patient.id, Level.REVIEW, "undelivered", line)

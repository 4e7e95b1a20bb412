"""Recording what became of a message, and what follows from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from enum import Enum, auto

from bot.alerts import escalation, own_faults
from bot.dialogues.runner import signal
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows.alerts import Level, State
from flows.dialogue.inputs import Signal
from storage import respondents, staff
from storage.outbox import Confidential, Deletion, Envelope, Message, Page, Place, Priority, Refresh
from storage.tables import Alert, ConfidentialCopy, Patient

_KEPT = timedelta(hours=12)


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
    parts: Sequence[int] = ()
    """The ids of the messages that something confidential went as."""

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
            for alert in _chased(tx, delivery):
                alert.divert_at = None
        case Refresh(message_id) if delivery.failed:
            escalation.replace_copy(tx, delivery.chat, message_id)
        case Confidential() as content if delivery.failed:
            escalation.mark_unread(tx, content.entries)
            if content.asked_in != delivery.chat:
                text = say("fault.private", name=staff.signature(tx.session, delivery.chat))
                tx.post(Envelope(Place.CLINICIAN_CHAT, Priority.REPLY, Message(text)))
        case Confidential() as content:
            _delete_later(tx, envelope.patient_id, content.alert_id, delivery)
        case Message() if envelope.respondent_id:
            _follow_up(tx, envelope.respondent_id, envelope.content, delivery)


def held_back(tx: Transaction, delivery: Delivery) -> None:
    """Use the other routes, since the clinician chat won't take a message that must wait for it."""
    _divert(tx, delivery)
    own_faults.report_closed_chat(tx, delivery.cause)


def must_wait(delivery: Delivery) -> bool:
    """Whether a failed delivery is a result or an alert, which is never given up."""
    first = delivery.envelopes[0]
    return delivery.failed and first.to == Place.CLINICIAN_CHAT and isinstance(first.content, Page)


def _divert(tx: Transaction, delivery: Delivery) -> None:
    for alert in _chased(tx, delivery):
        if alert.divert_at:
            alert.divert_at = tx.now
        elif delivery.chat in tx.rota.in_order(tx.now):
            escalation.page_the_rest(tx, alert)
    escalation.escalate_overdue(tx)


def _chased(tx: Transaction, delivery: Delivery) -> list[Alert]:
    """The alerts that this delivery was to reach somebody with. A clinician's own copy is extra."""
    pages = [e.content for e in delivery.envelopes if isinstance(e.content, Page)]
    ids = {page.alert_id for page in pages if page.reason != say("reason.yours")}
    return [alert for id_ in sorted(ids) if (alert := tx.session.get(Alert, id_))]


def _delete_later(
    tx: Transaction, patient_id: int | None, alert_id: int | None, delivery: Delivery
) -> None:
    """Set the time to delete confidential messages. It is now, if their cause has already gone."""
    alert = tx.session.get(Alert, alert_id) if alert_id else None
    patient = tx.session.get(Patient, patient_id) if patient_id else None
    for message_id in delivery.parts:
        if patient is None or (alert and alert.state == State.RESOLVED):
            tx.post(Envelope(delivery.chat, Priority.REPLY, Deletion(message_id)))
        else:
            copy = ConfidentialCopy(
                patient_id=patient.id,
                alert_id=alert_id,
                chat=delivery.chat,
                message_id=message_id,
                delete_at=tx.now + _KEPT,
            )
            tx.session.add(copy)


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

"""Messages waiting to go out. Each is a row, written in the same commit as its cause."""

import secrets
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, IntEnum
from typing import Annotated, Literal

import sqlalchemy
from pydantic import Field, TypeAdapter
from sqlalchemy import bindparam
from sqlmodel import Session, col, delete, select, update

from flows.dialogue.events import Keyboard
from flows.dialogue.inputs import Attachment
from storage import bulk, facts
from storage.respondents import Member
from storage.tables import Outgoing

LAST_WITHDRAWAL = "last_erasure"
"""This fact changes whenever waiting messages are taken back."""


class Place(Enum):
    """A destination that is not one fixed chat. Its value stands for it in the `chat` column."""

    CLINICIAN_CHAT = 0
    """Its real id can change while a message waits."""
    NOTIFY = 1
    """The routes that don't depend on the messenger."""


Destination = Place | int
"""A place, or a chat's id."""


class Priority(IntEnum):
    URGENT = 0
    REPLY = 1
    REVIEW = 2
    ROUTINE = 3
    INVITATION = 4


@dataclass(frozen=True)
class Message:
    text: str
    buttons: Keyboard = ()
    media: str = ""
    """The path of a picture or clip."""
    qr_code: str = ""
    chart: str = ""
    """A picture to draw when the message is sent: a link's code, or a reference's history."""
    thread: int | None = None
    not_after: datetime | None = None
    from_staff: bool = False
    is_repeat: bool = False
    """It is a prompt that is already on their screen."""
    kind: Literal["message"] = "message"


@dataclass(frozen=True)
class Edit:
    """New text for a message, which is known by its id or else as a numbered prompt."""

    text: str
    message_id: int | None = None
    prompt: int | None = None
    has_media: bool = False
    buttons: Keyboard = ()
    kind: Literal["edit"] = "edit"


@dataclass(frozen=True)
class Deletion:
    message_id: int
    kind: Literal["deletion"] = "deletion"


@dataclass(frozen=True)
class Page:
    """An alert, to be shown as it stands when it is sent."""

    alert_id: int
    reason: str = ""
    route: int = 0
    thread: int | None = None
    link: str = ""
    """For someone who is paged outside the messenger to acknowledge it with."""
    kind: Literal["page"] = "page"


@dataclass(frozen=True)
class Refresh:
    """A message that shows alerts, to be brought up to date."""

    message_id: int
    kind: Literal["refresh"] = "refresh"


@dataclass(frozen=True)
class Confidential:
    """What a staff member asked to see privately. It can't be forwarded or saved."""

    text: str
    asked_in: int
    """The chat in which to say so, if it can't be delivered."""
    attachment: Attachment | None = None
    entries: tuple[int, ...] = ()
    """The alert entries that count as read, unless this fails."""
    alert_id: int | None = None
    """It is deleted when this alert is resolved, if its time is not up before."""
    kind: Literal["confidential"] = "confidential"


Content = Message | Edit | Deletion | Page | Refresh | Confidential
_CONTENT: TypeAdapter[Content] = TypeAdapter(Annotated[Content, Field(discriminator="kind")])


@dataclass(frozen=True)
class Envelope:
    """Something to send, with where it goes and how soon."""

    to: Destination
    priority: Priority
    content: Content
    patient_id: int | None = None
    respondent_id: int | None = None
    prompt: int | None = None
    id: int = 0

    @property
    def is_new_prompt(self) -> bool:
        is_repeat = isinstance(self.content, Message) and self.content.is_repeat
        return self.prompt is not None and not is_repeat


_PLACES: dict[int, Destination] = {place.value: place for place in Place}
_COLUMNS = ("chat", "priority", "content", "patient_id", "respondent_id", "prompt")
_insert = bulk.Insert(Outgoing, *_COLUMNS)
_WAITING = (
    sqlalchemy.select(*Outgoing.metadata.tables["outgoing"].c[(*_COLUMNS, "id")])
    .where(col(Outgoing.sent_at).is_(None), col(Outgoing.id) > bindparam("after"))
    .order_by(col(Outgoing.id))
)
_SENT = (
    update(Outgoing)
    .where(col(Outgoing.id) == bindparam("row"))
    .values(content=None, sent_at=bindparam("at"), message_id=bindparam("message"))
)


def add(session: Session, envelopes: Sequence[Envelope]) -> None:
    rows = [
        (
            envelope.to.value if isinstance(envelope.to, Place) else envelope.to,
            int(envelope.priority),
            _CONTENT.dump_json(envelope.content).decode(),
            envelope.patient_id,
            envelope.respondent_id,
            envelope.prompt,
        )
        for envelope in envelopes
    ]
    _insert(session, rows)


def waiting(session: Session, after: int = 0) -> list[Envelope]:
    rows = session.connection().execute(_WAITING, {"after": after})
    return [
        Envelope(
            _PLACES.get(chat, chat), Priority(priority), _CONTENT.validate_json(content), *rest
        )
        for chat, priority, content, *rest in rows
    ]


def withdraw(session: Session, ids: Collection[int]) -> None:
    """Take back waiting messages, and tell a running bot to forget its copies of them."""
    session.exec(delete(Outgoing).where(col(Outgoing.id).in_(ids)))
    facts.remember(session, LAST_WITHDRAWAL, secrets.token_hex(8))


def mark_sent(session: Session, sent: Sequence[tuple[int, int | None]], now: datetime) -> None:
    """Clear sent rows. `sent` pairs each row's id with its message's, or None if given up."""
    if sent:
        rows = [{"row": row, "at": now, "message": message} for row, message in sent]
        session.connection().execute(_SENT, rows)


def prompt_message(session: Session, envelope: Envelope, prompt: int) -> int | None:
    """The message that holds a prompt to the same respondent as `envelope`."""
    query = select(Outgoing.message_id).where(
        Outgoing.patient_id == envelope.patient_id,
        Outgoing.respondent_id == envelope.respondent_id,
        Outgoing.chat == envelope.to,
        Outgoing.prompt == prompt,
    )
    return session.exec(query).first()


def prompt_in(
    session: Session, roles: Sequence[Member], message_id: int
) -> tuple[Member, int] | None:
    """Which of an account's roles a message asked, and the prompt's number."""
    for role, patient in roles:
        query = select(Outgoing.prompt).filter_by(
            patient_id=patient.id, respondent_id=role.id, chat=role.account, message_id=message_id
        )
        if prompt := session.exec(query).first():
            return Member(role, patient), prompt
    return None

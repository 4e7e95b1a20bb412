"""Every table. Whatever names a person, or holds what they typed or answered, is `Sealed`."""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, Index, Integer, text
from sqlmodel import Field, SQLModel

from storage.keys import Sealed

# SQLite counts up only a column that is declared INTEGER, which there has 64 bits.
_Id = BigInteger().with_variant(Integer(), "sqlite")
_NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


def _key() -> Any:
    return Field(default=None, primary_key=True, sa_type=_Id)


def _owner(table: str) -> Any:
    """A column for the owning row, whose erasure takes this row with it."""
    return Field(foreign_key=f"{table}.id", ondelete="CASCADE", index=True, sa_type=_Id)


def _sealed(default: str | None = "") -> Any:
    return Field(default=default, sa_type=Sealed)


def _where(name: str, column: str, condition: str) -> Index:
    return Index(name, column, sqlite_where=text(condition), postgresql_where=text(condition))


class Patient(SQLModel, table=True):
    __table_args__ = (_NEVER_REUSE_IDS,)

    id: int = _key()
    ref: str
    key: str = Field(unique=True)
    """The reference without regard to case."""
    name: str = _sealed()
    born: str = _sealed()
    timezone: str | None = None
    language: str
    enrolled_at: datetime
    risk: bool = False
    positive: bool = False
    """Both sum up the latest result of each instrument, so that a caseload can be sorted."""
    trend: str | None = _sealed(None)
    """Every total that counts, in brief, so that a whole clinic can be measured quickly."""
    phone: str | None = _sealed(None)
    clinician: int | None = Field(default=None, sa_type=BigInteger)
    first_key: str | None = None
    """The key that they were enrolled with, if it has been corrected. Other systems know it."""
    discharged_at: datetime | None = None
    discharge_reason: str | None = _sealed(None)

    @property
    def has_died(self) -> bool:
        return self.discharge_reason == "died"


class Respondent(SQLModel, table=True):
    """Someone who answers about a patient: they themselves, a carer, or a staff member."""

    __table_args__ = (_NEVER_REUSE_IDS,)

    id: int = _key()
    patient_id: int = _owner("patient")
    role: str
    carer: int = 0
    """Carers are numbered from 1 for each patient. Everyone else is 0."""
    account: int | None = Field(default=None, index=True, sa_type=BigInteger)
    focused_at: datetime | None = None
    """An account's typed messages go to whichever of its roles has the latest of these."""
    code: str | None = _sealed(None)
    code_hash: str | None = Field(default=None, unique=True)
    code_expires_at: datetime | None = None
    dialogue: str = _sealed()
    assessment_id: int | None = Field(default=None, sa_type=_Id)
    language: str | None = None
    """Their own, if it is not to follow the patient's."""

    # Copied out of the dialogue, to be searched.
    stage: str
    blocked: bool = False
    due_at: datetime | None = None
    wake_at: datetime | None = Field(default=None, index=True)


class SpentLink(SQLModel, table=True):
    """A link that was used or replaced. Whoever opens it is still heard, under its reference."""

    code_hash: str = Field(primary_key=True)
    respondent_id: int = _owner("respondent")


class Assessment(SQLModel, table=True):
    __table_args__ = (Index("ix_assessment_latest", "patient_id", "ended_at"), _NEVER_REUSE_IDS)

    id: int = _key()
    uuid: str
    """Its identity in other systems."""
    patient_id: int = _owner("patient")
    carer: int = 0
    instrument: str
    version: str
    language: str
    mode: str
    asked_by: str = ""
    status: str
    started_at: datetime
    ended_at: datetime | None = Field(default=None, index=True)
    risk: bool = False
    result: str | None = _sealed(None)
    void_reason: str | None = _sealed(None)


class InstrumentCopy(SQLModel, table=True):
    key: str = Field(primary_key=True)
    """Its id, language and version."""
    content: str


class Pushed(SQLModel, table=True):
    """What a FHIR server has accepted, so that only what is new or changed is sent again."""

    key: str = Field(primary_key=True)
    """A digest of the server's address, and the resource's id."""
    patient_id: int = _owner("patient")
    digest: str = _sealed()


class Answer(SQLModel, table=True):
    """Rows are only ever added. The latest for a question is the one that counts."""

    id: int = _key()
    assessment_id: int = _owner("assessment")
    question: str
    value: str = _sealed()
    given_at: datetime


class Alert(SQLModel, table=True):
    __table_args__ = (_where("ix_alert_open", "id", "state != 'resolved'"), _NEVER_REUSE_IDS)

    id: int = _key()
    patient_id: int | None = _owner("patient")
    level: str
    topic: str
    """News on the same topic about the same patient joins this alert while it is open."""
    state: str
    raised_at: datetime
    paged_at: datetime
    rung: int = 0
    due_at: datetime | None = Field(default=None, index=True)
    divert_at: datetime | None = Field(default=None, index=True)
    """If the clinician chat doesn't have it by then, it goes by every other route."""
    owner: str = ""
    acknowledged_at: datetime | None = None
    acknowledged_by: str | None = None
    """The first person to take it. `owner` is the latest."""
    resolved_at: datetime | None = None
    outcome: str | None = None


class AlertEntry(SQLModel, table=True):
    """Something that was disclosed or found, or a step that staff took."""

    id: int = _key()
    alert_id: int = _owner("alert")
    at: datetime
    is_own: bool = False
    """It came from the patient, and so belongs in their own copy of their data."""
    is_step: bool = False
    """It records how the alert was handled. Any other entry is news, which staff must see."""
    line: str = _sealed()
    words: str = _sealed()
    """What somebody typed."""
    attachment: str | None = _sealed(None)
    is_private: bool = False
    """Its words and attachment go only to a staff member who asks for them."""
    read_at: datetime | None = None


class AlertCopy(SQLModel, table=True):
    """A message that shows an alert. One message may show several."""

    __table_args__ = (Index("ix_alertcopy_message", "chat", "message_id"),)

    id: int = _key()
    alert_id: int = _owner("alert")
    chat: int = Field(sa_type=BigInteger)
    message_id: int = Field(sa_type=BigInteger)


class ConfidentialCopy(SQLModel, table=True):
    """A message with a patient's details in a staff member's chat, which is to be deleted."""

    id: int = _key()
    patient_id: int = _owner("patient")
    alert_id: int | None = Field(default=None, sa_type=_Id)
    chat: int = Field(sa_type=BigInteger)
    message_id: int = Field(sa_type=BigInteger)
    delete_at: datetime


class TeamMessage(SQLModel, table=True):
    """What the care team wrote to a patient, or to one of their carers."""

    id: int = _key()
    patient_id: int = _owner("patient")
    carer: int
    at: datetime
    author: str
    words: str = _sealed()


class Pass(SQLModel, table=True):
    """A way into the console: a staff member's link or sign-in, or the link in an urgent page."""

    digest: str = Field(primary_key=True)
    kind: str
    account: int | None = Field(default=None, sa_type=BigInteger)
    alert_id: int | None = _owner("alert")
    used_at: datetime
    expires_at: datetime


class Outgoing(SQLModel, table=True):
    __table_args__ = (_where("ix_outgoing_waiting", "id", "sent_at IS NULL"), _NEVER_REUSE_IDS)

    id: int = _key()
    patient_id: int | None = _owner("patient")
    respondent_id: int | None = Field(default=None, sa_type=_Id)
    prompt: int | None = None
    chat: int = Field(sa_type=BigInteger)
    priority: int
    content: str | None = _sealed(None)
    """Cleared as soon as it has been sent."""
    sent_at: datetime | None = None
    message_id: int | None = Field(default=None, sa_type=BigInteger)


class Receipt(SQLModel, table=True):
    """An update that has been handled, or that failed and was set aside."""

    key: str = Field(primary_key=True)
    received_at: datetime = Field(index=True)
    account: int | None = Field(default=None, sa_type=BigInteger)
    set_aside: str | None = _sealed(None)


class Fact(SQLModel, table=True):
    """Something small that must survive a restart, such as a group's new id."""

    key: str = Field(primary_key=True)
    value: str = _sealed()


class AuditEntry(SQLModel, table=True):
    """Triggers refuse any change. A patient is named only by a row id, which erasure orphans."""

    id: int = _key()
    at: datetime
    actor: str
    action: str
    patient_id: int | None = Field(default=None, index=True, sa_type=_Id)
    detail: str = ""

"""What a dialogue remembers between one input and the next."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from flows.plans import Plan


class Stage(StrEnum):
    IDLE = "idle"
    INVITED = "invited"
    MISSED = "missed"
    CONSENT = "consent"
    NAME = "name"
    BIRTH_DATE = "birth_date"
    LOCKED = "locked"
    MODE = "mode"
    WAITING = "waiting"
    ASKING = "asking"
    PAUSED = "paused"
    BETWEEN = "between"
    STOPPED = "stopped"
    DEAD_LINK = "dead_link"
    DISCHARGED = "discharged"


RESTING = (Stage.IDLE, Stage.INVITED, Stage.MISSED)
IDENTITY_CHECK = (Stage.NAME, Stage.BIRTH_DATE)
SITTING = (*IDENTITY_CHECK, Stage.MODE, Stage.WAITING, Stage.ASKING, Stage.PAUSED, Stage.BETWEEN)
SHUT_OUT = (Stage.LOCKED, Stage.DEAD_LINK, Stage.DISCHARGED)
LONGEST_ASSESSMENT = timedelta(days=1)
READ_TOGETHER = timedelta(minutes=3)
"""Messages this close in time are screened as one, as well as singly."""


class Mode(StrEnum):
    ALONE = "alone"
    HELPED = "helped"
    STAFF = "staff"
    CARER = "carer"
    IMPORTED = "imported"


@dataclass(frozen=True)
class Progress:
    """An assessment that is under way."""

    instrument: str
    version: str
    started_at: datetime
    first_time: bool
    question: str = ""
    answers: dict[str, str] = field(default_factory=dict)
    risk: bool = False
    """Once true it stays true, whatever is changed afterwards."""
    mistakes: int = 0
    explained: int = 0
    direct: bool = False
    """Whether a two-stage instrument is being asked in one stage."""
    stuck: bool = False
    """They have asked what the question means, and there is no other wording."""
    detour: bool = False
    """They have gone back for one answer, and then go on from where they were."""
    scored: dict[str, str] | None = None
    """The answers that its result was made from, if it was completed and then reopened."""


@dataclass(frozen=True)
class Ended:
    """An assessment that has just ended, with what is needed to reopen it."""

    progress: Progress
    at: datetime
    queue: tuple[str, ...]
    done: tuple[str, ...]


@dataclass(frozen=True)
class Stopped:
    """What `Undo` puts back."""

    at: datetime
    consented: bool
    queue: tuple[str, ...]


@dataclass(frozen=True)
class Correction:
    """Typed words that change an answer, and the keys of the questions that they may be for."""

    text: str
    questions: tuple[str, ...]


@dataclass(frozen=True)
class SafetyQuestion:
    at: datetime
    after_prompt: int
    """Typing answers it only while no later prompt has been shown."""
    is_answered: bool = False
    is_past: bool = False
    """They have answered another question since, so a correction is not about this one."""


@dataclass(frozen=True)
class Dialogue:
    plan: Plan = field(default_factory=Plan)
    stage: Stage = Stage.IDLE
    consented: bool = False
    named: bool = False
    verified: bool = False
    """Whether this account has ever passed the whole identity check."""
    failures: int = 0
    partial: str = ""
    """The part of a name or date that has been typed so far."""
    blocked: bool = False
    familiar: tuple[str, ...] = ()
    """The instruments that this person has completed before."""

    queue: tuple[str, ...] = ()
    done: tuple[str, ...] = ()
    """The sitting's instruments: those not yet completed, and the rest."""
    mode: Mode = Mode.ALONE
    progress: Progress | None = None
    ended: Ended | None = None
    stopped: Stopped | None = None
    risk_question: str = ""
    """The last one shown, as `instrument/key`. A reply to it may come late, or as an edit."""
    risk_prompts: tuple[int, ...] = ()
    safety_question: SafetyQuestion | None = None
    team_wrote_at: datetime | None = None
    """When staff last wrote to them, until a reply that is more than a greeting is passed on."""
    pieces: tuple[tuple[datetime, str], ...] = ()
    """Words lately passed on, which a later message may turn into a disclosure."""

    shown: int = 0
    fresh_from: int = 1
    """Prompts are numbered. Those from `fresh_from` to `shown` are copies of the open one."""
    asked_at: datetime | None = None
    suggested: tuple[str, ...] = ()
    correction: Correction | None = None
    """With either, the latest copy of the prompt asks which answer, or which question, is meant."""
    sent_during: tuple[tuple[int, str], ...] = ()
    """Recent messages' ids, each with the subject of the prompt that was open, for their edits."""
    heard: tuple[int, ...] = ()
    """Checksums of recent input, so that Telegram's echoes of it tell the clinic nothing twice.

    A discharge empties it, so it also shows whether they have written since.
    """

    since: datetime | None = None
    """When the invitation went out, or the sitting reached its stage."""
    nudge_at: datetime | None = None
    """When the invitation, or its next reminder, is to be sent."""
    snoozed: bool = False

"""What a dialogue remembers between one input and the next."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from flows.dialogue.machine import Stage
from flows.plans import Plan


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


@dataclass(frozen=True)
class Dialogue:
    plan: Plan = field(default_factory=Plan)
    stage: Stage = Stage.IDLE
    consented: bool = False
    named: bool = False
    verified: bool = False
    """Whether this account has ever passed the whole identity check."""
    failures: int = 0
    blocked: bool = False
    familiar: tuple[str, ...] = ()
    """The instruments that this person has completed before."""

    queue: tuple[str, ...] = ()
    done: tuple[str, ...] = ()
    """The sitting's instruments: those not yet completed, and the rest."""
    mode: Mode = Mode.ALONE
    progress: Progress | None = None
    risk_question: str = ""
    """The last one shown, as `instrument/key`. A reply to it may come late, or as an edit."""
    risk_prompts: tuple[int, ...] = ()

    shown: int = 0
    fresh_from: int = 1
    """Prompts are numbered. Those from `fresh_from` to `shown` are copies of the open one."""
    asked_at: datetime | None = None
    heard: tuple[int, ...] = ()
    """Checksums of recent input, so that Telegram's echoes of it tell the clinic nothing twice."""

    since: datetime | None = None
    """When the invitation went out, or the sitting reached its stage."""
    nudge_at: datetime | None = None
    """When the invitation, or its next reminder, is to be sent."""
    snoozed: bool = False

"""Everything that can happen to a dialogue."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from flows.plans import Plan


@dataclass(frozen=True)
class Tapped:
    token: str
    """Untrusted: it need not be any button's."""


@dataclass(frozen=True)
class Sent:
    """What is known of a message, by which to tell whether it was meant for the open prompt."""

    id: int = 0
    at: datetime | None = None
    reply_to: int | None = None
    """The number of the prompt that it quotes."""
    early: bool = False
    """It came before the open prompt could have been seen."""


@dataclass(frozen=True)
class Typed:
    text: str
    risky: bool = False
    edited: bool = False
    sent: Sent = Sent()


@dataclass(frozen=True)
class Attached:
    kind: str
    caption: str = ""
    risky: bool = False


@dataclass(frozen=True)
class Requested:
    """Staff want an assessment now."""

    instruments: tuple[str, ...]
    any_hour: bool = False


@dataclass(frozen=True)
class Replanned:
    plan: Plan


@dataclass(frozen=True)
class Interviewed:
    """Staff have asked this instrument in person."""

    instrument: str


@dataclass(frozen=True)
class StaffWrote:
    text: str


class Command(Enum):
    START = "start"
    HELP = "help"
    BACK = "back"
    SKIP = "skip"
    PAUSE = "pause"
    RESUME = "resume"
    STOP = "stop"


class Signal(Enum):
    JOINED = auto()
    HELP_NEEDED = auto()
    TIME_PASSED = auto()
    INVITATION_DELIVERED = auto()
    INVITATION_TOO_LATE = auto()
    BLOCKED = auto()
    UNBLOCKED = auto()
    TAPS_LOST = auto()


Input = (
    Tapped | Typed | Attached | Requested | Replanned | Interviewed | StaffWrote | Command | Signal
)

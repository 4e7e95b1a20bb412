"""Everything that can happen to a dialogue."""

from dataclasses import dataclass
from enum import Enum, auto

from flows.plans import Plan


@dataclass(frozen=True)
class Tapped:
    token: str
    """Untrusted: it need not be any button's."""


@dataclass(frozen=True)
class Typed:
    text: str
    risky: bool = False
    edited: bool = False
    early: bool = False
    """It was sent before the open prompt could have been seen, so it can't be the answer."""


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

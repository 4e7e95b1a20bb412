"""Everything that can happen to a dialogue."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from flows.plans import Plan
from flows.text.risk import Risk


@dataclass(frozen=True)
class Tapped:
    token: str
    """Untrusted: it need not be any button's."""


class Command(Enum):
    START = "start"
    HELP = "help"
    BACK = "back"
    SKIP = "skip"
    PAUSE = "pause"
    RESUME = "resume"
    STOP = "stop"
    UNDO = "undo"
    LANGUAGE = "language"


@dataclass(frozen=True)
class Attachment:
    """Anything but plain text: a voice note, a sticker, a poll, or a kind not yet invented."""

    kind: str
    chat: int = 0
    message_id: int = 0
    file_id: str = ""
    """These three let the messenger show it to a staff member later."""
    fingerprint: str = ""
    """It changes only if the file does, which its id may not."""


@dataclass(frozen=True)
class Timing:
    """What is known of a message, by which to tell whether it came before the open question."""

    at: datetime | None = None
    reply_to: int | None = None
    """The number of the prompt that it quotes."""
    prompt_unsent: bool = False


@dataclass(frozen=True)
class Typed:
    """A message in any shape. `text` is its words: typed, a caption, or beside a command."""

    text: str
    risk: Risk = Risk.NONE
    edited: bool = False
    command: Command | None = None
    attachment: Attachment | None = None
    id: int = 0
    timing: Timing = Timing()
    risk_in_context: Risk = Risk.NONE
    """That of their last few minutes of messages, read together with this one."""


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


class Signal(Enum):
    JOINED = auto()
    DEAD_LINK_OPENED = auto()
    HELP_NEEDED = auto()
    TIME_PASSED = auto()
    INVITATION_DELIVERED = auto()
    INVITATION_TOO_LATE = auto()
    BLOCKED = auto()
    UNBLOCKED = auto()
    TAPS_LOST = auto()
    DISCHARGED = auto()
    READMITTED = auto()


Input = Tapped | Typed | Requested | Replanned | Interviewed | StaffWrote | Command | Signal

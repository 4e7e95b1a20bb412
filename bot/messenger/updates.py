"""What a messenger can tell the bot."""

import re
from dataclasses import dataclass
from datetime import datetime

from flows.dialogue.inputs import Attachment, Command
from flows.text.risk import Risk

SWITCH = "switch"
_COMMANDS = {SWITCH, *(command.value for command in Command)}


@dataclass(frozen=True)
class Source:
    account: int
    """0 if the sender is hidden, as in a channel."""
    name: str
    chat: int
    is_private: bool
    message_id: int = 0
    thread: int | None = None
    language: str = ""
    """That of their app, such as `pt-br`."""

    @property
    def signature(self) -> str:
        """How the person appears in the audit trail. Anyone can choose any name."""
        return f"{self.name} ({self.account})"


@dataclass(frozen=True)
class Wrote:
    text: str
    """With a command, this is what follows it. With an attachment, it is any text in that."""
    command: str = ""
    attachment: Attachment | None = None
    edited: bool = False
    risk: Risk = Risk.NONE
    risk_in_context: Risk = Risk.NONE
    at: datetime | None = None
    quotes: int | None = None
    """The id of the message that it replies to."""

    @property
    def words(self) -> str:
        """What the person said, without any command of ours or a link's code."""
        if self.command and self.command not in _COMMANDS:
            return f"/{self.command} {self.text}".strip()
        is_code = self.command == "start" and re.fullmatch(r"[\w-]*[A-Z0-9_-][\w-]*", self.text[1:])
        return "" if is_code else self.text


@dataclass(frozen=True)
class Pressed:
    data: str
    query: str
    """What the messenger needs, to show the person that the press was heard."""


@dataclass(frozen=True)
class Blocked:
    is_blocked: bool


@dataclass(frozen=True)
class Moved:
    """The chat has a new id."""

    to: int


@dataclass(frozen=True)
class Unreadable:
    """The messenger sent something in a shape that it shouldn't have."""

    raw: str


Act = Wrote | Pressed | Blocked | Moved | Unreadable


@dataclass(frozen=True)
class Update:
    key: str
    source: Source
    act: Act

"""What the sender needs of a messenger, and the ways in which sending can fail."""

from dataclasses import dataclass
from typing import Protocol

from flows.dialogue.inputs import Attachment
from storage.outbox import Edit, Message


@dataclass(frozen=True)
class Media:
    name: str
    content: bytes | str
    """The file, or the id that the messenger gave it before."""


@dataclass(frozen=True)
class Sent:
    message_id: int
    file_id: str = ""


class Messenger(Protocol):
    def is_group(self, chat: int) -> bool: ...

    async def send(
        self, chat: int, message: Message, media: Media | None, *, quiet: bool
    ) -> Sent: ...

    async def send_protected(self, chat: int, text: str) -> Sent:
        """Send text that can't be forwarded or saved."""

    async def send_attachment(self, chat: int, attachment: Attachment) -> Sent:
        """Show what somebody sent to the bot, protected in the same way."""

    async def edit(self, chat: int, message_id: int, edit: Edit) -> None: ...

    async def delete(self, chat: int, message_id: int) -> None: ...


@dataclass(frozen=True)
class Notice:
    """What goes by email, SMS or pager. Its first line serves as a title too."""

    text: str
    is_urgent: bool = False
    key: int = 0
    """A recipient who has taken the notice with this key is not sent it again."""


class Routes(Protocol):
    """The numbered routes that don't depend on the messenger."""

    def __len__(self) -> int: ...

    async def send(self, route: int, notice: Notice) -> None: ...


class SendingError(Exception):
    """Its message is safe to log, and to show to staff."""


class Down(SendingError):
    """It may well work in a moment."""


class Busy(SendingError):
    def __init__(self, seconds: float) -> None:
        super().__init__(f"asked to wait {seconds:g} s")
        self.seconds = seconds


class Migrated(SendingError):
    def __init__(self, to: int) -> None:
        super().__init__(f"the chat's id is now {to}")
        self.to = to


class Refused(SendingError):
    """This message will never be accepted."""


class Unreachable(SendingError):
    """Nothing can be sent to this chat."""

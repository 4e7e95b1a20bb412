"""What the subcommands share: the settings, the database, who is asking, and where output goes."""

from __future__ import annotations

import getpass
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypeVar

from flows.errors import ScreenerError

# Each command imports only what it uses. The database's libraries alone take half a second.
if TYPE_CHECKING:
    from bot.settings import Settings
    from bot.transaction.transaction import Transaction
    from flows.text.dates import Order
    from storage.audit import Actor

T = TypeVar("T")


class Invocation:
    def __init__(self, config: Path) -> None:
        self.config = config
        self.now = datetime.now(UTC)

    @cached_property
    def actor(self) -> Actor:
        from storage.audit import Actor

        try:
            user = getpass.getuser()
        except (KeyError, OSError):
            user = "unknown"
        return Actor(f"{user} (command line)", self.now)

    @cached_property
    def settings(self) -> Settings:
        from bot.settings import read_settings

        return read_settings(self.config)

    @property
    def folder(self) -> Path | None:
        """The clinic's folder. None if there are no settings, which some commands don't need."""
        has_settings = self.config.exists() or self.config != Path("screener.toml")
        return self.config.resolve().parent if has_settings else None

    @contextmanager
    def working(self) -> Iterator[Transaction]:
        """Open one transaction. A running bot sends whatever it leaves in the outbox."""
        from bot.transaction.transaction import transaction

        with self.settings.open_database() as db, transaction(db, self.settings, self.now) as tx:
            yield tx


_CURRENT: ContextVar[Invocation] = ContextVar("invocation")
begin, here = _CURRENT.set, _CURRENT.get


def note(text: str) -> None:
    """Print to standard error, so that standard output holds only what a script would want."""
    print(text, file=sys.stderr)


def order(day_first: bool | None) -> Order | None:
    return None if day_first is None else "dmy" if day_first else "mdy"


def progress(items: Sequence[T], doing: str, least: int = 2_000) -> Iterable[T]:
    if len(items) < least or not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, doing, console=Console(stderr=True), transient=True)


@contextmanager
def writing_to(path: Path | None) -> Iterator[TextIO]:
    """Open `path`, or standard output. A file appears whole, and only its owner can read it."""
    if path is None:
        yield sys.stdout
        return
    is_file = path.is_file() or not path.exists()
    if is_file and not path.resolve().parent.is_dir():
        raise ScreenerError(f"{path}: there is no folder {path.parent}.")
    draft = path.with_name(f"{path.name}.partial") if is_file else path
    try:
        with open(draft, "w", encoding="utf-8", newline="", opener=_private) as file:
            yield file
        if is_file:
            draft.replace(path)
    finally:
        if is_file:
            draft.unlink(missing_ok=True)


def _private(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)

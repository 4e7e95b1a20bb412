"""What the subcommands share: the settings, the database, who is asking, and where output goes."""

import asyncio
import getpass
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TextIO, TypeVar

import typer

from bot.settings import TOKEN_VARIABLE, Settings, read_settings, read_token
from bot.staff import planning
from bot.staff.enrolment import BOT_USERNAME
from bot.transaction.transaction import Transaction, transaction
from bot.wording import say
from flows.errors import ScreenerError
from flows.text.dates import Order
from storage import facts, patients, respondents
from storage.audit import Actor
from storage.respondents import Member

T = TypeVar("T")


class Invocation:
    def __init__(self, config: Path) -> None:
        self.config = config
        try:
            user = getpass.getuser()
        except (KeyError, OSError):
            user = "unknown"
        self.actor = Actor(f"{user} (command line)", datetime.now(UTC))

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.config)

    @property
    def folder(self) -> Path | None:
        """The clinic's folder. None if there are no settings, which some commands don't need."""
        has_settings = self.config.exists() or self.config != Path("screener.toml")
        return self.config.resolve().parent if has_settings else None

    @contextmanager
    def working(self, *, links: bool = False) -> Iterator[Transaction]:
        """Open one transaction. A running bot sends whatever it leaves in the outbox."""
        with self.settings.open_database() as database:
            username = ""
            if links:
                with database.reading() as session:
                    known = facts.recall(session, BOT_USERNAME) or ""
                username = asyncio.run(self._username(known))
            with transaction(database, self.settings, self.actor.now) as tx:
                if username:
                    facts.remember(tx.session, BOT_USERNAME, username)
                yield tx

    async def _username(self, known: str) -> str:
        """The bot's name, for links: from Telegram, or else the last one seen."""
        if known and not os.environ.get(TOKEN_VARIABLE):
            return known
        from bot.telegram.api import Api, Offline

        async with Api(read_token(), self.settings.telegram.api_url) as api:
            try:
                return str((await api.identify())["username"])
            except Offline:
                if not known:
                    raise
        return known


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


def find_member(tx: Transaction, ref: str, carer: int = 0) -> Member:
    return respondents.find(tx.session, patients.find(tx.session, ref), carer)


def check_interval(every: str) -> None:
    """At a terminal, ask before taking an interval of under a day. In a script, warn of it."""
    if not (question := planning.doubt(every)):
        return
    if not sys.stdin.isatty():
        note(f"Warning: {question.rpartition('. ')[0]}.")
    elif not typer.confirm(question, err=True):
        raise ScreenerError(say("done.unchanged"))

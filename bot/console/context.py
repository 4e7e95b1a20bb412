"""What every page is given: the running service's parts, and who is asking."""

import asyncio
import hashlib
import hmac
import sys
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar
from urllib.parse import urlencode, urlsplit

from aiohttp import web

from bot.console import rendering
from bot.settings import Settings
from bot.staff import access
from bot.transaction.transaction import Transaction
from bot.transaction.writer import Writer
from storage import alerts
from storage.audit import Actor
from storage.outbox import Priority

PREFIX = "/console"
_USUAL_TURN = sys.getswitchinterval()
_LOOKING: list[None] = []
R = TypeVar("R")
Values = dict[str, Any]


@dataclass(frozen=True)
class Status:
    """How the service stands, which only the running process knows."""

    stalled: list[str]
    deafness: str
    detector_warning: str
    routes: list[list[bool | None]]
    waiting: Mapping[Priority, int]
    is_chat_stuck: bool


@dataclass
class Console:
    settings: Settings
    writer: Writer
    status: Callable[[], Status]
    download: Callable[[str], Awaitable[bytes]]
    """It fetches an attachment by its file's id."""
    may_be_framed: bool = False
    memories: dict[str, tuple[datetime, Values]] = field(default_factory=dict)
    """For each sign-in, what must outlive a redirect and may not go in a URL."""
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    """Pages are made one at a time, which leaves the processor to patients."""

    @property
    def base(self) -> str:
        return urlsplit(self.settings.console_address).path

    def memory(self, secret: str, now: datetime) -> Values:
        _, memory = self.memories.pop(secret, (now, {}))
        live = {s: m for s, m in self.memories.items() if now - m[0] < access.IDLE_LIMIT}
        self.memories = live | {secret: (now, memory)}
        return memory

    def plain_page(self, template: str, status: int = 200, **values: object) -> web.Response:
        """A page for someone who is not signed in."""
        text = rendering.render(template, self.settings, {"base": self.base, **values})
        return web.Response(text=text, status=status, content_type="text/html")


@dataclass(frozen=True)
class Visit:
    """One request from a staff member who is signed in."""

    console: Console
    request: web.Request
    account: int
    secret: str
    memory: Values
    form: Mapping[str, str]
    uploads: Mapping[str, tuple[str, bytes]]

    @property
    def csrf_token(self) -> str:
        return hmac.new(self.secret.encode(), b"csrf", hashlib.sha256).hexdigest()

    @property
    def is_poll(self) -> bool:
        """Whether the page is updating itself, with nobody's hand in it."""
        return self.request.method == "GET" and "X-Poll" in self.request.headers

    @property
    def here(self) -> str:
        """The address of this page, within the console."""
        return self.request.rel_url.raw_path_qs.removeprefix(PREFIX)

    @property
    def back(self) -> str:
        """The page that the form was on."""
        path = self.typed("back")
        return path if path.startswith("/") and path.isascii() and path.isprintable() else "/alerts"

    def with_query(self, **changes: object) -> str:
        query = {**self.request.query, **{key: str(value) for key, value in changes.items()}}
        return "?" + urlencode({key: value for key, value in query.items() if value})

    def typed(self, name: str) -> str:
        return self.form.get(name, "").strip()

    def asked(self, name: str) -> str:
        return self.request.query.get(name, "").strip()

    @property
    def page_number(self) -> int:
        """Counted from 0."""
        return max(whole_number(self.asked("page")) - 1, 0)

    async def do(self, job: Callable[[Transaction, Actor], R]) -> R:
        return await self.console.writer.do(lambda tx: job(tx, access.actor_for(tx, self.account)))

    async def look(self, job: Callable[[Transaction, Actor], R]) -> R:
        writer = self.console.writer
        with _giving_way():
            return await writer.look(lambda tx: job(tx, access.actor_for(tx, self.account)))

    async def page(
        self, template: str, collect: Callable[[Transaction, Actor], Values], status: int = 200
    ) -> web.Response:
        once = {"told": "", "refused": "", "typed": {}}
        once |= {} if self.is_poll else self.memory.pop("once", {})

        def make(tx: Transaction, actor: Actor) -> str:
            frame = {"base": self.console.base, "visit": self, "tx": tx, "actor": actor}
            values = frame | once | collect(tx, actor) | {"open": alerts.count_open(tx.session)}
            return rendering.render(template, tx.settings, values)

        async with self.console.turn:
            return web.Response(text=await self.look(make), status=status, content_type="text/html")

    def go(self, path: str, told: str = "") -> web.Response:
        self.memory["once"] = {"told": told}
        return web.Response(status=303, headers={"Location": self.console.base + path})


Handler = Callable[[Visit], Awaitable[web.Response]]


def whole_number(text: str) -> int:
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 17 else 0


@contextmanager
def _giving_way() -> Iterator[None]:
    """Have threads take short turns, so that one that is making a page delays no reply."""
    _LOOKING.append(None)
    sys.setswitchinterval(0.0002)
    try:
        yield
    finally:
        _LOOKING.pop()
        if not _LOOKING:
            sys.setswitchinterval(_USUAL_TURN)

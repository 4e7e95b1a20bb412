"""Receiving updates, by polling or webhook. Telegram hears of receipt only after the commit.

python-telegram-bot's own updater and webhook server confirm first, and so lose updates in a crash.
"""

import asyncio
import hashlib
import hmac
import logging
import math
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NoReturn

from aiohttp import web
from telegram.error import BadRequest, Conflict, InvalidToken, RetryAfter, TelegramError

from bot.clock import Clock
from bot.messenger.updates import Update
from bot.telegram import updates
from bot.telegram.api import Api
from bot.telegram.messenger import retry_seconds

Take = Callable[[Sequence[Update]], Awaitable[Awaitable[None] | None]]
"""It stores updates. If some must wait to be screened, it returns something to await for those."""
Introduce = Callable[[str], Awaitable[None]]

WEBHOOK_PATH = "/telegram"
LARGEST_UPDATE = 256 * 1024
_SECRET_HEADER = "X-Telegram-Bot-Api-Secret-Token"
_POLL_SECONDS = 10
_LONGEST_PAUSE = 3
_SCREENING_SECONDS = 0.005
"""How long the next poll waits for words to be screened. Any longer would delay taps."""
_SILENCE_SECONDS = 30
"""With no reply for this long, the process has been frozen or the network has swallowed a call."""
_RIVAL_SECONDS = 30
_TRY_AGAIN = {"Retry-After": "1"}
"""Without this, Telegram waits longer each time, until a tap has expired."""

log = logging.getLogger(__name__)


class _NotDelivered(TelegramError):
    pass


class Receiver:
    """Long polling."""

    def __init__(self, api: Api, clock: Clock, take: Take, introduce: Introduce) -> None:
        self._api = api
        self._clock = clock
        self._take = take
        self._introduce = introduce
        self._username = ""
        self._offset: int | None = None
        self._taken: set[int] = set()
        self._storing: set[asyncio.Future[None]] = set()
        """While any is unfinished, nothing is confirmed, and `_taken` tells what is new."""
        self._is_caught_up = False
        self._replied_at = time.monotonic()
        self._conflict_at, self._deaf_at, self._cause = -math.inf, math.inf, ""
        self.breaks = 0

    @property
    def silence(self) -> float:
        """Seconds since Telegram last showed that updates are getting through."""
        return time.monotonic() - self._replied_at

    @property
    def is_listening(self) -> bool:
        """Whether it is in touch with Telegram, with no backlog from before a break."""
        return self._is_caught_up and self.silence < _SILENCE_SECONDS and not self.deafness

    @property
    def deafness(self) -> str:
        """Why updates are not arriving, once that is sure enough to tell somebody."""
        return self._cause if self._clock.seconds() >= self._deaf_at else ""

    async def run(self) -> NoReturn:
        failures = 0
        while True:
            try:
                if not self._username:
                    username = (await self._api.call("getMe"))["username"]
                    await self._introduce(username)
                    self._username = username
                await self._listen()
                failures = 0
            except Exception as error:
                self._note_break()
                self._diagnose(error)
                if not failures:
                    log.warning("Not receiving updates. Trying again.", exc_info=True)
                failures += 1
                pause = min(0.1 * 2 ** min(failures, 8), _LONGEST_PAUSE)
                await self._clock.sleep(
                    retry_seconds(error) if isinstance(error, RetryAfter) else pause
                )

    def _diagnose(self, error: Exception) -> None:
        """Note the cause, and how long it may last before somebody should be told."""
        now = self._clock.seconds()
        match error:
            case Conflict():
                # One conflict may be a restart, or `screener ids`. Two are a rival.
                cause = "another program is taking its updates, with the same token"
                patience = 0 if now - self._conflict_at < 2 * _RIVAL_SECONDS else 100
                self._conflict_at = now
            case InvalidToken():
                cause, patience = "Telegram refuses its token", 30
            case BadRequest():
                cause, patience = f"Telegram says “{error.message}”", 0
            case _NotDelivered():
                cause, patience = f"Telegram can't reach its webhook ({error.message})", 20
            case TelegramError():
                cause, patience = "Telegram can't be reached", 100
            case _:
                cause, patience = "what arrives can't be stored", 100
        self._cause, self._deaf_at = cause, min(self._deaf_at, now + patience)

    def _note_reply(self, *, is_caught_up: bool) -> None:
        self.breaks += self.silence >= _SILENCE_SECONDS
        self._replied_at, self._is_caught_up = time.monotonic(), self._is_caught_up or is_caught_up
        if self._cause and self._clock.seconds() - self._conflict_at >= _RIVAL_SECONDS:
            self._cause, self._deaf_at = "", math.inf

    def _note_break(self) -> None:
        self._is_caught_up = False
        self.breaks += 1
        self._taken, self._storing = set(), set()

    async def _listen(self) -> None:
        # An offset is dropped once it has been confirmed. If it were kept, and ids then started
        # again from lower down, it would discard the new updates.
        wait = (1 if self._offset else _POLL_SECONDS) if self._is_caught_up else 0
        try:
            raws = await self._api.call(
                "getUpdates", offset=self._offset, timeout=wait, allowed_updates=updates.KINDS
            )
        except Conflict as error:
            if "webhook" in error.message:
                await self._api.call("deleteWebhook")
            raise
        self._offset = None
        new = [raw for raw in raws if raw["update_id"] not in self._taken]
        self._taken |= {raw["update_id"] for raw in new}
        if rest := await self._store(new):
            self._storing.add(asyncio.ensure_future(rest))
        if self._storing:
            done, self._storing = await asyncio.wait(self._storing, timeout=_SCREENING_SECONDS)
            await asyncio.gather(*done)
        if raws and not self._storing:
            self._offset, self._taken = raws[-1]["update_id"] + 1, set()
        self._note_reply(is_caught_up=len(raws) < 100)

    async def _store(self, raws: Sequence[dict[str, Any]]) -> Awaitable[None] | None:
        read = [update for raw in raws if (update := updates.read(raw, self._username))]
        return await self._take(read) if read else None


class Webhook(Receiver):
    def __init__(self, api: Api, clock: Clock, take: Take, introduce: Introduce, url: str) -> None:
        super().__init__(api, clock, take, introduce)
        self._url = url
        self._was_waiting = False
        """Whether updates were waiting at the last look, and none has arrived since."""
        # Derived from the token, so every process agrees on it and there is nothing to set.
        self._secret = hmac.new(api.token.encode(), b"webhook", hashlib.sha256).hexdigest()

    async def handle(self, request: web.Request) -> web.Response:
        given = request.headers.get(_SECRET_HEADER, "").encode(errors="replace")
        if not hmac.compare_digest(given, self._secret.encode()):
            raise web.HTTPForbidden
        try:
            raw = await request.json()
        except ValueError:
            raw = None
        if not isinstance(raw, dict):
            raise web.HTTPBadRequest
        if not self._username:
            raise web.HTTPServiceUnavailable(headers=_TRY_AGAIN)
        try:
            if rest := await self._store([raw]):
                await asyncio.shield(rest)
        except Exception:
            self._note_break()
            log.warning("An update was not stored. Telegram will send it again.", exc_info=True)
            raise web.HTTPServiceUnavailable(headers=_TRY_AGAIN) from None
        self._was_waiting = False
        return web.Response()

    async def _listen(self) -> None:
        """Set the webhook, and ask Telegram whether it is getting through."""
        if not self._is_caught_up:
            await self._api.call(
                "setWebhook",
                url=self._url,
                secret_token=self._secret,
                allowed_updates=updates.KINDS,
            )
        state = await self._api.call("getWebhookInfo")
        since_error = self._clock.now().timestamp() - state.get("last_error_date", 0)
        is_waiting, was_waiting = bool(state["pending_update_count"]), self._was_waiting
        self._was_waiting = is_waiting
        if state["url"] != self._url:
            raise Conflict("the webhook has been changed")
        if is_waiting and (since_error < 150 or was_waiting):
            raise _NotDelivered(state.get("last_error_message", "nothing is arriving"))
        self._note_reply(is_caught_up=True)
        await self._clock.sleep(_POLL_SECONDS)

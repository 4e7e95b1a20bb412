"""The sandbox over HTTP: tokens, long polling, webhooks, delay, and faults on request."""

import asyncio
import json
import math
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any
from urllib.request import getproxies

import aiohttp
from aiohttp import web
from yarl import URL

from bot.clock import Clock
from bot.http import serving
from bot.sandbox.methods import Methods, Parameters
from bot.sandbox.world import ApiError, File, Json, World

TOKEN = "4242:sandbox-token"


@dataclass
class Fault:
    error: ApiError | None
    """With None, the call is carried out, but its reply is lost."""
    method: str = ""
    """What the methods' names start with."""
    chat: int | None = None
    times: float = math.inf
    hangs: bool = False
    """The call gets no answer for as long as the fault stands."""


class Sandbox(World):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.methods = Methods(self)
        self.faults: list[Fault] = []
        self.round_trip = 0.0
        self.notified: list[str] = []
        """What has come by a route outside Telegram, such as a pager."""
        self.notice_types: list[str] = []
        self.url = ""
        self.webhook: Json = {}
        self.is_local = True
        """A Bot API server in local mode takes a webhook without https."""
        self._polls = 0
        self._webhook_error: Json = {}

    @property
    def notify_url(self) -> str:
        return f"{self.url.replace('http', 'json')}/notify"

    @asynccontextmanager
    async def running(self) -> AsyncIterator["Sandbox"]:
        if "127.0.0.1" not in (direct := getproxies().get("no", "")):
            os.environ["no_proxy"] = f"127.0.0.1,{direct}"
        app = web.Application(client_max_size=60_000_000)
        app.add_routes(
            [web.post("/bot{token}/{method}", self._call), web.post("/notify", self._notify)]
        )
        app.add_routes([web.get(f"/file/bot{TOKEN}/{{id}}", self._download)])
        async with serving(app, "127.0.0.1", 0) as port, aiohttp.ClientSession() as session:
            self.url = f"http://127.0.0.1:{port}"
            pushing = asyncio.create_task(self._push_to_webhook(session))
            try:
                yield self
            finally:
                pushing.cancel()

    async def _download(self, request: web.Request) -> web.Response:
        return web.Response(body=self.methods.files[request.match_info["id"]].content)

    async def _notify(self, request: web.Request) -> web.Response:
        if fault := await self._after_any_hang(self._fault("notify", {})):
            return web.Response(status=fault.error.code if fault.error else 500)
        notice = await request.json()
        self.notified.append(notice["message"])
        self.notice_types.append(notice["type"])
        return web.Response()

    async def _call(self, request: web.Request) -> web.Response:
        method, given = request.match_info["method"], await _parameters(request)
        await self._travel()
        fault = await self._after_any_hang(self._fault(method, given))
        try:
            if request.match_info["token"] != TOKEN:
                raise ApiError(401, "Unauthorized")
            if fault and fault.error:
                raise fault.error.with_traceback(None)
            status, reply = 200, {"ok": True, "result": await self._carry_out(method, given)}
        except ApiError as error:
            status, reply = error.code, {"ok": False, "error_code": error.code}
            reply |= {"description": str(error), "parameters": error.parameters}
        await self._travel()
        if fault and not fault.error and request.transport:
            request.transport.abort()
        return web.json_response(reply, status=status)

    async def _after_any_hang(self, fault: Fault | None) -> Fault | None:
        while fault and fault.hangs and fault in self.faults:  # noqa: ASYNC110 (a plain list)
            await asyncio.sleep(0.01)
        return None if fault and fault.hangs else fault

    async def _travel(self) -> None:
        if self.round_trip:
            await asyncio.sleep(self.round_trip / 2)

    def _fault(self, method: str, given: Parameters) -> Fault | None:
        for fault in self.faults:
            is_chat = fault.chat in (None, int(given.get("chat_id", 0)))
            if fault.times > 0 and is_chat and method.startswith(fault.method):
                fault.times -= 1
                return fault
        return None

    async def _carry_out(self, method: str, given: Parameters) -> object:
        if "allowed_updates" in given:
            self.allowed = json.loads(given["allowed_updates"])
        if method == "getUpdates":
            return await self._poll(given)
        if method == "setWebhook" and not (self.is_local or given["url"].startswith("https:")):
            raise ApiError(400, "bad webhook: An HTTPS URL must be provided for webhook")
        if method in ("setWebhook", "deleteWebhook"):
            self.webhook = dict(given) if method == "setWebhook" else {}
            self.arrival.set()
            return True
        if method == "getWebhookInfo":
            state = {
                "url": self.webhook.get("url", ""),
                "pending_update_count": len(self.pending()),
            }
            return state | self._webhook_error
        if method not in self.methods.table:
            raise ApiError(404, "Not Found")
        return self.methods.table[method](given)

    async def _poll(self, given: Parameters) -> list[Json]:
        if self.webhook:
            raise ApiError(
                409,
                "can't use getUpdates method while webhook is active; "
                "use deleteWebhook to delete the webhook first",
            )
        self.confirm(below=int(given.get("offset", 0)))
        self._polls += 1
        mine = self._polls
        self.arrival.set()
        with suppress(TimeoutError):
            async with asyncio.timeout(min(float(given.get("timeout", 0)), 50)):
                while not self.pending(1) and mine == self._polls:
                    self.arrival.clear()
                    await self.arrival.wait()
        if mine != self._polls:
            raise ApiError(
                409,
                "terminated by other getUpdates request; "
                "make sure that only one bot instance is running",
            )
        if (fault := self._fault("getUpdates", given)) and fault.error:
            raise fault.error.with_traceback(None)
        return self.pending(100)

    async def _push_to_webhook(self, session: aiohttp.ClientSession) -> None:
        """Each person's updates go one at a time, and apart from everybody else's."""
        busy: set[int] = set()
        async with asyncio.TaskGroup() as deliveries:
            while True:
                await self.arrival.wait()
                self.arrival.clear()
                for sender in {_sender(u) for u in self.pending()} - busy if self.webhook else ():
                    busy.add(sender)
                    deliveries.create_task(self._push_for(sender, session, busy))

    async def _push_for(self, sender: int, session: aiohttp.ClientSession, busy: set[int]) -> None:
        failures = 0
        while self.webhook and (own := [u for u in self.pending() if _sender(u) == sender]):
            secret = {"X-Telegram-Bot-Api-Secret-Token": self.webhook.get("secret_token", "")}
            url = self.webhook["url"]
            try:
                await self._travel()
                async with session.post(url, json=own[0], headers=secret, raise_for_status=True):
                    await self._travel()
                self._updates.pop(own[0]["update_id"], None)
                failures = 0
            except aiohttp.ClientError as error:
                now = int(self.clock.now().timestamp())
                self._webhook_error = {"last_error_date": now, "last_error_message": str(error)}
                asked = (getattr(error, "headers", None) or {}).get("Retry-After")
                await self.clock.sleep(int(asked or min(2**failures - 1, 60)))
                failures += 1
        busy.remove(sender)


def _sender(update: Json) -> int:
    bodies = (body for body in update.values() if isinstance(body, dict))
    return int(next(bodies, {}).get("from", {}).get("id", 0))


async def _parameters(request: web.Request) -> dict[str, Any]:
    if request.content_type == "application/x-www-form-urlencoded":
        return dict(URL.build(query_string=await request.text(), encoded=True).query)
    given: dict[str, Any] = {}
    for name, value in (await request.post()).items():
        given[name] = value
        if isinstance(value, web.FileField):
            with value.file as upload:
                given[name] = File(value.filename, upload.read(), "", "")
    return given

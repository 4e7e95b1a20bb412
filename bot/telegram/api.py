"""Calling the Bot API through python-telegram-bot, on a transport that costs far less CPU."""

import asyncio
import warnings
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

import aiohttp
from telegram import Bot
from telegram.error import BadRequest, InvalidToken, NetworkError, TelegramError, TimedOut
from telegram.request import BaseRequest, RequestData
from telegram.warnings import PTBDeprecationWarning, PTBUserWarning
from yarl import URL

from bot.http import proxy_for
from bot.settings import TOKEN_VARIABLE
from flows.errors import ScreenerError

# Replies are taken as plain JSON. Parsing them into objects costs more than the rest of a call,
# and one update that failed to parse would block all that follow it.
warnings.filterwarnings("ignore", "Please use 'Bot", PTBUserWarning)
warnings.filterwarnings("ignore", ".*retry_after", PTBDeprecationWarning)

_CONNECT_SECONDS = 4
_READ_SECONDS = 20
"""Longer than a poll, and than the 8 seconds for which Telegram may hold up a message."""
_UPLOAD_SECONDS = 300
_FORM = "application/x-www-form-urlencoded"


class _Transport(BaseRequest):
    def __init__(self, connections: int, proxy: str | None) -> None:
        timeout = aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS, sock_read=_READ_SECONDS)
        connector = aiohttp.TCPConnector(limit=connections)
        self._session = aiohttp.ClientSession(
            connector=connector, timeout=timeout, cookie_jar=aiohttp.DummyCookieJar(), proxy=proxy
        )

    @property
    def read_timeout(self) -> float:
        return _READ_SECONDS

    async def initialize(self) -> None:
        pass

    async def shutdown(self) -> None:
        await self._session.close()

    async def do_request(
        self, url: str, method: str, request_data: RequestData | None = None, *_: Any, **__: Any
    ) -> tuple[int, bytes]:
        fields = request_data.json_parameters if request_data else {}
        # yarl encodes a form many times faster than the standard library does.
        body = aiohttp.BytesPayload(
            URL.build(query=fields).raw_query_string.encode(), content_type=_FORM
        )
        options: dict[str, Any] = {"data": body} if request_data else {}
        if request_data and request_data.contains_files:
            form = aiohttp.FormData(fields)
            for field, (name, content, kind) in request_data.multipart_data.items():
                form.add_field(field, content, filename=name, content_type=kind)
            options = {"data": form, "timeout": aiohttp.ClientTimeout(total=_UPLOAD_SECONDS)}
        # The library's own messages hold the address, and so the token.
        try:
            async with self._session.request(method, url, **options) as response:
                if response.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
                    raise BadRequest("the file is too large")
                return response.status, await response.read()
        except TimeoutError:
            raise TimedOut from None
        except aiohttp.ClientError as error:
            raise NetworkError(f"no connection ({type(error).__name__})") from None


class Api:
    def __init__(self, token: str, url: str) -> None:
        self._url = url.rstrip("/")
        proxy = proxy_for(url)
        self._transports = _Transport(256, proxy), _Transport(1, proxy)
        self._bot = Bot(
            token,
            base_url=f"{self._url}/bot",
            request=self._transports[0],
            get_updates_request=self._transports[1],
        )
        self.token = token
        self.is_allowed: Callable[[], bool] = lambda: True
        """Asked before each call, so that a process that was frozen repeats nobody's work."""

    async def __aenter__(self) -> "Api":
        return self

    async def __aexit__(self, *_: object) -> None:
        for transport in self._transports:
            await transport.shutdown()

    async def call(self, method: str, **parameters: Any) -> Any:
        if not self.is_allowed():
            raise NetworkError("this may no longer be the working process")
        return await self._bot.do_api_request(method, parameters)

    async def download(self, file_id: str) -> bytes:
        path = (await self.call("getFile", file_id=file_id)).get("file_path", "")
        return await self._transports[0].retrieve(f"{self._url}/file/bot{self.token}/{path}")

    async def identify(self) -> dict[str, Any]:
        """The bot's own account. Failing to reach Telegram is an `Offline` error."""
        try:
            async with asyncio.timeout(2 * _CONNECT_SECONDS):
                return dict(await self.call("getMe"))
        except InvalidToken:
            raise ScreenerError(
                f"Telegram refused the token in {TOKEN_VARIABLE}. Copy it again from @BotFather."
            ) from None
        except (TelegramError, TimeoutError) as error:
            cause = str(error)[:80] or "timed out"
            raise Offline(f"Telegram can't be reached at {self._url}: {cause}.") from None


class Offline(ScreenerError):
    pass

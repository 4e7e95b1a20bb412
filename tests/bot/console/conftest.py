import re
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from html import unescape

import aiohttp
import pytest

from bot.service import monitoring
from tests.clinic import ASHA
from tests.processes import free_port


@dataclass
class Page:
    status: int
    html: str
    headers: dict
    url: str

    @property
    def text(self):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html)).split())


class Browser:
    """Enough of a browser to keep a cookie, and to send a form with its page's token."""

    def __init__(self, clinic, session):
        self.clinic, self.session = clinic, session
        self.base, self.token = clinic.settings.console_address, ""

    async def fetch(self, method, path, **options):
        url = path if path.startswith("http") else self.base + path
        async with self.session.request(method, url, **options) as reply:
            html = (await reply.read()).decode(errors="replace")
        self.token = next(iter(re.findall(r'name="csrf" value="(\w+)"', html)), self.token)
        return Page(reply.status, html, reply.headers, str(reply.url))

    async def get(self, path, **options):
        return await self.fetch("GET", path, **options)

    async def post(self, path, file=None, **fields):
        form = aiohttp.FormData({"csrf": self.token, **fields})
        if file:
            form.add_field("file", file, filename="roster.csv")
        page = await self.fetch("POST", path, data=form)
        await self.clinic.settle()
        return page

    async def sign_in(self, account=ASHA):
        ran = await self.clinic.cli("console", "--as", account)
        return await self.fetch("POST", ran.out.strip())


@pytest.fixture
async def open_console(open_clinic):
    """Gives a browser that is not signed in."""
    async with AsyncExitStack() as stack:

        async def open_(**sections):
            address = f"127.0.0.1:{free_port()}"
            service = {"listen": address, "console_url": f"http://{address}"}
            clinic = await open_clinic(service=service, start=datetime.now(UTC), **sections)
            listening = monitoring.listening(clinic.service, clinic.settings.service.listen)
            await stack.enter_async_context(listening)
            session = aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True))
            return Browser(clinic, await stack.enter_async_context(session))

        yield open_


@pytest.fixture
async def browser(open_console):
    await (opened := await open_console()).sign_in()
    return opened

"""Serving an aiohttp application, and finding the way out to another."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

from aiohttp import web

from flows.errors import ScreenerError


@asynccontextmanager
async def serving(app: web.Application, host: str, port: int) -> AsyncIterator[int]:
    """Listen on `host` and `port`, and give the port, which is a free one if `port` is 0."""
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1, handler_cancellation=True)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port, backlog=1024).start()
        except OSError as error:
            raise ScreenerError(f"Can't listen on {host}:{port}: {error.strerror}.") from None
        yield runner.addresses[0][1]
    finally:
        await runner.cleanup()


def proxy_for(url: str) -> str | None:
    """The proxy that the usual variables name for `url`, if any.

    aiohttp's own `trust_env` would read them again, on a thread, for every request.
    """
    parts, proxies = urlsplit(url), getproxies()
    proxy = proxies.get(parts.scheme) or proxies.get("all")
    if not proxy or proxy_bypass(parts.netloc):
        return None
    if "://" in proxy and not proxy.startswith(("http://", "https://")):
        raise ScreenerError("Only an HTTP proxy can be used. Set HTTPS_PROXY to http://HOST:PORT.")
    return proxy if "://" in proxy else f"http://{proxy}"

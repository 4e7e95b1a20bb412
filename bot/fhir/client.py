"""Calling a FHIR server: trying again where that may help, and giving its reason where not."""

import asyncio
import json
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any

import aiohttp
from yarl import URL

from bot.http import proxy_for
from flows.errors import ScreenerError
from storage.exports.fhir import Json

TOKEN_VARIABLE = "SCREENER_FHIR_TOKEN"
_TYPE = "application/fhir+json"
_TRIES, _FIRST_PAUSE, _LONGEST_WAIT = 6, 0.5, 600
_RESUME = "Push again to go on from here."


class Refused(Exception):
    """The server won't take this one request. Its message is the server's own reason."""


class Server:
    def __init__(self, url: str, token: str) -> None:
        try:
            parts = URL(url)
        except ValueError:
            parts = URL()
        if parts.scheme not in ("http", "https") or not parts.host or parts.user:
            raise ScreenerError("--fhir should be an address like https://example.org/fhir/R4.")
        if not (token.isascii() and token.isprintable()):
            raise ScreenerError(f"{TOKEN_VARIABLE} holds something that can't be in a token.")
        self.url = str(parts).rstrip("/")
        headers = {"Accept": _TYPE, "Content-Type": _TYPE}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        timeout = aiohttp.ClientTimeout(total=60)
        self._session = aiohttp.ClientSession(
            headers=headers, timeout=timeout, proxy=proxy_for(url)
        )

    async def aclose(self) -> None:
        await self._session.close()

    async def search(self, query: str) -> list[Json]:
        """The patients that match."""
        found = await self._call("GET", f"/Patient?{query.replace('|', '%7C')}")
        resources = (entry.get("resource", {}) for entry in found.get("entry", []))
        return [resource for resource in resources if resource.get("resourceType") == "Patient"]

    async def transact(self, bundle: Json) -> list[Json]:
        """Each entry's response. Some servers answer 200 though an entry has failed."""
        reply = await self._call("POST", "", json.dumps(bundle))
        responses = [entry.get("response", {}) for entry in reply.get("entry", [])]
        for response in responses:
            if not (status := str(response.get("status", "200"))).startswith("2"):
                raise Refused(f"{status}: {_reason(response.get('outcome'))}")
        return responses

    async def _call(self, method: str, path: str, body: str | None = None) -> Json:
        address, cause = URL(self.url + path, encoded=True), ""
        for number in range(_TRIES):
            pause = _FIRST_PAUSE * 2**number
            try:
                # A redirect could take the token, and the answers, somewhere else.
                call = self._session.request(method, address, data=body, allow_redirects=False)
                async with call as reply:
                    status, content = reply.status, _parsed(await reply.read())
                    pause = _asked_wait(reply.headers.get("Retry-After", "")) or pause
            except (aiohttp.ClientError, TimeoutError) as error:
                cause = f"no answer ({type(error).__name__})"
            else:
                cause = f"{status}: {_reason(content)}"
                if status < 300 and content.get("resourceType") == "Bundle":
                    return content
                _raise_unless_passing(status, cause)
            if pause > _LONGEST_WAIT or number == _TRIES - 1:
                break
            await asyncio.sleep(pause)
        raise ScreenerError(f"The server is not taking requests: {cause}. {_RESUME}")


def _raise_unless_passing(status: int, cause: str) -> None:
    if status == HTTPStatus.UNAUTHORIZED:
        raise ScreenerError(f"The server refuses {TOKEN_VARIABLE}: {cause}. {_RESUME}")
    if status < 400:
        raise ScreenerError(f"That address does not answer as a FHIR server does ({status}).")
    if status < 500 and status not in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS):
        raise Refused(cause)


def _parsed(content: bytes) -> Json:
    with suppress(ValueError):
        if isinstance(found := json.loads(content), dict):
            return found
    return {"issue": [{"diagnostics": content[:200].decode(errors="replace")}]}


def _reason(outcome: Any) -> str:
    issues = (outcome or {}).get("issue", [])
    texts = [
        text for i in issues for text in (i.get("details", {}).get("text"), i.get("diagnostics"))
    ]
    told = "; ".join(str(text) for text in texts if text) or "no reason was given"
    return "".join(character if character.isprintable() else " " for character in told)[:500]


def _asked_wait(header: str) -> float:
    """Retry-After, which is a number of seconds or a date."""
    with suppress(ValueError):
        return max(float(header), 0)
    with suppress(ValueError, TypeError):
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0)
    return 0

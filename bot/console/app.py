"""The console's routes, and the guard that every one of them passes through."""

import hmac
import logging
from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

from aiohttp import web

from bot.console import alerts, enrolling, overview, patient, registry, rendering, signing_in
from bot.console.context import PREFIX, Console, Handler, Visit
from bot.staff import access
from flows.errors import ScreenerError
from storage.database import Unavailable

Door = Callable[[Console, web.Request], Awaitable[web.Response]]

LARGEST_UPLOAD = 5_000_000
_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
    "media-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_REF, _NUMBER = "/patients/{ref:[^/]+}", "/alerts/{number:[0-9]{1,15}}"
_ROUTES: dict[tuple[str, str], Handler] = {
    ("GET", ""): alerts.home,
    ("GET", "/"): alerts.home,
    ("GET", "/alerts"): alerts.listing,
    ("GET", _NUMBER): alerts.one,
    ("GET", _NUMBER + "/files/{entry:[0-9]{1,15}}"): alerts.attachment,
    ("POST", _NUMBER + "/{action:acknowledge|note|resolve|reopen|read}"): alerts.act,
    ("GET", "/patients"): registry.listing,
    ("POST", "/patients"): registry.search,
    ("GET", _REF): patient.show,
    ("GET", _REF + "/sheet"): patient.sheet,
    ("POST", _REF + "/link"): enrolling.new_link,
    ("POST", _REF + "/{action:message|send|plan|void|discharge|correct}"): patient.act,
    ("GET", "/enrol"): enrolling.forms,
    ("POST", "/enrol"): enrolling.enrol_one,
    ("POST", "/enrol/preview"): enrolling.preview_roster,
    ("POST", "/enrol/roster"): enrolling.enrol_roster,
    ("GET", "/enrol/slips"): enrolling.slips,
    ("GET", "/enrol/links.csv"): enrolling.links,
    ("GET", "/measures"): overview.show_measures,
    ("GET", "/exports/{format}"): overview.export,
    ("GET", "/status"): overview.show_status,
    ("POST", "/sign-out"): signing_in.sign_out,
}

log = logging.getLogger(__name__)


def mount(app: web.Application, console: Console) -> None:
    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        if request.path.startswith(PREFIX):
            response.headers.update(_HEADERS)
            framers = "'self'" if console.may_be_framed else "'none'"
            response.headers.setdefault("Content-Security-Policy", f"{_POLICY} {framers}")

    rendering.warm_up()
    app.on_response_prepare.append(add_headers)
    app.router.add_static(f"{PREFIX}/static", Path(__file__).with_name("static"))
    for path, door in {"sign-in": signing_in.by_link, "a": signing_in.by_page}.items():
        for method in ("GET", "HEAD", "POST"):
            app.router.add_route(
                method, f"{PREFIX}/{path}/{{code}}", partial(_serve, console, door)
            )
    for (method, path), handler in _ROUTES.items():
        app.router.add_route(
            method, PREFIX + path, partial(_serve, console, partial(_guarded, handler))
        )


async def _serve(console: Console, door: Door, request: web.Request) -> web.Response:
    try:
        return await door(console, request)
    except Unavailable:
        return _problem(console, 503, "The database can't be used just now. Nothing was changed.")
    except web.HTTPRequestEntityTooLarge:
        return _problem(console, 413, f"That is larger than {LARGEST_UPLOAD // 10**6} MB.")
    except Exception:
        log.exception("A console page failed.")
        return _problem(console, 500, "Something went wrong. The service's log says where.")


async def _guarded(handler: Handler, console: Console, request: web.Request) -> web.Response:
    if not (visit := await _admit(console, request)):
        return console.plain_page("signed_out", 401)
    if request.method == "POST":
        visit = await _with_form(visit)
        given = visit.typed("csrf").encode(errors="replace")
        if not hmac.compare_digest(given, visit.csrf_token.encode()):
            return _problem(console, 403, "That form is out of date. Reload its page.")
    try:
        return await handler(visit)
    except ScreenerError as error:
        return await _refuse(visit, str(error))


async def _admit(console: Console, request: web.Request) -> Visit | None:
    secret = request.cookies.get(signing_in.COOKIE, "")
    found, now = await console.writer.look(lambda tx: (access.signed_in(tx, secret), tx.now))
    if found is None:
        console.memories.pop(secret, None)
        return None
    visit = Visit(console, request, found.account or 0, secret, console.memory(secret, now), {}, {})
    if not visit.is_poll and now - found.used_at > timedelta(seconds=1):
        await console.writer.do(partial(access.keep_alive, secret=secret))
    return visit


async def _with_form(visit: Visit) -> Visit:
    form: dict[str, str] = {}
    uploads = {}
    for name, value in (await visit.request.clone(client_max_size=LARGEST_UPLOAD).post()).items():
        if isinstance(value, web.FileField):
            with value.file as file:
                uploads[name] = value.filename, file.read()
        elif isinstance(value, str):
            # Ticked boxes that share a name become a list, as staff would type it.
            text = value.replace("\r\n", "\n").replace("\x00", "")
            form[name] = f"{form[name]},{text}" if name in form else text
    return replace(visit, form=form, uploads=uploads)


async def _refuse(visit: Visit, cause: str) -> web.Response:
    """Go back to the form, with the cause and with what was typed."""
    if visit.request.method != "POST":
        return await visit.page("refused", lambda *_: {"refused": cause}, status=404)
    response = visit.go(visit.back)
    visit.memory["once"] = {"refused": cause, "typed": {**visit.form, "to": visit.here}}
    return response


def _problem(console: Console, status: int, cause: str) -> web.Response:
    return console.plain_page("problem", status, cause=cause)

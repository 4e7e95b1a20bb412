"""The demo as a page on loopback: the patient's phone beside the clinic's chats."""

import mimetypes
import socket
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path

from aiohttp import web

from bot.console import app as console
from bot.console.signing_in import give_cookie
from bot.demo import clinic
from bot.demo.clinic import DOCTOR, GROUP, IDENTITY, Demo
from bot.http import serving
from bot.sandbox.world import Json
from bot.service.running import stop_on_signal
from bot.staff import access
from bot.transaction.transaction import Transaction
from bot.wording import when
from flows import locales
from flows.durations import read_duration
from flows.errors import ScreenerError

_HOST = "127.0.0.1"
_PAGE = Path(__file__).with_name("page")


async def run(instruments: str, language: str, port: int) -> None:
    stop = stop_on_signal()
    port = _free(port)
    async with (
        clinic.opened(f"http://{_HOST}:{port}") as demo,
        serving(application(demo), _HOST, port),
    ):
        await demo.begin(instruments, language)
        print(f"The demo is at http://{_HOST}:{port}/", flush=True)
        print("Everything in it is made up, and nothing is kept. Ctrl-C ends it.", file=sys.stderr)
        await stop.wait()


def _free(port: int) -> int:
    """`port`, or another if it is taken."""
    try:
        with socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        return _free(0)


def application(demo: Demo) -> web.Application:
    async def index(_: web.Request) -> web.FileResponse:
        return web.FileResponse(_PAGE / "index.html")

    async def state(_: web.Request) -> web.Response:
        return web.json_response(_state(demo))

    async def file(request: web.Request) -> web.Response:
        if not (found := demo.sandbox.methods.files.get(request.match_info["id"])):
            raise web.HTTPNotFound
        return web.Response(body=found.content, content_type=mimetypes.guess_type(found.name)[0])

    async def act(request: web.Request) -> web.Response:
        # Another site's page can't send this type without asking first.
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType
        try:
            return web.json_response({"query": await _act(demo, await request.json())})
        except (KeyError, TypeError, ValueError, ScreenerError):
            raise web.HTTPBadRequest from None

    async def sign_in(_: web.Request) -> web.Response:
        def as_doctor(tx: Transaction) -> str | None:
            return access.redeem(tx, access.link(tx, tx.actor("demo"), DOCTOR).rpartition("/")[2])

        response = web.Response(status=303, headers={"Location": "/console/alerts"})
        secret = await demo.service.writer.do(as_doctor)
        give_cookie(demo.service.console, response, secret or "")
        return response

    routes: dict[str, Callable[[web.Request], Awaitable[web.StreamResponse]]]
    routes = {"/": index, "/state": state, "/file/{id}": file, "/sign-in": sign_in}
    app = web.Application()
    app.add_routes([web.get(path, handler) for path, handler in routes.items()])
    app.add_routes([web.post("/act", act), web.static("/page", _PAGE)])
    demo.service.console.may_be_framed = True
    console.mount(app, demo.service.console)
    return app


def _panes(demo: Demo) -> dict[str, tuple[int, int]]:
    """Who acts in each pane, and in which chat."""
    return {"phone": (demo.phone, demo.phone), "group": (DOCTOR, GROUP), "doctor": (DOCTOR, DOCTOR)}


async def _act(demo: Demo, asked: Json) -> str:
    sandbox = demo.sandbox
    if "begin" in asked:
        await demo.begin(str(asked["begin"]), str(asked.get("language", "en")))
    elif "wait" in asked:
        await demo.pass_time(read_duration(str(asked["wait"])))
    elif "link" in asked:
        demo.open_link(str(asked["link"]))
    else:
        account, chat = _panes(demo)[asked["pane"]]
        if "data" in asked:
            return sandbox.press(
                account, sandbox.chats[chat].posts[asked["post"]], str(asked["data"])
            )
        sandbox.write(account, str(asked["text"])[:4_096], chat)
    return ""


def _state(demo: Demo) -> Json:
    sandbox, catalogue, zone = demo.sandbox, demo.settings.catalogue, demo.settings.clinic.timezone
    panes = {
        pane: [
            {
                "key": f"{chat}:{post.id}",
                "id": post.id,
                "mine": not post.is_bots,
                "text": post.text,
                "time": f"{post.at.astimezone(zone):%H:%M}",
                "buttons": post.buttons,
                "file": post.file and {"id": post.file.id, "kind": post.file.kind},
            }
            for post in sandbox.chats[chat].posts.values()
        ]
        for pane, (_, chat) in _panes(demo).items()
    }
    panes["pager"] = [{"key": n, "text": text} for n, text in enumerate(sandbox.notified)]
    return {
        "panes": panes,
        "toasts": dict(list(sandbox.toasts.items())[-5:]),
        "clock": when(sandbox.clock.now(), zone),
        "ref": demo.ref,
        "instruments": {"phq9,gad7": "PHQ-9 and GAD-7"}
        | {i: catalogue.name(i) for i in catalogue.ids},
        "languages": {code: locales.name(code, code) for code in catalogue.in_use},
        **IDENTITY,
    }

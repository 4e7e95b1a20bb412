"""The demo in a terminal. It reads a line at a time, so it works from a pipe too."""

import asyncio
import sys
import textwrap
import threading

from bot.demo import clinic
from bot.demo.clinic import DOCTOR, GROUP, IDENTITY, Demo
from bot.sandbox.world import Post
from flows.durations import read_duration
from flows.errors import ScreenerError

_INTRODUCTION = """Screener demo. Everything here is made up, and nothing is kept.
Patient's name: {name}
Date of birth: {born}

Type a reply, or a button's number. Ctrl-D ends the demo.
  :clinic 1           presses a button in the clinician chat
  :clinic /caseload   sends a staff command there
  :wait 15m           moves the clock on
  :language es        begins again in es, fr, pt or ru, with a made-up instrument
  :start gds-ld       begins again with one of {instruments}"""


class _Terminal:
    def __init__(self, demo: Demo) -> None:
        self._demo = demo
        self._shown = {(GROUP, id_): p.text for id_, p in demo.sandbox.chats[GROUP].posts.items()}
        self._notified = 0

    async def obey(self, line: str) -> None:
        demo = self._demo
        word, _, rest = line.partition(" ")
        if word == ":clinic":
            self._reply(DOCTOR, GROUP, rest.strip())
        elif word == ":wait":
            await demo.pass_time(read_duration(rest))
        elif word == ":language":
            await demo.begin("made-up", rest.strip())
        elif word == ":start":
            await demo.begin(rest)
        else:
            self._reply(demo.phone, demo.phone, line)

    def show_news(self) -> None:
        sandbox = self._demo.sandbox
        places = {
            GROUP: "Clinician chat",
            DOCTOR: "On-call phone",
            self._demo.phone: "Patient's phone",
        }
        for chat, place in places.items():
            for post in sandbox.chats[chat].posts.values():
                before = self._shown.get((chat, post.id))
                is_update = before not in (None, post.text) and chat == GROUP
                if post.is_bots and (before is None or is_update):
                    self._shown[chat, post.id] = post.text
                    _print(f"{place} (edited)" if is_update else place, _as_text(post))
        for text in sandbox.notified[self._notified :]:
            _print("Pager", text)
        self._notified = len(sandbox.notified)

    def _reply(self, account: int, chat: int, line: str) -> None:
        sandbox = self._demo.sandbox
        post = next((p for p in reversed(sandbox.chats[chat].posts.values()) if p.buttons), None)
        numbered = {str(n): data for n, data in enumerate(post.choices.values() if post else (), 1)}
        if post and line in numbered:
            sandbox.press(account, post, numbered[line])
        elif line:
            sandbox.write(account, line[:4_096], chat)


async def run(instruments: str, language: str) -> None:
    async with clinic.opened() as demo:
        await clinic.settle(demo.sandbox, demo.service)
        terminal = _Terminal(demo)
        await demo.begin(instruments, language)
        print(_INTRODUCTION.format(**IDENTITY, instruments=", ".join(demo.settings.catalogue.ids)))
        while True:
            await clinic.settle(demo.sandbox, demo.service)
            terminal.show_news()
            print("\n> ", end="", flush=True)
            if not (line := await _next_line()):
                print()
                return
            if not sys.stdin.isatty():
                print(line.strip())
            try:
                await terminal.obey(line.strip())
            except ScreenerError as error:
                print(error)


async def _next_line() -> str:
    """Read in a thread that can't keep the program from ending."""
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[str] = asyncio.Queue()

    def read() -> None:
        loop.call_soon_threadsafe(lines.put_nowait, sys.stdin.readline())

    threading.Thread(target=read, daemon=True).start()
    return await lines.get()


def _as_text(post: Post) -> str:
    file = [f"[{post.file.kind}: {post.file.name}]"] if post.file else []
    if post.file and post.file.kind == "video":
        file = [f"[video: a placeholder for {post.file.name}, not the validated clip]"]
    buttons = [f"  [{number}] {label}" for number, label in enumerate(post.choices, 1)]
    return "\n".join([*file, *filter(None, [post.text]), *buttons])


def _print(place: str, text: str) -> None:
    print(f"\n── {place} ──\n{textwrap.indent(text, '  ')}")

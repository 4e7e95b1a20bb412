"""The bot as a process of its own, and patients who answer it without being told to."""

import asyncio
import os
import re
import socket
import sys
from contextlib import asynccontextmanager, suppress

from bot.sandbox.server import TOKEN
from tests.clinic import FREQUENCY, NAME

SCREENER = [sys.executable, "-c", "import bot.cli; bot.cli.main()"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@asynccontextmanager
async def started(*command, log, **options):
    with log.open("ab") as file:
        environment = os.environ | {"SCREENER_TOKEN": TOKEN}
        process = await asyncio.create_subprocess_exec(
            *command, stderr=file, env=environment, **options
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()


def running(folder, log="log"):
    return started(*SCREENER, "run", "--config", folder / "screener.toml", log=folder / log)


async def enrol_all(clinic, count, plan="phq9", first=0):
    """Links by reference, from the CLI."""
    lines = [f"P-{number},{NAME},1990-04-23,{plan}" for number in range(first, first + count)]
    (clinic.folder / "roster.csv").write_text(
        "\n".join(["ref,name,dob,plan", *lines]), encoding="utf-8"
    )
    rows = (await clinic.cli("enrol", "--from", clinic.folder / "roster.csv")).rows
    return {row["ref"]: row["link"] for row in rows}


class Crowd:
    """Each patient answers each question exactly once, however often it is sent."""

    def __init__(self, clinic, pause=lambda: 0):
        self.clinic = clinic
        self.pause = pause
        self.scores = {}
        self.answered = set()
        self.finished = set()
        clinic.sandbox.methods.on_post = self.see

    def join(self, link, scores):
        account = self.clinic.phone().account
        self.scores[account] = scores
        self.clinic.sandbox.write(account, f"/start {link.partition('=')[2]}")
        return account

    def see(self, post):
        if post.chat in self.scores and (post.chat, post.text) not in self.answered:
            self.answered.add((post.chat, post.text))
            asyncio.get_running_loop().call_later(self.pause(), self.reply, post, post.choices)

    def reply(self, post, choices):
        sandbox, account = self.clinic.sandbox, post.chat
        if asked := re.match(r"Question (\d) ", post.text):
            sandbox.press(
                account, post, choices[FREQUENCY[self.scores[account][int(asked[1]) - 1]]]
            )
        elif choices:
            sandbox.press(account, post, next(iter(choices.values())))
        elif "full name" in post.text:
            sandbox.write(account, NAME)
        elif "date of birth" in post.text:
            sandbox.write(account, "23/04/1990")
        elif "That is everything" in post.text:
            self.finished.add(account)

"""A clinic for tests to tell stories in: the real service and CLI, over HTTP to the sandbox."""

import asyncio
import csv
import io
import json
from contextlib import asynccontextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from bot import cli
from bot.clock import Clock
from bot.demo.clinic import settle
from bot.detector.screen import Detector
from bot.notify.routes import Routes
from bot.sandbox.server import TOKEN, Fault, Sandbox
from bot.sandbox.world import ApiError
from bot.service.service import Service
from bot.settings import read_settings
from bot.staff import enrolment, planning
from bot.telegram.api import Api
from flows.durations import read_duration
from flows.plans import Plan
from storage import patients
from storage.patients import Enrolment

GROUP, ASHA, BEN = -1001234567890, 1001, 1002
NAME, BORN = "Zoë Anne Testperson", date(1990, 4, 23)
CONTACTS, TEXT_CONTACTS = "Call 999, or Samaritans on 116 123.", "Text 85258."
LONDON = ZoneInfo("Europe/London")
FREQUENCY = ["Not at all", "Several days", "More than half the days", "Nearly every day"]
NONE, SEVERAL, HALF, DAILY = FREQUENCY


def next_monday():
    """At 10:00. It is within a week, so that a link from the CLI, on the real clock, is live."""
    today = datetime.now(LONDON).date()
    return datetime.combine(today + timedelta(days=7 - today.weekday()), time(10), LONDON)


def as_toml(value):
    return json.dumps(value, separators=(", ", " = "), ensure_ascii=False)


def write_settings(folder, sandbox_url, notify=(), **sections):
    tables = {
        "clinic": {
            "name": "Test Clinic",
            "timezone": "Europe/London",
            "crisis_contacts": CONTACTS,
            "text_crisis_contacts": TEXT_CONTACTS,
        },
        "telegram": {
            "clinician_chat": GROUP,
            "staff": [ASHA, BEN],
            "api_url": sandbox_url,
            "messages_per_second": 100_000,
            "group_messages_per_minute": 100_000,
        },
        "escalation": {"on_call": [BEN], "notify": list(notify)},
        "detector": {"model": False},
    }
    lines = [f"database = {json.dumps(sections.pop('database'))}"] if "database" in sections else []
    for name in tables | sections:
        table = tables.get(name, {}) | sections.get(name, {})
        lines += [f"[{name}]", *(f"{key} = {as_toml(value)}" for key, value in table.items())]
    (folder / "screener.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "screener.toml"


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))


def run_cli(*arguments):
    out, err = io.StringIO(), io.StringIO()
    code = 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            cli.main([str(argument) for argument in arguments])
        except SystemExit as end:
            code = end.code or 0
    message = code if isinstance(code, str) else ""
    return Ran(1 if message else code, out.getvalue(), err.getvalue() + message)


class Seat:
    """One person's view of one chat."""

    def __init__(self, clinic, account, chat=None):
        self.clinic = clinic
        self.account = account
        self.chat = chat or account

    @property
    def posts(self):
        return [
            post for post in self.clinic.sandbox.chats[self.chat].posts.values() if post.is_bots
        ]

    @property
    def texts(self):
        return [post.text for post in self.posts]

    @property
    def last(self):
        return self.posts[-1]

    @property
    def everything(self):
        """All that stands in the chat, whoever wrote it."""
        return "\n".join(p.text for p in self.clinic.sandbox.chats[self.chat].posts.values())

    def having(self, *words):
        return [post for post in self.posts if all(word in post.text for word in words)]

    def button(self, label):
        """The latest post with this button, and the button's data."""
        for post in reversed(self.posts):
            for face, data in post.choices.items():
                if label in (face, face.partition(" ")[2]):
                    return post, data
        raise AssertionError(f"No button {label!r} after: {self.last.text}")

    async def press(self, post, data):
        query = self.clinic.sandbox.press(self.account, post, data)
        await self.clinic.settle()
        return self.clinic.sandbox.toasts[query]

    async def tap(self, *labels):
        toast = None
        for label in labels:
            toast = await self.press(*self.button(label))
        return toast

    async def say(self, *texts, **extra):
        for text in texts:
            post = self.clinic.sandbox.write(self.account, text, self.chat, **extra)
            await self.clinic.settle()
        return post

    async def open(self, link):
        await self.say(f"/start {link.strip().partition('=')[2]}")

    async def identify(self, name=NAME):
        await self.tap("I agree")
        await self.say(name, "23 April 1990")

    async def answer(self, scores):
        """Tap through a PHQ or GAD, and its difficulty question if that is asked."""
        await self.tap(*(FREQUENCY[int(score)] for score in scores))
        if "Somewhat difficult" in self.last.choices:
            await self.tap("Somewhat difficult")

    async def follow_up(self, scores):
        await self.tap("Start")
        await self.say("23/04/1990")
        await self.tap("On my own")
        await self.answer(scores)


class Clinic:
    def __init__(self, folder, sandbox, api, model):
        self.folder = folder
        self.sandbox = sandbox
        self.clock = sandbox.clock
        self.api = api
        self.model = model
        self.service = None
        self.group, self.asha, self.ben = Seat(self, ASHA, GROUP), Seat(self, ASHA), Seat(self, BEN)
        self._accounts = iter(range(5_000_000_000, 6_000_000_000))

    @classmethod
    @asynccontextmanager
    async def opened(
        cls, folder, *, start=None, kind="supergroup", model=None, serve=True, **sections
    ):
        async with Sandbox(Clock(start or next_monday())).running() as sandbox:
            sandbox.add_group(GROUP, "Clinicians", kind)
            for account, name in ((ASHA, "Dr Asha Test"), (BEN, "Dr Ben Test")):
                sandbox.add_person(account, name).refusal = None
            write_settings(folder, sandbox.url, [sandbox.notify_url], **sections)
            async with Api(TOKEN, sandbox.url) as api:
                clinic = cls(folder, sandbox, api, model)
                try:
                    if serve:
                        await clinic.start()
                    yield clinic
                finally:
                    await clinic.stop()

    async def launch(self):
        self.settings = read_settings(self.folder / "screener.toml")
        self.database = self.settings.open_database()
        routes, detector = Routes(self.settings.escalation.notify), Detector(self.model)
        self.service = Service(self.settings, self.database, self.api, routes, detector, self.clock)
        await self.service.start()

    async def start(self, *, listens=True):
        await self.launch()
        await self.service.introduced.wait()
        await self.until(lambda: self.service.receiver.is_listening or not listens)
        await self.settle()

    async def stop(self):
        if self.service:
            await self.service.stop(grace=0)
            self.database.close()
            self.service = None

    async def restart(self, after=None):
        await self.stop()
        self.clock.advance(read_duration(after) if after else timedelta())
        await self.start()

    async def settle(self):
        async with asyncio.timeout(60):
            await settle(self.sandbox, self.service)

    async def until(self, condition, seconds=60):
        """The limit only ends a test that has already failed."""
        async with asyncio.timeout(seconds):
            while not condition():  # noqa: ASYNC110
                await asyncio.sleep(0.005)

    async def wait(self, *durations):
        for duration in durations:
            self.clock.advance(read_duration(duration))
            await self.settle()

    async def pass_until(self, condition, step):
        """Move the clock on, for when the bot can't settle because updates are held up."""
        async with asyncio.timeout(60):
            while not condition():
                self.clock.advance(read_duration(step))
                await asyncio.sleep(0.03)

    async def do(self, job):
        done = await self.service.writer.do(job)
        await self.settle()
        return done

    async def cli(self, *arguments):
        ran = await asyncio.to_thread(
            run_cli, *arguments, "--config", self.folder / "screener.toml"
        )
        if self.service:
            await self.settle()
        return ran

    async def export(self):
        return (await self.cli("export", "--format", "csv")).rows

    def phone(self):
        account = next(self._accounts)
        self.sandbox.add_person(account, "Phone")
        return Seat(self, account)

    async def link(
        self, ref="P-1", plan="phq9", every="", name=NAME, timezone=None, language="en", **more
    ):
        def enrol(tx):
            planned = planning.changed(
                tx.settings, tx.now, Plan(), planning.Change(plan, every), language
            )
            details = Enrolment(ref, name, BORN, planned, timezone, language, **more)
            return enrolment.enrol(tx, tx.actor("test"), details)

        return await self.do(enrol)

    async def joined(self, *details, **more):
        """A patient at the consent question."""
        phone = self.phone()
        await phone.open(await self.link(*details, **more))
        return phone

    async def patient(self, *details, **more):
        """A patient at their first question."""
        phone = await self.joined(*details, **more)
        await phone.identify()
        await phone.tap("On my own")
        return phone

    async def carer(self, ref="P-1", phone=None, name=NAME):
        """A carer at their first question."""

        def add(tx):
            patient = patients.find(tx.session, ref)
            return enrolment.add_carer(tx, tx.actor("test"), patient, planning.Change())

        phone = phone or self.phone()
        await phone.open(await self.do(add))
        await phone.identify(name)
        await phone.say("Sister")
        return phone

    async def all_that_staff_can_read(self):
        """The clinician chat, and what its `Read` buttons send."""
        for post in self.group.posts:
            if "Read" in post.choices:
                await self.group.press(post, post.choices["Read"])
        return f"{self.group.everything}\n{self.asha.everything}"

    def urgent(self, ref="P-1"):
        return self.group.having("URGENT", ref)

    def reviews(self, *words):
        return self.group.having("Review", *words)

    def fail(self, code, description, method="send", chat=None, times=float("inf"), **parameters):
        fault = Fault(ApiError(code, description, **parameters), method, chat, times)
        self.sandbox.faults.append(fault)

    def mend(self):
        self.sandbox.faults.clear()


def add_clips(folder):
    for instrument, items in (("phq9", 10), ("gad7", 7)):
        clips = folder / "bsl" / instrument
        clips.mkdir(parents=True)
        names = ["title", "instructions", "scale", *range(1, items + 1)]
        for name in [*(f"{name}.mp4" for name in names), "acknowledgements.png"]:
            (clips / name).write_bytes(f"\x00\xff{instrument}/{name}".encode("latin-1"))

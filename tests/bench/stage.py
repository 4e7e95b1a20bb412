"""Setting a benchmark's scene: a sandbox with a 40 ms round trip, a bot's process, and patients."""

import asyncio
import json
import os
import random
import sys
import time
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlmodel import insert, select

from bot.dialogues.runner import DialogueRunner
from bot.settings import read_settings
from bot.transaction.transaction import transaction
from flows.dialogue.inputs import Requested, Signal, Typed
from flows.plans import Plan
from storage import patients, respondents
from storage.outbox import Place
from storage.patients import Enrolment
from storage.tables import Answer, Assessment, Patient, Respondent
from tests.clinic import BORN, GROUP, NAME, NONE, Clinic
from tests.processes import free_port, running, started

CORES = sorted(os.sched_getaffinity(0))
ROUND_TRIP = 0.040
LIMITS = {"messages_per_second": 30, "group_messages_per_minute": 20}
TO_FIRST_QUESTION = [Signal.JOINED, *map(Typed, ("I agree", NAME, "23/04/1990", "On my own"))]
TO_THE_END = [*TO_FIRST_QUESTION, *[Typed(NONE)] * 9]


class Stage:
    def __init__(self, clinic, stack, limited):
        self.clinic = clinic
        self.sandbox = clinic.sandbox
        self.stack = stack
        self.limited = limited
        self.latest = {}
        """Each patient's newest message."""
        self.on_post = lambda post: None
        self.sandbox.round_trip = ROUND_TRIP
        self.sandbox.methods.on_post = self._see

    @classmethod
    @asynccontextmanager
    async def set(cls, *, limited=True, webhook=False, plain=False, **sections):
        """A plain scene has no setting that the first release lacked."""
        address = f"127.0.0.1:{free_port()}"
        sections |= {
            "follow_up": {"send_between": "00:00-24:00"},
            "telegram": (LIMITS if limited else {})
            | ({"webhook_url": f"http://{address}/telegram"} if webhook else {}),
            "service": {} if plain else {"listen": address, "console_url": f"http://{address}"},
        }
        async with AsyncExitStack() as stack:
            folder = Path(stack.enter_context(TemporaryDirectory()))
            clinic = Clinic.opened(folder, start=datetime.now(UTC), serve=False, **sections)
            yield cls(await stack.enter_async_context(clinic), stack, limited)

    async def start(self, bot="screener", waiting=0):
        """Returns the bot's process, once `waiting` patients are at their first question."""
        folder = self.clinic.folder
        if bot == "screener":
            self.prepare(waiting, TO_FIRST_QUESTION)
            process = running(folder)
        else:
            for _ in range(waiting):
                self.sandbox.write(self.clinic.phone().account, "/start")
            settings = read_settings(folder / "screener.toml")
            port = [str(settings.service.listen[1])] if settings.telegram.webhook_url else []
            arguments = (bot, self.sandbox.url, str(GROUP), folder, *port)
            process = started(
                sys.executable, "-m", "tests.bench.peers", *arguments, log=folder / "log"
            )
        if bot == "screener":
            self._enforce_limits()
        # The bot inherits one core and the sandbox keeps the other, so neither slows the other.
        os.sched_setaffinity(0, CORES[-1:])
        process = await self.stack.enter_async_context(process)
        os.sched_setaffinity(0, CORES[:1])
        await self.clinic.until(lambda: len(self.asking()) >= waiting, 120)
        await asyncio.sleep(1.5)
        self._enforce_limits()
        return process

    def asking(self):
        return [post for post in self.latest.values() if post.text.startswith("Question")]

    def tap(self, post, label=NONE):
        self.sandbox.press(post.chat, post, post.choices[label])
        return time.perf_counter()

    def prepare(self, count, inputs, *, keep="prompt"):
        """Enrol patients and take them through `inputs`, keeping only some messages to be sent."""
        settings = read_settings(self.clinic.folder / "screener.toml")
        with (
            settings.open_database() as database,
            transaction(database, settings, datetime.now(UTC)) as tx,
        ):
            accounts = [self.clinic.phone().account for _ in range(count)]
            people = [
                Enrolment(f"P-{account}", NAME, BORN, Plan(("phq9",))) for account in accounts
            ]
            invited = patients.enrol(
                tx.session, people, settings.catalogue, tx.actor("bench"), timedelta(1)
            )
            envelopes = []
            for account, role in zip(accounts, invited, strict=True):
                self.sandbox.chats[account].refusal = None
                runner = DialogueRunner(
                    tx, respondents.redeem(tx.session, role.code, account, tx.now)
                )
                for given in [*inputs, *[Requested(("phq9",))] * (keep == "invitation")]:
                    runner.advance(given)
                wanted = [
                    x
                    for x in tx.envelopes
                    if (x.to == Place.CLINICIAN_CHAT if keep == "result" else x.prompt)
                ]
                envelopes, tx.envelopes = [*envelopes, *wanted[-1:] * bool(keep)], []
            tx.envelopes = envelopes

    def fill(self, patient_count, answer_count):
        """Copies of one finished patient's rows, each with a name and six totals of its own."""
        self.prepare(1, TO_THE_END, keep="")
        dice, now = random.Random(0), time.time()

        def own(number):
            totals = [dice.randrange(28) for _ in range(6)]
            trend = [
                ["phq9", 0, int(now - (6 - n) * 2e6), t, t >= 10] for n, t in enumerate(totals)
            ]
            name = f"Madeup{dice.randrange(10**6)} Testperson"
            details = {"name": name, "trend": json.dumps(trend), "positive": totals[-1] >= 10}
            return {"ref": f"F-{number}", "key": f"f-{number}", **details}

        settings = read_settings(self.clinic.folder / "screener.toml")
        with settings.open_database() as database, database.writing() as session:
            for table, count, changes in (
                (Patient, patient_count, own),
                (Respondent, patient_count, lambda n: {"patient_id": n, "account": 10**6 + n}),
                (
                    Assessment,
                    answer_count // 9 + 1,
                    lambda n: {"patient_id": n % patient_count + 1},
                ),
                (Answer, answer_count, lambda n: {"assessment_id": n // 9 + 1}),
            ):
                model = session.exec(select(table)).first().model_dump(exclude={"id"})
                first = 10 if table is Answer else 2
                for start in range(first, count + 1, 20_000):
                    rows = [
                        model | changes(n) for n in range(start, min(start + 20_000, count + 1))
                    ]
                    session.connection().execute(insert(table), rows)

    def _enforce_limits(self):
        if self.limited:
            self.sandbox.methods.per_second, self.sandbox.methods.per_group_minute = LIMITS.values()

    def _see(self, post):
        if post.chat != GROUP:
            self.latest[post.chat] = post
        self.on_post(post)

"""A whole clinic under seeded mishaps. The patients remember what they did, for the checks.

The seed fixes what happens and in what order. It doesn't fix the timing of threads and sockets.
"""

import asyncio
import random
import re
from dataclasses import dataclass, field
from datetime import timedelta

from bot.sandbox.server import Fault
from bot.sandbox.world import ApiError
from tests.clinic import ASHA, FREQUENCY, GROUP, Seat

UPGRADED = -1009
ERRORS = [
    ApiError(429, "Too Many Requests: retry after 7", retry_after=7),
    ApiError(429, "Too Many Requests: retry after 40", retry_after=40),
    ApiError(502, "Bad Gateway"),
    ApiError(504, "Gateway Timeout"),
    None,
]


@dataclass
class Patient:
    ref: str
    phone: Seat
    scores: list[int]
    """What they answer to each item, however often it is asked."""
    typed: list[str] = field(default_factory=list)
    disclosed: bool = False

    @property
    def is_finished(self):
        return bool(self.phone.having("That is everything"))


class Simulation:
    def __init__(self, clinic, seed):
        self.clinic, self.sandbox, self.dice = clinic, clinic.sandbox, random.Random(seed)
        self.patients, self.group = [], GROUP
        self.shown = []
        """Each message's text as it was first sent, with its chat."""
        self.sandbox.methods.on_post = lambda post: self.shown.append((post.chat, post.text))

    async def run(self, steps=60):
        for number in range(3):
            scores = [self.dice.choice([0, 0, 1, 2, 3]) for _ in range(9)]
            phone = await self.clinic.patient(f"P-{number}")
            self.patients.append(Patient(f"P-{number}", phone, scores))
        happenings = {
            self.answer: 20,
            self.write: 3,
            self.attend: 3,
            self.break_something: 7,
            self.mend: 2,
            self.pass_time: 6,
            self.restart: 1,
            self.upgrade: 0.5,
        }
        for happen in self.dice.choices(list(happenings), happenings.values(), k=steps):
            await happen()
            await asyncio.sleep(self.dice.choice([0, 0, 0.002, 0.02]))
        await self.recover()

    async def recover(self):
        """With every fault mended, each patient must be able to finish from what they can see."""
        await self.mend()
        for _ in range(40):
            await self.clinic.pass_until(lambda: not self.sandbox.pending(), "3s")
            await self.clinic.wait("65s")
            waiting = [patient for patient in self.patients if not patient.is_finished]
            if not (waiting or self.clinic.service.queues.waiting):
                return
            for patient in waiting:
                await self.answer(patient)
        raise AssertionError("A patient can't finish, or a message can't be sent.")

    async def answer(self, patient=None):
        patient = patient or self.dice.choice(self.patients)
        post = next((post for post in reversed(patient.phone.posts) if post.buttons), None)
        if post and not patient.is_finished:
            asked = re.match(r"Question (\d)", post.text)
            label = FREQUENCY[patient.scores[int(asked[1]) - 1]] if asked else "Very difficult"
            for _ in range(self.dice.choice([1, 1, 1, 2]) if label in post.choices else 0):
                self.sandbox.press(patient.phone.account, post, post.choices[label])

    async def write(self):
        patient = self.dice.choice(self.patients)
        is_risky = self.dice.random() < 0.5
        text = f"{'I want to die' if is_risky else 'my cat is ill'} zq{len(patient.typed)}x"
        patient.typed.append(text)
        patient.disclosed |= is_risky
        self.sandbox.write(patient.phone.account, text)

    async def attend(self):
        chats = (GROUP, self.group, self.clinic.ben.chat)
        posts = [post for chat in chats for post in Seat(self.clinic, ASHA, chat).posts]
        if with_buttons := [post for post in posts if post.buttons]:
            post = self.dice.choice(with_buttons)
            account = max(post.chat, ASHA)
            self.sandbox.press(account, post, self.dice.choice(list(post.choices.values())))

    async def break_something(self):
        method = self.dice.choice(["", "send", "send", "edit", "getUpdates", "notify"])
        chat = self.dice.choice([None, self.group, self.dice.choice(self.patients).phone.account])
        error = self.dice.choice(ERRORS)
        if method == "send" and chat == self.group and self.dice.random() < 0.4:
            error = ApiError(400, "not enough rights to send text messages to the chat")
        chat = chat if method in ("send", "edit") else None
        self.sandbox.faults.append(Fault(error, method, chat, self.dice.choice([1, 1, 3, 8])))

    async def mend(self):
        self.clinic.mend()

    async def pass_time(self):
        self.clinic.clock.advance(timedelta(seconds=self.dice.choice([1, 5, 10, 45, 960])))

    async def restart(self):
        """Stop with no grace, so that what is on its way is left as a crash would leave it."""
        await self.clinic.stop()
        await self.answer()
        self.clinic.clock.advance(timedelta(seconds=self.dice.choice([0, 30, 200])))
        await self.clinic.launch()

    async def upgrade(self):
        if self.group == GROUP:
            self.group = self.sandbox.upgrade(GROUP, UPGRADED).id

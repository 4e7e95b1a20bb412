"""The working process: receiver, writer, sender and timers, joined up."""

import asyncio
import logging
from collections.abc import Coroutine, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from bot.clock import Clock
from bot.detector.screen import Detector
from bot.sending.courier import Courier
from bot.sending.notify import Routes
from bot.sending.sender import Sender
from bot.settings import Settings
from bot.staff.actions import BOT_USERNAME
from bot.telegram import menus
from bot.telegram.api import Api
from bot.telegram.messenger import Telegram
from bot.telegram.receiving import Receiver, Webhook
from bot.work import faults, routing, timers
from bot.work.incoming import Pressed, Update, Wrote
from bot.work.unit import Work, clinician_chat
from bot.work.writer import Writer
from flows.dialogue.inputs import Signal
from storage import erasure, facts, outbox
from storage.database import Database

_TICK_SECONDS = 0.5
_STALL_SECONDS = 30
_CHORES = {timers.send_digest_if_due: 20, timers.tidy: 600}
"""Each with the seconds between its runs."""
_NOTE_LISTENING_SECONDS = 5

log = logging.getLogger(__name__)


class Service:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        api: Api,
        routes: Routes,
        detector: Detector,
        clock: Clock,
    ) -> None:
        self._settings = settings
        self._api = api
        self._detector = detector
        self._clock = clock
        self._telegram = Telegram(api)
        self.writer = Writer(database, settings, clock)
        courier = Courier(self._telegram, routes, self.writer, settings, clock)
        self.sender = Sender(self._telegram, courier, self.writer, settings, clock)
        self.writer.on_letters = self.sender.accept
        self.receiver = Receiver(api, clock, self._take, self._introduce)
        if url := settings.telegram.webhook_url:
            self.receiver = Webhook(api, clock, self._take, self._introduce, url)

        self.updates_taken = 0
        self.introduced = asyncio.Event()
        self._loops: list[asyncio.Task[NoReturn]] = []
        self._errands: set[asyncio.Task[None]] = set()
        self._ticking = asyncio.Lock()
        self._last_run: dict[object, float] = {}
        self._ticked_at = self._heard_at = clock.seconds()
        self._breaks_mended = -1
        self._last_erasure: str | None = None

    async def start(self) -> None:
        find_chat = partial(clinician_chat, settings=self._settings)
        self.sender.clinician_chat = await self.writer.read(find_chat)
        self._loops = [
            asyncio.create_task(loop) for loop in (self.receiver.run(), self._keep_time())
        ]

    async def stop(self, grace: float = 3) -> None:
        for loop in self._loops:
            loop.cancel()
        await asyncio.gather(*self._loops, return_exceptions=True)
        await self.sender.close(grace)
        for errand in self._errands:
            errand.cancel()
        await asyncio.gather(*self._errands, return_exceptions=True)
        await self.writer.close()

    @property
    def stalled(self) -> list[str]:
        now = self._clock.seconds()
        silences = {
            "receiving": now - self._heard_at,
            "sending": self.sender.stuck_seconds,
            "timers": now - self._ticked_at,
        }
        return [part for part, seconds in silences.items() if seconds > _STALL_SECONDS]

    @property
    def is_idle(self) -> bool:
        return self.writer.is_idle and self.sender.is_idle and not self._errands

    async def tick(self) -> None:
        """Do all that is due."""
        async with self._ticking:
            seen: set[int] = set()
            while not seen.issuperset(due := await self.writer.do(timers.escalate_and_find_due)):
                seen.update(due)
                await self.writer.do_each(timers.signal, due, faults.put_off)
            await self._forget_the_erased()
            await self._watch_for_outage()
            for chore, seconds in _CHORES.items():
                if self._is_due(chore, seconds):
                    await self.writer.do(chore)
            self._ticked_at = self._clock.seconds()

    async def _keep_time(self) -> NoReturn:
        is_failing = False
        while True:
            try:
                await self.tick()
                is_failing = False
            except Exception:
                if not is_failing:
                    log.exception("The timers can't run. Trying again.")
                is_failing = True
            await self._clock.sleep(_TICK_SECONDS)

    async def _take(self, updates: Sequence[Update]) -> None:
        noted = [
            replace(update, act=replace(update.act, early=True))
            if isinstance(update.act, Wrote) and self.sender.owes_prompt(update.source.chat)
            else update
            for update in updates
        ]
        screened = await self._detector.screen(noted, self._clock.now())
        handled = await self.writer.do_each(routing.handle, screened, faults.set_aside)
        toasts = {query: toast for some in handled for query, toast in some.items()}
        self.updates_taken += len(updates)
        for update in updates:
            if isinstance(pressed := update.act, Pressed):
                toast = toasts.get(pressed.query, "")
                self._spawn(self._telegram.confirm_press(pressed.query, toast))

    async def _introduce(self, username: str) -> None:
        await self.writer.do(lambda work: facts.remember(work.session, BOT_USERNAME, username))
        self._spawn(menus.publish(self._api, self._settings, self.sender.clinician_chat))
        self.introduced.set()
        log.info("Serving as @%s.", username)

    async def _watch_for_outage(self) -> None:
        if not self.receiver.is_listening:
            return
        self._heard_at = self._clock.seconds()
        if (breaks := self.receiver.breaks) != self._breaks_mended:
            waiting = await self.writer.do(timers.recover)
            ask_again = partial(timers.signal, given=Signal.TAPS_LOST)
            for start in range(0, len(waiting), timers.BATCH):
                batch = waiting[start : start + timers.BATCH]
                await self.writer.do_each(ask_again, batch, faults.put_off)
            self._last_run.pop(timers.note_listening, None)
            self._breaks_mended = breaks
        if self._is_due(timers.note_listening, _NOTE_LISTENING_SECONDS):
            await self.writer.do(timers.note_listening)

    async def _forget_the_erased(self) -> None:
        """Erasure deletes a person's waiting messages, but the sender holds copies."""

        def still_waiting(work: Work) -> tuple[str | None, set[int] | None]:
            latest = facts.recall(work.session, erasure.LAST_ERASURE)
            if latest == self._last_erasure:
                return latest, None
            return latest, {letter.id for letter in outbox.waiting(work.session)}

        if held := {letter.id for letter in self.sender.waiting}:
            self._last_erasure, alive = await self.writer.do(still_waiting)
            if alive is not None:
                self.sender.withdraw(held - alive)

    def _is_due(self, chore: object, seconds: float) -> bool:
        now = self._clock.seconds()
        is_due = now - self._last_run.get(chore, now - seconds) >= seconds - 1e-6
        if is_due:
            self._last_run[chore] = now
        return is_due

    def _spawn(self, errand: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(errand)
        self._errands.add(task)
        task.add_done_callback(self._errands.discard)

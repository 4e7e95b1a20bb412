"""Doing what falls due, twice a second."""

import asyncio
import logging
import math
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import NoReturn

from bot.alerts import own_faults
from bot.clock import Clock
from bot.detector.screen import Detector
from bot.dialogues.runner import signal
from bot.inbox import faults, timers
from bot.outbox.queues import Queues
from bot.telegram.receiving import Receiver
from bot.transaction.transaction import Transaction
from bot.transaction.writer import Writer
from flows.dialogue.inputs import Signal
from storage import facts, outbox

_TICK_SECONDS = 0.5

log = logging.getLogger(__name__)


class Ticker:
    def __init__(
        self, writer: Writer, queues: Queues, receiver: Receiver, detector: Detector, clock: Clock
    ) -> None:
        self._writer = writer
        self._queues = queues
        self._receiver = receiver
        self._clock = clock
        self._send_digest = lambda tx: timers.send_digest_if_due(tx, detector.warning)
        self._ticking = asyncio.Lock()
        self._last_run: dict[object, float] = {}
        self._breaks_mended = -1
        self._last_withdrawal: str | None = None
        self.ticked_at = self.heard_at = clock.seconds()

    async def run(self) -> NoReturn:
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

    async def tick(self) -> None:
        async with self._ticking:
            seen: set[int] = set()
            while not seen.issuperset(due := await self._writer.do(timers.escalate_and_find_due)):
                seen.update(due)
                await self._writer.do_each(signal, due, faults.put_off)
            await self._drop_withdrawn()
            if self._receiver.is_listening:
                self.heard_at = self._clock.seconds()
                await self._mend_any_break()
                await self._every(5, self._note_listening)
            elif self._receiver.deafness:
                await self._every(5, self._report_deafness)
            await self._every(20, self._send_digest)
            await self._every(20, timers.delete_confidential)
            await self._every(600, timers.tidy)
            self.ticked_at = self._clock.seconds()

    async def _every(self, seconds: float, chore: Callable[[Transaction], None]) -> None:
        if self._clock.seconds() - self._last_run.get(chore, -math.inf) >= seconds:
            self._last_run[chore] = self._clock.seconds()
            await self._writer.do(chore)

    def _note_listening(self, tx: Transaction) -> None:
        timers.note_listening(tx, tx.now - timedelta(seconds=self._receiver.silence))

    def _report_deafness(self, tx: Transaction) -> None:
        if cause := self._receiver.deafness:
            own_faults.report_deafness(tx, cause)

    async def _mend_any_break(self) -> None:
        """Ask open questions again after a long break in receiving. Start-up counts as one."""
        if (breaks := self._receiver.breaks) != self._breaks_mended:
            waiting = await self._writer.do(timers.recover)
            ask_again = partial(signal, given=Signal.TAPS_LOST)
            for start in range(0, len(waiting), timers.BATCH):
                batch = waiting[start : start + timers.BATCH]
                await self._writer.do_each(ask_again, batch, faults.put_off)
            await self._every(0, self._note_listening)
            self._breaks_mended = breaks

    async def _drop_withdrawn(self) -> None:
        """Drop the queues' copies of waiting messages that have been taken back."""

        def still_waiting(tx: Transaction) -> tuple[str | None, set[int] | None]:
            latest = facts.recall(tx.session, outbox.LAST_WITHDRAWAL)
            if latest == self._last_withdrawal:
                return latest, None
            return latest, {envelope.id for envelope in outbox.waiting(tx.session)}

        if held := {envelope.id for envelope in self._queues.waiting}:
            self._last_withdrawal, alive = await self._writer.do(still_waiting)
            if alive is not None:
                self._queues.withdraw(held - alive)

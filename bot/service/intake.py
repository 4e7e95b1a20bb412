"""Getting updates onto disk. Words wait to be screened, and nobody else's tap waits with them."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Container, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from bot.clock import Clock
from bot.detector.screen import Detector, needs_screening
from bot.inbox import faults, routing
from bot.messenger.updates import Pressed, Update
from bot.outbox.queues import Queues
from bot.transaction.writer import Writer


class Intake:
    def __init__(
        self,
        writer: Writer,
        queues: Queues,
        detector: Detector,
        answers: Container[str],
        clock: Clock,
        confirm_press: Callable[[str, str], None],
    ) -> None:
        self._writer, self._queues, self._detector, self._clock = writer, queues, detector, clock
        self._answers, self._confirm_press = answers, confirm_press
        self._thread = ThreadPoolExecutor(1, "detector")
        self._held: Counter[int] = Counter()
        """How many updates from each chat are with the detector, or behind some that are."""
        self._latest: asyncio.Task[None] | None = None
        self.stored = 0

    async def take(self, updates: Sequence[Update]) -> Awaitable[None] | None:
        """Store what needs no screening. What is returned ends once the rest is stored too."""
        quick, slow = [], []
        for update in updates:
            if needs_screening(update) or update.source.chat in self._held:
                self._held[update.source.chat] += 1
                slow.append(update)
            else:
                quick.append(update)
        # Queued first, so that a tap is stored before words that followed it in the same chat.
        storing = asyncio.ensure_future(self._store(quick, self._owed(quick))) if quick else None
        if slow:
            before = [task for task in (self._latest, storing) if task and not task.done()]
            self._latest = asyncio.create_task(self._screen(slow, self._owed(slow), before))
            # Its failure counts as seen even if the caller has already failed, and never awaits it.
            self._latest.add_done_callback(lambda task: task.cancelled() or task.exception())
        rest = self._latest if slow else None
        if storing:
            await storing
        return rest

    async def close(self) -> None:
        if self._latest:
            self._latest.cancel()
            await asyncio.gather(self._latest, return_exceptions=True)
        self._thread.shutdown(wait=False, cancel_futures=True)

    async def _screen(
        self, updates: list[Update], owed: set[int], before: Sequence[Awaitable[None]]
    ) -> None:
        def screen_all() -> list[Update]:
            now = self._clock.now()
            return [self._detector.screen(update, now, self._answers) for update in updates]

        try:
            # If what came earlier fails, so does this, and Telegram sends both again in order.
            await asyncio.gather(*before)
            screened = await asyncio.get_running_loop().run_in_executor(self._thread, screen_all)
            await self._store(screened, owed | self._owed(updates))
        finally:
            self._held -= Counter(update.source.chat for update in updates)

    async def _store(self, updates: Sequence[Update], owed: set[int]) -> None:
        handle = partial(routing.handle, unsent_prompts=owed)
        handled = await self._writer.do_each(handle, updates, faults.set_aside)
        toasts = {query: toast for some in handled for query, toast in some.items()}
        self.stored += len(updates)
        for pressed in (update.act for update in updates if isinstance(update.act, Pressed)):
            self._confirm_press(pressed.query, toasts.get(pressed.query, ""))

    def _owed(self, updates: Sequence[Update]) -> set[int]:
        """Those of the updates' chats whose next question has not gone out yet."""
        return set(filter(self._queues.owes_prompt, {update.source.chat for update in updates}))

"""The service's one way to change the database. Jobs that arrive together share a commit."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from sqlmodel import Session

from bot.clock import Clock
from bot.settings import Settings
from bot.transaction.floods import Floods
from bot.transaction.transaction import Transaction, transaction
from storage import outbox
from storage.database import Database, Unavailable
from storage.outbox import Envelope
from storage.tables import AuditEntry

T = TypeVar("T")
R = TypeVar("R")
_Job = tuple[Callable[[Transaction], Any], asyncio.Future[Any]]
_WAIT_FOR_COMPANY = 0.004
"""A message's reply and the next tap tend to arrive together, and the tap should not go second."""

log = logging.getLogger(__name__)


class Writer:
    def __init__(self, database: Database, settings: Settings, clock: Clock) -> None:
        self._database = database
        self._settings = settings
        self._clock = clock
        self._floods = Floods()
        self._thread = ThreadPoolExecutor(1, "writer")
        self._jobs: list[_Job] = []
        self._is_wanted = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._last_envelope = 0
        self.on_envelopes: Callable[[Sequence[Envelope]], None] = lambda _: None
        """Told of each envelope once, after its commit, whichever process wrote it."""

    @property
    def is_idle(self) -> bool:
        return self._task is None

    async def do(self, job: Callable[[Transaction], R], *, can_wait: bool = False) -> R:
        """Run `job`, and return once it is on disk. It may be run again if another job fails."""
        done: asyncio.Future[R] = asyncio.get_running_loop().create_future()
        self._jobs.append((job, done))
        if not can_wait:
            self._is_wanted.set()
        self._task = self._task or asyncio.create_task(self._work_through())
        return await done

    async def do_each(
        self,
        job: Callable[[Transaction, Sequence[T]], R],
        items: Sequence[T],
        rescue: Callable[[Transaction, T], None],
    ) -> list[R]:
        """Do `job` for all of `items`. One that makes it fail goes to `rescue` instead."""
        try:
            return [await self.do(lambda tx: job(tx, items))]
        except Unavailable:
            raise
        except Exception:
            if len(items) == 1:
                log.exception("Something couldn't be handled, and is set aside.")
                await self.do(lambda tx: rescue(tx, items[0]))
                return []
        return [done for item in items for done in await self.do_each(job, [item], rescue)]

    async def read(self, query: Callable[[Session], R]) -> R:
        """Run `query` on a thread. It waits for no writer, and works when the disk is full."""

        def run() -> R:
            with self._database.reading() as session:
                return query(session)

        return await asyncio.to_thread(run)

    async def look(self, view: Callable[[Transaction], R]) -> R:
        """Run a view on a thread, as `read` does. What it audits is on disk before it returns."""

        def run(session: Session) -> tuple[R, list[dict[str, Any]]]:
            with session.no_autoflush:
                shown = view(Transaction(session, self._settings, self._clock.now()))
            return shown, [row.model_dump() for row in session.new if isinstance(row, AuditEntry)]

        shown, audited = await self.read(run)
        if audited:
            await self.do(lambda tx: tx.session.add_all([AuditEntry(**row) for row in audited]))
        return shown

    async def close(self) -> None:
        self.on_envelopes = lambda _: None
        if self._task:
            await self._task
        self._thread.shutdown()

    async def _work_through(self) -> None:
        try:
            while self._jobs:
                if not self._is_wanted.is_set():
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._is_wanted.wait(), _WAIT_FOR_COMPANY)
                self._is_wanted.clear()
                batch, self._jobs = self._jobs, []
                await self._commit(batch)
        finally:
            self._task = None

    async def _commit(self, batch: list[_Job]) -> None:
        transact = partial(self._transact, [job for job, _ in batch])
        try:
            results, envelopes = await asyncio.get_running_loop().run_in_executor(
                self._thread, transact
            )
        except Exception as error:
            for job, done in batch:
                if len(batch) > 1 and not isinstance(error, Unavailable):
                    await self._commit([(job, done)])
                elif not done.cancelled():
                    done.set_exception(error)
            return
        if envelopes:
            self._last_envelope = envelopes[-1].id
            self.on_envelopes(envelopes)
        for (_, done), result in zip(batch, results, strict=True):
            if not done.cancelled():
                done.set_result(result)

    def _transact(
        self, jobs: list[Callable[[Transaction], Any]]
    ) -> tuple[list[Any], list[Envelope]]:
        with transaction(self._database, self._settings, self._clock.now(), self._floods) as tx:
            results = [job(tx) for job in jobs]
            tx.flush()
            return results, outbox.waiting(tx.session, self._last_envelope)

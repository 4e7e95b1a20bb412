"""`screener run`: wait to be the working process, then serve until told to stop."""

import asyncio
import gc
import logging
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress
from functools import partial

from bot.clock import Clock
from bot.detector.screen import Detector, model_files
from bot.notify.routes import Routes
from bot.service import monitoring
from bot.service.service import Service
from bot.settings import Settings
from bot.telegram.api import Api, Offline
from storage.database import Database, Unavailable
from storage.leadership import SILENCE_SECONDS, Leadership

if sys.platform == "win32":
    from asyncio import new_event_loop
else:
    from uvloop import new_event_loop

_CHECK_SECONDS = 1

log = logging.getLogger(__name__)


def main(settings: Settings, token: str) -> None:
    # By default the collector walks every imported object again and again while the bot is busy.
    gc.freeze()
    gc.set_threshold(50_000)
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        runner.run(_run(settings, token))


def stop_on_signal() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop


async def _run(settings: Settings, token: str) -> None:
    stop, clock = stop_on_signal(), Clock()
    routes = Routes(settings.escalation.notify)
    async with Api(token, settings.telegram.api_url) as api:
        try:
            await api.identify()
        except Offline as error:
            # Open alerts must still escalate by the other routes.
            log.warning("%s Trying again.", error)
        # The lock has a thread to itself, so that no other work can keep it from being renewed.
        with settings.open_database() as database, ThreadPoolExecutor(1, "lock") as thread:
            detector = Detector()
            if settings.detector.model:
                detector = Detector.loading(partial(model_files, settings=settings))
            lock = _Lock(database, thread, stop)
            api.is_allowed = routes.is_allowed = lock.leadership.is_certain
            try:
                while await lock.acquire():
                    try:
                        database.read_key_again()
                        service = Service(settings, database, api, routes, detector, clock)
                        await _serve(service, settings, lock, clock)
                    except Unavailable:
                        log.exception("The service can't start. Trying again.")
                        await asyncio.sleep(_CHECK_SECONDS)
                    await lock.release()
            finally:
                await lock.release()
    log.info("Stopped.")


class _Lock:
    def __init__(self, database: Database, thread: ThreadPoolExecutor, stop: asyncio.Event) -> None:
        self.leadership = Leadership(database)
        self._thread = thread
        self._loop = asyncio.get_running_loop()
        self._stop = stop

    async def acquire(self) -> bool:
        """Wait for the lock. False if told to stop first."""
        tries = 0
        while not self._stop.is_set():
            if await self._loop.run_in_executor(self._thread, self.leadership.take):
                return True
            if not tries:
                log.info("Standing by: another process is working, or the database is away.")
            tries += 1
            await self._pause()
        return False

    async def keep(self) -> bool:
        """Renew the lock. True when told to stop, and False as soon as it may have been lost."""
        while not self._stop.is_set():
            check = self._loop.run_in_executor(self._thread, self.leadership.is_held)
            done, _ = await asyncio.wait([check], timeout=SILENCE_SECONDS - 2 * _CHECK_SECONDS)
            if not (done and check.result()):
                log.error("The database's lock is lost. Nothing is sent until it is back.")
                return False
            await self._pause()
        return True

    async def release(self) -> None:
        await self._loop.run_in_executor(self._thread, self.leadership.release)

    async def _pause(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._stop.wait(), _CHECK_SECONDS)


async def _serve(service: Service, settings: Settings, lock: _Lock, clock: Clock) -> None:
    is_orderly = False
    try:
        async with AsyncExitStack() as stack:
            if settings.service.listen:
                await stack.enter_async_context(
                    monitoring.listening(service, settings.service.listen)
                )
            await service.start()
            if url := settings.service.heartbeat_url:
                stack.callback(asyncio.create_task(monitoring.beat(service, url, clock)).cancel)
            is_orderly = await lock.keep()
    finally:
        await service.stop(grace=3 if is_orderly else 0)

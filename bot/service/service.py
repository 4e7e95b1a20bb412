"""The working process: receiver, writer, queues and timers, joined up."""

import asyncio
import logging
import math
from collections.abc import Coroutine
from functools import partial
from typing import Any, NoReturn

from bot.clock import Clock
from bot.console.context import Console, Status
from bot.detector.screen import Detector
from bot.notify.routes import Routes
from bot.outbox.queues import Queues
from bot.outbox.sender import Sender
from bot.service.intake import Intake
from bot.service.ticker import Ticker
from bot.settings import Settings
from bot.staff import team
from bot.staff.enrolment import BOT_USERNAME
from bot.telegram import menus
from bot.telegram.api import Api
from bot.telegram.messenger import Telegram
from bot.telegram.receiving import Receiver, Webhook
from bot.transaction.transaction import clinician_chat
from bot.transaction.writer import Writer
from storage import archive, facts
from storage.database import Database
from storage.outbox import Place

_STALL_SECONDS = 30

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
        self.detector = detector
        self._routes = routes
        self._clock = clock
        self._telegram = Telegram(api)
        self.writer = Writer(database, settings, clock)
        sender = Sender(self._telegram, routes, self.writer, settings, clock)
        self.queues = Queues(self._telegram, sender, self.writer, settings, clock)
        self.writer.on_envelopes = self.queues.accept
        answers = settings.catalogue.answer_phrases
        self.intake = Intake(
            self.writer, self.queues, detector, answers, clock, self._confirm_press
        )
        self.receiver = Receiver(api, clock, self.intake.take, self._introduce)
        if url := settings.telegram.webhook_url:
            self.receiver = Webhook(api, clock, self.intake.take, self._introduce, url)
        self.ticker = Ticker(self.writer, self.queues, self.receiver, detector, clock)

        self.console = Console(settings, self.writer, self._status, self._telegram.download)
        self.introduced = asyncio.Event()
        self._loops: list[asyncio.Task[NoReturn]] = []
        self._errands: set[asyncio.Task[None]] = set()

    async def start(self) -> None:
        find_chat = partial(clinician_chat, settings=self._settings)
        self.queues.clinician_chat = await self.writer.read(find_chat)
        await self.writer.do(team.forget_leavers)
        await self.writer.do(lambda tx: archive.keep_all(tx.session, tx.settings.catalogue))
        self._loops = [
            asyncio.create_task(loop) for loop in (self.receiver.run(), self.ticker.run())
        ]

    async def stop(self, grace: float = 3) -> None:
        for loop in self._loops:
            loop.cancel()
        await asyncio.gather(*self._loops, return_exceptions=True)
        await self.intake.close()
        await self.queues.close(grace)
        for errand in self._errands:
            errand.cancel()
        await asyncio.gather(*self._errands, return_exceptions=True)
        await self.writer.close()

    @property
    def stalled(self) -> list[str]:
        now = self._clock.seconds()
        silences = {
            "receiving": math.inf if self.receiver.deafness else now - self.ticker.heard_at,
            "sending": self.queues.stuck_seconds,
            "timers": now - self.ticker.ticked_at,
        }
        return [part for part, seconds in silences.items() if seconds > _STALL_SECONDS]

    @property
    def is_idle(self) -> bool:
        return self.writer.is_idle and self.queues.is_idle and not self._errands

    def _status(self) -> Status:
        return Status(
            self.stalled,
            self.receiver.deafness,
            self.detector.warning,
            self._routes.health,
            self.queues.counts,
            self.queues.is_stuck(Place.CLINICIAN_CHAT),
        )

    def _confirm_press(self, query: str, toast: str) -> None:
        self._spawn(self._telegram.confirm_press(query, toast))

    async def _introduce(self, username: str) -> None:
        await self.writer.do(lambda tx: facts.remember(tx.session, BOT_USERNAME, username))
        self._spawn(menus.publish(self._api, self._settings, self.queues.clinician_chat))
        self.introduced.set()
        log.info("Serving as @%s.", username)

    def _spawn(self, errand: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(errand)
        self._errands.add(task)
        task.add_done_callback(self._errands.discard)

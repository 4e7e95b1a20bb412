"""The made-up clinic, with its bot running."""

import asyncio
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from bot.clock import Clock
from bot.demo import sample_history
from bot.detector import files
from bot.detector.screen import Detector
from bot.notify.routes import Routes
from bot.sandbox.server import TOKEN, Sandbox
from bot.service.service import Service
from bot.settings import Settings
from bot.staff import enrolment, service_text
from bot.telegram.api import Api
from bot.transaction.transaction import Transaction, transaction
from flows.catalogue import ENGLISH
from flows.documents import validated
from flows.plans import Plan
from flows.text.dates import spell_date
from storage import staff
from storage.outbox import Envelope, Message, Place, Priority
from storage.patients import Enrolment

GROUP, DOCTOR = -1001, 1001
IDENTITY = {"name": sample_history.NAME, "born": spell_date(sample_history.BORN)}
_CONTACTS = {
    "es": "Si está en peligro ahora, llame al 999.",
    "fr": "Si vous êtes en danger maintenant, appelez le 999.",
    "pt": "Se você está em perigo agora, ligue para 999.",
    "ru": "Если вам сейчас угрожает опасность, звоните 999.",
}
_HERE = Path(__file__).parent


class Demo:
    def __init__(self, settings: Settings, sandbox: Sandbox, service: Service) -> None:
        self.settings = settings
        self.sandbox = sandbox
        self.service = service
        self._phones = 0
        self.ref = ""

    @property
    def phone(self) -> int:
        return 2000 + self._phones

    async def begin(self, instruments: str, language: str = ENGLISH) -> None:
        """Enrol a new patient, and open their link. Only a made-up instrument is translated."""
        instruments = instruments if language == ENGLISH else "made-up"
        plan = Plan(self.settings.catalogue.read_plan(instruments, language), timedelta(weeks=2))
        details = Enrolment(
            f"DEMO-{self._phones + 1}",
            sample_history.NAME,
            sample_history.BORN,
            plan,
            language=language,
        )
        link = await self.service.writer.do(
            lambda tx: enrolment.enrol(tx, tx.actor("demo"), details)
        )
        self.open_link(link)
        self.ref = details.ref

    def open_link(self, link: str) -> None:
        self._phones += 1
        self.ref = ""
        self.sandbox.add_person(self.phone, sample_history.NAME)
        self.sandbox.write(self.phone, f"/start {link.partition('=')[2]}")

    async def pass_time(self, length: timedelta) -> None:
        """Move the clock on in steps, so that what falls due on the way happens in its turn."""
        step = max(self.settings.escalation.after, length / 8)
        while length > timedelta():
            self.sandbox.clock.advance(min(step, length))
            length -= step
            await settle(self.sandbox, self.service)


async def settle(sandbox: Sandbox, service: Service) -> None:
    """Wait until the bot has done all that it can without more time passing."""
    while True:
        await service.ticker.tick()
        if service.is_idle and not sandbox.pending(1):
            return
        while not service.is_idle or sandbox.pending(1):  # noqa: ASYNC110 (two parties, no one event)
            await asyncio.sleep(0.001)


@asynccontextmanager
async def opened(console_url: str | None = None) -> AsyncIterator[Demo]:
    clock = Clock()
    with TemporaryDirectory(prefix="screener-demo-") as folder:
        async with Sandbox(clock).running() as sandbox, Api(TOKEN, sandbox.url) as api:
            settings = _settings(Path(folder), sandbox, console_url)
            _populate(sandbox)
            with settings.open_database() as database:
                with transaction(database, settings, clock.now()) as tx:
                    staff.set_signature(tx.session, DOCTOR, f"Dr Madeup ({DOCTOR})")
                    sample_history.play(tx.session, settings, tx.now)
                    _post_digest(tx)
                routes, detector = Routes(settings.escalation.notify), Detector.loading(files.fetch)
                service = Service(settings, database, api, routes, detector, clock)
                await service.start()
                try:
                    await service.introduced.wait()
                    yield Demo(settings, sandbox, service)
                finally:
                    await service.stop()


def _settings(folder: Path, sandbox: Sandbox, console_url: str | None) -> Settings:
    shutil.copytree(_HERE / "instruments", folder / "instruments")
    table = {
        "folder": folder,
        "clinic": {
            "name": "Example Clinic",
            "timezone": "Europe/London",
            "crisis_contacts": "If you are in danger now, call 999. Samaritans: 116 123.",
            "text_crisis_contacts": "Text 85258.",
            "crisis_contacts_in": _CONTACTS,
            "languages_checked_by": dict.fromkeys(_CONTACTS, "nobody, since this is a demo"),
        },
        "telegram": {
            "clinician_chat": GROUP,
            "staff": [DOCTOR],
            "api_url": sandbox.url,
            "group_messages_per_minute": 6_000,
            "messages_per_second": 1_000,
        },
        "service": {"console_url": console_url},
        "escalation": {"on_call": [DOCTOR], "notify": [sandbox.notify_url]},
    }
    settings = validated(Settings, table, "The demo's settings")
    for questionnaire in settings.catalogue.questionnaires.values():
        instrument = questionnaire.instrument
        for name in instrument.media if instrument.clips else ():
            instrument.folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(_HERE / f"placeholder{Path(name).suffix}", instrument.folder / name)
    return settings


def _populate(sandbox: Sandbox) -> None:
    sandbox.add_group(GROUP, "Clinician chat")
    sandbox.add_person(DOCTOR, "Dr Madeup").refusal = None
    for account in sample_history.ACCOUNTS:
        sandbox.add_person(account, sample_history.NAME).refusal = None


def _post_digest(tx: Transaction) -> None:
    digest = service_text.digest(tx, tx.now - timedelta(days=1))
    tx.post(Envelope(Place.CLINICIAN_CHAT, Priority.ROUTINE, Message(digest)))

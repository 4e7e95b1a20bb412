"""`screener check`: try everything that the bot needs, and say how to mend what fails."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from sqlalchemy.exc import DBAPIError
from typer import Option

from bot.alerts.own_faults import DEAF
from bot.cli.context import here
from bot.detector.models import ENGLISH, MODELS
from bot.detector.screen import model_files
from bot.messenger.sending import Notice, SendingError
from bot.notify.routes import Routes
from bot.settings import Settings, read_token
from bot.staff import planning, service_text, team
from bot.transaction.transaction import clinician_chat
from bot.wording import say
from flows.errors import ScreenerError
from storage import facts
from storage.database import explain
from storage.outbox import Message

_TEST = "Test alert from Screener. This route works, and there is nothing to do."


class _Findings:
    def __init__(self) -> None:
        self.faults: list[str] = []

    @contextmanager
    def trying(self, what: str, *, vital: bool = True, sends: bool = False) -> Iterator[None]:
        try:
            yield
        except (ScreenerError, SendingError, DBAPIError) as error:
            cause = explain(error) if isinstance(error, DBAPIError) else str(error)
            if vital:
                print(f"✗ {what}{': the test did not arrive' * sends}")
                self.faults.append(f"{what}: {cause}")
            else:
                self.warn(f"{what}: {cause}")
        else:
            print(f"✓ {what}{': the test arrived' * sends}")

    def warn(self, text: str) -> None:
        print(f"! Warning. {text}")


def check(
    send_test: Annotated[bool, Option("--send-test", help="Send a test down every route.")] = False,
) -> None:
    from bot.service import logs

    logs.configure()
    settings, findings = here().settings, _Findings()
    print(f"✓ Settings, and {len(settings.catalogue.ids)} instruments")
    for remark in settings.catalogue.notes:
        findings.warn(remark)
    for code in sorted({*settings.catalogue.in_use} - {"en", *settings.clinic.crisis_contacts_in}):
        findings.warn(f"clinic.crisis_contacts_in has no {code}, so the usual contacts are given.")
    chat, deafness = settings.telegram.clinician_chat, None
    with (
        findings.trying("Database and key"),
        settings.open_database() as database,
        database.reading() as session,
    ):
        chat = clinician_chat(session, settings)
        deafness = facts.recall(session, DEAF)
        for account in team.left_with_patients(session, settings.staff):
            findings.warn(say("warning.leaver", account=account))
    if deafness:
        with findings.trying("Hearing"):
            raise ScreenerError(f"The bot can't hear: {deafness}. Mend that, and run it again.")
    _check_clips(settings, findings)
    asyncio.run(_check_routes(settings, findings, chat, send_test))
    for gap in service_text.gaps(settings.rota, settings, here().actor.now):
        findings.warn(gap)
    if settings.telegram.clinician_chat > 0:
        findings.warn(
            "telegram.clinician_chat is one person's id, so only they see alerts. "
            "A group's id is negative."
        )
    zone = settings.clinic.timezone.key
    if "/" not in zone or zone.startswith("Etc/"):
        findings.warn(
            f"The time zone {zone} names no place, so may not follow the clocks. "
            "Write it like America/New_York."
        )
    if not settings.escalation.notify:
        findings.warn("There is no second route. Set escalation.notify, in case Telegram fails.")
    if any(wait >= settings.follow_up.missed_after for wait in settings.follow_up.remind_after):
        findings.warn(
            "A reminder in follow_up.remind_after is past missed_after, so is never sent."
        )
    if not settings.detector.model:
        findings.warn(
            "detector.model is off, so rules alone screen typed text. They miss most disclosures."
        )
    for model in MODELS if settings.detector.model else ():
        without = (
            "rules alone screen English"
            if model == ENGLISH
            else "other languages are barely screened"
        )
        with findings.trying(f"The {model.name} text model, without which {without}", vital=False):
            is_kept = model_files(model, settings)[-1].is_relative_to(settings.folder)
            if not (is_kept or settings.detector.folder):
                raise ScreenerError(f"It can't be saved in {settings.folder / 'models'}.")
    if findings.faults:
        raise ScreenerError("\n".join(findings.faults))


def _check_clips(settings: Settings, findings: _Findings) -> None:
    """Check the clips of each signed instrument that the clinic seems to use."""
    filmed = [
        q.instrument for q in settings.catalogue.questionnaires.values() if q.instrument.clips
    ]
    present = [instrument for instrument in filmed if instrument.folder.exists()]
    for instrument in filmed if present or "bsl" in settings.model_fields_set else ():
        with findings.trying(
            f"{instrument.name} clips", vital=instrument in present or not present
        ):
            planning.check_ready([instrument.id], instrument.language, settings)


async def _check_routes(
    settings: Settings, findings: _Findings, chat: int, send_test: bool
) -> None:
    from bot.telegram import probing
    from bot.telegram.api import Api
    from bot.telegram.messenger import Telegram

    with findings.trying("Telegram"):
        async with Api(read_token(), settings.telegram.api_url) as api:
            bot = await api.identify()
            print(f"✓ Token, for @{bot['username']}")
            with findings.trying("Clinician chat", sends=send_test):
                chat = await probing.check_chat(api, chat, bot["id"])
                if chat != settings.telegram.clinician_chat:
                    findings.warn(f"The group was upgraded. Set telegram.clinician_chat to {chat}.")
                if send_test:
                    test = Message(_TEST, thread=settings.telegram.topic)
                    await Telegram(api).send(chat, test, None, quiet=False)
            if settings.telegram.webhook_url:
                with findings.trying("Webhook"):
                    await probing.check_webhook(
                        api, settings.telegram.webhook_url, here().actor.now
                    )
            for person in (
                *settings.ever_on_call,
                *sorted(settings.staff - {*settings.ever_on_call}),
            ):
                is_tested = send_test and person in settings.ever_on_call
                role = "On-call person" if person in settings.ever_on_call else "Staff member"
                with findings.trying(f"{role} {person}", vital=is_tested, sends=is_tested):
                    await probing.check_person(api, person)
                    if is_tested:
                        await Telegram(api).send(person, Message(_TEST), None, quiet=False)
    with findings.trying("The addresses in escalation.notify"):
        routes = Routes(settings.escalation.notify)
        for number in range(len(routes) if send_test else 0):
            with findings.trying(f"Notify route {number + 1}", sends=True):
                await routes.send(number, Notice(_TEST))

"""`screener.toml` and the token. docs/settings.md describes each key."""

import os
import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, PlainValidator, StrictInt

from flows.alerts import Escalation
from flows.catalogue import Catalogue
from flows.dialogue.context import Clinic
from flows.documents import Section, read_document
from flows.durations import read_duration
from flows.errors import ScreenerError
from flows.hours import Hours, read_hours, read_zone
from flows.instruments.format import LanguageCode, Text
from flows.language_files import SHIPPED
from flows.loading import load_catalogue
from flows.plans import FollowUp
from flows.rota import Rota, Shift

if TYPE_CHECKING:
    from storage.database import Database

TOKEN_VARIABLE = "SCREENER_TOKEN"


def _read_with(reader: Callable[[Any], object], *, many: bool = False) -> PlainValidator:
    def read(value: object) -> object:
        texts = value if many and isinstance(value, list) else [value]
        if not all(isinstance(text, str) for text in texts):
            raise ValueError("should be written in quotes")
        try:
            return reader(texts if many else value)
        except ScreenerError as error:
            raise ValueError(str(error).removesuffix(".")) from None

    return PlainValidator(read)


def _web_address(text: str) -> str:
    parts = urlsplit(text.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("should be an address that starts with http:// or https://")
    return text.strip()


def _host_and_port(text: str) -> tuple[str, int]:
    host, _, port = text.strip().rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65_535:
        raise ScreenerError(f"{text!r} is not like 127.0.0.1:8080.")
    return host.strip("[]"), int(port)


def _not_reserved(chat: int) -> int:
    if chat in (0, 1):  # The outbox has these for the clinician chat and the other routes.
        raise ValueError("is not a chat's id. `screener ids` finds it")
    return chat


Duration = Annotated[timedelta, _read_with(read_duration)]
Span = Annotated[Hours, _read_with(read_hours, many=True)]
WebAddress = Annotated[str, AfterValidator(_web_address)]
Account = Annotated[int, Field(gt=1, lt=2**53)]
Count = Annotated[StrictInt, Field(gt=0)]


class ClinicSection(Section):
    name: Text
    timezone: Annotated[ZoneInfo, _read_with(read_zone)]
    crisis_contacts: Text
    crisis_contacts_in: dict[LanguageCode, Text] = Field(default_factory=dict)
    languages_checked_by: dict[LanguageCode, Text] = Field(default_factory=dict)
    text_crisis_contacts: Annotated[str, Field(max_length=700)] = ""
    opening_hours: Span | None = None
    show_score: bool = False
    step_up: bool = True


class TelegramSection(Section):
    clinician_chat: Annotated[int, Field(gt=-(2**53), lt=2**53), AfterValidator(_not_reserved)]
    staff: Annotated[tuple[Account, ...], Field(min_length=1)]
    topic: Count | None = None
    api_url: WebAddress = "https://api.telegram.org"
    webhook_url: WebAddress | None = None
    contact_details: bool = True
    messages_per_second: Count = 30
    group_messages_per_minute: Count = 20


class ShiftSection(Section):
    who: Annotated[tuple[Account, ...], Field(min_length=1)]
    hours: Span


class EscalationSection(Section):
    after: Duration = timedelta(minutes=15)
    resolve_within: Duration | None = None
    read_within: Duration = timedelta(hours=1)
    on_call: tuple[Account, ...] = ()
    rota: tuple[ShiftSection, ...] = ()
    notify: tuple[Text, ...] = ()


class FollowUpSection(Section):
    send_between: Span = FollowUp.send_between
    remind_after: tuple[Duration, ...] = FollowUp.remind_after
    missed_after: Duration = FollowUp.missed_after
    snooze: Duration = FollowUp.snooze
    link_expires_after: Duration = timedelta(days=14)
    digest_at: time = time(8)


class BslSection(Section):
    clips: Path = Path("bsl")


class DetectorSection(Section):
    model: bool = True
    folder: Path | None = None


class ServiceSection(Section):
    listen: Annotated[tuple[str, int], _read_with(_host_and_port)] | None = None
    console_url: WebAddress | None = None
    heartbeat_url: WebAddress | None = None
    keep_messages: Duration = timedelta(days=30)


class FhirSection(Section):
    identifier_system: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9+.-]*:\S+$")] | None = None


class Settings(Section):
    folder: Path
    database: str = "sqlite:///screener.db"
    key_file: Path = Path("screener.key")
    clinic: ClinicSection
    telegram: TelegramSection
    escalation: EscalationSection = EscalationSection()
    follow_up: FollowUpSection = FollowUpSection()
    bsl: BslSection = BslSection()
    cutoffs: dict[str, float] = Field(default_factory=dict)
    detector: DetectorSection = DetectorSection()
    service: ServiceSection = ServiceSection()
    fhir: FhirSection = FhirSection()

    @cached_property
    def catalogue(self) -> Catalogue:
        clips, checked = self.folder / self.bsl.clips, self.clinic.languages_checked_by
        loaded = load_catalogue(self.folder, clips=clips, cutoffs=self.cutoffs, checked=checked)
        for code in self.clinic.crisis_contacts_in.keys() - {*loaded.languages, *SHIPPED}:
            raise ScreenerError(f"clinic.crisis_contacts_in: there is no language {code}.")
        return loaded

    @cached_property
    def rules(self) -> Clinic:
        clinic, timing = self.clinic, self.follow_up
        return Clinic(
            name=clinic.name,
            zone=clinic.timezone,
            contacts=clinic.crisis_contacts,
            catalogue=self.catalogue,
            text_contacts=clinic.text_crisis_contacts.strip(),
            hours=clinic.opening_hours,
            read_within=self.escalation.read_within,
            follow_up=FollowUp(
                timing.send_between, timing.remind_after, timing.missed_after, timing.snooze
            ),
            show_score=clinic.show_score,
            step_up=clinic.step_up,
            contacts_in=clinic.crisis_contacts_in,
        )

    def ladder(self, on_call: tuple[int, ...] = ()) -> Escalation:
        given = self.escalation
        resolve_within = given.resolve_within or 4 * given.after
        return Escalation(given.after, resolve_within, on_call, bool(given.notify))

    @cached_property
    def rota(self) -> Rota:
        """The rota in the settings, without anyone who is covering."""
        shifts = tuple(Shift(shift.who, shift.hours) for shift in self.escalation.rota)
        return Rota(self.clinic.timezone, self.escalation.on_call, shifts)

    @cached_property
    def ever_on_call(self) -> tuple[int, ...]:
        in_shifts = (person for shift in self.escalation.rota for person in shift.who)
        return tuple(dict.fromkeys([*in_shifts, *self.escalation.on_call]))

    @cached_property
    def staff(self) -> frozenset[int]:
        """Everyone who may act as a clinician, which includes whoever can be paged."""
        return frozenset([*self.telegram.staff, *self.ever_on_call])

    @property
    def console_address(self) -> str:
        """Where staff open the console. Empty if it is off."""
        url = self.service.console_url
        return f"{url.rstrip('/').removesuffix('/console')}/console" if url else ""

    @property
    def key_path(self) -> Path:
        return self.folder / self.key_file

    def day(self, moment: datetime) -> date:
        return moment.astimezone(self.clinic.timezone).date()

    def open_database(self, *, any_encoding: bool = False) -> "Database":
        from storage.database import Database, read_url

        url = read_url(self.database, self.folder)
        return Database(url, self.key_path, any_encoding=any_encoding)


def read_settings(path: Path) -> Settings:
    if not path.exists():
        raise ScreenerError(f"There is no {path}. Run `screener init`, or give --config.")
    settings = read_document(path, Settings, folder=path.resolve().parent)
    if settings.telegram.webhook_url and not settings.service.listen:
        raise ScreenerError(f"{path}: service.listen: required for a webhook, but missing.")
    if settings.service.console_url and not settings.service.listen:
        raise ScreenerError(f"{path}: service.listen: required for the console, but missing.")
    _ = settings.rules  # A faulty instrument or language is refused now, not in a dialogue.
    return settings


def read_token() -> str:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if not token:
        raise ScreenerError(f"Set {TOKEN_VARIABLE} to the token that @BotFather gave you.")
    if not re.fullmatch(r"[A-Za-z0-9_:.-]+", token):
        raise ScreenerError(f"{TOKEN_VARIABLE} is not a bot's token, which is like 123456:AbC-dEf.")
    return token

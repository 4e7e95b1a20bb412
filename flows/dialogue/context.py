"""What a dialogue is told, and never changes: who is answering, and the clinic's rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

from flows.catalogue import ENGLISH, Catalogue
from flows.hours import Hours
from flows.plans import FollowUp
from flows.templates import fill


class Role(StrEnum):
    PATIENT = "patient"
    CARER = "carer"
    STAFF = "staff"
    LINK_HOLDER = "link_holder"
    """Someone with a link that no longer works. They are asked nothing, but they are heard."""


FOLLOWED_UP = (Role.PATIENT, Role.CARER)


@dataclass(frozen=True)
class Person:
    """The respondent's role, and the details of the patient whom the answers are about."""

    role: Role
    ref: str
    name: str
    born: date
    zone: ZoneInfo
    language: str = ENGLISH
    has_other_roles: bool = False


@dataclass(frozen=True)
class Clinic:
    name: str
    zone: ZoneInfo
    contacts: str
    catalogue: Catalogue
    text_contacts: str = ""
    hours: Hours | None = None
    read_within: timedelta = timedelta(hours=1)
    follow_up: FollowUp = field(default_factory=FollowUp)
    show_score: bool = False
    step_up: bool = True
    contacts_in: Mapping[str, str] = field(default_factory=dict)

    def read_by(self, now: datetime) -> datetime:
        """When words that arrive at `now` are to have been read. Only opening hours count."""
        hours, within = self.hours, self.read_within
        return hours.after(now, within, self.zone) if hours else now + within

    def notice(self, key: str, language: str = ENGLISH) -> str:
        """A message outside any dialogue. Its reader may be Deaf, so it has every contact."""
        template = self.catalogue.language(language).template(key, [])
        contacts = self.contacts_in.get(language) or f"{self.contacts}\n{self.text_contacts}"
        return fill(template, clinic=self.name, contacts=contacts.strip())

    def asked_with(self, instruments: Iterable[str]) -> list[str]:
        """All that a plan of these instruments may ask."""
        return self.catalogue.with_step_ups(instruments) if self.step_up else list(instruments)

    def languages_for(self, instruments: Iterable[str]) -> list[str]:
        """The languages in use that cover a whole plan."""
        needed, known = self.asked_with(instruments), self.catalogue.questionnaires
        return [code for code in self.catalogue.in_use if all((i, code) in known for i in needed)]

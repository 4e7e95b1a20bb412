"""What a dialogue is told, and never changes: who is answering, and the clinic's rules."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from zoneinfo import ZoneInfo

from flows.catalogue import ENGLISH, Catalogue
from flows.hours import Hours
from flows.plans import FollowUp


class Role(StrEnum):
    PATIENT = "patient"
    CARER = "carer"
    STAFF = "staff"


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
    follow_up: FollowUp = field(default_factory=FollowUp)
    show_score: bool = False
    step_up: bool = True

"""Reading a patient's details as staff type them, and noticing what looks like a slip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from bot.settings import Settings
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from flows import locales
from flows.hours import read_zone
from flows.language_files import SHIPPED
from storage import patients
from storage.patients import Enrolment

NONE = "none"
_ADULT = 18


def with_options(settings: Settings, enrolment: Enrolment, given: Mapping[str, str]) -> Enrolment:
    """`enrolment` with whichever of timezone, language, phone and clinician are in `given`."""
    zone = read_zone(given["timezone"]) if given.get("timezone") else None
    phone, clinician = given.get("phone"), given.get("clinician")
    return replace(
        enrolment,
        timezone=zone.key if zone else None,
        language=read_language(given.get("language", ""), settings),
        phone=read_phone(phone, zone or settings.clinic.timezone) if phone else None,
        clinician=read_clinician(clinician, settings) if clinician else None,
    )


def read_phone(text: str, zone: ZoneInfo) -> str:
    """The number in international form. Without a +, it is of the time zone's country."""
    import phonenumbers

    try:
        number = phonenumbers.parse(text, _countries().get(zone.key))
    except phonenumbers.NumberParseException:
        raise refusal("phone") from None
    if (
        phonenumbers.is_possible_number_with_reason(number)
        != phonenumbers.ValidationResult.IS_POSSIBLE
    ):
        raise refusal("phone")
    extension = f" ext. {number.extension}" if number.extension else ""
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164) + extension


def read_language(text: str, settings: Settings) -> str:
    """The code of a language that is given by its code, or by its name in English."""
    if len(text := text.lower()) <= 3:
        return text
    codes = [*settings.catalogue.in_use, *SHIPPED]
    return next((code for code in codes if locales.name(code).lower() == text), text)


def read_clinician(text: str, settings: Settings) -> int:
    if text.strip() not in map(str, settings.staff):
        raise refusal("not_on_staff", given=text, staff=", ".join(map(str, sorted(settings.staff))))
    return int(text)


def warnings(tx: Transaction, enrolments: Sequence[Enrolment]) -> list[str]:
    """Name each child, and each person who has died or seems to be enrolled twice."""
    today = tx.today
    found = [say("warning.child", ref=e.ref) for e in enrolments if age(e.born, today) < _ADULT]
    found += [say("warning.died", ref=ref) for ref in patients.dead_among(tx.session, enrolments)]
    twice = patients.namesakes(tx.session, enrolments)
    return found + [say("warning.twice", ref=ref, other=other) for ref, other in twice]


def age(born: date, today: date) -> int:
    return today.year - born.year - ((today.month, today.day) < (born.month, born.day))


@cache
def _countries() -> dict[str, str]:
    """The country of each time zone."""
    lines = files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}

"""What Babel knows of a language: its name, its months and weekdays, and its plurals."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale


def name(code: str, in_language: str = "en") -> str:
    """Such as "Spanish". The code itself, for a language that Babel doesn't know."""
    if code == in_language == "en":
        return "English"
    locale = _locale(code)
    found = locale.get_display_name(_locale(in_language)) if locale else None
    return found[0].upper() + found[1:] if found else code


def months(code: str) -> list[tuple[str, ...]]:
    """Each month's names, in a date and alone, in full and in short."""
    if not (locale := _locale(code)):
        return [()] * 12
    places, widths = ("format", "stand-alone"), ("wide", "abbreviated")
    forms = [locale.months[place][width] for place in places for width in widths]
    return [tuple(form[month] for form in forms) for month in range(1, 13)]


def weekday(code: str, number: int) -> str:
    """Monday is 0."""
    locale = _locale(code) or _locale("en")
    assert locale
    return str(locale.days["format"]["wide"][number])


def plural_form(code: str, count: int) -> str:
    return locale.plural_form(count) if (locale := _locale(code)) else "other"


@cache
def _locale(code: str) -> "Locale | None":
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(code, sep="-")
    except (UnknownLocaleError, ValueError):
        return _locale(code.partition("-")[0]) if "-" in code else None

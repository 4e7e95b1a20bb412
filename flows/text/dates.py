"""Reading a date in any usual spelling."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Literal

from flows.errors import ScreenerError
from flows.text.words import phrase

Order = Literal["dmy", "mdy", "ymd"]

ENGLISH_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_GLUE = {"st", "nd", "rd", "th", "of", "the", "in"}
_PACKED: dict[int, dict[Order, tuple[int, int]]] = {
    8: {"dmy": (2, 4), "mdy": (2, 4), "ymd": (4, 6)},
    6: {"dmy": (2, 4), "mdy": (2, 4), "ymd": (2, 4)},
}


def readings(text: str, today: date, months: Sequence[str] = ENGLISH_MONTHS) -> dict[Order, date]:
    """Each date that `text` can mean, by the order of its parts. A two-digit year is past."""
    digits = "".join(str(unicodedata.decimal(character, character)) for character in phrase(text))
    parts = [part for part in re.findall(r"[0-9]+|[^0-9 ]+", digits) if part not in _GLUE]
    if len(parts) == 1 and parts[0].isdecimal():
        whole = parts[0]
        cuts = _PACKED.get(len(whole), {})
        split = {order: [whole[:a], whole[a:b], whole[b:]] for order, (a, b) in cuts.items()}
    elif len(parts) == 3:
        split = {"dmy": parts, "mdy": parts, "ymd": parts}
    else:
        return {}
    found: dict[Order, date] = {}
    for order, values in split.items():
        day, month, year = (values[order.index(part)] for part in "dmy")
        with suppress(ValueError):
            found[order] = _date(day, _month(month, months), year, today)
    return found


def possible_dates(text: str, today: date) -> dict[Order, date]:
    """Each date that staff's `text` can mean. A year stands first only if it can't be last."""
    found = readings(re.sub(r"[ T][0-9]{1,2}:[0-9]{2}.*", "", text.strip()), today)
    if not found:
        raise ScreenerError(f"{text!r} is not a date. Write it like 1990-04-23.")
    return {order: day for order, day in found.items() if order != "ymd"} or found


def read_date(text: str, today: date, order: Order | None = None) -> date:
    """The one date that `text` can be. `order` settles a date that could be read either way."""
    found = possible_dates(text, today)
    if order in found:
        return found[order]
    first, *others = sorted(set(found.values()))
    if others:
        raise ScreenerError(
            f"{text!r} could be {spell_date(first)} or {spell_date(others[0])}. "
            f"Write it like {first}, or with the month's name."
        )
    return first


def spell_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def _month(text: str, months: Sequence[str]) -> int:
    if text.isdecimal() and len(text) <= 2:
        return int(text)
    for names in (months, ENGLISH_MONTHS):
        numbers = [n for n, name in enumerate(names, 1) if phrase(name).startswith(text)]
        if len(text) >= 3 and len(numbers) == 1:
            return numbers[0]
    raise ValueError(text)


def _date(day: str, month: int, year: str, today: date) -> date:
    if len(day) > 2 or len(year) not in (2, 4):
        raise ValueError(day, year)
    if len(year) == 4:
        if not 1900 <= int(year) <= 2199:
            raise ValueError(year)
        return date(int(year), month, int(day))
    recent = date(2000 + int(year), month, int(day))
    return recent if recent <= today else recent.replace(year=recent.year - 100)

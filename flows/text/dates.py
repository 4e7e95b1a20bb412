"""Reading a date in any usual spelling."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from itertools import product
from typing import Literal, NamedTuple

from flows.errors import ScreenerError
from flows.text import cyrillic
from flows.text.words import phrase

Order = Literal["dmy", "mdy", "ymd"]


class Calendar(NamedTuple):
    """The words of dates in one language."""

    months: Mapping[str, int]
    glue: frozenset[str]


_MONTHS = "january february march april may june july august september october november december"
ENGLISH = Calendar(
    {name: number for number, name in enumerate(_MONTHS.split(), 1)},
    frozenset(["st", "nd", "rd", "th", "of", "the", "in"]),
)
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_PACKED: dict[int, dict[Order, tuple[int, int]]] = {
    8: {"dmy": (2, 4), "mdy": (2, 4), "ymd": (4, 6)},
    6: {"dmy": (2, 4), "mdy": (2, 4), "ymd": (2, 4)},
}


def readings(text: str, today: date, calendar: Calendar = ENGLISH) -> dict[Order, date]:
    """Each date that `text` can mean, by the order of its parts. A two-digit year is past."""
    plain = re.sub(r"\b([12]) ([90]\d\d)$", r"\1\2", phrase(text))  # As in 1.980.
    pieces, glue = re.findall(r"[0-9]+|[^0-9 ]+", plain), calendar.glue | ENGLISH.glue
    parts = [part for part in cyrillic.respelt(pieces, _by_sound(glue)) if part not in glue]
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
            found[order] = _date(day, _month(month, calendar), year, today)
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


@cache
def _by_sound(glue: frozenset[str]) -> dict[str, str]:
    return cyrillic.by_sound(filter(cyrillic.is_cyrillic, glue))


def _month(text: str, calendar: Calendar) -> int:
    if text.isdecimal() and len(text) <= 2:
        return int(text)
    if text in _ROMAN:
        return _ROMAN.index(text) + 1
    for months, start in product((calendar.months, ENGLISH.months), (text, cyrillic.sound(text))):
        numbers = {number for name, number in months.items() if name.startswith(start)}
        if len(start) >= 3 and len(numbers) == 1:
            return numbers.pop()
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

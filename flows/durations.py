"""Lengths of time as the clinic writes them: `30s`, `15m`, `2h`, `3d`, `2w`."""

import re
from datetime import timedelta

from flows.errors import ScreenerError

_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60, "second": 1}
_LONGEST = timedelta(days=3_660)


def read_duration(text: str) -> timedelta:
    match = re.fullmatch(r"([0-9]{1,9})\s*([a-z]+?)s?", text.strip().lower())
    # "m" and "minutes" are minutes; "months" is nothing, and must not be taken for them.
    units = [size for unit, size in _SECONDS.items() if match and unit.startswith(match[2])]
    if not match or not units or not 0 < int(match[1]) * units[0] <= _LONGEST.total_seconds():
        raise ScreenerError(f"{text!r} is not a duration. Write it like 30s, 15m, 2h, 3d or 2w.")
    return timedelta(seconds=int(match[1]) * units[0])


def read_months(text: str) -> int:
    """The number of calendar months in `1mo`, `3 months` or `monthly`. 0 if it is none of these."""
    match = re.fullmatch(r"([1-9][0-9]?)?\s*(?:mo|mths?|months?|monthly)", text.strip().lower())
    return int(match[1] or 1) if match else 0


def spell_duration(duration: timedelta) -> str:
    """The duration in its largest whole unit, such as "2 weeks"."""
    seconds = int(duration.total_seconds())
    unit, size = next((unit, size) for unit, size in _SECONDS.items() if seconds % size == 0)
    return f"{seconds // size} {unit}{'' if seconds == size else 's'}"

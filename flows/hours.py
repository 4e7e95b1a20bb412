"""Hours on a wall clock: when the clinic is open, and when a patient may be written to."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from flows.errors import ScreenerError

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CLOCK = r"([01]?[0-9]|2[0-4])[:.]([0-5][0-9])"
_SPAN = re.compile(rf"([a-z][a-z, -]*?)?\s*{_CLOCK}\s*-\s*{_CLOCK}")


@dataclass(frozen=True)
class Span:
    days: frozenset[int]
    opens: timedelta
    closes: timedelta
    """Both count from midnight. A span that runs overnight closes after 24 hours."""


@dataclass(frozen=True)
class Hours:
    spans: tuple[Span, ...]

    def next_open(self, moment: datetime, zone: ZoneInfo) -> datetime:
        """`moment` itself if it is inside the hours, or else the next opening."""
        return max(moment, min(self._periods(moment, zone))[0])

    def includes(self, moment: datetime, zone: ZoneInfo) -> bool:
        return self.next_open(moment, zone) == moment

    def closing(self, moment: datetime, zone: ZoneInfo) -> datetime:
        """The end of the period that `next_open` falls in."""
        return min(self._periods(moment, zone))[1]

    def after(self, moment: datetime, length: timedelta, zone: ZoneInfo) -> datetime:
        """The time at which `length` has passed since `moment`, counting only these hours."""
        while True:
            start, moment = self.next_open(moment, zone), self.closing(moment, zone)
            if start + length <= moment:
                return start + length
            length -= moment - start

    def _periods(self, moment: datetime, zone: ZoneInfo) -> Iterator[tuple[datetime, datetime]]:
        today = datetime.combine(moment.astimezone(zone).date(), time(), zone)
        for midnight in (today + timedelta(days=ahead) for ahead in range(-1, 9)):
            for span in self.spans:
                # Adding to a zoned time moves the wall clock, so daylight saving is allowed for.
                opens, closes = (
                    (midnight + at).astimezone(UTC) for at in (span.opens, span.closes)
                )
                if midnight.weekday() in span.days and closes > max(moment, opens):
                    yield opens, closes


def read_hours(texts: Sequence[str]) -> Hours:
    """Read spans such as `09:00-20:00` or `Mon-Fri 09:00-17:00`."""
    if not texts:
        raise ScreenerError("Give at least one span of hours, like 'Mon-Fri 09:00-17:00'.")
    return Hours(tuple(_span(text) for text in texts))


def _span(text: str) -> Span:
    fault = ScreenerError(f"{text!r} is not like '09:00-20:00' or 'Mon-Fri 09:00-17:00'.")
    match = _SPAN.fullmatch(text.strip().lower().replace("–", "-"))
    if not match:
        raise fault
    days: set[int] = set()
    for part in (match[1] or "mon-sun").replace(" ", "").split(","):
        ends = [name[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(_DAYS):
            raise fault
        first, last = _DAYS.index(ends[0]), _DAYS.index(ends[-1])
        days |= {(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)}
    opens, closes = (timedelta(hours=int(match[at]), minutes=int(match[at + 1])) for at in (2, 4))
    return Span(frozenset(days), opens, closes if closes > opens else closes + timedelta(days=1))


def next_time(text: str, now: datetime, zone: ZoneInfo) -> datetime:
    """The next moment at which the wall clock shows a time such as `08:00`."""
    if not (match := re.fullmatch(_CLOCK, text.strip())):
        raise ScreenerError(f"{text!r} is not a time. Write it like 08:00.")
    midnight = datetime.combine(now.astimezone(zone).date(), time(), zone)
    at = timedelta(hours=int(match[1]), minutes=int(match[2]))
    days = ((midnight + at + timedelta(days=ahead)).astimezone(UTC) for ahead in (0, 1))
    return next(moment for moment in days if moment > now)


def read_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise ScreenerError(f"{name!r} is not a time zone. Write it like Europe/London.") from None

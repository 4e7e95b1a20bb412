"""Who is on call at a given moment: someone covering, then a shift, then the standing list."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from flows.hours import Hours

_LOOK_AHEAD = timedelta(days=7)


@dataclass(frozen=True)
class Shift:
    who: tuple[int, ...]
    hours: Hours


@dataclass(frozen=True)
class Cover:
    who: int
    until: datetime


@dataclass(frozen=True)
class Stretch:
    """A length of time through which the same people are on call."""

    start: datetime
    end: datetime
    who: tuple[int, ...]


@dataclass(frozen=True)
class Rota:
    zone: ZoneInfo
    standing: tuple[int, ...] = ()
    shifts: tuple[Shift, ...] = ()
    covers: tuple[Cover, ...] = ()

    def in_order(self, moment: datetime) -> tuple[int, ...]:
        """Everyone whom an urgent alert tries, in turn."""
        return tuple(dict.fromkeys(person for tier in self._tiers(moment) for person in tier))

    def on_call(self, moment: datetime) -> tuple[int, ...]:
        """Those who come first."""
        return tuple(dict.fromkeys(next(filter(None, self._tiers(moment)), [])))

    def is_on_duty(self, person: int, moment: datetime, opening_hours: Hours | None) -> bool:
        """Whether they are on call, or the clinic is open. With neither to go by, they are."""
        if person in self.in_order(moment):
            return True
        if opening_hours:
            return opening_hours.includes(moment, self.zone)
        return all(person not in shift.who for shift in self.shifts)

    def week_from(self, now: datetime) -> list[Stretch]:
        end = now + _LOOK_AHEAD
        changes = sorted({now, end, *(at for at in self._changes(now, end) if now < at < end)})
        runs = groupby(pairwise(changes), key=lambda span: self.on_call(span[0]))
        grouped = ((who, list(spans)) for who, spans in runs)
        return [Stretch(spans[0][0], spans[-1][1], who) for who, spans in grouped]

    def gaps(self, now: datetime) -> list[Stretch]:
        return [stretch for stretch in self.week_from(now) if not stretch.who]

    def _tiers(self, moment: datetime) -> list[list[int]]:
        working = [shift for shift in self.shifts if shift.hours.includes(moment, self.zone)]
        return [
            [cover.who for cover in self.covers if moment < cover.until],
            [person for shift in working for person in shift.who],
            list(self.standing),
        ]

    def _changes(self, now: datetime, end: datetime) -> Iterator[datetime]:
        yield from (cover.until for cover in self.covers)
        for shift in self.shifts:
            at = now
            while at < end:
                yield shift.hours.next_open(at, self.zone)
                yield (at := shift.hours.closing(at, self.zone))

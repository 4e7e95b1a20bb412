"""What a respondent is asked, and when."""

import calendar
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from flows.hours import Hours, read_hours


@dataclass(frozen=True)
class FollowUp:
    """The clinic's rules for invitations."""

    send_between: Hours = read_hours(["09:00-20:00"])  # noqa: RUF009 (frozen)
    remind_after: tuple[timedelta, ...] = (timedelta(days=1), timedelta(days=2))
    missed_after: timedelta = timedelta(days=4)
    snooze: timedelta = timedelta(hours=3)


@dataclass(frozen=True)
class Plan:
    instruments: tuple[str, ...] = ()
    every: timedelta | None = None
    dates: tuple[date, ...] = ()
    """The days still to come on which an assessment is due."""
    until: date | None = None
    paused: bool = False
    next_round: datetime | None = None
    """When the interval next comes round. It starts when the person joins."""
    months: int = 0
    """An interval in calendar months, in place of `every`."""
    day_of_month: int = 0
    """The day that monthly rounds keep to, though a short month brings one forward."""

    @property
    def repeats(self) -> bool:
        return bool(self.every or self.months)

    def due(self, zone: ZoneInfo) -> datetime | None:
        if self.paused or not self.instruments:
            return None
        times = [_midnight(day, zone) for day in self.dates]
        if self.repeats and self.next_round:
            times.append(self.next_round)
        return min((at for at in times if not self.ended(at, zone)), default=None)

    def ended(self, moment: datetime, zone: ZoneInfo) -> bool:
        return self.until is not None and moment.astimezone(zone).date() > self.until

    def after(self, now: datetime, zone: ZoneInfo) -> "Plan":
        """The plan with everything due by `now` counted as done, however many rounds that is."""
        next_round, day_of_month = None, 0
        if self.months:
            next_round = self.next_round or now
            day_of_month = self.day_of_month if self.next_round else now.astimezone(zone).day
            while next_round <= now:
                next_round = _months_on(next_round.astimezone(zone), self.months, day_of_month)
        elif self.every:
            next_round = self.next_round or now
            # Whole days keep their time on the wall clock. Shorter intervals are elapsed time.
            start = next_round.astimezone(UTC if self.every % timedelta(days=1) else zone)
            rounds = max(0, (now - next_round) // self.every)
            while next_round <= now:
                next_round = (start + rounds * self.every).astimezone(UTC)
                rounds += 1
        dates = tuple(day for day in self.dates if _midnight(day, zone) > now)
        return replace(self, dates=dates, next_round=next_round, day_of_month=day_of_month)


def _midnight(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def _months_on(local: datetime, months: int, day: int) -> datetime:
    year, month = divmod(12 * local.year + local.month - 1 + months, 12)
    last_day = calendar.monthrange(year, month + 1)[1]
    return local.replace(year, month + 1, min(day, last_day)).astimezone(UTC)

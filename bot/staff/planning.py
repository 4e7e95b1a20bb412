"""Plans as staff write and read them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Literal

from bot.settings import Settings
from bot.wording import refusal, say
from flows.dialogue.context import Role
from flows.durations import read_duration, read_months, spell_duration
from flows.instruments.format import Instrument
from flows.plans import Plan
from flows.text.dates import read_date, spell_date

Action = Literal["", "pause", "resume", "end"]

NONE = "none"
_LARGEST_UPLOAD = {".png": 10_000_000, ".jpg": 10_000_000, ".jpeg": 10_000_000}
_LARGEST_CLIP = 50_000_000


@dataclass(frozen=True)
class Change:
    """Whatever is left empty stays as it is. `none` clears it."""

    instruments: str = ""
    every: str = ""
    on: Sequence[str] = ()
    visits: Sequence[str] = ()
    before: str = ""
    until: str = ""
    action: Action = ""


def read_change(text: str) -> Change:
    """Read words such as `phq9,gad7 every 2w until 2027-06-30`, or `pause`."""
    for action in ("pause", "resume", "end"):
        if text.lower() == action:
            return Change(action=action)
    text = re.sub(r"(?i)(?<!every )\bmonthly\b", "every 1mo", text)
    instruments, *rest = re.split(r"(?i)(?:^|\s)(every|on|visit|before|until)\b", text)
    given = {word.lower(): value.strip() for word, value in zip(rest[::2], rest[1::2], strict=True)}
    if empty := [word for word, value in given.items() if not value]:
        raise refusal("nothing_follows", word=empty[0])
    on, visits = ([d for d in given.get(word, "").split(",") if d] for word in ("on", "visit"))
    every, before, until = (given.get(word, "") for word in ("every", "before", "until"))
    return Change(instruments.strip(), every, on, visits, before, until)


def changed(settings: Settings, now: datetime, plan: Plan, change: Change, language: str) -> Plan:
    today = settings.day(now)
    if change.action == "end":
        return Plan(plan.instruments)
    if change.action:
        plan = replace(plan, paused=change.action == "pause")
    if change.instruments:
        instruments = settings.catalogue.read_plan(change.instruments, language)
        check_ready(instruments, language, settings)
        plan = replace(plan, instruments=instruments)
    if change.every:
        every, months = _interval(change.every)
        if (every, months) != (plan.every, plan.months):
            fresh = Plan(every=every, months=months).after(now, settings.clinic.timezone)
            plan = replace(
                fresh,
                instruments=plan.instruments,
                dates=plan.dates,
                until=plan.until,
                paused=plan.paused,
            )
    if change.before and not change.visits:
        raise refusal("no_visit")
    if change.on or change.visits:
        lead = read_duration(change.before or "3d")
        days = {_coming(text, today) for text in change.on if text.strip().lower() != NONE}
        days |= {max(_coming(text, today) - lead, today) for text in change.visits}
        plan = replace(plan, dates=tuple(sorted(days)))
    if change.until:
        until = None if change.until.lower() == NONE else _coming(change.until, today)
        plan = replace(plan, until=until)
    return plan


def doubt(every: str) -> str:
    """A question to put to staff first, if the interval is so short that it may be a slip."""
    length, _ = _interval(every or NONE)
    is_short = length is not None and length < timedelta(days=1)
    return (
        say("warning.short_interval", interval=spell_duration(length))
        if length and is_short
        else ""
    )


def describe(plan: Plan, settings: Settings) -> str:
    if not plan.instruments:
        return say("plan.none")
    parts = [" + ".join(map(settings.catalogue.name, plan.instruments))]
    if plan.repeats:
        months = say("plan.one_month" if plan.months == 1 else "plan.months", months=plan.months)
        parts.append(
            say("plan.every", interval=spell_duration(plan.every) if plan.every else months)
        )
    if plan.dates:
        parts.append(say("plan.on", days=", ".join(map(spell_date, plan.dates))))
    if len(parts) == 1:
        parts.append(say("plan.once"))
    if plan.until:
        parts.append(say("plan.until", day=spell_date(plan.until)))
    return ", ".join([*parts, say("plan.paused")] if plan.paused else parts)


def check_role(settings: Settings, role: Role, instruments: Sequence[str]) -> None:
    fitting = settings.catalogue.answered_by(role, instruments)
    if others := [instrument for instrument in instruments if instrument not in fitting]:
        raise refusal("wrong_role", instrument=others[0], role=role)


def check_ready(instruments: Sequence[str], language: str, settings: Settings) -> None:
    """Refuse instruments that lack a clip, a setting or a translation."""
    for instrument in settings.rules.asked_with(instruments):
        if faults := list(lacks(settings.catalogue.get(instrument, language).instrument, settings)):
            raise refusal("not_ready", instrument=instrument, faults="; ".join(faults))


def lacks(instrument: Instrument, settings: Settings) -> Iterator[str]:
    missing = []
    for name in instrument.media:
        path = instrument.folder / name
        limit = _LARGEST_UPLOAD.get(path.suffix.lower(), _LARGEST_CLIP)
        if not path.is_file():
            missing.append(name)
        elif not path.stat().st_size:
            yield say("lack.empty", path=path)
        elif path.stat().st_size > limit:
            yield say("lack.too_large", path=path, megabytes=limit // 10**6)
    if missing:
        yield say("lack.missing", folder=instrument.folder, names=", ".join(missing))
    if instrument.voice == "signed" and not settings.rules.text_contacts:
        yield say("lack.text_contacts")


def _interval(text: str) -> tuple[timedelta | None, int]:
    """An interval as a length of time, or else as a number of calendar months."""
    months = read_months(text)
    return None if months or text.lower() == NONE else read_duration(text), months


def _coming(text: str, today: date) -> date:
    day = read_date(text, today)
    if day < today:
        raise refusal("past", day=spell_date(day))
    return day

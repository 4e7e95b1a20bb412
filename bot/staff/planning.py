"""Plans as staff write and read them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Literal

from bot.settings import Settings
from flows.durations import read_duration, spell_duration
from flows.errors import ScreenerError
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
    """From words such as `phq9,gad7 every 2w until 2027-06-30`, or `pause`."""
    for action in ("pause", "resume", "end"):
        if text.lower() == action:
            return Change(action=action)
    instruments, *rest = re.split(r"(?i)(?:^|\s)(every|on|visit|before|until)\b", text)
    given = {word.lower(): value.strip() for word, value in zip(rest[::2], rest[1::2], strict=True)}
    if empty := [word for word, value in given.items() if not value]:
        raise ScreenerError(f"Something should follow “{empty[0]}”.")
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
        every = None if change.every.lower() == NONE else read_duration(change.every)
        if every != plan.every:
            plan = replace(plan, every=every, next_round=now + every if every else None)
    if change.before and not change.visits:
        raise ScreenerError("“before” needs the date of a visit.")
    if change.on or change.visits:
        lead = read_duration(change.before or "3d")
        days = {_coming(text, today) for text in change.on if text.strip().lower() != NONE}
        days |= {max(_coming(text, today) - lead, today) for text in change.visits}
        plan = replace(plan, dates=tuple(sorted(days)))
    if change.until:
        until = None if change.until.lower() == NONE else _coming(change.until, today)
        plan = replace(plan, until=until)
    return plan


def describe(plan: Plan, settings: Settings) -> str:
    if not plan.instruments:
        return "no plan"
    parts = [" + ".join(map(settings.catalogue.name, plan.instruments))]
    if plan.every:
        is_slip = plan.every < timedelta(hours=1)
        parts.append(f"every {spell_duration(plan.every)}{' (a month is 4w)' * is_slip}")
    if plan.dates:
        parts.append(f"on {', '.join(map(spell_date, plan.dates))}")
    if len(parts) == 1:
        parts.append("no repeat")
    if plan.until:
        parts.append(f"until {spell_date(plan.until)}")
    return ", ".join([*parts, "paused"] if plan.paused else parts)


def check_ready(instruments: Sequence[str], language: str, settings: Settings) -> None:
    """Nobody is put on a plan that can't be carried out."""
    for instrument in instruments:
        if faults := list(lacks(settings.catalogue.get(instrument, language).instrument, settings)):
            raise ScreenerError(f"{instrument} can't be used yet: {'; '.join(faults)}.")


def lacks(instrument: Instrument, settings: Settings) -> Iterator[str]:
    missing = []
    for name in instrument.media:
        path = instrument.folder / name
        limit = _LARGEST_UPLOAD.get(path.suffix.lower(), _LARGEST_CLIP)
        if not path.is_file():
            missing.append(name)
        elif not path.stat().st_size:
            yield f"{path} is empty"
        elif path.stat().st_size > limit:
            yield f"{path} is larger than Telegram's limit of {limit // 10**6} MB"
    if missing:
        yield f"{instrument.folder} is missing {', '.join(missing)}"
    if instrument.voice == "signed" and not settings.rules.text_contacts:
        yield "set clinic.text_crisis_contacts, since Deaf patients need more than a voice call"


def _coming(text: str, today: date) -> date:
    day = read_date(text, today)
    if day < today:
        raise ScreenerError(f"{spell_date(day)} is in the past.")
    return day

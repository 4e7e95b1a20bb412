"""The state of the whole service in plain text: the digest, who is on call, and the measures."""

import calendar
from collections.abc import Sequence
from datetime import datetime, timedelta

from bot.alerts import results
from bot.settings import Settings
from bot.staff import measures
from bot.staff.as_text import some
from bot.transaction.transaction import Transaction
from bot.wording import calm, say
from flows.rota import Rota
from flows.text.dates import spell_date
from storage import alerts, caseload, staff


def digest(tx: Transaction, since: datetime, warning: str = "") -> str:
    day = caseload.since(tx.session, since)
    text = say(
        "digest.text",
        **alerts.count_open(tx.session),
        day=results.day(tx.now, tx.settings),
        completed=day.completed,
        positive=some(day.positive),
        abandoned=some(day.abandoned),
        missed=some(caseload.missed(tx.session)),
        due=some(caseload.due(tx.session, tx.now + timedelta(days=1))),
    )
    warnings = filter(None, [*gaps(tx.rota, tx.settings, tx.now), warning])
    lines = [text, *(f"⚠️ {line}" for line in warnings), "", say("digest.end")]
    if tx.today.weekday() == calendar.MONDAY:
        lines += ["", measured(measures.measure(tx.session, tx.settings, None, tx.today))]
    return calm("\n".join(lines))


def on_call(tx: Transaction) -> str:
    now, *_ = week = tx.rota.week_from(tx.now)
    lines = []
    for key, stretch in zip(("now", "next"), week, strict=False):
        lines.append(say(f"rota.{key}", who=_names(tx, stretch.who)))
        if stretch is not week[-1]:  # The last ends only because the week does.
            lines[-1] += say("rota.until", until=_at(tx.settings, stretch.end))
    if backup := [person for person in tx.rota.in_order(tx.now) if person not in now.who]:
        lines.append(say("rota.backup", who=_names(tx, backup)))
    return "\n".join(lines)


def gaps(rota: Rota, settings: Settings, now: datetime) -> list[str]:
    """A line that names the coming week's hours with nobody on call, if there are any."""
    if not (rota.shifts or rota.standing):
        return [say("rota.never")]
    spans = [f"{_at(settings, gap.start)} to {_at(settings, gap.end)}" for gap in rota.gaps(now)]
    return [say("rota.gaps", spans="; ".join(spans))] if spans else []


def measured(found: measures.Measures) -> str:
    lines = [say("measure.heading", first=spell_date(found.first), last=spell_date(found.last))]
    for share in found.shares:
        percent = f" ({share.count / share.out_of:.0%})" if share.out_of else ""
        figure = say("measure.share", count=share.count, out_of=share.out_of) + percent
        lines += ["", f"{say(f'measure.{share.key}', instrument=share.instrument)}: {figure}"]
        lines.append(say(f"basis.{share.key}", missed=found.missed))
    lines.append("")
    for wait in found.waits:
        title = say(f"measure.{wait.key}", level=wait.level)
        times = {"median": spell_wait(wait.median), "worst": spell_wait(wait.worst)}
        lines.append(
            say("measure.wait", title=title, **times, count=wait.count, out_of=wait.out_of)
        )
    return "\n".join([*lines, say("basis.waits")])


def spell_wait(wait: timedelta | None) -> str:
    if wait is None:
        return "–"
    hours, minutes = divmod(round(wait.total_seconds() / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def _names(tx: Transaction, accounts: Sequence[int]) -> str:
    return ", ".join(staff.signature(tx.session, account) for account in accounts) or say(
        "rota.nobody"
    )


def _at(settings: Settings, moment: datetime) -> str:
    return f"{moment.astimezone(settings.clinic.timezone):%a %H:%M}"

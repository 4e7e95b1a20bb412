"""Staff's views in plain text, for the chat and the CLI. Patients are named by reference alone."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from bot.alerts import from_dialogue, results
from bot.staff import follow_up, planning, views
from bot.transaction.transaction import Transaction
from bot.wording import SECTIONS, calm, dotted, say, when
from flows.alerts import State
from flows.dialogue.state import Stage
from flows.plans import Plan
from storage import alerts, assessments, caseload, respondents
from storage.alerts import Card
from storage.assessments import Record
from storage.respondents import Member
from storage.tables import Respondent

_MOST_NAMED = 20


def listing(tx: Transaction, name: str, shown: views.Listing[Any]) -> str:
    last = shown.start + len(shown.rows)
    count = say("list.range", first=shown.start + 1, last=last, total=shown.total)
    heading = f"{say(f'list.{name}')}: {count if shown.rows else say('list.none')}"
    return calm("\n".join([heading, "", *(_row(tx, row) for row in shown.rows)]).strip())


def summary(tx: Transaction, shown: views.Summary) -> str:
    patient, settings = shown.patient, tx.settings
    enrolled = results.day(patient.enrolled_at, settings)
    lines = [say("summary.heading", ref=patient.ref, day=enrolled), ""]
    for role in shown.respondents:
        planned = planning.describe(respondents.dialogue(role).plan, settings)
        lines.append(f"{from_dialogue.who(role).capitalize()}: {planned} · {standing(tx, role)}")
    for level, ids in shown.open_alerts.items():
        if ids:
            numbers = _some([f"#{id_}" for id_ in ids])
            lines.append(say("summary.open_alerts", level=level, numbers=numbers))
    for record in assessments.standing(shown.history):
        told = results.describe(record, shown.history, patient.ref, settings)
        lines += ["", _result(tx, record), *(told.lines[1:] if record.is_complete else [])]
    return "\n".join(lines if shown.history else [*lines, "", say("summary.no_results")])


def plan(tx: Transaction, member: Member, planned: Plan) -> str:
    return f"{follow_up.whom(member)}: {planning.describe(planned, tx.settings)}."


def invited(tx: Transaction, member: Member, at: datetime | None) -> str:
    if at is None:
        return say("done.invited_now", whom=follow_up.whom(member))
    return say(
        "done.invited_later", whom=follow_up.whom(member), at=when(at, tx.settings.rules.zone)
    )


def digest(tx: Transaction, since: datetime) -> str:
    day = caseload.since(tx.session, since)
    text = say(
        "digest.text",
        **alerts.count_open(tx.session),
        day=results.day(tx.now, tx.settings),
        completed=day.completed,
        positive=_some(day.positive),
        abandoned=_some(day.abandoned),
        missed=_some(caseload.missed(tx.session)),
        due=_some(caseload.due(tx.session, tx.now + timedelta(days=1))),
    )
    return calm(text)


def standing(tx: Transaction, role: Respondent) -> str:
    """Where a respondent stands, such as "due 3 Mar 2027" or "link expired"."""
    if role.account is None:
        link = "link_unused" if respondents.live_code(role, tx.now) else "link_expired"
        return say(f"standing.{link if role.code_hash else 'not_on_telegram'}")
    if role.blocked:
        return say("standing.blocked")
    if role.stage == Stage.IDLE and role.due_at:
        return say("standing.due", day=results.day(role.due_at, tx.settings))
    return SECTIONS["standing"].get(role.stage, say("standing.answering"))


def _row(tx: Transaction, row: Card | views.Case | Member) -> str:
    match row:
        case Card(alert, ref):
            is_owned = alert.state == State.ACKNOWLEDGED
            state = say("list.owned" if is_owned else "list.unowned", owner=alert.owner)
            raised = when(alert.raised_at, tx.settings.rules.zone)
            return dotted(say(f"list.{alert.level}", number=alert.id), ref, raised, state)
        case views.Case(patient, need, history):
            latest = [_result(tx, r, with_bands=False) for r in assessments.standing(history)]
            return "\n     ".join([say(f"need.{need.name.lower()}", ref=patient.ref), *latest])
        case Member(respondent, patient):
            risk = patient.risk and say("list.earlier_risk")
            return dotted(follow_up.whom(row), standing(tx, respondent), risk)


def _result(tx: Transaction, record: Record, *, with_bands: bool = True) -> str:
    result, carer = record.result, record.assessment.carer
    headline = results.headline(result if with_bands else replace(result, severity="", grade=""))
    return dotted(
        headline if record.is_complete else say("result.abandoned", name=result.name),
        carer and say("who.carer", carer=carer),
        result.risk and say("result.risk"),
        results.day(record.at, tx.settings),
    )


def _some(names: Sequence[str]) -> str:
    first, more = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    return say("list.some", names=first, more=more) if more > 0 else first or say("list.none")

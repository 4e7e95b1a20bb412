"""Staff's views in plain text, for the chat and the CLI. Patients are named by reference alone."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from bot.alerts import from_dialogue, results
from bot.alerts.rendering import alert_line
from bot.staff import details, follow_up, planning, views
from bot.transaction.transaction import Transaction
from bot.wording import SECTIONS, calm, dotted, say, when
from flows import locales
from flows.alerts import Level, State
from flows.dialogue.state import Stage
from flows.plans import Plan
from flows.text.dates import spell_date
from flows.text.words import clipped
from storage import assessments, respondents, staff
from storage.alerts import Card
from storage.assessments import Record, Status
from storage.respondents import Member
from storage.tables import Patient, Respondent

_MOST_NAMED = 20


def listing(tx: Transaction, name: str, chosen: views.Filter, shown: views.Listing[Any]) -> str:
    last = shown.start + len(shown.rows)
    count = say("list.range", first=shown.start + 1, last=last, total=shown.total)
    is_history = name == "alerts" and chosen.only in ("resolved", "all")
    title = say(f"list.{chosen.only if is_history else name}", days=chosen.days)
    narrowed = [
        not is_history and chosen.only,
        chosen.clinician and staff.signature(tx.session, chosen.clinician),
    ]
    heading = f"{dotted(title, *narrowed)}: {count if shown.rows else say('list.none')}"
    return calm("\n".join([heading, "", *(_row(tx, row) for row in shown.rows)]).strip())


def summary(tx: Transaction, shown: views.Summary) -> str:
    patient, settings = shown.patient, tx.settings
    enrolled = results.day(patient.enrolled_at, settings)
    lines = [say("summary.heading", ref=patient.ref, day=enrolled), *care(tx, patient), ""]
    for role in shown.respondents:
        planned = planning.describe(respondents.dialogue(role).plan, settings)
        lines.append(f"{from_dialogue.who(role).capitalize()}: {planned} · {standing(tx, role)}")
    for level in (Level.URGENT, Level.REVIEW):
        of_level = [card.alert for card in reversed(shown.alerts) if card.alert.level == level]
        if numbers := [f"#{alert.id}" for alert in of_level if alert.state != State.RESOLVED]:
            lines.append(say("summary.open_alerts", level=level, numbers=some(numbers)))
    for record in assessments.standing(shown.history):
        told = results.describe(record, shown.history, patient.ref, settings)
        lines += ["", _result(tx, record), *(told.lines[1:] if record.is_complete else [])]
    lines += [] if shown.history else ["", say("summary.no_results")]
    for record in shown.voided:
        lines += [
            "",
            say("summary.voided", result=_result(tx, record), reason=record.assessment.void_reason),
        ]
    # However many reviews have come since, a risk never drops off the page.
    kept = [c for at, c in enumerate(shown.alerts) if at < 10 or c.alert.level == Level.URGENT]
    if kept:
        lines += ["", say("summary.alerts"), *(alert_line(card, settings) for card in kept)]
    return "\n".join(lines)


def contact(tx: Transaction, shown: views.Summary) -> str:
    """What is needed to reach a patient in a hurry. It names them, so it is never for the group."""
    patient, catalogue = shown.patient, tx.settings.catalogue
    born = date.fromisoformat(patient.born)
    lines = [
        dotted(patient.ref, patient.name),
        say("contact.born", age=details.age(born, tx.today), day=spell_date(born)),
        say("contact.phone", phone=patient.phone) if patient.phone else say("contact.no_phone"),
        say("contact.language", language=locales.name(patient.language)),
        *needs(tx, shown),
        *care(tx, patient),
    ]
    for carer in (role for role in shown.respondents if role.carer):
        reports = [r.result for r in shown.history if r.assessment.carer == carer.carer]
        related = next(filter(None, (result.remark("relationship") for result in reports)), None)
        lines.append(
            dotted(
                from_dialogue.who(carer).capitalize(), related and related.text, standing(tx, carer)
            )
        )
    for record in assessments.latest_answers(tx.session, catalogue, patient):
        lines += ["", _result(tx, record)]
        for number, text, label, _ in results.items(record, tx.settings):
            lines.append(
                f"{number}. {clipped(text, 48)}: {label}" if text else f"{number}. {label}"
            )
    risks = [alert_line(c, tx.settings) for c in shown.alerts if c.alert.level == Level.URGENT]
    return calm(
        "\n".join([*lines, "", say("contact.risks" if risks else "contact.no_risks"), *risks])
    )


def needs(tx: Transaction, shown: views.Summary) -> list[str]:
    """Whether they use BSL or have a learning disability, as their instruments show."""
    planned = (i for role in shown.respondents for i in respondents.dialogue(role).plan.instruments)
    used = {*planned, *(record.assessment.instrument for record in shown.history)}
    found = list(filter(None, map(tx.settings.catalogue.find, used)))
    found += filter(None, (tx.settings.catalogue.find(i.chart_with or "") for i in list(found)))
    return [
        say(f"contact.{voice}")
        for voice in ("signed", "plain")
        if any(i.voice == voice for i in found)
    ]


def care(tx: Transaction, patient: Patient) -> list[str]:
    """Who is responsible for them, and whether they have been discharged."""
    lines = (
        [say("summary.clinician", name=staff.signature(tx.session, patient.clinician))]
        if patient.clinician
        else []
    )
    if patient.discharged_at:
        day, reason = results.day(patient.discharged_at, tx.settings), patient.discharge_reason
        lines.append(say("summary.discharged", day=day, reason=say(f"discharge.{reason}")))
    return lines


def discharged(patient: Patient, still_open: Sequence[int]) -> str:
    told = say("done.died" if patient.has_died else "done.discharged", ref=patient.ref)
    return "\n".join([told, *(say("warning.still_open", number=number) for number in still_open)])


def voided(tx: Transaction, patient: Patient, record: Record) -> str:
    return say("done.voided", ref=patient.ref, result=_result(tx, record))


def plan(tx: Transaction, member: Member, planned: Plan) -> str:
    return f"{follow_up.whom(member)}: {planning.describe(planned, tx.settings)}."


def invited(tx: Transaction, member: Member, at: datetime | None) -> str:
    if at is None:
        return say("done.invited_now", whom=follow_up.whom(member))
    return say(
        "done.invited_later", whom=follow_up.whom(member), at=when(at, tx.settings.rules.zone)
    )


def standing(tx: Transaction, role: Respondent) -> str:
    """Where a respondent stands, such as "due 3 Mar 2027" or "link expired"."""
    if role.stage == Stage.DISCHARGED:
        return say("standing.discharged")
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
        case Card():
            words = f"\n     > {clipped(row.public_words, 60)}" if row.public_words else ""
            return alert_line(row, tx.settings, with_ref=True) + words
        case views.Case(patient, need, history):
            latest = [_result(tx, r, with_bands=False) for r in assessments.standing(history)]
            return "\n     ".join([say(f"need.{need.name.lower()}", ref=patient.ref), *latest])
        case Member(respondent, patient):
            risk = patient.risk and say("list.earlier_risk")
            return dotted(follow_up.whom(row), standing(tx, respondent), risk)


def _result(tx: Transaction, record: Record, *, with_bands: bool = True) -> str:
    result, carer = record.result, record.assessment.carer
    headline = results.headline(result if with_bands else replace(result, severity="", grade=""))
    status, unfinished = record.assessment.status, (Status.ABANDONED, Status.IN_PROGRESS)
    return dotted(
        say(f"result.{status}", name=result.name) if status in unfinished else headline,
        carer and say("who.carer", carer=carer),
        result.risk and say("result.risk"),
        results.day(record.at, tx.settings),
    )


def some(names: Sequence[str]) -> str:
    first, more = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    return say("list.some", names=first, more=more) if more > 0 else first or say("list.none")

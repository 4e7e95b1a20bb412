"""One patient's page, and what can be done from it."""

import base64
import hashlib
import re
from datetime import date
from typing import get_args

from aiohttp import web

from bot.alerts import results
from bot.console.context import Values, Visit, whole_number
from bot.console.rendering import patient_path
from bot.pictures import chart, report, svg
from bot.staff import as_text, details, follow_up, planning, record, registry, timeline, views
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from storage import patients, respondents
from storage.assessments import Record
from storage.audit import Actor

_LATEST = 10
"""This many assessments fit side by side. The scoring sheet has them all."""


async def show(visit: Visit) -> web.Response:
    def collect(tx: Transaction, actor: Actor) -> Values:
        patient = patients.find(tx.session, visit.request.match_info["ref"])
        shown, born = views.summary(tx, actor, patient, "record"), date.fromisoformat(patient.born)
        series: dict[tuple[str, int], list[Record]] = {}
        for done in shown.history:
            series.setdefault(done.series, []).append(done)
        plans = [respondents.dialogue(role).plan for role in shown.respondents]
        return {
            "patient": patient,
            "shown": shown,
            "row": registry.rows(tx, [patient.id])[0],
            "born": born,
            "age": details.age(born, tx.today),
            "remarks": [*as_text.needs(tx, shown), *as_text.care(tx, patient)],
            "plans": [planning.describe(plan, tx.settings) for plan in plans],
            "charts": [(p.title, svg.chart(p)) for p in chart.panels(shown.history, tx.settings)],
            "series": [records[-_LATEST:] for records in series.values()],
            "items": lambda done: list(results.items(done, tx.settings)),
            "events": timeline.events(tx, shown),
        }

    return await visit.page("patient", collect)


async def sheet(visit: Visit) -> web.Response:
    def make(tx: Transaction, actor: Actor) -> str:
        patient = patients.find(tx.session, visit.request.match_info["ref"])
        shown = views.summary(tx, actor, patient, "scoring sheet")
        records = sorted([*shown.history, *shown.voided], key=lambda done: done.at)
        return report.page(
            patient, records, shown.alerts, tx.settings, tx.now, names=True, is_quick=True
        )

    page = await visit.look(make)
    style = re.findall(r"(?s)<style>(.*?)</style>", page)[0]
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; frame-ancestors 'self'"
    )
    return web.Response(
        text=page, content_type="text/html", headers={"Content-Security-Policy": policy}
    )


async def act(visit: Visit) -> web.Response:
    def carry_out(tx: Transaction, actor: Actor) -> tuple[str, str]:
        patient = patients.find(tx.session, visit.request.match_info["ref"])
        member = respondents.find(tx.session, patient, whole_number(visit.typed("carer")))
        match visit.request.match_info["action"]:
            case "message":
                follow_up.message(tx, actor, member, visit.typed("text"))
                told = say("done.messaged", whom=follow_up.whom(member))
            case "send":
                plan, any_hour = visit.typed("plan"), bool(visit.typed("now"))
                at = follow_up.send_now(tx, actor, member, plan, any_hour=any_hour)
                told = as_text.invited(tx, member, at)
            case "plan":
                told = as_text.plan(tx, member, follow_up.replan(tx, actor, member, change(visit)))
            case "void":
                instrument, _, number = visit.typed("result").partition(" ")
                reason, which = visit.typed("reason"), whole_number(number)
                voided = record.void(tx, actor, patient, instrument, None, reason, which)
                told = as_text.voided(tx, patient, voided)
            case "discharge":
                still_open = record.discharge(tx, actor, patient, visit.typed("reason"))
                told = as_text.discharged(patient, still_open)
            case "correct":
                record.correct(tx, actor, patient, visit.form)
                told = say("done.corrected", ref=patient.ref)
        return patient_path(patient.ref), told

    return visit.go(*await visit.do(carry_out))


def change(visit: Visit) -> planning.Change:
    """The change of plan that a form asks for. A doubtful interval must be sent twice."""
    every = visit.typed("every")
    if (question := planning.doubt(every)) and visit.memory.get("doubted") != every:
        visit.memory["doubted"] = every
        raise refusal("send_again", question=question)
    known = (action for action in get_args(planning.Action) if action == visit.typed("action"))
    action: planning.Action = next(known, "")
    return planning.Change(visit.typed("plan"), every, until=visit.typed("until"), action=action)

"""Enrolling one patient or a roster, and printing their links as slips."""

import io
import secrets
from dataclasses import dataclass

from aiohttp import web

from bot.console.context import Values, Visit, whole_number
from bot.console.patient import change
from bot.pictures import qr
from bot.staff import details, enrolment, planning, rosters
from bot.staff.views import Listing
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from flows.durations import spell_duration
from flows.plans import Plan
from flows.text.dates import Order, read_date
from storage import audit, patients, respondents
from storage.audit import Actor
from storage.exports.cells import write_csv
from storage.imports import roster
from storage.imports.files import parse_table
from storage.patients import Enrolment

_MOST_ROWS, _SLIPS_TO_A_PAGE = 1_000, 12
"""A larger roster would keep patients waiting while it was saved."""
_ORDERS: dict[str, Order] = {"dmy": "dmy", "mdy": "mdy"}


@dataclass(frozen=True)
class Slip:
    ref: str
    link: str
    is_carers: bool = False


async def forms(visit: Visit) -> web.Response:
    return await visit.page("enrol", lambda *_: {})


async def enrol_one(visit: Visit) -> web.Response:
    planned = change(visit)

    def enrol(tx: Transaction, actor: Actor) -> tuple[Slip, list[str]]:
        born = patients.check_born(read_date(visit.typed("dob"), tx.today), tx.today)
        ref, name = patients.read_ref(visit.typed("ref")), patients.read_name(visit.typed("name"))
        if not planned.instruments:
            raise refusal("no_instrument")
        person = enrolment.prepared(tx, Enrolment(ref, name, born, Plan()), visit.form, planned)
        told = say("done.enrolled", ref=ref, plan=planning.describe(person.plan, tx.settings))
        warnings, link = details.warnings(tx, [person]), enrolment.enrol(tx, actor, person)
        is_carers = not tx.settings.catalogue.answered_by("patient", person.plan.instruments)
        return Slip(ref, link, is_carers), [told, *warnings]

    slip, lines = await visit.do(enrol)
    return _to_slips(visit, [slip], "\n".join(lines))


async def new_link(visit: Visit) -> web.Response:
    def issue(tx: Transaction, actor: Actor) -> Slip:
        patient = patients.find(tx.session, visit.request.match_info["ref"])
        if visit.typed("carer") == "new":
            return Slip(
                patient.ref, enrolment.add_carer(tx, actor, patient, planning.Change()), True
            )
        carer = whole_number(visit.typed("carer"))
        link = enrolment.reissue(tx, actor, respondents.find(tx.session, patient, carer))
        return Slip(patient.ref, link, bool(carer))

    return _to_slips(visit, [await visit.do(issue)])


async def preview_roster(visit: Visit) -> web.Response:
    if "file" not in visit.uploads:
        raise refusal("no_roster")
    preview = secrets.token_hex(8)

    def collect(tx: Transaction, actor: Actor) -> Values:
        table = parse_table(*visit.uploads["file"], roster.likeness)
        if len(table.rows) > _MOST_ROWS:
            raise refusal("long_roster", most=f"{_MOST_ROWS:,}")
        order = _ORDERS.get(visit.typed("order"))
        read = rosters.read(tx.settings, tx.now, table, order, {"plan": visit.typed("plan")})
        rosters.check_known(tx, read)
        audit.record(tx.session, actor, "viewed", detail="a roster")
        visit.memory["roster"] = preview, read
        warnings = details.warnings(tx, list(read.enrolments.values()))
        warnings += filter(None, map(planning.doubt, read.intervals))
        return {
            "roster": read,
            "preview": preview,
            "warnings": warnings,
            "describe": planning.describe,
        }

    return await visit.page("roster", collect)


async def enrol_roster(visit: Visit) -> web.Response:
    preview, read = visit.memory.get("roster", (None, None))
    if preview != visit.typed("preview"):
        raise refusal("old_preview")
    issued = await visit.do(lambda tx, actor: rosters.enrol(tx, actor, read))
    fresh = [Slip(ref, link) for ref, link in issued.items() if link]
    return _to_slips(visit, fresh, say("done.roster", count=len(issued), links=len(fresh)))


async def slips(visit: Visit) -> web.Response:
    start, everyone = visit.page_number * _SLIPS_TO_A_PAGE, visit.memory.get("slips", [])
    lasts = spell_duration(visit.console.settings.follow_up.link_expires_after)
    listing = Listing(everyone[start : start + _SLIPS_TO_A_PAGE], start, len(everyone))
    return await visit.page("slips", lambda *_: {"listing": listing, "lasts": lasts, "qr": qr.uri})


async def links(visit: Visit) -> web.Response:
    out = io.StringIO()
    write_csv(out, ["ref", "link"], map(vars, visit.memory.get("slips", [])))
    saved_as = {"Content-Disposition": 'attachment; filename="links.csv"'}
    return web.Response(text=out.getvalue(), content_type="text/csv", headers=saved_as)


def _to_slips(visit: Visit, issued: list[Slip], told: str = "") -> web.Response:
    visit.memory["slips"] = issued
    return visit.go("/enrol/slips", told)

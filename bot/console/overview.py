"""The service as a whole: its measures, its exports and its status."""

import io

from aiohttp import web

from bot.console.context import Values, Visit
from bot.staff import exports, measures, service_text
from bot.staff.exports import Format
from bot.transaction.transaction import Transaction
from bot.wording import refusal
from flows.text.dates import read_date
from storage.audit import Actor

_EXPORTS = {
    Format.CSV: ("assessments.csv", "Assessments, as CSV"),
    Format.ALERTS: ("alerts.csv", "Alerts, as CSV"),
    Format.REDCAP: ("redcap.csv", "REDCap import file"),
    Format.REDCAP_DICTIONARY: ("redcap-dictionary.csv", "REDCap data dictionary"),
    Format.FHIR: ("bundle.json", "FHIR R4 Bundle"),
}


async def show_measures(visit: Visit) -> web.Response:
    def collect(tx: Transaction, actor: Actor) -> Values:
        days = (visit.asked("from"), visit.asked("to"))
        first, last = (read_date(day, tx.today) if day else None for day in days)
        return {"measures": measures.look_at(tx, actor, first, last), "exports": _EXPORTS}

    return await visit.page("measures", collect)


async def export(visit: Visit) -> web.Response:
    if not (form := next((f for f in _EXPORTS if f == visit.request.match_info["format"]), None)):
        raise refusal("no_export")
    out, asked = io.StringIO(), exports.Request(form)
    await visit.do(lambda tx, actor: exports.audit_it(tx.session, actor, asked))
    await visit.look(lambda tx, _: exports.write(out, tx.session, tx.settings, asked))
    name = _EXPORTS[form][0]
    return web.Response(
        text=out.getvalue(),
        content_type="text/csv" if name.endswith(".csv") else "application/fhir+json",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


async def show_status(visit: Visit) -> web.Response:
    status = visit.console.status()

    def collect(tx: Transaction, _: Actor) -> Values:
        gaps = service_text.gaps(tx.rota, tx.settings, tx.now)
        return {"status": status, "on_call": service_text.on_call(tx), "gaps": gaps}

    return await visit.page("status", collect)

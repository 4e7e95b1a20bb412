"""The scoring sheet: one printable page for a patient, with nothing to fetch."""

import base64
from collections.abc import Sequence
from datetime import datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from bot.alerts import rendering, results
from bot.pictures import chart, drawing, svg
from bot.settings import Settings
from storage.alerts import Card
from storage.assessments import Record, Status, as_used
from storage.tables import Patient

_PAGES = Environment(
    loader=PackageLoader("bot.pictures", ""), autoescape=True, undefined=StrictUndefined
)


def page(
    patient: Patient,
    records: Sequence[Record],
    cards: Sequence[Card],
    settings: Settings,
    now: datetime,
    *,
    names: bool,
    is_quick: bool = False,
) -> str:
    """The page. A quick one has its charts as SVG, which a word processor may not import."""
    history = [record for record in records if record.assessment.status != Status.VOIDED]
    panels = chart.panels(history, settings)
    return _PAGES.get_template("report.html").render(
        clinic=settings.clinic.name,
        ref=patient.ref,
        identity=f"{patient.name}, born {patient.born}" if names else "",
        printed=results.day(now, settings),
        charts=[(panel.title, _picture(patient.ref, panel, is_quick)) for panel in panels],
        sheets=[_sheet(record, history, patient.ref, settings) for record in reversed(records)],
        alerts=[rendering.alert_line(card, settings).split("\n") for card in cards],
    )


def _picture(ref: str, panel: drawing.Panel, is_quick: bool) -> str:
    content = svg.chart(panel).encode() if is_quick else drawing.draw(ref, [panel])
    return (
        f"data:image/{'svg+xml' if is_quick else 'png'};base64,{base64.b64encode(content).decode()}"
    )


def _sheet(
    record: Record, history: Sequence[Record], ref: str, settings: Settings
) -> dict[str, object]:
    assessment, result = record.assessment, record.result
    instrument = settings.catalogue.find(assessment.instrument, assessment.language)
    used = as_used(settings.catalogue, assessment)
    mode = results.mode(assessment)
    told = results.describe(record, history, ref, settings).lines[1:] if record.is_complete else []
    return {
        "headline": f"{result.name} · Abandoned"
        if assessment.status == Status.ABANDONED
        else results.headline(result),
        "voided": assessment.void_reason if assessment.status == Status.VOIDED else "",
        "day": results.day(record.at, settings),
        "mode": mode,
        "version": f"version {assessment.version}, {assessment.language}",
        "risk": result.risk,
        "rows": list(results.items(record, settings)),
        "asked": [item.on_paper for item in used.instrument.items]
        if used and used.for_staff is not used
        else [],
        "total": "none" if result.total is None else f"{result.total:g}",
        "notes": [line for line in told if line != mode],
        "typed": [remark for remark in result.remarks if remark.score is None],
        "credit": f"{instrument.source} {instrument.licence}" if instrument else "",
    }

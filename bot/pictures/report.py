"""The scoring sheet: one printable page for a patient, with nothing to fetch."""

import base64
from collections.abc import Iterator, Sequence
from datetime import datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from bot.alerts import results
from bot.pictures import chart, drawing
from bot.settings import Settings
from storage.assessments import Record, as_used
from storage.tables import Patient


def page(
    patient: Patient, history: Sequence[Record], settings: Settings, now: datetime, *, names: bool
) -> str:
    panels = chart.panels(history, settings)
    pictures = [drawing.draw(patient.ref, [panel]) for panel in panels]
    pages = Environment(
        loader=PackageLoader("bot.pictures", ""), autoescape=True, undefined=StrictUndefined
    )
    return pages.get_template("report.html").render(
        clinic=settings.clinic.name,
        ref=patient.ref,
        identity=f"{patient.name}, born {patient.born}" if names else "",
        printed=results.day(now, settings),
        charts=[
            (panel.title, base64.b64encode(picture).decode())
            for panel, picture in zip(panels, pictures, strict=True)
        ],
        sheets=[_sheet(record, history, patient.ref, settings) for record in reversed(history)],
    )


def _sheet(
    record: Record, history: Sequence[Record], ref: str, settings: Settings
) -> dict[str, object]:
    assessment, result = record.assessment, record.result
    instrument = settings.catalogue.find(assessment.instrument, assessment.language)
    mode = results.mode(assessment)
    told = results.describe(record, history, ref, settings).lines[1:] if record.is_complete else []
    return {
        "headline": results.headline(result)
        if record.is_complete
        else f"{result.name} · Abandoned",
        "day": results.day(record.at, settings),
        "mode": mode,
        "version": f"version {assessment.version}, {assessment.language}",
        "risk": result.risk,
        "rows": list(_rows(record, settings)),
        "total": "none" if result.total is None else f"{result.total:g}",
        "notes": [line for line in told if line != mode],
        "typed": [remark for remark in result.remarks if remark.score is None],
        "credit": f"{instrument.source} {instrument.licence}" if instrument else "",
    }


def _rows(record: Record, settings: Settings) -> Iterator[tuple[int, str, str, str]]:
    assessment, result = record.assessment, record.result
    used = as_used(settings.catalogue, assessment)
    items = used.instrument.items if used else ()
    for at, (score, label) in enumerate(zip(result.items, result.labels, strict=True)):
        shown = "" if score is None else f"{score:g}"
        yield at + 1, items[at].on_paper if items else "", label or "Not answered", shown

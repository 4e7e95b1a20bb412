"""A patient's totals over time."""

import asyncio
import pickle
import sys
from collections import defaultdict
from collections.abc import Sequence

from bot.pictures import drawing
from bot.pictures.drawing import Panel, Point
from bot.settings import Settings
from flows.errors import ScreenerError
from storage.assessments import Record


def panels(history: Sequence[Record], settings: Settings) -> list[Panel]:
    """A panel for each instrument. A carer's instrument shares that of the patient's own."""
    groups: dict[str, list[Record]] = defaultdict(list)
    for record in history:
        instrument = settings.catalogue.find(record.assessment.instrument)
        partner = instrument.chart_with if instrument else None
        if record.result.total is not None or record.result.risk:
            groups[partner or record.assessment.instrument].append(record)
    return [_panel(instrument, records, settings) for instrument, records in groups.items()]


async def draw_apart(title: str, drawn: Sequence[Panel]) -> bytes:
    """Draw the chart in a process of its own, so that no patient's reply waits for it."""
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", drawing.__name__), stdin=pipe, stdout=pipe, stderr=pipe
    )
    picture, _ = await process.communicate(pickle.dumps((title, drawn)))
    if process.returncode:
        raise ScreenerError("the chart couldn't be drawn")
    return picture


def _panel(instrument_id: str, records: Sequence[Record], settings: Settings) -> Panel:
    lines: dict[str, list[Point]] = defaultdict(list)
    for record in sorted(records, key=lambda record: record.assessment.carer):
        carer, result = record.assessment.carer, record.result
        at = record.at.astimezone(settings.clinic.timezone).replace(tzinfo=None)
        label = f"{result.name}, {f'carer {carer}' if carer else 'patient'} (0–{result.maximum:g})"
        lines[label].append(Point(at, result.total, result.risk))

    own = [record.result for record in records if record.assessment.instrument == instrument_id]
    instrument = settings.catalogue.find(instrument_id) if own else None
    names = list(dict.fromkeys([r.name for r in own] + [record.result.name for record in records]))
    # A cut-off for each facet is no line on a chart of totals.
    cutoff = own[-1].cutoff if own and not (instrument and instrument.facets[1:]) else None
    whose = f"{names[0]} cut-off" if len(names) > 1 else "Cut-off"
    return Panel(
        title=" and ".join(names),
        maximum=max(record.result.maximum for record in records),
        cutoff=cutoff,
        cutoff_label=f"{whose} ({cutoff:g})" if cutoff else "",
        bands=[(band.start, band.name) for band in instrument.severity] if instrument else [],
        lines=dict(lines),
    )

"""Trends as SVG, which is quick to draw, and follows the colour of the text around it."""

from collections.abc import Sequence
from datetime import datetime

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from bot.pictures.drawing import Panel

_LEFT, _RIGHT, _TOP, _BOTTOM = 28, 340, 18, 190
_BANDS = ("#3fa35b", "#e3cb2a", "#f5a02e", "#f06a24", "#e0262f")
_TEMPLATES = Environment(
    loader=PackageLoader("bot.pictures", ""), autoescape=True, undefined=StrictUndefined
)


def chart(panel: Panel) -> Markup:
    times = [point.at for line in panel.lines.values() for point in line]
    first, span = min(times), max(times) - min(times)

    def x(at: datetime) -> float:
        return round(_LEFT + 16 + (_RIGHT - _LEFT - 32) * ((at - first) / span if span else 0.5), 1)

    def y(total: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * total / panel.maximum, 1)

    ends = [*(start for start, _ in panel.bands[1:]), panel.maximum]
    step = (len(_BANDS) - 1) / max(len(panel.bands) - 1, 1)
    bands = [
        (start, end, name, _BANDS[round(number * step)])
        for number, ((start, name), end) in enumerate(zip(panel.bands, ends, strict=False))
    ]
    drawn = _TEMPLATES.get_template("chart.svg").render(
        panel=panel, bands=bands, x=x, y=y, left=_LEFT, right=_RIGHT, days={first, max(times)}
    )
    return Markup(drawn)


def sparkline(totals: Sequence[float], maximum: float) -> str:
    """A polyline's points, in a box that is 64 by 20."""
    step = 60 / max(len(totals) - 1, 1)
    return " ".join(f"{2 + n * step:.1f},{18 - 16 * t / maximum:.1f}" for n, t in enumerate(totals))

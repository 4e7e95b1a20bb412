"""Drawing a trend chart. As a program, it turns pickled panels on standard input into a PNG."""

import io
import pickle
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

_INK, _FAINT, _RISK = "#1c2733", "#5b6773", "#c1121f"
_LINES = ("#14508c", "#8a3ffc", "#007d79", "#9a5b00")
_MARKERS = "osD^"
_BANDS = ("#eef7ee", "#fbf7dc", "#fdebcf", "#fbdcc8", "#f7cdcd")
_LABEL_BACKING = {"boxstyle": "round,pad=0.08", "color": "white", "alpha": 0.85}
_MOST_LABELS = 14


@dataclass(frozen=True)
class Point:
    at: datetime
    total: float | None
    """None for an assessment that has a risk answer and no total."""
    risk: bool


@dataclass(frozen=True)
class Panel:
    title: str
    maximum: float
    cutoff: float | None
    cutoff_label: str
    bands: Sequence[tuple[float, str]]
    lines: dict[str, list[Point]]


def draw(title: str, panels: Sequence[Panel]) -> bytes:
    """The chart as a PNG: narrow, with large type, so that it reads on a phone."""
    import matplotlib
    from matplotlib.dates import AutoDateLocator, DateFormatter
    from matplotlib.figure import Figure

    times = [point.at for panel in panels for line in panel.lines.values() for point in line]
    span = max(times) - min(times)
    margin = max(span * 0.06, timedelta(days=3))
    style: Any = {"font.size": 12, "text.parse_math": False, "text.color": _INK}
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(6, 0.6 + 3.3 * len(panels)), dpi=170, layout="constrained")
        figure.suptitle(title, fontweight="bold", fontsize=15)
        for axes, panel in zip(
            figure.subplots(len(panels), squeeze=False).flat, panels, strict=True
        ):
            axes.set_xlim(min(times) - margin, max(times) + margin)
            axes.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=6))  # type: ignore[no-untyped-call]
            spelling = "%b %Y" if span > timedelta(days=300) else "%d %b"
            axes.xaxis.set_major_formatter(DateFormatter(spelling))  # type: ignore[no-untyped-call]
            _draw_frame(axes, panel)
            _draw_lines(axes, panel)
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
    return picture.getvalue()


def _draw_frame(axes: Any, panel: Panel) -> None:
    axes.set_title(panel.title, loc="left", fontweight="bold", fontsize=13)
    top = panel.maximum * 1.1
    axes.set_ylim(-panel.maximum * 0.05, top)
    axes.spines[["top", "right"]].set_visible(False)
    starts = [start for start, _ in panel.bands]
    if starts:
        axes.set_yticks([*starts, panel.maximum])
    for n, ((start, name), end) in enumerate(zip(panel.bands, [*starts[1:], top], strict=False)):
        shade = _BANDS[round(n * (len(_BANDS) - 1) / max(len(starts) - 1, 1))]
        axes.axhspan(start, end, color=shade, linewidth=0)
        beside = {"transform": axes.get_yaxis_transform(), "va": "center", "color": _FAINT}
        axes.text(1.015, (start + end) / 2, name.replace(" ", "\n"), fontsize=10, **beside)
    if panel.cutoff is not None:
        axes.axhline(
            panel.cutoff, color=_INK, linestyle="--", linewidth=1, label=panel.cutoff_label
        )


def _draw_lines(axes: Any, panel: Panel) -> None:
    for n, (label, points) in enumerate(panel.lines.items()):
        colour, marker = _LINES[n % len(_LINES)], _MARKERS[n % len(_MARKERS)]
        scored = [(point.at, point.total) for point in points if point.total is not None]
        named = label if len(panel.lines) > 1 else None
        axes.plot(*zip(*scored, strict=True), color=colour, marker=marker, linewidth=2, label=named)
        labelled = scored if len(scored) <= _MOST_LABELS else [scored[0], scored[-1]]
        for at, total in labelled:
            above = {"xytext": (0, -21 if n % 2 else 13), "textcoords": "offset points"}
            backed = {"color": colour, "size": 11, "bbox": _LABEL_BACKING}
            axes.annotate(f"{total:g}", (at, total), ha="center", **above, **backed)
    risks = [point for points in panel.lines.values() for point in points if point.risk]
    if ringed := [(point.at, point.total) for point in risks if point.total is not None]:
        ring = {"s": 230, "facecolors": "none", "edgecolors": _RISK, "linewidths": 2.2, "zorder": 3}
        axes.scatter(*zip(*ringed, strict=True), label="Risk answer", **ring)
    for n, point in enumerate(point for point in risks if point.total is None):
        axes.axvline(point.at, color=_RISK, linestyle=":", label=None if n else "Risk, no total")
    if axes.get_legend_handles_labels()[0]:
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.12), "frameon": False}
        axes.legend(ncols=2, fontsize=11, **below)


if __name__ == "__main__":
    sys.stdout.buffer.write(draw(*pickle.load(sys.stdin.buffer)))

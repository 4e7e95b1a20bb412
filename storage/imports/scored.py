"""The CSV that `screener score` writes: a line for each row of the file."""

import csv
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from operator import getitem, itemgetter
from typing import Any, TextIO

from flows.catalogue import Catalogue
from storage.exports import cells
from storage.imports.forms import Marker
from storage.imports.rows import Row


class _Remembered(dict[str, Any]):
    """A function of a cell, as a table that fills itself."""

    def __init__(self, work_out: Callable[[str], object]) -> None:
        self._work_out = work_out

    def __missing__(self, cell: str) -> object:
        return self.setdefault(cell, self._work_out(cell))


def write(
    out: TextIO,
    marker: Marker,
    rows: Iterable[Row],
    catalogue: Catalogue,
    ref_at: int | None,
    kept: Sequence[int],
) -> int:
    """Write every row, and return how many have a problem.

    Rows that differ only in how ordinary items share their sum have the same result. So the first
    of each kind is scored in full, and the rest take its line, with their own items in it.
    """
    table, items, questionnaire = marker.table, marker.mapping.items, marker.questionnaire
    headings = [*cells.score_columns(catalogue, len(items)), "problem"]
    refs = [] if ref_at is None else [ref_at]
    own = ["ref"] * len(refs) + [*headings, "row"]
    copied = [
        f"input {name}" if name in own else name for name in map(table.header.__getitem__, kept)
    ]
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(cells.text, [*own, *copied]))

    def score_of(item: int, cell: str) -> float:
        position = marker.read(items[item], cell)
        return questionnaire.scores[item][position] if isinstance(position, int) else float("nan")

    def line_of(row: Row) -> list[str]:
        form = marker.mark(row)
        values = cells.scores(form.result) | {"risk": form.risk, "problem": form.problem}
        return [cells.text(values.get(heading)) for heading in headings]

    scores = [_Remembered(partial(score_of, item)) for item in range(len(items))]
    spelt = {score: cells.text(score) for scale in questionnaire.scores for score in scale}
    defined = zip(items, questionnaire.instrument.items, strict=True)
    special = [at for at, item in defined if item.risk or item.facet]
    telling = [*special, *marker.mapping.asides.values(), marker.kind_at, marker.total_at]
    answers, details = _picker(items), _picker([at for at in telling if at is not None])
    start, width, summaries = headings.index("item_1"), len(table.header), marker.summaries
    known: dict[Hashable, list[str]] = {}
    problems = 0
    for row in rows:
        given = answers(row.cells)
        scored = list(map(getitem, scores, given))
        total = sum(scored)
        if row.length > width or row.number in summaries:
            line = line_of(row)
        else:
            is_whole = total == total  # A gap or a fault makes it NaN.
            key = total if is_whole else given, details(row.cells)
            line = known.get(key) or known.setdefault(key, line_of(row))
            if is_whole and line[start]:
                line[start : start + len(items)] = map(spelt.__getitem__, scored)
        problems += bool(line[-1])
        before = [cells.text(row.cells[at]) for at in refs]
        writer.writerow([*before, *line, row.number, *[cells.text(row.cells[at]) for at in kept]])
    return problems


def _picker(columns: Sequence[int]) -> Callable[[Any], tuple[str, ...]]:
    if len(columns) > 1:
        return itemgetter(*columns)
    return lambda row: tuple([row[at] for at in columns])

"""Turning a file with a row for each answer into one with a row for each form."""

import re
from collections.abc import Sequence

from flows.errors import ScreenerError
from storage.imports.headings import KINDS, VISITS, is_kind
from storage.imports.rows import Row, Sparse
from storage.imports.table import Likeness, Table

CLASH = " and also "
_SAMPLE = 3_000


def widened(table: Table, names: Sequence[str], date_at: int | None, instrument: str) -> Table:
    """A person's answers on one occasion make one form, with its first row's other cells."""
    if len(names) != 3:
        raise ScreenerError("--long takes three columns: PERSON,QUESTION,ANSWER.")
    person, question, answer = map(table.named, names)
    header = ["" if at in (question, answer) else name for at, name in enumerate(table.header)]
    visit = table.column(*VISITS)
    questions: dict[str, int] = {}
    forms: dict[tuple[str, ...], Row] = {}
    for row in _rows_of(table, instrument):
        try:
            table.check_width(row)
            if not row.cells[person]:
                raise ScreenerError(f"There is nothing under {names[0]}.")
        except ScreenerError as error:
            raise ScreenerError(f"Row {row.number}: {error}") from None
        day = "" if date_at is None else re.split(r"[ T][0-9]{1,2}:", row.cells[date_at])[0]
        if (
            key := (row.cells[person], day, "" if visit is None else row.cells[visit])
        ) not in forms:
            forms[key] = Row(row.number, Sparse(row.filled), len(header))
        at = questions.setdefault(row.cells[question], len(header) + len(questions))
        # Two different answers are both kept, and so make a cell that is no answer.
        cells, given = forms[key].cells, row.cells[answer]
        cells[at] = CLASH.join(dict.fromkeys(filter(None, [cells[at], given])))
    header += [f"item {name}" if name.isdecimal() else name for name in questions]
    labels = dict.fromkeys(questions.values(), table.value_labels.get(answer, {}))
    return Table([header], list(forms.values()), len(header), table.note, labels)


def _rows_of(table: Table, instrument: str) -> list[Row]:
    """The rows with this instrument's answers, if a column tells them from others."""
    rows = [row for row in table.rows if not row.is_blank]
    for at in (at for at in map(table.column, KINDS) if at is not None):
        if own := {kind for kind in {row.cells[at] for row in rows} if is_kind(kind, instrument)}:
            return [row for row in rows if row.cells[at] in own or not row.cells[at]]
    return rows


def advice(table: Table, likeness: Likeness, count: int) -> str:
    """How to read the table, if one of its columns holds the names of `count` items."""
    for at, heading in enumerate(table.header[:50]):
        values = list(dict.fromkeys(row.cells[at] for row in table.rows[:_SAMPLE]))
        if len(values) < 500 and likeness(values) >= count:
            return f"It seems to have a row for each answer. Give --long PERSON,{heading},ANSWER."
    return ""

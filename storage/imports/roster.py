"""A list of patients to enrol. It goes in whole or not at all."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache

from flows.catalogue import ENGLISH
from flows.errors import ScreenerError
from flows.hours import read_zone
from flows.plans import Plan
from flows.text.dates import Order
from storage import patients
from storage.imports.date_column import DateColumn
from storage.imports.table import Faults, Row, Table, bare
from storage.patients import Enrolment

REF_HEADINGS = ("ref", "reference", "patient ref", "record id", "study id", "patient id", "id")
_HEADINGS = {
    "ref": REF_HEADINGS,
    "name": ("name", "full name", "patient name"),
    "dob": ("dob", "date of birth", "birth date"),
    "plan": ("plan", "instruments"),
    "every": ("every", "interval", "frequency"),
    "timezone": ("timezone",),
    "language": ("language",),
}
_REQUIRED = ("ref", "name", "dob", "plan")

ReadPlan = Callable[[str, str, str], Plan]
"""From a row's instruments, interval and language."""


def likeness(cells: Sequence[str]) -> int:
    found = set(map(bare, cells))
    return sum(not found.isdisjoint(map(bare, names)) for names in _HEADINGS.values())


def read_roster(
    table: Table,
    rows: Iterable[Row],
    read_plan: ReadPlan,
    today: date,
    order: Order | None,
    faults: Faults,
) -> dict[int, Enrolment]:
    """The sound ones among `rows`, by row number. The others are added to `faults`."""
    columns = {
        key: at for key, names in _HEADINGS.items() if (at := table.column(*names)) is not None
    }
    if missing := [key for key in _REQUIRED if key not in columns]:
        raise ScreenerError(
            f"The file has no column headed {' or '.join(missing)}. A roster has ref, name, dob "
            "and plan, and may have every, timezone and language."
        )
    birth_dates = DateColumn("dob", (row.cells[columns["dob"]] for row in table.rows), today, order)
    read_plan = cache(read_plan)
    firsts: dict[str, Row] = {}
    found = {}
    for row in rows:
        if not any(row.cells):
            continue
        cell = dict.fromkeys(_HEADINGS, "") | {key: row.cells[at] for key, at in columns.items()}
        try:
            first = firsts.setdefault(patients.ref_key(cell["ref"]), row)
            if cell["ref"] and first is not row:
                if first.cells == row.cells:
                    continue
                raise ScreenerError(
                    f"{cell['ref']} is also in row {first.number}, with other details."
                )
            table.check_width(row)
            if empty := [key for key in _REQUIRED if not cell[key]]:
                raise ScreenerError(f"There is nothing under {' or '.join(empty)}.")
            language = cell["language"].lower() or ENGLISH
            found[row.number] = Enrolment(
                patients.read_ref(cell["ref"]),
                patients.read_name(cell["name"]),
                patients.check_born(birth_dates.read(cell["dob"]), today),
                read_plan(cell["plan"], cell["every"], language),
                read_zone(cell["timezone"]).key if cell["timezone"] else None,
                language,
            )
        except ScreenerError as error:
            faults.add(row.number, error)
    return found

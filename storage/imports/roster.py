"""A list of patients to enrol. It goes in whole or not at all."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from flows.errors import ScreenerError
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
    "phone": ("phone", "phone number", "telephone", "mobile", "tel"),
    "clinician": ("clinician", "clinician id", "responsible clinician"),
}
_REQUIRED = ("ref", "name", "dob", "plan")

ReadRest = Callable[[Enrolment, Mapping[str, str]], Enrolment]
"""It adds what depends on the clinic's settings, from a row's cells by their usual headings."""


def likeness(cells: Sequence[str]) -> int:
    found = set(map(bare, cells))
    return sum(not found.isdisjoint(map(bare, names)) for names in _HEADINGS.values())


def read_roster(
    table: Table,
    read_rest: ReadRest,
    today: date,
    order: Order | None,
    faults: Faults,
    plan: str = "",
) -> dict[int, Enrolment]:
    """The sound rows, by their numbers. The others are added to `faults`."""
    columns = {
        key: at for key, names in _HEADINGS.items() if (at := table.column(*names)) is not None
    }
    if missing := [key for key in _REQUIRED[: -1 if plan else None] if key not in columns]:
        raise ScreenerError(
            f"The file has no column headed {' or '.join(missing)}. A roster has ref, name, dob "
            "and plan, and may have every, timezone, language, phone and clinician."
        )
    birth_dates = DateColumn("dob", (row.cells[columns["dob"]] for row in table.rows), today, order)
    firsts: dict[str, Row] = {}
    found = {}
    for row in table.rows:
        if not any(row.cells):
            continue
        cell = dict.fromkeys(_HEADINGS, "") | {key: row.cells[at] for key, at in columns.items()}
        cell["plan"] = cell["plan"] or plan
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
            ref, name = patients.read_ref(cell["ref"]), patients.read_name(cell["name"])
            born = patients.check_born(birth_dates.read(cell["dob"]), today)
            found[row.number] = read_rest(Enrolment(ref, name, born, Plan()), cell)
        except ScreenerError as error:
            faults.add(row.number, error)
    return found

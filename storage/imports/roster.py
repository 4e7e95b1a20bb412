"""A list of patients to enrol. It goes in whole or not at all."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from flows.errors import ScreenerError
from flows.plans import Plan
from flows.text.dates import Order
from flows.text.words import phrase, words
from storage import patients
from storage.imports.date_column import DateColumn
from storage.imports.headings import RECORD_NUMBERS, REFS
from storage.imports.rows import Faults, Row
from storage.imports.table import Table, bare
from storage.patients import Enrolment

_HEADINGS = {
    "ref": (*REFS, *RECORD_NUMBERS),
    "name": ("name", "full name", "patient name"),
    "first": (
        "first",
        "first name",
        "first names",
        "given",
        "given name",
        "given names",
        "forename",
    ),
    "middle": ("middle", "middle name", "middle names", "patronymic"),
    "last": ("last", "last name", "surname", "family", "family name"),
    "dob": ("dob", "date of birth", "birth date", "birthday"),
    "plan": ("plan", "instruments"),
    "every": ("every", "interval", "frequency"),
    "timezone": ("timezone",),
    "language": ("language",),
    "phone": ("phone", "phone number", "telephone", "mobile", "tel"),
    "clinician": ("clinician", "clinician id", "responsible clinician"),
}
_REQUIRED = ("ref", "name", "dob", "plan")
_DEATH = re.compile(r"death|deceased|\b(?:died|dead|dod|d o d)\b")
_ALIVE = re.compile(r"[0 ]*|no?|f|false|n ?a|null|none|nan|alive|living|unknown")
_FOOTER = re.compile(r"(?:total|count|number of)(?: [a-z]+){0,3} \d+")
_DEAD = ("deceased", "dead", "died")

ReadRest = Callable[[Enrolment, Mapping[str, str]], Enrolment]
"""It adds what depends on the clinic's settings, from a row's cells by their usual headings."""


@dataclass(frozen=True)
class Roster:
    enrolments: dict[int, Enrolment] = field(default_factory=dict)
    """The sound rows, by their numbers."""
    faults: Faults = field(default_factory=Faults)
    notes: list[str] = field(default_factory=list)
    intervals: set[str] = field(default_factory=set)


def likeness(cells: Sequence[str]) -> int:
    found = set(map(bare, cells))
    return sum(not found.isdisjoint(map(bare, names)) for names in _HEADINGS.values())


def read_roster(
    table: Table, read_rest: ReadRest, today: date, order: Order | None, usual: Mapping[str, str]
) -> Roster:
    """`usual` has values, by their headings, for the rows that have none of their own."""
    columns, found = _columns(table, usual), Roster()
    deaths = [at for at, name in enumerate(table.header) if _DEATH.search(phrase(name))]
    statuses = [at for at, name in enumerate(table.header) if "status" in bare(name)]
    used = {*columns.values(), *deaths, *statuses}
    if unused := [name for at, name in enumerate(table.header) if name and at not in used]:
        found.notes.append(f"These columns are not used: {', '.join(unused)}.")
    birth_dates = DateColumn("dob", (row.cells[columns["dob"]] for row in table.rows), today, order)
    firsts: dict[str, Row] = {}
    rows = [row for row in table.rows if not row.is_blank]
    if rows and _FOOTER.fullmatch(phrase(" ".join(rows[-1].filled.values()))):
        rows.pop()
    for row in rows:
        cell = {key: row.cells[columns[key]] if key in columns else "" for key in _HEADINGS}
        cell |= {key: cell[key] or value for key, value in usual.items()}
        cell["name"] = _full_name(cell)
        try:
            first = firsts.setdefault(patients.ref_key(cell["ref"]), row)
            if cell["ref"] and first is not row:
                if first.filled == row.filled:
                    continue
                raise ScreenerError(
                    f"{cell['ref']} is also in row {first.number}, with other details."
                )
            table.check_width(row)
            is_dead = any(phrase(row.cells[at]) in _DEAD for at in statuses)
            if is_dead or not all(_ALIVE.fullmatch(phrase(row.cells[at])) for at in deaths):
                found.notes.append(
                    f"{cell['ref']} (row {row.number}) has died, and is left out. "
                    "If they are already enrolled, discharge them."
                )
                continue
            if empty := [key for key in _REQUIRED if not cell[key]]:
                raise ScreenerError(f"There is nothing under {' or '.join(empty)}.")
            ref, name = patients.read_ref(cell["ref"]), patients.read_name(cell["name"])
            born = patients.check_born(birth_dates.read(cell["dob"]), today)
            found.enrolments[row.number] = read_rest(Enrolment(ref, name, born, Plan()), cell)
            found.intervals.add(cell["every"])
        except ScreenerError as error:
            found.faults.add(row.number, error)
    return found


def _full_name(cell: Mapping[str, str]) -> str:
    """The name, whether it is whole or in parts. Beside a surname, Name may be the given name."""
    if set(words(cell["last"])) <= set(words(cell["name"])):
        return cell["name"]
    given = cell["first"] or cell["name"]
    return given and " ".join([given, cell["middle"], cell["last"]])


def _columns(table: Table, usual: Mapping[str, str]) -> dict[str, int]:
    found = {key: table.column(*names) for key, names in _HEADINGS.items()}
    if found["name"] is None:
        # It is a health record's export, whose bare ID is likely to be one that nobody sees.
        found["ref"] = table.column(*REFS[:-1], *RECORD_NUMBERS, "id")
    columns = {key: at for key, at in found.items() if at is not None}
    given = {*columns, *(key for key in usual if usual[key])}
    given |= {"name"} if {"first", "last"} <= given else set()
    if missing := [key for key in _REQUIRED if key not in given]:
        raise ScreenerError(
            f"The file has no column headed {' or '.join(missing)}. A roster has ref, name, dob "
            "and plan, and may have every, timezone, language, phone and clinician. "
            "--plan gives a plan to rows that have none."
        )
    return columns

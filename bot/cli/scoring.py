"""Commands that read a clinic's files: a roster, and forms to score."""

import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bot.cli import context
from bot.cli.context import (
    DayFirst,
    Encoding,
    Output,
    Sheet,
    here,
    note,
    writing_to,
)
from bot.staff import enrolment, planning
from flows.catalogue import load_catalogue
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.plans import Plan
from flows.text.dates import Order
from storage.exports import spreadsheet
from storage.imports import columns as item_columns
from storage.imports import history, roster
from storage.imports.date_column import DateColumn
from storage.imports.forms import Form, Marker
from storage.imports.table import Faults, Table, read_table

_BATCH = 500


def enrol_roster(path: Path, dates: Order | None, encoding: str, sheet: str) -> None:
    settings, now = here().settings, here().actor.now

    def read_plan(instruments: str, every: str, language: str) -> Plan:
        return planning.changed(
            settings, now, Plan(), planning.Change(instruments, every), language
        )

    table = read_table(path, roster.likeness, encoding=encoding, sheet=sheet)
    if table.note:
        note(table.note)
    if unused := [
        heading for heading in table.header if heading and not roster.likeness([heading])
    ]:
        note(f"These columns are not used: {', '.join(unused)}.")
    faults, rows = Faults(), context.progress(table.rows, "Reading")
    read = list(
        roster.read_roster(table, rows, read_plan, settings.day(now), dates, faults).items()
    )
    links: dict[str, str] = {}
    with here().working(links=True) as tx:
        for start in context.progress(range(0, len(read), _BATCH), "Enrolling", least=3):
            links |= enrolment.enrol_many(
                tx, here().actor, dict(read[start : start + _BATCH]), faults
            )
        faults.refuse_if_any()
    listed = ({"ref": ref, "link": link} for ref, link in links.items())
    spreadsheet.write_csv(sys.stdout, ["ref", "link"], listed)
    if joined := sum(not link for link in links.values()):
        note(f"{joined} had already joined, so have no link. Their plans are unchanged.")


def score(
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV, TSV or xlsx file.")],
    instrument: Annotated[str, Option(help="Its id, such as phq9.")],
    columns: Annotated[str, Option(help="The item columns in order, as A,B,…")] = "",
    missing: Annotated[str, Option(help="Codes that mean no answer, such as 7,9.")] = "",
    coding: Annotated[str, Option(help="What numbers are: scores, or a range like 1-4.")] = "",
    save: Annotated[bool, Option("--save", help="Keep the rows as patients' history.")] = False,
    ref_column: Annotated[str, Option(help="The column of references.")] = "",
    date_column: Annotated[str, Option(help="With --save, the column of dates.")] = "",
    day_first: DayFirst = None,
    encoding: Encoding = "",
    sheet: Sheet = "",
    output: Output = None,
) -> None:
    """Score paper forms or another tool's export."""
    if output and output.exists() and output.samefile(file):
        raise ScreenerError(f"--output would overwrite {file}. Choose another name.")
    has_settings = save or here().config.exists() or here().config != Path("screener.toml")
    catalogue = here().settings.catalogue if has_settings else load_catalogue()
    chosen, *others = catalogue.read_plan(instrument)
    if others:
        raise ScreenerError("Score one instrument at a time.")
    questionnaire, named = catalogue.get(chosen), _split(columns)
    likeness = partial(item_columns.likeness, questionnaire.instrument, named)
    table = read_table(file, likeness, encoding=encoding, sheet=sheet)
    marker = Marker(questionnaire, table, named, _split(missing), coding)
    note("\n".join(marker.notes))

    ref_at = _column(table, ref_column, roster.REF_HEADINGS, "--ref-column", save)
    forms: Iterable[Form] = map(marker.mark, context.progress(marker.rows, "Scoring"))
    if save:
        date_headings = [*history.DATE_HEADINGS, f"{chosen} date"]
        date_at = _column(table, date_column, date_headings, "--date-column", save)
        forms = list(forms)
        _save(
            questionnaire.instrument,
            table,
            forms,
            ref_at or 0,
            date_at or 0,
            context.order(day_first),
        )
    headings = spreadsheet.score_columns(catalogue, len(questionnaire.instrument.items))
    rows = (
        spreadsheet.scores(form.result)
        | {"ref": form.row.cells[ref_at or 0], "problem": form.problem}
        | ({} if form.is_risk_known else {"risk": None})
        for form in forms
    )
    with writing_to(output) as out:
        spreadsheet.write_csv(
            out, [*([] if ref_at is None else ["ref"]), *headings, "problem"], rows
        )


def _save(
    instrument: Instrument,
    table: Table,
    forms: Sequence[Form],
    ref_at: int,
    date_at: int,
    dates: Order | None,
) -> None:
    faults, today = Faults(), here().settings.day(here().actor.now)
    written = (form.row.cells[date_at] for form in forms)
    column = DateColumn(table.header[date_at], written, today, dates)
    dated = history.date_forms(forms, ref_at, date_at, column, today, faults)
    with here().working() as tx:
        zone = here().settings.clinic.timezone
        saved = history.save(tx.session, instrument, dated, zone, here().actor, faults)
    note(f"Saved {saved} as imported history. {len(dated) - saved} were there already.")
    if risks := [f"  {entry.ref} on {entry.day}" for entry in dated if entry.form.result.risk]:
        note(
            "\n".join(["These have a risk answer. Nobody has been paged, so review them:", *risks])
        )


def _column(table: Table, given: str, usual: Sequence[str], flag: str, needed: bool) -> int | None:
    found = table.column(*([given] if given else usual))
    if found is None and (given or needed):
        raise ScreenerError(
            f"The file has no column headed {given or usual[0]}. Name it with {flag}."
        )
    return found


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]

"""`screener score`: scoring paper forms, or another tool's export."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bot.cli import context
from bot.cli.context import here, note, writing_to
from bot.cli.options import DayFirst, Encoding, Output, Sheet
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.loading import load_catalogue
from flows.text.dates import Order
from storage.exports import spreadsheet
from storage.imports import columns as item_columns
from storage.imports import history, roster
from storage.imports.date_column import DateColumn
from storage.imports.forms import Form, Marker
from storage.imports.table import Faults, Table, read_table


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

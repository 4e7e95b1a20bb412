"""`screener score`: scoring paper forms, or another tool's export."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bot.cli import context
from bot.cli.context import here, note, writing_to
from bot.cli.options import DayFirst, Encoding, Output, Sheet
from flows.catalogue import Catalogue
from flows.errors import ScreenerError
from flows.instruments.format import Instrument
from flows.loading import load_catalogue
from flows.text.dates import Order
from storage.imports import headings, long_format, scored
from storage.imports.cells import CellReader
from storage.imports.columns import Finder, Mapping, NotFound
from storage.imports.files import read_table
from storage.imports.forms import Marker
from storage.imports.table import Table, bare

Several = list[str] | None


def score(
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV, TSV, xlsx, SPSS or Stata file.")],
    instrument: Annotated[str, Option(help="Its id, such as phq9.")],
    columns: Annotated[str, Option(help="The item columns in order, as A,B,…")] = "",
    column: Annotated[Several, Option(help="One item's column. Repeat it, in order.")] = None,
    missing: Annotated[str, Option(help="Codes that mean no answer, such as 7,9.")] = "",
    coding: Annotated[str, Option(help="What numbers are: scores, or a range like 1-4.")] = "",
    maps: Annotated[Several, Option("--map", help='A label\'s score, as "Some days=1".')] = None,
    long: Annotated[str, Option(help="For a row per answer: PERSON,QUESTION,ANSWER.")] = "",
    keep: Annotated[Several, Option(help="A column to carry over. It can be repeated.")] = None,
    save: Annotated[bool, Option("--save", help="Keep the rows as patients' history.")] = False,
    ref_column: Annotated[str, Option(help="The column of references.")] = "",
    date_column: Annotated[str, Option(help="With --save or --long, the column of dates.")] = "",
    day_first: DayFirst = None,
    encoding: Encoding = "",
    sheet: Sheet = "",
    output: Output = None,
) -> None:
    if output and output.exists() and output.samefile(file):
        raise ScreenerError(f"--output would overwrite {file}. Choose another name.")
    if columns and column:
        raise ScreenerError("Give --columns or --column, and not both.")
    catalogue = here().settings.catalogue if save or here().folder else load_catalogue()
    chosen, *others = catalogue.read_plan(instrument)
    if others:
        raise ScreenerError("Score one instrument at a time.")
    questionnaire, named, parts = catalogue.get(chosen), column or _split(columns), _split(long)
    finder = Finder(questionnaire.instrument, named)
    dates = (*headings.DATES, f"{chosen} date", f"{chosen} timestamp")
    reader = CellReader(questionnaire.instrument.choices, _split(missing), maps or ())
    with _uncollected():
        likeness = Finder(questionnaire.instrument, parts).likeness if long else finder.likeness
        table = read_table(file, likeness, encoding=encoding, sheet=sheet)
        if long:
            table = long_format.widened(table, parts, _column(table, date_column, dates), chosen)
        mapping = _find(finder, table, questionnaire.instrument, catalogue)
        marker = Marker(questionnaire, table, mapping, reader, coding)
        if not named:
            marker.refuse_a_total()
        note("\n".join(marker.notes))
        ref_column = ref_column or next(iter(parts), "")
        ref_at = _column(table, ref_column, (*headings.REFS, *headings.RECORD_NUMBERS))
        kept = list(map(table.named, keep or ()))
        if save:
            date_at = _column(table, date_column, dates)
            _save(marker, ref_at, date_at, context.order(day_first), is_named=bool(ref_column))
        with writing_to(output) as out:
            rows = context.progress(marker.rows, "Scoring", least=150_000)
            problems = scored.write(out, marker, rows, catalogue, ref_at, kept)
    if problems:
        note(f"Rows with something under `problem`: {problems}.")


def _find(finder: Finder, table: Table, instrument: Instrument, catalogue: Catalogue) -> Mapping:
    """The item columns, or else a refusal that says what the file seems to be."""
    others = list(filter(None, map(catalogue.find, catalogue.ids)))
    try:
        mapping = finder.find(table)
    except NotFound as error:
        if advice := long_format.advice(table, finder.likeness, len(instrument.items)):
            raise ScreenerError(advice) from None
        akin = [
            f" It may be a {other.name}: try --instrument {other.id}."
            for other in others
            if len(other.items) == error.found and other.voice == instrument.voice
            if set(other.column_names) & set(instrument.column_names)
        ]
        raise ScreenerError(str(error) + "".join(akin)) from None
    if not finder.recognises(table, mapping.items):
        for other in (o for o in others if Finder(o).recognises(table, mapping.items) > 1):
            raise ScreenerError(
                f"The columns are worded as the {other.name}, and not the {instrument.name}."
            )
    return mapping


def _save(
    marker: Marker, ref_at: int | None, date_at: int | None, order: Order | None, *, is_named: bool
) -> None:
    # These bring in the database, which takes longer to import than most files take to score.
    from storage.imports import history
    from storage.imports.date_column import DateColumn

    if ref_at is None or date_at is None:
        what = "ref" if ref_at is None else "date"
        raise ScreenerError(f"The file has no column headed {what}. Name it with --{what}-column.")
    settings, actor, table = here().settings, here().actor, marker.table
    today, forms = settings.day(actor.now), list(map(marker.mark, marker.rows))
    if (status_at := table.column("status")) is not None:
        forms = [form for form in forms if form.row.cells[status_at] != "voided"]
    column = DateColumn(table.header[date_at], (f.row.cells[date_at] for f in forms), today, order)
    with settings.open_database() as database:
        with database.reading() as session:
            keys = history.enrolled(session)
        if not is_named and bare(table.header[ref_at]) not in map(bare, headings.OWN_REFS):
            used = {*marker.mapping.items, *marker.mapping.asides.values(), marker.total_at}
            history.refuse_rivals(table, ref_at, set(range(len(table.header))) - used, keys)
        dated = history.date_forms(forms, ref_at, date_at, column, today, keys)
        instrument = marker.questionnaire.instrument
        saved = history.save(database, instrument, dated, settings.clinic.timezone, actor)
    note(f"Saved {saved} as imported history. {len(dated) - saved} were there already.")
    if risks := [f"  {e.form.row.cells[ref_at]} on {e.day}" for e in dated if e.form.result.risk]:
        note("These have a risk answer. Nobody has been paged, so review them:")
        note("\n".join(risks))


@contextmanager
def _uncollected() -> Iterator[None]:
    """Rows hold no cycles, and looking for some among them would double the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _column(table: Table, given: str, usual: Sequence[str]) -> int | None:
    return table.named(given) if given else table.column(*usual)


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]

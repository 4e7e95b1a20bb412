"""Commands that take records out, and that control them."""

import asyncio
import sys
from contextlib import ExitStack
from datetime import datetime, time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bot.cli.context import here, note, writing_to
from bot.cli.options import Output, Ref
from bot.staff import exports, record
from bot.staff.exports import Format
from bot.transaction.transaction import transaction
from bot.wording import say
from flows.alerts import Level
from flows.errors import ScreenerError
from flows.text.dates import read_date
from storage import alerts, archive, assessments, copying, patients
from storage import audit as trail
from storage.database import Database
from storage.exports import spreadsheet
from storage.exports.cells import write_csv
from storage.keys import WrongKey
from storage.leadership import Leadership

OneRef = Annotated[str, Option(help="Only this patient.")]
Names = Annotated[bool, Option("--names", help="Include names and dates of birth.")]


def export(
    form: Annotated[Format, Option("--format")] = Format.CSV,
    ref: OneRef = "",
    names: Names = False,
    since: Annotated[str, Option(help="Only what is new or changed from this date.")] = "",
    output: Output = None,
) -> None:
    settings, start = here().settings, None
    if since:
        day = read_date(since, settings.day(here().now))
        start = datetime.combine(day, time(), settings.clinic.timezone)
    asked = exports.Request(form, ref, names, start)
    with here().settings.open_database() as database, writing_to(output) as out:
        with database.writing() as session:
            exports.audit_it(session, here().actor, asked)
            archive.keep_all(session, settings.catalogue)
        with database.reading() as session:
            exports.write(out, session, here().settings, asked)


def push(
    url: Annotated[str, Option("--fhir", help="The FHIR server's base address.")],
    names: Names = False,
) -> None:
    from bot.fhir.pushing import push_all

    with here().settings.open_database() as database:
        pushed = asyncio.run(
            push_all(database, here().settings, here().actor, url, note, names=names)
        )
    print(f"Sent {pushed['sent']}. Unchanged: {pushed['unchanged']}. Refused: {pushed['refused']}.")
    if pushed["refused"]:
        raise ScreenerError("Mend what was refused, and push again.")


def report(ref: Ref, names: Names = False, output: Output = None) -> None:
    from bot.pictures.report import page

    with here().settings.open_database() as database:
        with database.writing() as session:
            trail.record(
                session, here().actor, "exported", patients.find(session, ref).id, "report"
            )
        with database.reading() as session:
            patient = patients.find(session, ref)
            history = assessments.history(session, patient, with_voided=True)
            cards = alerts.cards(session, alerts.matching(session, "all", patient.id))
            sheet = page(patient, history, cards, here().settings, here().actor.now, names=names)
    if output is None and sys.stdout.isatty():
        output = Path(f"report-{''.join(c if c.isalnum() else '-' for c in patient.ref)}.html")
    with writing_to(output) as out:
        out.write(sheet)
    if output:
        note(f"Wrote {output}.")


def audit(ref: OneRef = "") -> None:
    settings = here().settings
    with settings.open_database() as database, database.reading() as session:
        entries = trail.trail(session, patients.find(session, ref) if ref else None)
        rows = (
            entry.model_dump()
            | {"at": spreadsheet.stamp(entry.at, settings.clinic.timezone), "ref": whom}
            for entry, whom in entries
        )
        write_csv(sys.stdout, ["at", "actor", "action", "ref", "detail"], rows)


def erase(
    ref: Ref,
    yes: Annotated[bool, Option("--yes", help="Confirm. It can't be undone.")] = False,
) -> None:
    with here().settings.open_database() as database:
        with transaction(database, here().settings, here().actor.now) as tx:
            patient = patients.find(tx.session, ref)
            for number in alerts.open_ids(tx.session, Level.URGENT, patient):
                note(say("warning.erasing", number=number))
            if not yes:
                raise ScreenerError(f"This erases all about {patient.ref}, for good. Add --yes.")
            record.erase(tx, here().actor, patient)
        database.scrub()
    print("Erased. Backups, exports and messages already in Telegram are not reached.")


def backup(file: Annotated[Path | None, Argument(help="The file to write.")] = None) -> None:
    file = file or Path(f"screener-{here().actor.now:%Y%m%d-%H%M%S}.backup")
    with here().settings.open_database(any_encoding=True) as database:
        with database.writing() as session:
            trail.record(session, here().actor, "made a backup")
        copying.back_up(database, file)
        note(f"It can be read only with {database.keyring.path}. Keep a copy of that elsewhere.")
    print(file)


def restore(file: Annotated[Path, Argument(help="A backup.")]) -> None:
    with ExitStack() as stack:
        source = stack.enter_context(copying.opened(file, here().settings.key_path))
        try:
            target = stack.enter_context(here().settings.open_database())
        except WrongKey:
            raise ScreenerError("Another database is in the way. Move it, and try again.") from None
        _stop_the_bot_working(target, stack)
        copying.copy(source, target)
        with target.writing() as session:
            trail.record(session, here().actor, "restored a backup")
    print("Restored. Repeat any erasure that was made after this backup.")


def rotate_key() -> None:
    with ExitStack() as stack:
        database = stack.enter_context(here().settings.open_database())
        _stop_the_bot_working(database, stack)
        copying.rotate_key(database)
        with database.writing() as session:
            trail.record(session, here().actor, "changed the key")
    print(
        f"The new key is the first line of {here().settings.key_path}. Save that file again. "
        "The lines below it open only older backups."
    )


def _stop_the_bot_working(database: Database, stack: ExitStack) -> None:
    leadership = Leadership(database)
    stack.callback(leadership.release)
    if not leadership.take():
        raise ScreenerError("`screener run` is using this database. Stop it first.")

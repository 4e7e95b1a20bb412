"""Commands that enrol people and print their links."""

import asyncio
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Option

from bot.cli import options
from bot.cli.asking import check_interval, find_member
from bot.cli.context import here, note, order
from bot.cli.options import Carer, Clinician, Every, Instruments, Ref, Until
from bot.pictures import qr
from bot.settings import TOKEN_VARIABLE, read_token
from bot.staff import (
    details,
    enrolment,
    planning,
    rosters,
)
from bot.staff.planning import Change
from bot.transaction.transaction import Transaction, transaction
from flows.dialogue.context import Role
from flows.errors import ScreenerError
from flows.plans import Plan
from flows.text.dates import Order, read_date
from storage import facts, patients
from storage.exports.cells import write_csv
from storage.imports import roster
from storage.imports.files import read_table
from storage.patients import Enrolment


def enrol(
    ref: Ref = "",
    name: options.Name = "",
    dob: options.Dob = "",
    instruments: Instruments = "",
    every: Every = "",
    on: options.On = None,
    visit: options.Visit = None,
    before: options.Before = "",
    until: Until = "",
    timezone: options.Timezone = "",
    language: options.Language = "",
    phone: options.Phone = "",
    clinician: Clinician = "",
    show_qr: options.Qr = False,
    qr_file: options.QrFile = None,
    file: Annotated[Path | None, Option("--from", help="A CSV, TSV or xlsx roster.")] = None,
    day_first: options.DayFirst = None,
    encoding: options.Encoding = "",
    sheet: options.Sheet = "",
) -> None:
    change = Change(instruments, every, on or (), visit or (), before, until)
    given = {"timezone": timezone, "language": language, "phone": phone, "clinician": clinician}
    if file:
        if ref or name or dob or phone or change != Change(instruments, every):
            raise ScreenerError("With --from, each patient's details and dates come from the file.")
        usual = given | {"plan": instruments, "every": every}
        _enrol_roster(file, order(day_first), encoding, sheet, usual)
        return
    needed = {"REF": ref, "--name": name, "--dob": dob, "--plan": instruments}
    if missing := [flag for flag, value in needed.items() if not value]:
        raise ScreenerError(f"Give {', '.join(missing)}, or else --from FILE.")
    check_interval(every)
    with _linking() as tx:
        born = patients.check_born(read_date(dob, tx.today, order(day_first)), tx.today)
        person = Enrolment(patients.read_ref(ref), patients.read_name(name), born, Plan())
        person = enrolment.prepared(tx, person, given, change)
        warnings = details.warnings(tx, [person])
        link = enrolment.enrol(tx, here().actor, person)
        _save_qr(link, qr_file)
    note("\n".join([f"{person.ref}: {planning.describe(person.plan, tx.settings)}.", *warnings]))
    planned = person.plan.instruments
    if (for_carer := tx.settings.catalogue.answered_by(Role.CARER, planned)) == planned:
        note("This link is for their carer.")
    elif for_carer:
        note(f"A carer answers {for_carer[0]}. Get their link with: screener carer {person.ref}")
    _hand_over(link, show_qr)


def carer(
    ref: Ref,
    instruments: Instruments = "",
    every: Every = "",
    until: Until = "",
    language: options.Language = "",
    show_qr: options.Qr = False,
    qr_file: options.QrFile = None,
) -> None:
    check_interval(every)
    with _linking() as tx:
        patient, change = patients.find(tx.session, ref), Change(instruments, every, until=until)
        link = enrolment.add_carer(tx, here().actor, patient, change, language.lower())
        _save_qr(link, qr_file)
    _hand_over(link, show_qr)


def invite(
    ref: Ref, carer: Carer = 0, show_qr: options.Qr = False, qr_file: options.QrFile = None
) -> None:
    with _linking() as tx:
        link = enrolment.reissue(tx, here().actor, find_member(tx, ref, carer))
        _save_qr(link, qr_file)
    _hand_over(link, show_qr)


def _enrol_roster(
    path: Path, dates: Order | None, encoding: str, sheet: str, usual: dict[str, str]
) -> None:
    table = read_table(path, roster.likeness, encoding=encoding, sheet=sheet)
    read = rosters.read(here().settings, here().actor.now, table, dates, usual)
    for remark in read.notes:
        note(remark)
    for every in read.intervals:
        check_interval(every)
    with _linking() as tx:
        warnings = details.warnings(tx, list(read.enrolments.values()))
        links = rosters.enrol(tx, here().actor, read)
    listed = ({"ref": ref, "link": link} for ref, link in links.items())
    write_csv(sys.stdout, ["ref", "link"], listed)
    for warning in warnings:
        note(warning)
    if joined := sum(not link for link in links.values()):
        note(f"{joined} had already joined or left, so have no link. Their plans are unchanged.")


@contextmanager
def _linking() -> Iterator[Transaction]:
    """Open a transaction in which links can be made, since the bot's name is known."""
    settings = here().settings
    with settings.open_database() as database:
        with database.reading() as session:
            username = asyncio.run(_username(facts.recall(session, enrolment.BOT_USERNAME) or ""))
        with transaction(database, settings, here().now) as tx:
            facts.remember(tx.session, enrolment.BOT_USERNAME, username)
            yield tx


async def _username(known: str) -> str:
    """The bot's name: from Telegram, or else the last one seen."""
    if known and not os.environ.get(TOKEN_VARIABLE):
        return known
    from bot.telegram.api import Api, Offline

    async with Api(read_token(), here().settings.telegram.api_url) as api:
        try:
            return str((await api.identify())["username"])
        except Offline:
            if not known:
                raise
    return known


def _save_qr(link: str, path: Path | None) -> None:
    if path:
        path.write_bytes(qr.png(link))


def _hand_over(link: str, show_qr: bool) -> None:
    print(link)
    if show_qr:
        print(qr.text(link), end="")

"""Commands about patients. They run the same code as the staff commands in Telegram."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Context, Option

from bot.cli import files_in
from bot.cli.office import DayFirst, Encoding, Ref, Sheet, note, office, order
from bot.pictures import chart, drawing, qr
from bot.staff import actions, lists, planning
from bot.staff.planning import Change
from bot.work.unit import Work
from flows.catalogue import ENGLISH
from flows.dialogue.context import Role
from flows.errors import ScreenerError
from flows.hours import read_zone
from flows.plans import Plan
from flows.text.dates import read_date
from storage import patients, respondents
from storage.patients import Enrolment
from storage.respondents import Member

Instruments = Annotated[str, Option("--plan", help="Instruments, such as phq9,gad7.")]
Every = Annotated[str, Option(help="The interval, such as 2w, or none.")]
On = Annotated[list[str] | None, Option(help="A date to ask on. It can be repeated.")]
Visit = Annotated[
    list[str] | None, Option(help="A visit's date, to ask before. It can be repeated.")
]
Before = Annotated[str, Option(help="How long before each visit. 3d unless given.")]
Until = Annotated[str, Option(help="The plan's last day, or none.")]
Carer = Annotated[int, Option(min=0, help="Mean this carer (1, 2, …) and not the patient.")]
Qr = Annotated[bool, Option("--qr", help="Also show the link as a QR code.")]
QrFile = Annotated[Path | None, Option(help="Also save the QR code as this PNG.")]
Name = Annotated[str, Option(help="Their full name.")]
Dob = Annotated[str, Option(help="Their date of birth, such as 1990-04-23.")]


def enrol(
    context: Context,
    ref: Ref = "",
    name: Name = "",
    dob: Dob = "",
    instruments: Instruments = "",
    every: Every = "",
    on: On = None,
    visit: Visit = None,
    before: Before = "",
    until: Until = "",
    timezone: Annotated[str, Option(help="Theirs, if it is not the clinic's.")] = "",
    language: Annotated[str, Option(help="The code of a language file.")] = ENGLISH,
    show_qr: Qr = False,
    qr_file: QrFile = None,
    roster: Annotated[Path | None, Option("--from", help="A CSV, TSV or xlsx roster.")] = None,
    day_first: DayFirst = None,
    encoding: Encoding = "",
    sheet: Sheet = "",
) -> None:
    """Enrol a patient and print their link, or enrol a whole roster."""
    here = office(context)
    change = Change(instruments, every, on or (), visit or (), before, until)
    if roster:
        if ref or name or dob or timezone or change != Change():
            raise ScreenerError("With --from, each patient's details and plan come from the file.")
        files_in.enrol_roster(here, roster, order(day_first), encoding, sheet)
        return
    needed = {"REF": ref, "--name": name, "--dob": dob, "--plan": instruments}
    if missing := [flag for flag, value in needed.items() if not value]:
        raise ScreenerError(f"Give {', '.join(missing)}, or else --from FILE.")
    with here.working(links=True) as work:
        enrolment = Enrolment(
            patients.read_ref(ref),
            patients.read_name(name),
            patients.check_born(read_date(dob, work.today, order(day_first)), work.today),
            planning.changed(here.settings, work.now, Plan(), change, language),
            read_zone(timezone).key if timezone else None,
            language,
        )
        link = actions.enrol(work, here.actor, enrolment)
        _save_qr(link, qr_file)
    note(f"{enrolment.ref}: {planning.describe(enrolment.plan, here.settings)}.")
    planned = enrolment.plan.instruments
    if (for_carer := here.settings.catalogue.answered_by(Role.CARER, planned)) == planned:
        note("This link is for their carer.")
    elif for_carer:
        note(f"A carer answers {for_carer[0]}. Get their link with: screener carer {enrolment.ref}")
    _hand_over(link, show_qr)


def carer(
    context: Context,
    ref: Ref,
    instruments: Instruments = "",
    every: Every = "",
    until: Until = "",
    show_qr: Qr = False,
    qr_file: QrFile = None,
) -> None:
    """Add a carer for a patient, and print their link."""
    with office(context).working(links=True) as work:
        patient, change = patients.find(work.session, ref), Change(instruments, every, until=until)
        link = actions.add_carer(work, office(context).actor, patient, change)
        _save_qr(link, qr_file)
    _hand_over(link, show_qr)


def invite(
    context: Context, ref: Ref, carer: Carer = 0, show_qr: Qr = False, qr_file: QrFile = None
) -> None:
    """Print a new link: for a new phone, or after one has expired or locked."""
    with office(context).working(links=True) as work:
        link = actions.reissue(work, office(context).actor, _member(work, ref, carer))
        _save_qr(link, qr_file)
    _hand_over(link, show_qr)


def correct(context: Context, ref: Ref, name: Name = "", dob: Dob = "") -> None:
    """Correct a patient's name or date of birth."""
    if not (name or dob):
        raise ScreenerError("Give --name or --dob.")
    with office(context).working() as work:
        born = patients.check_born(read_date(dob, work.today), work.today) if dob else None
        patient, new_name = patients.find(work.session, ref), name and patients.read_name(name)
        actions.correct(work, office(context).actor, patient, new_name, born)
    print(f"{patient.ref} is corrected.")


def plan(
    context: Context,
    ref: Ref,
    instruments: Instruments = "",
    every: Every = "",
    on: On = None,
    visit: Visit = None,
    before: Before = "",
    until: Until = "",
    pause: Annotated[bool | None, Option("--pause/--resume", help="Hold it, or go on.")] = None,
    end: Annotated[bool, Option("--end", help="Send nothing more.")] = False,
    carer: Carer = 0,
) -> None:
    """See, change, pause or end a plan."""
    action: planning.Action = "" if pause is None else "pause" if pause else "resume"
    change = Change(
        instruments, every, on or (), visit or (), before, until, "end" if end else action
    )
    with office(context).working() as work:
        told = actions.replan(work, office(context).actor, _member(work, ref, carer), change)
    print(told)


def send(
    context: Context,
    ref: Ref,
    instruments: Instruments = "",
    now: Annotated[bool, Option("--now", help="Even outside their hours.")] = False,
    carer: Carer = 0,
) -> None:
    """Invite someone to an assessment, outside their plan."""
    with office(context).working() as work:
        member = _member(work, ref, carer)
        told = actions.send_now(work, office(context).actor, member, instruments, any_hour=now)
    print(told)


def patient(context: Context, ref: Ref) -> None:
    """Show a patient's plan and latest results."""
    with office(context).working() as work:
        told = lists.summary(work, office(context).actor, patients.find(work.session, ref))
    print(told)


def history(
    context: Context,
    ref: Ref,
    output: Annotated[Path, Option("--output", "-o", help="The PNG file to write.")],
) -> None:
    """Draw a patient's totals over time."""
    with office(context).working() as work:
        found = patients.find(work.session, ref)
        panels = chart.panels(lists.totals(work, office(context).actor, found), work.settings)
    output.write_bytes(drawing.draw(found.ref, panels))


Limit = Annotated[int, Option(min=1, help="Show this many at most.")]


def due(context: Context, limit: Limit = 200) -> None:
    """List who has not answered, or is due within a week."""
    _list(context, "due", limit)


def caseload(context: Context, limit: Limit = 200) -> None:
    """List patients, those most in need first."""
    _list(context, "caseload", limit)


def alerts(context: Context, limit: Limit = 200) -> None:
    """List the open alerts."""
    _list(context, "alerts", limit)


def _list(context: typer.Context, name: str, limit: int) -> None:
    with office(context).working() as work:
        listing = lists.view(work, office(context).actor, name, 0, limit)
    print(listing.text)


def _member(work: Work, ref: str, carer: int) -> Member:
    found = patients.find(work.session, ref)
    return respondents.find(work.session, found, carer), found


def _save_qr(link: str, path: Path | None) -> None:
    if path:
        path.write_bytes(qr.png(link))


def _hand_over(link: str, show_qr: bool) -> None:
    print(link)
    if show_qr:
        print(qr.text(link), end="")

"""Commands about patients. They run the same code as the staff commands in Telegram."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bot.cli import files_in
from bot.cli.context import DayFirst, Encoding, Ref, Sheet, here, note, order
from bot.pictures import chart, drawing, qr
from bot.staff import as_text, enrolment, follow_up, planning, views
from bot.staff.planning import Change
from bot.transaction.transaction import Transaction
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
    change = Change(instruments, every, on or (), visit or (), before, until)
    if roster:
        if ref or name or dob or timezone or change != Change():
            raise ScreenerError("With --from, each patient's details and plan come from the file.")
        files_in.enrol_roster(roster, order(day_first), encoding, sheet)
        return
    needed = {"REF": ref, "--name": name, "--dob": dob, "--plan": instruments}
    if missing := [flag for flag, value in needed.items() if not value]:
        raise ScreenerError(f"Give {', '.join(missing)}, or else --from FILE.")
    with here().working(links=True) as tx:
        details = Enrolment(
            patients.read_ref(ref),
            patients.read_name(name),
            patients.check_born(read_date(dob, tx.today, order(day_first)), tx.today),
            planning.changed(here().settings, tx.now, Plan(), change, language),
            read_zone(timezone).key if timezone else None,
            language,
        )
        link = enrolment.enrol(tx, here().actor, details)
        _save_qr(link, qr_file)
    note(f"{details.ref}: {planning.describe(details.plan, here().settings)}.")
    planned = details.plan.instruments
    if (for_carer := here().settings.catalogue.answered_by(Role.CARER, planned)) == planned:
        note("This link is for their carer.")
    elif for_carer:
        note(f"A carer answers {for_carer[0]}. Get their link with: screener carer {details.ref}")
    _hand_over(link, show_qr)


def carer(
    ref: Ref,
    instruments: Instruments = "",
    every: Every = "",
    until: Until = "",
    show_qr: Qr = False,
    qr_file: QrFile = None,
) -> None:
    """Add a carer for a patient, and print their link."""
    with here().working(links=True) as tx:
        patient, change = patients.find(tx.session, ref), Change(instruments, every, until=until)
        link = enrolment.add_carer(tx, here().actor, patient, change)
        _save_qr(link, qr_file)
    _hand_over(link, show_qr)


def invite(ref: Ref, carer: Carer = 0, show_qr: Qr = False, qr_file: QrFile = None) -> None:
    """Print a new link: for a new phone, or after one has expired or locked."""
    with here().working(links=True) as tx:
        link = enrolment.reissue(tx, here().actor, _member(tx, ref, carer))
        _save_qr(link, qr_file)
    _hand_over(link, show_qr)


def correct(ref: Ref, name: Name = "", dob: Dob = "") -> None:
    """Correct a patient's name or date of birth."""
    if not (name or dob):
        raise ScreenerError("Give --name or --dob.")
    with here().working() as tx:
        born = patients.check_born(read_date(dob, tx.today), tx.today) if dob else None
        patient, new_name = patients.find(tx.session, ref), name and patients.read_name(name)
        enrolment.correct(tx, here().actor, patient, new_name, born)
    print(f"{patient.ref} is corrected.")


def plan(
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
    with here().working() as tx:
        member = _member(tx, ref, carer)
        told = as_text.plan(tx, member, follow_up.replan(tx, here().actor, member, change))
    print(told)


def send(
    ref: Ref,
    instruments: Instruments = "",
    now: Annotated[bool, Option("--now", help="Even outside their hours.")] = False,
    carer: Carer = 0,
) -> None:
    """Invite someone to an assessment, outside their plan."""
    with here().working() as tx:
        member = _member(tx, ref, carer)
        at = follow_up.send_now(tx, here().actor, member, instruments, any_hour=now)
        told = as_text.invited(tx, member, at)
    print(told)


def patient(ref: Ref) -> None:
    """Show a patient's plan and latest results."""
    with here().working() as tx:
        shown = views.summary(tx, here().actor, patients.find(tx.session, ref))
        told = as_text.summary(tx, shown)
    print(told)


def history(
    ref: Ref,
    output: Annotated[Path, Option("--output", "-o", help="The PNG file to write.")],
) -> None:
    """Draw a patient's totals over time."""
    with here().working() as tx:
        found = patients.find(tx.session, ref)
        panels = chart.panels(views.totals(tx, here().actor, found), tx.settings)
    output.write_bytes(drawing.draw(found.ref, panels))


Limit = Annotated[int, Option(min=1, help="Show this many at most.")]


def due(limit: Limit = 200) -> None:
    """List who has not answered, or is due within a week."""
    _list("due", limit)


def caseload(limit: Limit = 200) -> None:
    """List patients, those most in need first."""
    _list("caseload", limit)


def alerts(limit: Limit = 200) -> None:
    """List the open alerts."""
    _list("alerts", limit)


def _list(name: str, limit: int) -> None:
    with here().working() as tx:
        told = as_text.listing(tx, name, views.LISTS[name](tx, here().actor, 0, limit))
    print(told)


def _member(tx: Transaction, ref: str, carer: int) -> Member:
    return respondents.find(tx.session, patients.find(tx.session, ref), carer)


def _save_qr(link: str, path: Path | None) -> None:
    if path:
        path.write_bytes(qr.png(link))


def _hand_over(link: str, show_qr: bool) -> None:
    print(link)
    if show_qr:
        print(qr.text(link), end="")

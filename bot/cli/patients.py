"""Commands about one patient. They call the same code as the staff commands in a chat."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bot.cli import options
from bot.cli.asking import check_interval, find_member
from bot.cli.context import here, note
from bot.cli.options import Carer, Clinician, Every, Instruments, Ref, Until
from bot.pictures import chart, drawing
from bot.staff import as_text, follow_up, planning, record, views
from bot.staff.planning import Change
from bot.wording import say
from flows.text.dates import read_date
from storage import patients


def patient(ref: Ref) -> None:
    with here().working() as tx:
        told = as_text.summary(tx, views.summary(tx, here().actor, patients.find(tx.session, ref)))
    print(told)


def contact(ref: Ref) -> None:
    with here().working() as tx:
        found = patients.find(tx.session, ref)
        told = as_text.contact(tx, views.summary(tx, here().actor, found, "contact details"))
    print(told)


def history(
    ref: Ref, output: Annotated[Path, Option("--output", "-o", help="The PNG file to write.")]
) -> None:
    with here().working() as tx:
        found = patients.find(tx.session, ref)
        panels = chart.panels(views.totals(tx, here().actor, found), tx.settings)
    output.write_bytes(drawing.draw(found.ref, panels))


def correct(
    ref: Ref,
    new_ref: Annotated[str, Option("--ref", "--new-ref", help="Their new reference.")] = "",
    name: options.Name = "",
    dob: options.Dob = "",
    timezone: options.Timezone = "",
    language: options.Language = "",
    phone: options.Phone = "",
    clinician: Clinician = "",
) -> None:
    values = (new_ref, name, dob, timezone, language, phone, clinician)
    with here().working() as tx:
        found = patients.find(tx.session, ref)
        record.correct(tx, here().actor, found, dict(zip(record.CORRECTABLE, values, strict=True)))
    print(say("done.corrected", ref=found.ref))


def plan(
    ref: Ref,
    instruments: Instruments = "",
    every: Every = "",
    on: options.On = None,
    visit: options.Visit = None,
    before: options.Before = "",
    until: Until = "",
    pause: Annotated[bool | None, Option("--pause/--resume", help="Hold it, or go on.")] = None,
    end: Annotated[bool, Option("--end", help="Send nothing more.")] = False,
    carer: Carer = 0,
) -> None:
    action: planning.Action = "" if pause is None else "pause" if pause else "resume"
    change = Change(
        instruments, every, on or (), visit or (), before, until, "end" if end else action
    )
    check_interval(every)
    with here().working() as tx:
        member = find_member(tx, ref, carer)
        told = as_text.plan(tx, member, follow_up.replan(tx, here().actor, member, change))
    print(told)


def send(
    ref: Ref,
    instruments: Instruments = "",
    now: Annotated[bool, Option("--now", help="Even outside their hours.")] = False,
    carer: Carer = 0,
) -> None:
    with here().working() as tx:
        member = find_member(tx, ref, carer)
        at = follow_up.send_now(tx, here().actor, member, instruments, any_hour=now)
    print(as_text.invited(tx, member, at))


def message(
    ref: Ref, text: Annotated[str, Argument(help="What to say.")], carer: Carer = 0
) -> None:
    with here().working() as tx:
        follow_up.message(tx, here().actor, member := find_member(tx, ref, carer), text)
    print(say("done.messaged", whom=follow_up.whom(member)))


def void(
    ref: Ref,
    instrument: Annotated[str, Option(help="Its id, such as phq9.")],
    reason: Annotated[str, Option(help="Why the result is wrong.")],
    on: Annotated[str, Option(help="Its date, if it is not the latest.")] = "",
) -> None:
    with here().working() as tx:
        found, day = patients.find(tx.session, ref), read_date(on, tx.today) if on else None
        voided = record.void(tx, here().actor, found, instrument, day, reason)
    print(as_text.voided(tx, found, voided))


def discharge(
    ref: Ref, reason: Annotated[str, Option(help="completed, moved, declined, died or other.")]
) -> None:
    with here().working() as tx:
        found = patients.find(tx.session, ref)
        told, *warnings = as_text.discharged(
            found, record.discharge(tx, here().actor, found, reason)
        ).splitlines()
    print(told)
    for warning in warnings:
        note(warning)

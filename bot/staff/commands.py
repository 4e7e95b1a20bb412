"""Staff commands in Telegram. They work in the clinician chat, and in a staff member's own."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from bot.alerts import lives, reports
from bot.staff import actions, enrolling, lists, planning
from bot.staff.replies import answer, hand_over, show_list
from bot.work.incoming import Source, Wrote
from bot.work.unit import Work
from flows.errors import ScreenerError
from storage import patients, respondents
from storage.outbox import Message
from storage.respondents import Member

_WORDS_IN_A_REF = 8


@dataclass(frozen=True)
class Command:
    usage: str
    purpose: str
    run: Callable[[Work, Source, str], None]
    is_private: bool = False
    """It shows or takes something that must stay out of the clinician chat."""


def obey(work: Work, source: Source, wrote: Wrote) -> bool:
    """Whether the message was for this module. A staff member may be a patient or carer too."""
    if not source.is_private and source.chat != work.clinician_chat:
        return True
    command = COMMANDS.get("enrol" if wrote.command == "enroll" else wrote.command)
    if command is None and source.is_private:
        return enrolling.hear(work, source, wrote)
    if wrote.edited:
        return True
    if command is None:
        if wrote.command == "help":
            answer(work, source, HELP)
    elif command.is_private and not source.is_private:
        answer(work, source, f"Send /{wrote.command} to me in a private chat.")
    elif command.usage and not wrote.text:
        answer(work, source, f"/{wrote.command} {command.usage}\n{command.purpose}")
    else:
        try:
            with work.attempt():
                command.run(work, source, wrote.text)
        except ScreenerError as error:
            answer(work, source, str(error))
    return True


def _member(work: Work, text: str) -> tuple[Member, str]:
    """The respondent named at the start of `text`, and the rest. A reference may hold spaces."""
    ends = [word.end() for word in re.finditer(r"\S+", text)][:_WORDS_IN_A_REF]
    end = next((e for e in reversed(ends) if patients.lookup(work.session, text[:e])), ends[0])
    patient, rest = patients.find(work.session, text[:end]), text[end:].strip()
    if carer := re.match(r"(?i)carer ([0-9]{1,3})\b", rest):
        role = respondents.find(work.session, patient, int(carer[1]))
        return (role, patient), rest[carer.end() :].strip()
    return (respondents.find(work.session, patient), patient), rest


def _patient(work: Work, source: Source, text: str) -> None:
    patient = patients.find(work.session, text)
    answer(work, source, lists.summary(work, work.actor(source.signature), patient), patient.id)


def _history(work: Work, source: Source, text: str) -> None:
    patient = patients.find(work.session, text)
    lists.totals(work, work.actor(source.signature), patient)
    answer(
        work, source, Message(f"{patient.ref} · totals over time", chart=patient.ref), patient.id
    )


def _plan(work: Work, source: Source, text: str) -> None:
    member, rest = _member(work, text)
    told = actions.replan(work, work.actor(source.signature), member, planning.read_change(rest))
    answer(work, source, told if rest else f"{told}\n\n{_PLAN_HELP}", member[1].id)


def _send(work: Work, source: Source, text: str) -> None:
    member, rest = _member(work, text)
    instruments = re.sub(r"(?i)(^|\s)now$", "", rest)
    actor = work.actor(source.signature)
    told = actions.send_now(work, actor, member, instruments, any_hour=instruments != rest)
    answer(work, source, told, member[1].id)


def _message(work: Work, source: Source, text: str) -> None:
    member, rest = _member(work, text)
    told = actions.message(work, work.actor(source.signature), member, rest)
    answer(work, source, told, member[1].id)


def _administer(work: Work, source: Source, text: str) -> None:
    (_, patient), rest = _member(work, text)
    enrolling.forget(work, source.account)
    actions.administer(work, source, patient, rest)


def _invite(work: Work, source: Source, text: str) -> None:
    member, _ = _member(work, text)
    link = actions.reissue(work, work.actor(source.signature), member)
    hand_over(work, source, link, f"{reports.who(member[0])} ({member[1].ref})", member[1].id)


def _carer(work: Work, source: Source, text: str) -> None:
    (_, patient), rest = _member(work, text)
    link = actions.add_carer(
        work, work.actor(source.signature), patient, planning.read_change(rest)
    )
    hand_over(work, source, link, f"the carer of {patient.ref}", patient.id)


def _acknowledge(work: Work, source: Source, text: str) -> None:
    alert = lives.find(work, text)
    answer(work, source, lives.acknowledge(work, alert, work.actor(source.signature)))


def _note(work: Work, source: Source, text: str) -> None:
    number, *note = text.split(maxsplit=1)
    alert = lives.find(work, number)
    if not note:
        raise ScreenerError("Write your note after the alert's number.")
    answer(work, source, lives.annotate(work, alert, work.actor(source.signature), note[0]))


def _listing(name: str) -> Callable[[Work, Source, str], None]:
    return lambda work, source, _: show_list(work, source, name)


COMMANDS = {
    "alerts": Command("", "Open alerts", _listing("alerts")),
    "caseload": Command("", "Patients, most in need first", _listing("caseload")),
    "due": Command("", "Who has not answered, or is due", _listing("due")),
    "patient": Command("REF", "A patient's plan and latest results", _patient),
    "history": Command("REF", "A chart of their totals", _history),
    "plan": Command("REF", "See, change, pause or end a plan", _plan),
    "send": Command("REF", "Send an assessment (add “now” to ignore their hours)", _send),
    "message": Command("REF TEXT", "Write to a patient as the care team", _message),
    "ack": Command("NUMBER", "Acknowledge an alert", _acknowledge),
    "note": Command("NUMBER TEXT", "Add a note to an alert", _note),
    "enrol": Command("", "Enrol a patient", enrolling.begin, is_private=True),
    "invite": Command("REF", "A new link, for a new phone", _invite, is_private=True),
    "carer": Command("REF", "A link for a new carer", _carer, is_private=True),
    "administer": Command("REF", "Ask the questions in person", _administer, is_private=True),
}
HELP = "\n".join(
    [
        *(f"/{name} {c.usage}".strip() + f" · {c.purpose}" for name, c in COMMANDS.items()),
        "",
        "To mean a carer, put “carer 1” after REF.",
    ]
)
_PLAN_HELP = """To change it, put any of these after the reference:
phq9,gad7
every 2w
on 2027-03-01, 2027-04-01
visit 2027-03-04 before 3d
until 2027-12-31
Or one of: pause, resume, end"""

"""Staff commands in a chat. They work in the clinician chat, and in a staff member's own."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from bot.alerts.from_dialogue import who
from bot.inbox.staff import enrol_dialogue
from bot.inbox.staff.request import Request
from bot.messenger.updates import Wrote
from bot.staff import alerts, as_text, enrolment, follow_up, planning, views
from bot.wording import say
from flows.errors import ScreenerError
from storage import patients, respondents
from storage.outbox import Message
from storage.respondents import Member

_WORDS_IN_A_REF = 8


@dataclass(frozen=True)
class Command:
    usage: str
    run: Callable[[Request, str], None]
    """It is given the text that follows the command. It refuses by raising `ScreenerError`."""
    is_private: bool = False
    """It shows or takes something that must stay out of the clinician chat."""


def obey(request: Request, wrote: Wrote) -> bool:
    """Carry out a staff command. False if the message is none, as staff may be patients too."""
    source, name = request.source, "enrol" if wrote.command == "enroll" else wrote.command
    if not source.is_private and source.chat != request.tx.clinician_chat:
        return True
    command = COMMANDS.get(name)
    if command is None and source.is_private:
        return enrol_dialogue.hear(request, wrote)
    if wrote.edited:
        return True
    if command is None:
        if name == "help":
            request.answer(HELP)
    elif command.is_private and not source.is_private:
        request.answer(say("refusal.private_only", command=wrote.command))
    elif command.usage and not wrote.text:
        request.answer(f"/{name} {command.usage}\n{say(f'command.{name}')}")
    else:
        try:
            with request.tx.attempt():
                command.run(request, wrote.text)
        except ScreenerError as error:
            request.answer(str(error))
    return True


def _member(request: Request, text: str) -> tuple[Member, str]:
    """The respondent named at the start of `text`, and the rest. A reference may hold spaces."""
    session = request.tx.session
    ends = [word.end() for word in re.finditer(r"\S+", text)][:_WORDS_IN_A_REF]
    end = next((e for e in reversed(ends) if patients.lookup(session, text[:e])), ends[0])
    patient, rest = patients.find(session, text[:end]), text[end:].strip()
    if carer := re.match(r"(?i)carer ([0-9]{1,3})\b", rest):
        return respondents.find(session, patient, int(carer[1])), rest[carer.end() :].strip()
    return respondents.find(session, patient), rest


def _patient(request: Request, text: str) -> None:
    tx, patient = request.tx, patients.find(request.tx.session, text)
    request.answer(as_text.summary(tx, views.summary(tx, request.actor, patient)), patient.id)


def _history(request: Request, text: str) -> None:
    patient = patients.find(request.tx.session, text)
    views.totals(request.tx, request.actor, patient)
    request.answer(Message(say("done.chart", ref=patient.ref), chart=patient.ref), patient.id)


def _plan(request: Request, text: str) -> None:
    member, rest = _member(request, text)
    plan = follow_up.replan(request.tx, request.actor, member, planning.read_change(rest))
    told = as_text.plan(request.tx, member, plan)
    request.answer(told if rest else f"{told}\n\n{say('plan.help')}", member.patient.id)


def _send(request: Request, text: str) -> None:
    member, rest = _member(request, text)
    named = re.sub(r"(?i)(^|\s)now$", "", rest)
    at = follow_up.send_now(request.tx, request.actor, member, named, any_hour=named != rest)
    request.answer(as_text.invited(request.tx, member, at), member.patient.id)


def _message(request: Request, text: str) -> None:
    member, rest = _member(request, text)
    follow_up.message(request.tx, request.actor, member, rest)
    request.answer(say("done.messaged", whom=follow_up.whom(member)), member.patient.id)


def _administer(request: Request, text: str) -> None:
    (_, patient), rest = _member(request, text)
    enrol_dialogue.forget(request.tx, request.source.account)
    follow_up.administer(request.tx, request.actor, request.source.account, patient, rest)


def _invite(request: Request, text: str) -> None:
    member, _ = _member(request, text)
    link = enrolment.reissue(request.tx, request.actor, member)
    request.hand_over(link, f"{who(member.respondent)} ({member.patient.ref})", member.patient.id)


def _carer(request: Request, text: str) -> None:
    (_, patient), rest = _member(request, text)
    link = enrolment.add_carer(request.tx, request.actor, patient, planning.read_change(rest))
    request.hand_over(link, say("who.carer_of", ref=patient.ref), patient.id)


def _acknowledge(request: Request, text: str) -> None:
    alerts.acknowledge(request.tx, request.actor, alert := alerts.find(request.tx, text))
    request.answer(say("done.acknowledged", number=alert.id))


def _note(request: Request, text: str) -> None:
    number, *note = text.split(maxsplit=1)
    alert = alerts.find(request.tx, number)
    alerts.annotate(request.tx, request.actor, alert, "".join(note))
    request.answer(say("done.noted", number=alert.id))


def _listing(name: str) -> Command:
    return Command("", lambda request, _: request.show_list(name))


COMMANDS = {
    **{name: _listing(name) for name in views.LISTS},
    "patient": Command("REF", _patient),
    "history": Command("REF", _history),
    "plan": Command("REF", _plan),
    "send": Command("REF", _send),
    "message": Command("REF TEXT", _message),
    "ack": Command("NUMBER", _acknowledge),
    "note": Command("NUMBER TEXT", _note),
    "enrol": Command("", enrol_dialogue.begin, is_private=True),
    "invite": Command("REF", _invite, is_private=True),
    "carer": Command("REF", _carer, is_private=True),
    "administer": Command("REF", _administer, is_private=True),
}
_LINES = [f"/{n} {c.usage}".strip() + f" · {say(f'command.{n}')}" for n, c in COMMANDS.items()]
HELP = "\n".join([*_LINES, "", say("help.carer")])

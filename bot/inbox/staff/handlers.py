"""Each staff command: it reads its text, calls `bot.staff`, and answers."""

import re

from bot.alerts.from_dialogue import who
from bot.inbox.staff import enrol_dialogue, private_replies
from bot.inbox.staff.request import Request
from bot.staff import (
    access,
    alerts,
    as_text,
    enrolment,
    follow_up,
    measures,
    planning,
    record,
    service_text,
    team,
    views,
)
from bot.wording import refusal, say
from flows.errors import ScreenerError
from flows.hours import next_time
from flows.text.dates import read_date
from storage import patients, respondents
from storage.outbox import Deletion, Message
from storage.respondents import Member

_WORDS_IN_A_REF = 8


class AskFirst(ScreenerError):
    """The command may be a slip. The message is the question to put before it is carried out."""


def _member(request: Request, text: str) -> tuple[Member, str]:
    """The respondent named at the start of `text`, and the rest. A reference may hold spaces."""
    session = request.tx.session
    ends = [word.end() for word in re.finditer(r"\S+", text)][:_WORDS_IN_A_REF]
    end = next((e for e in reversed(ends) if patients.lookup(session, text[:e])), ends[0])
    patient, rest = patients.find(session, text[:end]), text[end:].strip()
    if carer := re.match(r"(?i)carer ([0-9]{1,3})\b", rest):
        return respondents.find(session, patient, int(carer[1])), rest[carer.end() :].strip()
    return respondents.find(session, patient), rest


def show_patient(request: Request, text: str) -> None:
    tx, patient = request.tx, patients.find(request.tx.session, text)
    request.answer(as_text.summary(tx, views.summary(tx, request.actor, patient)), patient.id)


def history(request: Request, text: str) -> None:
    patient = patients.find(request.tx.session, text)
    views.totals(request.tx, request.actor, patient)
    request.answer(Message(say("done.chart", ref=patient.ref), chart=patient.ref), patient.id)


def plan(request: Request, text: str) -> None:
    member, rest = _member(request, text)
    planned = follow_up.replan(request.tx, request.actor, member, _change(request, rest))
    told = as_text.plan(request.tx, member, planned)
    request.answer(told if rest else f"{told}\n\n{say('plan.help')}", member.patient.id)


def send(request: Request, text: str) -> None:
    member, rest = _member(request, text)
    named = re.sub(r"(?i)(^|\s)now$", "", rest)
    at = follow_up.send_now(request.tx, request.actor, member, named, any_hour=named != rest)
    request.answer(as_text.invited(request.tx, member, at), member.patient.id)


def message(request: Request, text: str) -> None:
    member, rest = _member(request, text)
    follow_up.message(request.tx, request.actor, member, rest)
    request.answer(say("done.messaged", whom=follow_up.whom(member)), member.patient.id)


def administer(request: Request, text: str) -> None:
    (_, patient), rest = _member(request, text)
    enrol_dialogue.forget(request.tx, request.source.account)
    follow_up.administer(request.tx, request.actor, request.source.account, patient, rest)


def invite(request: Request, text: str) -> None:
    member, _ = _member(request, text)
    link = enrolment.reissue(request.tx, request.actor, member)
    request.hand_over(link, f"{who(member.respondent)} ({member.patient.ref})", member.patient.id)


def carer(request: Request, text: str) -> None:
    (_, patient), rest = _member(request, text)
    link = enrolment.add_carer(request.tx, request.actor, patient, _change(request, rest))
    request.hand_over(link, say("who.carer_of", ref=patient.ref), patient.id)


def acknowledge(request: Request, text: str) -> None:
    alerts.acknowledge(request.tx, request.actor, alert := alerts.find(request.tx, text))
    request.answer(say("done.acknowledged", number=alert.id))


def note(request: Request, text: str) -> None:
    number, *note = text.split(maxsplit=1)
    alert = alerts.find(request.tx, number)
    alerts.annotate(request.tx, request.actor, alert, "".join(note))
    request.answer(say("done.noted", number=alert.id))


def reopen(request: Request, text: str) -> None:
    alerts.reopen(request.tx, request.actor, alert := alerts.find(request.tx, text))
    request.answer(say("done.reopened", number=alert.id))


def show_list(name: str, request: Request, text: str) -> None:
    chosen, page = views.read_filter(request.tx, name, text, request.source.account)
    request.show_list(name, chosen, page, in_place=False)


def contact(request: Request, text: str) -> None:
    private_replies.send_contact(request, patients.find(request.tx.session, text))
    if not request.source.is_private:
        request.answer(say("done.sent_privately"))


def correct(request: Request, text: str) -> None:
    (_, patient), rest = _member(request, text)
    detail, _, value = rest.partition(" ")
    value = str(request.source.account) if rest.lower() == "clinician me" else value
    record.correct(request.tx, request.actor, patient, {detail.lower(): value})
    request.post(Deletion(request.source.message_id))
    request.answer(say("done.corrected", ref=patient.ref), patient.id)


def discharge(request: Request, text: str) -> None:
    (_, patient), reason = _member(request, text)
    still_open = record.discharge(request.tx, request.actor, patient, reason.lower())
    request.answer(as_text.discharged(patient, still_open), patient.id)


def void(request: Request, text: str) -> None:
    (_, patient), rest = _member(request, text)
    if not (given := re.fullmatch(r"(?is)(\S+)(?:\s+on\s+([0-9]\S+))?\s+(.+)", rest)):
        raise refusal("no_void_reason")
    on = read_date(given[2], request.tx.today) if given[2] else None
    voided = record.void(request.tx, request.actor, patient, given[1], on, given[3])
    request.answer(as_text.voided(request.tx, patient, voided), patient.id)


def on_call(request: Request, text: str) -> None:
    tx = request.tx
    if text:
        if not (given := re.fullmatch(r"(?i)me\s+(?:off|(?:until|till)\s+(\S+))", text)):
            raise refusal("cover")
        until = next_time(given[1], tx.now, tx.settings.clinic.timezone) if given[1] else None
        team.cover(tx, request.actor, request.source.account, until)
    request.answer(service_text.on_call(tx))


def show_measures(request: Request, text: str) -> None:
    tx = request.tx
    days = re.split(r"(?i)(?:^|\s+)to\s+|\s+(?=[0-9]{4}-)", re.sub(r"(?i)^from\s+", "", text))
    first, last, *_ = *days, ""
    start, end = (read_date(day, tx.today) if day else None for day in (first, last))
    found = measures.look_at(tx, request.actor, start, end)
    request.answer(service_text.measured(found))


def _change(request: Request, text: str) -> planning.Change:
    change = planning.read_change(text)
    if (question := planning.doubt(change.every)) and not request.is_confirmed:
        raise AskFirst(question)
    return change


def console(request: Request, _: str) -> None:
    link = access.link(request.tx, request.actor, request.source.account)
    request.answer(say("done.console", link=link))

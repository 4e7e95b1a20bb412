"""Turning a dialogue's events into alerts of the right level, in the right words."""

from dataclasses import replace
from datetime import date

from bot.alerts import escalation, results
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows import locales
from flows.alerts import Level, State
from flows.catalogue import ENGLISH
from flows.dialogue import events
from flows.dialogue.context import FOLLOWED_UP, Role
from flows.dialogue.events import Concern, Words
from flows.instruments.scoring import Result
from flows.text.redaction import redact
from storage import alerts, assessments
from storage.assessments import Status
from storage.respondents import Member
from storage.tables import Alert, Assessment, Respondent

_OUT_OF_TOUCH = (
    *(Concern.MISSED, Concern.UNFINISHED, Concern.BLOCKED),
    *(Concern.STOPPED, Concern.NO_CONSENT, Concern.LOCKED),
)


def who(respondent: Respondent) -> str:
    """How staff are told which respondent is meant, such as "carer 1"."""
    whose = say("who.carer" if respondent.carer else "who.patient", carer=respondent.carer)
    return whose if respondent.role in FOLLOWED_UP else say(f"who.{respondent.role}", whose=whose)


def _sender(member: Member) -> str:
    """Who is meant, with their language unless it is English, and any death."""
    sender = who(member.respondent)
    if member.language != ENGLISH:
        sender = say("who.in_language", who=sender, language=locales.name(member.language))
    return say("who.after_death", who=sender) if member.patient.has_died else sender


def disclosed(tx: Transaction, member: Member, event: events.RiskDisclosed) -> None:
    respondent = member.respondent
    line = say(
        f"disclosure.{event.kind}", who=_sender(member), asked=event.asked, answer=event.answer
    )
    others = [
        say("news.other_role", who=who(role), ref=about.ref)
        for role, about in tx.roles_beside(member)
        if role is not respondent and role.role in FOLLOWED_UP and respondent.role in FOLLOWED_UP
    ]
    if others and not event.asked:
        line = say("news.other_roles", roles=", and ".join(others), line=line)
    if event.words and event.words.attachment:
        line = say("news.attachment", line=line, kind=event.words.attachment.kind)
    is_reply = event.kind in (events.Disclosure.CONFIRMED, events.Disclosure.UNCLEAR_REPLY)
    if is_reply and (unsure := alerts.latest(tx.session, member.patient.id, escalation.UNSURE)):
        words = event.words and _unnamed(tx, member, event.words)
        alerts.write(tx.session, unsure, tx.now, line, words, is_own=_is_own(member))
        escalation.make_urgent(tx, unsure)
    else:
        _report(tx, member, Level.URGENT, escalation.RISK, line, event.words)


def danger_denied(tx: Transaction, member: Member) -> None:
    """Note the No. The alert stays open, and its words have the usual time to be read."""
    if alert := alerts.latest(tx.session, member.patient.id, escalation.UNSURE):
        escalation.record_step(tx, alert, say("news.danger_denied", who=who(member.respondent)))
        if alert.due_at:
            alert.due_at = tx.settings.rules.read_by(alert.raised_at)


def passed_on(tx: Transaction, member: Member, event: events.WordsPassedOn) -> None:
    attachment, sender = event.words.attachment, _sender(member)
    place = say("news.at_question", question=event.at) if event.at else ""
    if attachment:
        line = say("news.sent_attachment", kind=attachment.kind, who=sender, place=place)
    else:
        place = say("news.at_identity") if event.words.is_private else place
        line = say("news.sent_message", who=sender, place=place)
    topic, by = escalation.MESSAGE, None
    if event.is_asked:
        topic, by = escalation.UNSURE, tx.now + tx.settings.escalation.after
        line = say("news.unsure", line=line)
    alert = _report(tx, member, Level.REVIEW, topic, line, event.words)
    escalation.start_reading_clock(tx, alert, by)


def amended(tx: Transaction, member: Member, event: events.RiskAnswerAmended) -> None:
    """Add a note to the risk alert, which neither withdraws it nor pages again."""
    if alert := alerts.latest(tx.session, member.patient.id, escalation.RISK):
        key = "news.second_stage" if event.is_second_stage else "news.amended"
        item, now = event.asked.partition(":")[0], event.now or say("news.skipped")
        escalation.record_step(tx, alert, say(key, item=item, before=event.before, now=now))


def concerned(tx: Transaction, member: Member, event: events.ConcernRaised) -> None:
    patient = member.patient
    about = event.about or say("news.nothing_planned")
    line = say(f"concern.{event.concern}", who=_sender(member), about=about, ref=patient.ref)
    if event.concern in _OUT_OF_TOUCH and patient.risk:
        line = say("news.earlier_risk", line=line)
    topic = Concern.STOPPED if event.concern == Concern.STOP_UNDONE else event.concern
    _report(tx, member, Level.REVIEW, topic, line)


def completed(
    tx: Transaction, member: Member, done: Assessment, replaced: Result | None, *, is_first: bool
) -> None:
    if done.status == Status.VOIDED:
        return
    patient = member.patient
    history = assessments.history(tx.session, patient)
    assessments.sum_up(patient, history)
    record = next(record for record in history if record.assessment is done)
    told = results.describe(record, history, patient.ref, tx.settings)
    if record.result.risk and (alert := alerts.latest(tx.session, patient.id, escalation.RISK)):
        state = "resolved" if alert.state == State.RESOLVED else "open"
        told.lines.insert(1, say(f"news.risk_alert_{state}", number=alert.id))
    if replaced:
        was = results.headline(replaced)
        told.lines.insert(1, say("news.corrected", who=who(member.respondent), headline=was))
    level = Level.REVIEW if told.needs_review else Level.ROUTINE
    line, words = "\n".join(told.lines), _unnamed(tx, member, _typed_answers(record.result))
    topic = f"{escalation.RESULT} for {member.respondent.id}"
    if not is_first and (sitting := alerts.latest(tx.session, patient.id, topic)):
        escalation.add_result(tx, sitting, level, line, words)
    else:
        escalation.raise_alert(tx, patient.id, level, topic, line, words)


def abandoned(tx: Transaction, member: Member, assessment: Assessment, reason: Concern) -> None:
    patient, words = member.patient, None
    line = say("news.abandoned", name=tx.settings.catalogue.name(assessment.instrument))
    if result := assessments.result_of(assessment):
        assessments.sum_up(patient, assessments.history(tx.session, patient))
        counts = {"answered": len(result.items) - result.gaps, "count": len(result.items)}
        line += say("news.partial", **counts, sum=result.at_least, maximum=result.maximum)
        words = _unnamed(tx, member, _typed_answers(result))
    line += say("news.has_risk") if assessment.risk else ""
    if not patient.discharged_at:
        escalation.report(tx, patient.id, Level.REVIEW, reason, line, words)


def _report(
    tx: Transaction, member: Member, level: Level, topic: str, line: str, words: Words | None = None
) -> Alert:
    words = words and _unnamed(tx, member, words)
    return escalation.report(
        tx, member.patient.id, level, topic, line, words, is_own=_is_own(member)
    )


def _is_own(member: Member) -> bool:
    return member.respondent.role in (Role.PATIENT, Role.STAFF)


def _unnamed(tx: Transaction, member: Member, words: Words) -> Words:
    """The words without any name or date of birth, unless they stay out of the clinician chat."""
    text = words.text
    for role, patient in tx.roles_beside(member) if text and not words.is_private else ():
        language = tx.settings.catalogue.language(member.language)
        born, is_other = date.fromisoformat(patient.born), role.role != Role.PATIENT
        text = redact(text, patient.name, born, language, lone_names=is_other)
    return replace(words, text=text)


def _typed_answers(result: Result) -> Words:
    return Words("\n".join(f"{r.title}: {r.text}" for r in result.remarks if r.score is None))

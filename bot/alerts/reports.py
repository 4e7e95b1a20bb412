"""What a dialogue's events mean for the clinic: an alert of the right level, in the right words."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from bot.alerts import lives, results
from bot.work.unit import Work
from flows.alerts import Level, State
from flows.dialogue.context import FOLLOWED_UP, Role
from flows.dialogue.events import (
    Concern,
    ConcernRaised,
    Disclosure,
    RiskAnswerAmended,
    RiskDisclosed,
    Words,
    WordsPassedOn,
)
from flows.instruments.scoring import Result
from flows.text.redaction import redact
from storage import alerts, assessments
from storage.respondents import Member
from storage.tables import Assessment, Respondent

_DISCLOSURES = {
    Disclosure.ANSWER: "Risk answer from {who}\n{asked}\nAnswer: {said}",
    Disclosure.LATE_ANSWER: (
        "Risk answer from {who}, on a question that had closed, so not in the score\n"
        "{asked}\nAnswer: {said}"
    ),
    Disclosure.UNCLEAR_ANSWER: "Possible risk answer from {who}\n{asked}\nThey sent:",
    Disclosure.WORDS: "Possible risk in what {who} sent:",
    Disclosure.HELP: "“I need help now” from {who}",
}
_CONCERNS = {
    Concern.STILL_WAITING: "Still waiting for a staff member to ask {about}: /administer {ref}",
    Concern.STOP_UNDONE: "That was undone by {who}, and follow-up goes on.",
    Concern.RISK_ITEM_DECLINED: "Risk item declined by {who}\n{about}",
    Concern.NOT_UNDERSTOOD: (
        "The {about} understanding check was not passed, so there is no score. "
        "Consider an interview, or a carer's report (GDS-CS)."
    ),
    Concern.STAFF_WANTED: (
        "Asked for a staff member to put the questions. "
        "To do so, send the bot this privately: /administer {ref}"
    ),
    Concern.LOCKED: "The identity check failed five times for {who}. A new link unlocks it.",
    Concern.NO_CONSENT: "Consent was refused by {who}.",
    Concern.MISSED: "Follow-up missed by {who}: {about}.",
    Concern.UNFINISHED: "Left unfinished by {who}: {about}.",
    Concern.BLOCKED: "The bot is blocked by {who}, or their account is gone. Nothing reaches them.",
    Concern.STOPPED: "Follow-up stopped: {who} sent /stop, and has withdrawn.",
}
_OUT_OF_TOUCH = (
    Concern.MISSED,
    Concern.UNFINISHED,
    Concern.BLOCKED,
    Concern.STOPPED,
    Concern.NO_CONSENT,
    Concern.LOCKED,
)


def who(respondent: Respondent) -> str:
    if respondent.role == Role.STAFF:
        return "the patient (in an interview)"
    if respondent.role == Role.LINK_HOLDER:
        whose = f"carer {respondent.carer}" if respondent.carer else "the patient"
        return f"someone with an old link of {whose}'s (identity not checked)"
    return f"carer {respondent.carer}" if respondent.carer else "the patient"


def disclosed(work: Work, member: Member, event: RiskDisclosed, roles: Sequence[Member]) -> None:
    respondent, patient = member
    template = _DISCLOSURES[event.kind]
    line = template.format(who=who(respondent), asked=event.asked, said=event.answer)
    others = [
        f"{who(role)} for {about.ref}"
        for role, about in roles
        if role is not respondent and {role.role, respondent.role} <= {*FOLLOWED_UP}
    ]
    if others and not event.asked:
        line = f"This account is also {', and '.join(others)}. Check whom this is about.\n{line}"
    words = event.words and for_the_clinic(work, member, event.words)
    if words and words.attachment:
        line += f" a {words.attachment.kind}"
    lives.report(work, patient.id, Level.URGENT, lives.RISK, line, words, is_own=_is_own(member))


def passed_on(work: Work, member: Member, event: WordsPassedOn) -> None:
    respondent, patient = member
    words = for_the_clinic(work, member, event.words)
    what = f"A {words.attachment.kind}" if words.attachment else "Message"
    place = "in the identity check" if words.is_private and not words.attachment else ""
    place = f"at {event.at}" if event.at else place
    line = ", ".join(filter(None, [f"{what} from {who(respondent)}", place])) + ":"
    alert = lives.report(
        work, patient.id, Level.REVIEW, lives.MESSAGE, line, words, is_own=_is_own(member)
    )
    lives.start_reading_clock(work, alert)


def amended(work: Work, member: Member, event: RiskAnswerAmended) -> None:
    """A note on the alert, which neither withdraws it nor pages again."""
    if alert := alerts.latest(work.session, member[1].id, lives.RISK):
        item = event.asked.partition(":")[0]
        if event.is_second_stage:
            line = f"{item}, how often: {event.now or 'skipped'}"
        else:
            now = event.now or "skipped"
            line = f"{item} was changed from {event.before} to {now}. The alert stands."
        alerts.write(work.session, alert, work.now, line)
        lives.refresh(work, alert)


def concerned(work: Work, member: Member, event: ConcernRaised) -> None:
    respondent, patient = member
    about = event.about or "nothing was planned"
    line = _CONCERNS[event.concern].format(who=who(respondent), about=about, ref=patient.ref)
    if event.concern in _OUT_OF_TOUCH and patient.risk:
        line += "\nTheir last result carried a risk answer."
    topic = Concern.STOPPED if event.concern == Concern.STOP_UNDONE else event.concern
    lives.report(work, patient.id, Level.REVIEW, topic, line, is_own=_is_own(member))


def completed(work: Work, member: Member, assessment: Assessment, replaced: Result | None) -> None:
    patient = member[1]
    history = assessments.history(work.session, patient)
    assessments.sum_up(patient, history)
    record = next(record for record in history if record.assessment is assessment)
    told = results.describe(record, history, patient.ref, work.settings)
    if record.result.risk and (alert := alerts.latest(work.session, patient.id, lives.RISK)):
        closed = ", now resolved" if alert.state == State.RESOLVED else ""
        told.lines.insert(1, f"⚠️ Risk answer given: see alert #{alert.id}{closed}")
    if replaced:
        told.lines.insert(1, f"Corrected by {who(member[0])}. It was {results.headline(replaced)}")
    level = Level.REVIEW if told.needs_review else Level.ROUTINE
    topic = f"{lives.RESULT} {assessment.id}"
    lives.report(
        work, patient.id, level, topic, "\n".join(told.lines), _typed(work, member, record.result)
    )


def abandoned(
    work: Work, member: Member, assessment: Assessment, result: Result | None, reason: Concern
) -> None:
    patient = member[1]
    line = f"{work.settings.catalogue.name(assessment.instrument)} abandoned, with no total."
    if result:
        assessments.sum_up(patient, assessments.history(work.session, patient))
        answered = len(result.items) - result.gaps
        line += f" {answered} of {len(result.items)} items were answered, and are kept:"
        line += f" at least {result.at_least:g} of {result.maximum:g}."
    if assessment.risk:
        line += " It has a risk answer."
    lives.report(
        work,
        patient.id,
        Level.REVIEW,
        reason,
        line,
        _typed(work, member, result) if result else None,
    )


def for_the_clinic(work: Work, member: Member, words: Words) -> Words:
    """The words without any name or date of birth, unless they stay out of the clinician chat."""
    account, text = member[0].account, words.text
    if words.is_private or not text:
        return words
    for role, patient in work.roles(account) if account else [member]:
        language = work.settings.catalogue.language(patient.language)
        born, is_other = date.fromisoformat(patient.born), role.role != Role.PATIENT
        text = redact(text, patient.name, born, language, lone_names=is_other)
    return replace(words, text=text)


def _is_own(member: Member) -> bool:
    return member[0].role in (Role.PATIENT, Role.STAFF)


def _typed(work: Work, member: Member, result: Result) -> Words:
    typed = (f"{remark.title}: {remark.text}" for remark in result.remarks if remark.score is None)
    return for_the_clinic(work, member, Words("\n".join(typed)))

"""What staff can do for a patient. Each action is audited, or refused with its reason."""

from dataclasses import replace
from datetime import date

from bot.alerts import cards, reports
from bot.staff import planning
from bot.work.dialogues import Host, is_sitting
from bot.work.incoming import Source
from bot.work.unit import Work
from flows.dialogue.context import Role
from flows.dialogue.inputs import Replanned, Requested, Signal, StaffWrote
from flows.dialogue.machine import Stage
from flows.errors import ScreenerError
from flows.plans import Plan
from storage import audit, facts, patients, respondents
from storage.audit import Actor
from storage.imports.table import Faults
from storage.patients import Enrolment
from storage.respondents import Member
from storage.tables import Patient, Respondent

BOT_USERNAME = "bot_username"


def link(work: Work, code: str | None) -> str:
    return f"https://t.me/{facts.recall(work.session, BOT_USERNAME)}?start={code}"


def enrol(work: Work, actor: Actor, enrolment: Enrolment) -> str:
    """The link. Enrolling the same person again gives them the new plan, and a new link."""
    settings = work.settings
    if (patient := patients.lookup(work.session, enrolment.ref)) is None:
        expiry = settings.follow_up.link_expires_after
        (invited,) = patients.enrol(work.session, [enrolment], settings.catalogue, actor, expiry)
        return link(work, invited.code)

    patients.check_same_person(patient, enrolment)
    patient.timezone, patient.language = enrolment.timezone, enrolment.language
    own = settings.catalogue.answered_by(Role.PATIENT, enrolment.plan.instruments)
    member = respondents.find(work.session, patient), patient
    _set_plan(work, actor, member, replace(enrolment.plan, instruments=own))
    if not own and not any(
        r.role == Role.CARER for r in respondents.of_patient(work.session, patient)
    ):
        respondents.add(work.session, patient, Role.CARER, enrolment.plan)
    return reissue(work, actor, (patients.first_invited(work.session, patient), patient))


def enrol_many(
    work: Work, actor: Actor, enrolments: dict[int, Enrolment], faults: Faults
) -> dict[str, str]:
    """Links by reference. Those already enrolled stay as they are, and have none if they joined."""
    expiry = work.settings.follow_up.link_expires_after
    known = patients.known(work.session, list(enrolments.values()))
    new = [enrolment for enrolment in enrolments.values() if enrolment.ref not in known]
    added = patients.enrol(work.session, new, work.settings.catalogue, actor, expiry)
    codes = {enrolment.ref: role.code for enrolment, role in zip(new, added, strict=True)}
    for row, enrolment in enrolments.items():
        if patient := known.get(enrolment.ref):
            try:
                patients.check_same_person(patient, enrolment)
            except ScreenerError as error:
                faults.add(row, error)
            role = patients.first_invited(work.session, patient)
            if role.account is None and not respondents.live_code(role, work.now):
                reissue(work, actor, (role, patient))
            codes[enrolment.ref] = respondents.live_code(role, work.now)
    start = link(work, "")
    return {e.ref: start + code if (code := codes[e.ref]) else "" for e in enrolments.values()}


def add_carer(work: Work, actor: Actor, patient: Patient, change: planning.Change) -> str:
    """The link. A carer follows the patient's schedule unless given their own."""
    catalogue = work.settings.catalogue
    model = respondents.dialogue(patients.first_invited(work.session, patient)).plan
    usual = ",".join(catalogue.answered_by(Role.CARER, catalogue.ids)[:1])
    change = replace(change, instruments=change.instruments or usual)
    plan = planning.changed(work.settings, work.now, model, change, patient.language)
    _check_role(work, Role.CARER, plan.instruments)
    carer = respondents.add(work.session, patient, Role.CARER, plan)
    audit.record(work.session, actor, "added a carer", patient.id)
    expiry = work.settings.follow_up.link_expires_after
    return link(work, respondents.invite(work.session, carer, work.now, expiry))


def reissue(work: Work, actor: Actor, member: Member) -> str:
    audit.record(work.session, actor, "issued a link", member[1].id)
    expiry = work.settings.follow_up.link_expires_after
    return link(work, respondents.invite(work.session, member[0], work.now, expiry))


def correct(
    work: Work, actor: Actor, patient: Patient, name: str | None, born: date | None
) -> None:
    patient.name = name or patient.name
    patient.born = born.isoformat() if born else patient.born
    audit.record(work.session, actor, "corrected details", patient.id)


def replan(work: Work, actor: Actor, member: Member, change: planning.Change) -> str:
    respondent, patient = member
    plan = respondents.dialogue(respondent).plan
    if change == planning.Change():
        audit.record(work.session, actor, "viewed", patient.id, "plan")
    else:
        plan = planning.changed(work.settings, work.now, plan, change, patient.language)
        _check_role(work, Role(respondent.role), plan.instruments)
        if change.action == "end":
            # A pause takes back any invitation that is still open.
            Host(work, member).advance(Replanned(replace(plan, paused=True)))
        _set_plan(work, actor, member, plan)
    return f"{_whom(member)}: {planning.describe(plan, work.settings)}."


def send_now(
    work: Work, actor: Actor, member: Member, instruments: str = "", *, any_hour: bool = False
) -> str:
    respondent, patient = member
    _check_reachable(member)
    if respondent.stage in (Stage.STOPPED, Stage.LOCKED) or is_sitting(respondent):
        state = {
            Stage.STOPPED: "has withdrawn",
            Stage.LOCKED: "is locked out, and needs a new link",
        }
        raise ScreenerError(
            f"{_whom(member)} {state.get(Stage(respondent.stage), 'has an assessment open')}."
        )
    chosen = _instruments(work, member, instruments)
    Host(work, member).advance(Requested(chosen, any_hour))
    audit.record(work.session, actor, "sent an assessment", patient.id)
    if respondent.wake_at and respondent.wake_at > work.now:
        at = cards.when(respondent.wake_at, work.settings.clinic.timezone)
        return f"{_whom(member)} will be invited at {at}, when their hours begin."
    return f"{_whom(member)} is being invited now."


def message(work: Work, actor: Actor, member: Member, text: str) -> str:
    if not text:
        raise ScreenerError("Write your message after the reference.")
    _check_reachable(member)
    Host(work, member).advance(StaffWrote(text))
    audit.record(work.session, actor, "sent a message", member[1].id)
    return f"Sending to {_whom(member)}. The clinician chat is told if it can't be delivered."


def administer(work: Work, source: Source, patient: Patient, instruments: str) -> None:
    """Open an interview in the staff member's own chat."""
    own = respondents.find(work.session, patient)
    plan = Plan(_instruments(work, (own, patient), instruments))
    interviewer = _interviewer(work, patient, source.account)
    host = Host(work, (interviewer, patient))
    host.advance(Replanned(plan))
    host.advance(Signal.JOINED)
    audit.record(work.session, work.actor(source.signature), "began an interview", patient.id)


def _interviewer(work: Work, patient: Patient, account: int) -> Respondent:
    for role, about in work.roles(account):
        if role.role == Role.STAFF and about.id == patient.id:
            return role
    role = respondents.add(work.session, patient, Role.STAFF, Plan())
    role.account = account
    work.forget_roles()
    return role


def _instruments(work: Work, member: Member, text: str) -> tuple[str, ...]:
    respondent, patient = member
    chosen = respondents.dialogue(respondent).plan.instruments
    if text or not chosen:
        chosen = work.settings.catalogue.read_plan(text, patient.language)
    _check_role(work, Role(respondent.role), chosen)
    planning.check_ready(chosen, patient.language, work.settings)
    return chosen


def _set_plan(work: Work, actor: Actor, member: Member, plan: Plan) -> None:
    Host(work, member).advance(Replanned(plan))
    audit.record(work.session, actor, "changed the plan", member[1].id)


def _check_role(work: Work, role: Role, instruments: tuple[str, ...]) -> None:
    fitting = work.settings.catalogue.answered_by(role, instruments)
    if others := [instrument for instrument in instruments if instrument not in fitting]:
        raise ScreenerError(f"{others[0]} is not an instrument for a {role} to answer.")


def _check_reachable(member: Member) -> None:
    if member[0].account is None and not member[0].code_hash:
        raise ScreenerError(
            f"{_whom(member)} is not on Telegram. To mean a carer, give their number."
        )
    if member[0].account is None:
        raise ScreenerError(f"{_whom(member)} has not used their link yet.")
    if member[0].blocked:
        raise ScreenerError(f"{_whom(member)} has blocked the bot, so nothing can reach them.")


def _whom(member: Member) -> str:
    respondent, patient = member
    return f"{patient.ref} ({reports.who(respondent)})" if respondent.carer else patient.ref

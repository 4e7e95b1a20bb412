"""Changing a plan, and sending someone an assessment or a message."""

from dataclasses import replace
from datetime import datetime

from bot.dialogues.runner import DialogueRunner, is_sitting
from bot.staff import planning
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from flows.dialogue.context import Role
from flows.dialogue.inputs import Replanned, Requested, Signal, StaffWrote
from flows.dialogue.state import Stage
from flows.plans import Plan
from storage import audit, respondents, team_messages
from storage.audit import Actor
from storage.respondents import Member
from storage.tables import Patient


def whom(member: Member) -> str:
    """The reference, with the carer's number if it is a carer."""
    respondent, patient = member
    return (
        f"{patient.ref} ({say('who.carer', carer=respondent.carer)})"
        if respondent.carer
        else patient.ref
    )


def replan(tx: Transaction, actor: Actor, member: Member, change: planning.Change) -> Plan:
    """Change the plan and return it. With no change, only look at it."""
    respondent, patient = member
    plan = respondents.dialogue(respondent).plan
    if change == planning.Change():
        audit.record(tx.session, actor, "viewed", patient.id, "plan")
        return plan
    check_in_care(patient)
    plan = planning.changed(tx.settings, tx.now, plan, change, member.language)
    planning.check_role(tx.settings, Role(respondent.role), plan.instruments)
    if change.action == "end":
        # A pause takes back any invitation that is still open.
        DialogueRunner(tx, member).advance(Replanned(replace(plan, paused=True)))
    set_plan(tx, actor, member, plan)
    return plan


def set_plan(tx: Transaction, actor: Actor, member: Member, plan: Plan) -> None:
    DialogueRunner(tx, member).advance(Replanned(plan))
    audit.record(tx.session, actor, "changed the plan", member.patient.id)


def send_now(
    tx: Transaction, actor: Actor, member: Member, instruments: str = "", *, any_hour: bool = False
) -> datetime | None:
    """Invite someone outside their plan. Returns the time, if it must wait for their hours."""
    respondent = member.respondent
    check_in_care(member.patient)
    _check_reachable(member)
    obstacles = {Stage.STOPPED: "withdrawn", Stage.LOCKED: "locked"}
    if respondent.stage in obstacles or is_sitting(respondent):
        raise refusal(obstacles.get(Stage(respondent.stage), "in_a_sitting"), whom=whom(member))
    DialogueRunner(tx, member).advance(Requested(_instruments(tx, member, instruments), any_hour))
    audit.record(tx.session, actor, "sent an assessment", member.patient.id)
    return respondent.wake_at if respondent.wake_at and respondent.wake_at > tx.now else None


def message(tx: Transaction, actor: Actor, member: Member, text: str) -> None:
    if not text:
        raise refusal("no_message")
    _check_reachable(member)
    patient = member.patient
    if patient.has_died and not respondents.dialogue(member.respondent).heard:
        raise refusal("died", ref=patient.ref)
    DialogueRunner(tx, member).advance(StaffWrote(text))
    team_messages.add(tx.session, actor, member, text)
    audit.record(tx.session, actor, "sent a message", member.patient.id)


def administer(tx: Transaction, actor: Actor, account: int, patient: Patient, text: str) -> None:
    """Open an interview in the staff member's own chat, on the instruments that `text` names."""
    check_in_care(patient)
    plan = Plan(_instruments(tx, respondents.find(tx.session, patient), text))
    interviewer = tx.take_role(account, patient, Role.STAFF)
    interviewer.respondent.language = None
    runner = DialogueRunner(tx, interviewer)
    runner.advance(Replanned(plan))
    runner.advance(Signal.JOINED)
    audit.record(tx.session, actor, "began an interview", patient.id)


def check_in_care(patient: Patient) -> None:
    if patient.discharged_at:
        raise refusal("discharged", ref=patient.ref)


def _instruments(tx: Transaction, member: Member, text: str) -> tuple[str, ...]:
    respondent = member.respondent
    chosen = respondents.dialogue(respondent).plan.instruments
    if text or not chosen:
        chosen = tx.settings.catalogue.read_plan(text, member.language)
    planning.check_role(tx.settings, Role(respondent.role), chosen)
    planning.check_ready(chosen, member.language, tx.settings)
    return chosen


def _check_reachable(member: Member) -> None:
    respondent = member.respondent
    if respondent.account is None:
        cause = "link_unused" if respondent.code_hash else "not_on_telegram"
        raise refusal(cause, whom=whom(member))
    if respondent.blocked:
        raise refusal("blocked", whom=whom(member))

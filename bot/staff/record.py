"""Keeping a patient's record true: correcting it, voiding a result, discharging and erasing."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

from bot.alerts import escalation, results
from bot.dialogues.runner import DialogueRunner, is_sitting, zone_of
from bot.staff import details, planning
from bot.transaction.transaction import Transaction
from bot.wording import SECTIONS, refusal, say
from flows.alerts import Level, State
from flows.dialogue.context import FOLLOWED_UP
from flows.dialogue.inputs import Signal
from flows.hours import read_zone
from flows.text.dates import read_date
from storage import alerts, assessments, audit, erasure, outbox, patients, respondents
from storage.assessments import Record, Status
from storage.audit import Actor
from storage.outbox import Envelope, Message, Place, Priority
from storage.respondents import Member
from storage.tables import Patient

CORRECTABLE = ("ref", "name", "dob", "timezone", "language", "phone", "clinician")


def correct(tx: Transaction, actor: Actor, patient: Patient, given: Mapping[str, str]) -> None:
    """Change each of the `CORRECTABLE` details that has text. `none` clears an optional one."""
    changed = [detail for detail in CORRECTABLE if given.get(detail)]
    if not changed:
        raise refusal("no_correction", details=", ".join(CORRECTABLE))
    for detail in changed:
        text = given[detail].strip()
        is_cleared = text.lower() == details.NONE
        match detail:
            case "ref":
                _change_ref(tx, patient, patients.read_ref(text))
            case "name":
                patient.name = patients.read_name(text)
            case "dob":
                patient.born = patients.check_born(read_date(text, tx.today), tx.today).isoformat()
            case "timezone":
                patient.timezone = None if is_cleared else read_zone(text).key
            case "language":
                _change_language(tx, patient, text.lower())
            case "phone":
                zone = zone_of(patient, tx.settings)
                patient.phone = None if is_cleared else details.read_phone(text, zone)
            case "clinician":
                patient.clinician = (
                    None if is_cleared else details.read_clinician(text, tx.settings)
                )
    audit.record(tx.session, actor, "corrected details", patient.id, ", ".join(changed))


def void(
    tx: Transaction,
    actor: Actor,
    patient: Patient,
    instrument: str,
    on: date | None,
    reason: str,
    assessment_id: int = 0,
) -> Record:
    """Take a result, by default the latest, out of baselines, trends and measures."""
    if not reason.strip():
        raise refusal("no_void_reason")
    history = assessments.history(tx.session, patient)
    if instrument not in {record.assessment.instrument for record in history}:
        instrument = tx.settings.catalogue.read_plan(instrument)[0]
    found = [r for r in history if r.is_complete and r.assessment.instrument == instrument]
    found = [record for record in found if on in (None, tx.settings.day(record.at))]
    found = [record for record in found if assessment_id in (0, record.assessment.id)]
    if not found:
        raise refusal("no_result", ref=patient.ref, instrument=instrument)
    voided = found[-1]
    voided.assessment.status, voided.assessment.void_reason = Status.VOIDED, reason.strip()
    assessments.sum_up(patient, [record for record in history if record is not voided])
    for card in alerts.of_patient(tx.session, patient):
        is_result = card.alert.topic.startswith(escalation.RESULT)
        if is_result and any(entry.at == voided.at for entry in card.entries):
            line = say("step.voided", name=actor.name, result=results.headline(voided.result))
            escalation.record_step(tx, card.alert, line)
    audit.record(tx.session, actor, "voided a result", patient.id)
    return voided


def discharge(tx: Transaction, actor: Actor, patient: Patient, reason: str) -> Sequence[int]:
    """End follow-up for a patient and their carers. Returns the urgent alerts that stay open."""
    if reason not in SECTIONS["discharge"]:
        raise refusal("discharge_reason", reasons=", ".join(SECTIONS["discharge"]))
    patient.discharged_at, patient.discharge_reason = tx.now, reason
    everyone = respondents.of_patient(tx.session, patient)
    if patient.has_died:
        accounts = {respondent.account for respondent in everyone if respondent.role in FOLLOWED_UP}
        waiting = [e for e in outbox.waiting(tx.session) if e.patient_id == patient.id]
        outbox.withdraw(tx.session, [e.id for e in waiting if e.respondent_id and e.to in accounts])
    for respondent in everyone:
        respondents.spend_code(tx.session, respondent)
        if respondent.role in FOLLOWED_UP or is_sitting(respondent):
            DialogueRunner(tx, Member(respondent, patient)).advance(Signal.DISCHARGED)
    audit.record(tx.session, actor, "discharged", patient.id)
    return alerts.open_ids(tx.session, Level.URGENT, patient)


def readmit(tx: Transaction, actor: Actor, patient: Patient) -> None:
    patient.discharged_at = patient.discharge_reason = None
    for respondent in respondents.of_patient(tx.session, patient):
        DialogueRunner(tx, Member(respondent, patient)).advance(Signal.READMITTED)
    audit.record(tx.session, actor, "readmitted", patient.id)


def erase(tx: Transaction, actor: Actor, patient: Patient) -> None:
    """Remove a person, and tell the chat of any urgent alert that goes with them."""
    were_open = alerts.open_ids(tx.session, Level.URGENT, patient)
    erasure.erase(tx.session, patient, actor)
    for number in were_open:
        told = Message(say("warning.erased", number=number, name=actor.name))
        tx.post(Envelope(Place.CLINICIAN_CHAT, Priority.URGENT, told))


def _change_ref(tx: Transaction, patient: Patient, ref: str) -> None:
    other = patients.lookup(tx.session, ref)
    if other and other is not patient:
        raise refusal("ref_taken", ref=other.ref)
    # The old reference may be given to someone else, so no alert may go on showing it.
    stale = re.compile(rf"(^|(?<=/administer )){re.escape(patient.ref)}(?= · |$)")
    for card in alerts.of_patient(tx.session, patient):
        for entry in card.entries:
            entry.line = stale.sub(lambda _: ref, entry.line)
        if card.alert.state != State.RESOLVED:
            escalation.record_step(tx, card.alert, say("step.new_ref", ref=ref))
    patient.first_key = patient.first_key or patient.key
    patient.ref, patient.key = ref, patients.ref_key(ref)


def _change_language(tx: Transaction, patient: Patient, code: str) -> None:
    member = respondents.find(tx.session, patient)
    state = respondents.dialogue(member.respondent)
    if state.progress:
        raise refusal("in_a_sitting", whom=patient.ref)
    tx.settings.catalogue.check_language(code)
    planning.check_ready([*state.plan.instruments, *state.queue], code, tx.settings)
    respondents.set_language(tx.session, member, code)

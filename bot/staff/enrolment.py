"""Enrolling patients and carers, and giving them links."""

from collections.abc import Mapping
from dataclasses import replace

from bot.staff import details, follow_up, planning, record
from bot.transaction.transaction import Transaction
from flows.catalogue import ENGLISH
from flows.dialogue.context import Role
from flows.plans import Plan
from storage import audit, facts, patients, respondents
from storage.audit import Actor
from storage.patients import Enrolment
from storage.respondents import Member
from storage.tables import Patient

BOT_USERNAME = "bot_username"


def link(tx: Transaction, code: str | None) -> str:
    return f"https://t.me/{facts.recall(tx.session, BOT_USERNAME)}?start={code}"


def prepared(
    tx: Transaction, person: Enrolment, given: Mapping[str, str], change: planning.Change
) -> Enrolment:
    """`person` with their optional details, and their plan in the language that they will have."""
    person = details.with_options(tx.settings, person, given)
    known = patients.lookup(tx.session, person.ref)
    language = person.language or (known.language if known else ENGLISH)
    return replace(person, plan=planning.changed(tx.settings, tx.now, Plan(), change, language))


def enrol(tx: Transaction, actor: Actor, enrolment: Enrolment) -> str:
    """Enrol a patient and return their link.

    Doing so again replaces their plan and their link, and reverses a discharge.
    """
    settings = tx.settings
    if (patient := patients.lookup(tx.session, enrolment.ref)) is None:
        expiry = settings.follow_up.link_expires_after
        (invited,) = patients.enrol(tx.session, [enrolment], settings.catalogue, actor, expiry)
        return link(tx, invited.code)

    patients.check_same_person(patient, enrolment)
    member = respondents.find(tx.session, patient)
    if enrolment.language not in ("", patient.language):
        respondents.set_language(tx.session, member, enrolment.language)
    update_details(tx, actor, patient, enrolment)
    if patient.discharged_at:
        record.readmit(tx, actor, patient)
    own = settings.catalogue.answered_by(Role.PATIENT, enrolment.plan.instruments)
    follow_up.set_plan(tx, actor, member, replace(enrolment.plan, instruments=own))
    if not own and all(r.role != Role.CARER for r in respondents.of_patient(tx.session, patient)):
        respondents.add(tx.session, patient, Role.CARER, enrolment.plan)
    return reissue(tx, actor, Member(patients.first_invited(tx.session, patient), patient))


def update_details(tx: Transaction, actor: Actor, patient: Patient, given: Enrolment) -> None:
    """Take up any time zone, phone or clinician that comes with a second enrolment."""
    values = {detail: getattr(given, detail) for detail in ("timezone", "phone", "clinician")}
    if new := {
        key: value for key, value in values.items() if value not in (None, getattr(patient, key))
    }:
        patient.sqlmodel_update(new)
        audit.record(tx.session, actor, "corrected details", patient.id, ", ".join(new))


def add_carer(
    tx: Transaction, actor: Actor, patient: Patient, change: planning.Change, language: str = ""
) -> str:
    """Add a carer and return their link. They follow the patient's schedule by default."""
    follow_up.check_in_care(patient)
    catalogue = tx.settings.catalogue
    model = respondents.dialogue(patients.first_invited(tx.session, patient)).plan
    usual = ",".join(catalogue.answered_by(Role.CARER, catalogue.ids)[:1])
    change = replace(change, instruments=change.instruments or usual)
    plan = planning.changed(tx.settings, tx.now, model, change, language or patient.language)
    planning.check_role(tx.settings, Role.CARER, plan.instruments)
    carer = respondents.add(tx.session, patient, Role.CARER, plan)
    carer.language = language or None
    audit.record(tx.session, actor, "added a carer", patient.id)
    expiry = tx.settings.follow_up.link_expires_after
    return link(tx, respondents.invite(tx.session, carer, tx.now, expiry))


def reissue(tx: Transaction, actor: Actor, member: Member) -> str:
    follow_up.check_in_care(member.patient)
    audit.record(tx.session, actor, "issued a link", member.patient.id)
    expiry = tx.settings.follow_up.link_expires_after
    return link(tx, respondents.invite(tx.session, member.respondent, tx.now, expiry))

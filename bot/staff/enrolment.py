"""Enrolling patients and carers, giving them links, and correcting their details."""

from dataclasses import replace
from datetime import date

from bot.staff import follow_up, planning
from bot.transaction.transaction import Transaction
from flows.dialogue.context import Role
from flows.errors import ScreenerError
from storage import audit, facts, patients, respondents
from storage.audit import Actor
from storage.imports.table import Faults
from storage.patients import Enrolment
from storage.respondents import Member
from storage.tables import Patient

BOT_USERNAME = "bot_username"


def link(tx: Transaction, code: str | None) -> str:
    return f"https://t.me/{facts.recall(tx.session, BOT_USERNAME)}?start={code}"


def enrol(tx: Transaction, actor: Actor, enrolment: Enrolment) -> str:
    """Enrol a patient and return their link. Doing so again replaces their plan and link."""
    settings = tx.settings
    if (patient := patients.lookup(tx.session, enrolment.ref)) is None:
        expiry = settings.follow_up.link_expires_after
        (invited,) = patients.enrol(tx.session, [enrolment], settings.catalogue, actor, expiry)
        return link(tx, invited.code)

    patients.check_same_person(patient, enrolment)
    patient.timezone, patient.language = enrolment.timezone, enrolment.language
    own = settings.catalogue.answered_by(Role.PATIENT, enrolment.plan.instruments)
    member = respondents.find(tx.session, patient)
    follow_up.set_plan(tx, actor, member, replace(enrolment.plan, instruments=own))
    if not own and not any(
        r.role == Role.CARER for r in respondents.of_patient(tx.session, patient)
    ):
        respondents.add(tx.session, patient, Role.CARER, enrolment.plan)
    return reissue(tx, actor, Member(patients.first_invited(tx.session, patient), patient))


def enrol_many(
    tx: Transaction, actor: Actor, enrolments: dict[int, Enrolment], faults: Faults
) -> dict[str, str]:
    """Enrol those who are new, and return links by reference. Whoever has joined has none."""
    expiry = tx.settings.follow_up.link_expires_after
    known = patients.known(tx.session, list(enrolments.values()))
    new = [enrolment for enrolment in enrolments.values() if enrolment.ref not in known]
    added = patients.enrol(tx.session, new, tx.settings.catalogue, actor, expiry)
    codes = {enrolment.ref: role.code for enrolment, role in zip(new, added, strict=True)}
    for row, enrolment in enrolments.items():
        if patient := known.get(enrolment.ref):
            try:
                patients.check_same_person(patient, enrolment)
            except ScreenerError as error:
                faults.add(row, error)
            role = patients.first_invited(tx.session, patient)
            if role.account is None and not respondents.live_code(role, tx.now):
                reissue(tx, actor, Member(role, patient))
            codes[enrolment.ref] = respondents.live_code(role, tx.now)
    start = link(tx, "")
    return {e.ref: start + code if (code := codes[e.ref]) else "" for e in enrolments.values()}


def add_carer(tx: Transaction, actor: Actor, patient: Patient, change: planning.Change) -> str:
    """Add a carer and return their link. They follow the patient's schedule by default."""
    catalogue = tx.settings.catalogue
    model = respondents.dialogue(patients.first_invited(tx.session, patient)).plan
    usual = ",".join(catalogue.answered_by(Role.CARER, catalogue.ids)[:1])
    change = replace(change, instruments=change.instruments or usual)
    plan = planning.changed(tx.settings, tx.now, model, change, patient.language)
    planning.check_role(tx.settings, Role.CARER, plan.instruments)
    carer = respondents.add(tx.session, patient, Role.CARER, plan)
    audit.record(tx.session, actor, "added a carer", patient.id)
    expiry = tx.settings.follow_up.link_expires_after
    return link(tx, respondents.invite(tx.session, carer, tx.now, expiry))


def reissue(tx: Transaction, actor: Actor, member: Member) -> str:
    audit.record(tx.session, actor, "issued a link", member.patient.id)
    expiry = tx.settings.follow_up.link_expires_after
    return link(tx, respondents.invite(tx.session, member.respondent, tx.now, expiry))


def correct(
    tx: Transaction, actor: Actor, patient: Patient, name: str | None, born: date | None
) -> None:
    patient.name = name or patient.name
    patient.born = born.isoformat() if born else patient.born
    audit.record(tx.session, actor, "corrected details", patient.id)

"""Enrolling and finding patients."""

import unicodedata
from dataclasses import dataclass, replace
from datetime import date, timedelta

from sqlmodel import Session, select

from flows.catalogue import ENGLISH, Catalogue
from flows.dialogue.context import Role
from flows.errors import ScreenerError
from flows.plans import Plan
from flows.text.words import words
from storage import audit, respondents
from storage.audit import Actor
from storage.tables import Patient, Respondent

_LONGEST_REF, _LONGEST_NAME = 64, 120


@dataclass(frozen=True)
class Enrolment:
    ref: str
    name: str
    born: date
    plan: Plan
    timezone: str | None = None
    language: str = ENGLISH


def read_ref(text: str) -> str:
    return _line(text, "reference", _LONGEST_REF)


def read_name(text: str) -> str:
    name = _line(text, "name", _LONGEST_NAME)
    if not any(character.isalpha() for character in name):
        raise ScreenerError("The name has no letters in it.")
    return name


def ref_key(ref: str) -> str:
    return unicodedata.normalize("NFC", " ".join(ref.split()).casefold())


def lookup(session: Session, ref: str) -> Patient | None:
    if not ref_key(ref).isprintable():
        return None
    return session.exec(select(Patient).where(Patient.key == ref_key(ref))).first()


def find(session: Session, ref: str) -> Patient:
    if patient := lookup(session, ref):
        return patient
    raise ScreenerError(f"No patient has the reference {ref}.")


def already_enrolled(session: Session, enrolment: Enrolment) -> Patient | None:
    """The same person under the same reference. Someone else under it is an error."""
    patient = lookup(session, enrolment.ref)
    if patient and (
        sorted(words(patient.name)) != sorted(words(enrolment.name))
        or patient.born != enrolment.born.isoformat()
    ):
        raise ScreenerError(
            f"{patient.ref} is already enrolled with another name or date of birth. "
            "If that record is wrong, mend it with `screener correct`."
        )
    return patient


def enrol(
    session: Session, enrolment: Enrolment, catalogue: Catalogue, actor: Actor, valid_for: timedelta
) -> Respondent:
    """Add a patient, and return whoever is invited: a carer, if the plan has only carers' reports."""
    patient = Patient(
        ref=enrolment.ref,
        key=ref_key(enrolment.ref),
        name=enrolment.name,
        born=enrolment.born.isoformat(),
        timezone=enrolment.timezone,
        language=enrolment.language,
        enrolled_at=actor.now,
    )
    session.add(patient)
    session.flush()
    own = catalogue.answered_by(Role.PATIENT, enrolment.plan.instruments)
    invited = respondents.add(
        session, patient, Role.PATIENT, replace(enrolment.plan, instruments=own)
    )
    if not own:
        invited = respondents.add(session, patient, Role.CARER, enrolment.plan)
    respondents.invite(invited, actor.now, valid_for)
    audit.record(session, actor, "enrolled", patient.id)
    return invited


def first_invited(session: Session, patient: Patient) -> Respondent:
    """The patient, or their first carer if they answer nothing themselves."""
    everyone = [r for r in respondents.of_patient(session, patient) if r.role != Role.STAFF]
    return next((r for r in everyone if respondents.dialogue(r).plan.instruments), everyone[0])


def _line(text: str, what: str, longest: int) -> str:
    line = " ".join(text.split())
    if not line:
        raise ScreenerError(f"The {what} is empty.")
    if len(line) > longest:
        raise ScreenerError(f"The {what} is longer than {longest} characters.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in line):
        raise ScreenerError(f"The {what} holds a control character, or is not valid text.")
    return line

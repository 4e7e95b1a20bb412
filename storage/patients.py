"""Enrolling and finding patients."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from sqlmodel import Session, col, select

from flows.catalogue import ENGLISH, Catalogue
from flows.dialogue.context import FOLLOWED_UP, Role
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
    language: str = ""
    phone: str | None = None
    clinician: int | None = None
    """These four, if they are empty, leave what is already known as it is."""


def read_ref(text: str) -> str:
    return _line(text, "reference", _LONGEST_REF)


def read_name(text: str) -> str:
    name = _line(text, "name", _LONGEST_NAME)
    if not any(character.isalpha() for character in name):
        raise ScreenerError("The name has no letters in it.")
    return name


def check_born(born: date, today: date) -> date:
    if born > today:
        raise ScreenerError(f"The date of birth, {born}, is in the future.")
    return born


def ref_key(ref: str) -> str:
    return unicodedata.normalize("NFC", " ".join(ref.split()).casefold())


def lookup(session: Session, ref: str) -> Patient | None:
    if _is_unstorable(ref_key(ref)):
        return None
    return session.exec(select(Patient).where(Patient.key == ref_key(ref))).first()


def find(session: Session, ref: str) -> Patient:
    if patient := lookup(session, ref):
        return patient
    raise ScreenerError(f"No patient has the reference {ref}.")


def among(session: Session, ids: Sequence[int]) -> dict[int, Patient]:
    return {p.id: p for p in session.exec(select(Patient).where(col(Patient.id).in_(ids)))}


def known(session: Session, enrolments: Sequence[Enrolment]) -> dict[str, Patient]:
    """Those whose references are taken, by the reference as it was given."""
    refs = {ref_key(enrolment.ref): enrolment.ref for enrolment in enrolments}
    query = select(Patient).where(col(Patient.key).in_(refs))
    return {refs[patient.key]: patient for patient in session.exec(query)}


def dead_among(session: Session, enrolments: Sequence[Enrolment]) -> list[str]:
    """The references of those who are recorded as having died."""
    keys = {ref_key(enrolment.ref) for enrolment in enrolments}
    discharged = session.exec(select(Patient).where(col(Patient.discharged_at).is_not(None)))
    return [patient.ref for patient in discharged if patient.key in keys and patient.has_died]


def namesakes(session: Session, enrolments: Sequence[Enrolment]) -> list[tuple[str, str]]:
    """Each reference whose name and date of birth another reference has too, with that other."""
    days = {enrolment.born.isoformat() for enrolment in enrolments}
    stored = session.exec(select(Patient.ref, Patient.name, Patient.born))
    firsts = {(born, *sorted(words(name))): ref for ref, name, born in stored if born in days}
    pairs = [
        (e.ref, firsts.setdefault((e.born.isoformat(), *sorted(words(e.name))), e.ref))
        for e in enrolments
    ]
    return [(ref, other) for ref, other in pairs if ref_key(ref) != ref_key(other)]


def check_same_person(patient: Patient, enrolment: Enrolment) -> None:
    if (
        sorted(words(patient.name)) != sorted(words(enrolment.name))
        or patient.born != enrolment.born.isoformat()
    ):
        raise ScreenerError(
            f"{patient.ref} is already enrolled with another name or date of birth. "
            "If that record is wrong, mend it with `screener correct`."
        )


def enrol(
    session: Session,
    enrolments: Sequence[Enrolment],
    catalogue: Catalogue,
    actor: Actor,
    valid_for: timedelta,
) -> list[Respondent]:
    """Add patients, and return who is invited for each: a carer, if only carers are to report."""
    added = [
        Patient(
            ref=enrolment.ref,
            key=ref_key(enrolment.ref),
            name=enrolment.name,
            born=enrolment.born.isoformat(),
            timezone=enrolment.timezone,
            language=enrolment.language or ENGLISH,
            phone=enrolment.phone,
            clinician=enrolment.clinician,
            enrolled_at=actor.now,
        )
        for enrolment in enrolments
    ]
    session.add_all(added)
    session.flush()
    invited = []
    for patient, enrolment in zip(added, enrolments, strict=True):
        own = catalogue.answered_by(Role.PATIENT, enrolment.plan.instruments)
        plan = replace(enrolment.plan, instruments=own)
        respondent = respondents.add(session, patient, Role.PATIENT, plan)
        if not own:
            respondent = respondents.add(session, patient, Role.CARER, enrolment.plan)
        respondents.invite(session, respondent, actor.now, valid_for)
        audit.record(session, actor, "enrolled", patient.id)
        invited.append(respondent)
    return invited


def first_invited(session: Session, patient: Patient) -> Respondent:
    """The patient, or their first carer if they answer nothing themselves."""
    everyone = [r for r in respondents.of_patient(session, patient) if r.role in FOLLOWED_UP]
    return next((r for r in everyone if respondents.dialogue(r).plan.instruments), everyone[0])


def _line(text: str, what: str, longest: int) -> str:
    line = " ".join(text.split())
    if not line:
        raise ScreenerError(f"The {what} is empty.")
    if len(line) > longest:
        raise ScreenerError(f"The {what} is longer than {longest} characters.")
    if _is_unstorable(line):
        raise ScreenerError(f"The {what} holds a control character, or is not valid text.")
    return line


def _is_unstorable(text: str) -> bool:
    return any(unicodedata.category(character) in ("Cc", "Cs") for character in text)

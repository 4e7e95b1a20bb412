"""Taking records out, in any of the formats."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TextIO

from sqlmodel import Session

from bot.settings import Settings
from bot.wording import refusal
from storage import assessments, audit, patients
from storage.audit import Actor
from storage.exports import alert_log, fhir, own_copy, redcap, spreadsheet


class Format(StrEnum):
    CSV = "csv"
    REDCAP = "redcap"
    REDCAP_DICTIONARY = "redcap-dictionary"
    FHIR = "fhir"
    OWN_COPY = "own-copy"
    ALERTS = "alerts"


@dataclass(frozen=True)
class Request:
    form: Format
    ref: str = ""
    names: bool = False


def audit_it(session: Session, actor: Actor, asked: Request) -> None:
    """Record the export. This is apart from `write`, which is slow and needs no write lock."""
    if asked.form == Format.OWN_COPY and not asked.ref:
        raise refusal("whose_copy")
    if asked.form != Format.REDCAP_DICTIONARY:
        patient_id = patients.find(session, asked.ref).id if asked.ref else None
        detail = f"{asked.form}, with names" if asked.names else asked.form
        audit.record(session, actor, "exported", patient_id, detail)


def write(out: TextIO, session: Session, settings: Settings, asked: Request) -> None:
    catalogue, zone = settings.catalogue, settings.clinic.timezone
    patient = patients.find(session, asked.ref) if asked.ref else None
    records = assessments.everything(session, catalogue, patient)
    match asked.form:
        case Format.REDCAP_DICTIONARY:
            redcap.write_dictionary(out, catalogue)
        case Format.OWN_COPY if patient:
            own_copy.write(out, session, patient, catalogue, zone)
        case Format.ALERTS:
            alert_log.write(out, session, patient, zone)
        case Format.CSV:
            spreadsheet.write(out, records, catalogue, zone, asked.names)
        case Format.REDCAP:
            redcap.write(out, records, catalogue, zone, asked.names)
        case Format.FHIR:
            fhir.write(out, records, catalogue, zone, asked.names)

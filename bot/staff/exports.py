"""Taking records out, in any of the formats."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import TextIO

from sqlmodel import Session

from bot.settings import Settings
from bot.wording import refusal
from storage import assessments, audit, patients
from storage.audit import Actor
from storage.exports import alert_log, own_copy, redcap, spreadsheet
from storage.exports.bundles import Bundler


class Format(StrEnum):
    CSV = "csv"
    REDCAP = "redcap"
    REDCAP_DICTIONARY = "redcap-dictionary"
    FHIR = "fhir"
    FHIR_NDJSON = "fhir-ndjson"
    OWN_COPY = "own-copy"
    ALERTS = "alerts"


@dataclass(frozen=True)
class Request:
    form: Format
    ref: str = ""
    names: bool = False
    since: datetime | None = None


def audit_it(session: Session, actor: Actor, asked: Request) -> None:
    """Record the export. This is apart from `write`, which is slow and needs no write lock."""
    if asked.form == Format.OWN_COPY and not asked.ref:
        raise refusal("whose_copy")
    if asked.since and asked.form not in (Format.CSV, Format.FHIR, Format.FHIR_NDJSON):
        raise refusal("no_since")
    if asked.form != Format.REDCAP_DICTIONARY:
        patient_id = patients.find(session, asked.ref).id if asked.ref else None
        detail = f"{asked.form}, with names" if asked.names else asked.form
        audit.record(session, actor, "exported", patient_id, detail)


def write(out: TextIO, session: Session, settings: Settings, asked: Request) -> None:
    catalogue, zone = settings.catalogue, settings.clinic.timezone
    patient = patients.find(session, asked.ref) if asked.ref else None
    records = assessments.everything(session, catalogue, patient)
    if asked.since:
        records = assessments.changed_since(session, records, asked.since)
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
            bundler(settings, names=asked.names).write_whole(out, records)
        case Format.FHIR_NDJSON:
            bundler(settings, names=asked.names).write_lines(out, records)


def bundler(settings: Settings, *, names: bool) -> Bundler:
    system = settings.fhir.identifier_system
    return Bundler(settings.catalogue, settings.clinic.timezone, system, names)

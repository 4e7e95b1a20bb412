"""A patient's own copy of their data. A carer's answers are the carer's, and are left out."""

import json
from dataclasses import asdict
from typing import TextIO
from zoneinfo import ZoneInfo

from sqlmodel import Session

from flows.catalogue import Catalogue
from storage import alerts, assessments, audit, respondents, team_messages
from storage.assessments import Record
from storage.exports.spreadsheet import stamp
from storage.tables import Patient


def write(
    out: TextIO, session: Session, patient: Patient, catalogue: Catalogue, zone: ZoneInfo
) -> None:
    own = respondents.find(session, patient).respondent
    plan = respondents.dialogue(own).plan
    records = [record for _, record in assessments.everything(session, catalogue, patient)]
    copy = {
        "reference": patient.ref,
        "name": patient.name,
        "date_of_birth": patient.born,
        "phone": patient.phone,
        "timezone": patient.timezone or zone.key,
        "language": patient.language,
        "enrolled_at": stamp(patient.enrolled_at, zone),
        "telegram_account": own.account,
        "plan": asdict(plan),
        "assessments": [
            _assessment(session, record, catalogue, zone)
            for record in records
            if not record.assessment.carer
        ],
        "told_to_the_clinic": [
            {"at": stamp(entry.at, zone), "what": entry.line, "your_words": entry.words}
            for entry in alerts.own_entries(session, patient)
        ],
        "from_the_care_team": [
            {"at": stamp(sent.at, zone), "words": sent.words}
            for sent in team_messages.of_patient(session, patient)
            if not sent.carer
        ],
        "who_did_what": [
            {"at": stamp(entry.at, zone), "who": entry.actor, "did": entry.action}
            for entry, _ in audit.trail(session, patient)
        ],
    }
    json.dump(copy, out, indent=2, ensure_ascii=False, default=str)
    out.write("\n")


def _assessment(
    session: Session, record: Record, catalogue: Catalogue, zone: ZoneInfo
) -> dict[str, object]:
    assessment = record.assessment
    questionnaire = assessments.as_used(catalogue, assessment)
    answers = []
    for answer in assessments.answers(session, assessment):
        question = questionnaire.questions.get(answer.question) if questionnaire else None
        choice = question.choice(answer.value) if question else None
        answers.append(
            {
                "at": stamp(answer.given_at, zone),
                "question": question.text if question else answer.question,
                "answer": choice.label if choice else answer.value or None,
            }
        )
    return {
        "instrument": record.result.name,
        "status": assessment.status,
        "mode": assessment.mode,
        "started_at": stamp(assessment.started_at, zone),
        "total": record.result.total,
        "severity": record.result.severity,
        "answers": answers,
    }

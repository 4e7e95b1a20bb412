"""Filling new columns from encrypted ones. A migration can't, since it runs without the key."""

import re

from sqlmodel import Session, col, select

from storage import assessments
from storage.tables import Alert, AlertEntry, Patient

_STEP = re.compile(r"Acknowledged by (?P<by>.*)|Resolved by .*: (?P<outcome>[a-z ]+)")
_ANY_STEP = re.compile(r"(Acknowledged|Resolved|Note) by |Raised again|.* them\. Still open$")
_OUTCOMES = {"reached the patient": "reached", "false alarm": "false_alarm"}


def fill(session: Session) -> None:
    for patient in session.exec(select(Patient).where(col(Patient.trend).is_(None))).all():
        assessments.sum_up(patient, assessments.history(session, patient))
    for entry in session.exec(select(AlertEntry).where(~col(AlertEntry.is_step))):
        entry.is_step = bool(_ANY_STEP.match(entry.line))
    unfilled = select(Alert, AlertEntry).join(AlertEntry).order_by(col(AlertEntry.id))
    unfilled = unfilled.where(col(Alert.acknowledged_at).is_(None), Alert.owner != "")
    for alert, entry in session.exec(unfilled).all():
        step = _STEP.fullmatch(entry.line)
        if step and step["outcome"]:
            alert.resolved_at = entry.at
            alert.outcome = _OUTCOMES.get(step["outcome"], step["outcome"])
        elif step and alert.acknowledged_at is None:
            alert.acknowledged_at, alert.acknowledged_by = entry.at, step["by"]

"""One patient's story in order: results, messages, alerts and notes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from bot.alerts import results
from bot.alerts.escalation import RESULT
from bot.staff.views import Summary
from bot.transaction.transaction import Transaction
from bot.wording import dotted, say
from storage import audit, team_messages
from storage.tables import Alert

_MILESTONES = (
    *("enrolled", "changed the plan", "sent an assessment", "added a carer", "discharged"),
    *("readmitted", "consent given", "consent refused or withdrawn", "corrected details"),
)


@dataclass(frozen=True)
class Event:
    at: datetime
    kind: Literal["result", "alert", "message", "record"]
    text: str
    """Its first line is its heading."""
    words: str = ""
    alert: Alert | None = None
    """The alert that it belongs to, where the rest can be read."""


def events(tx: Transaction, shown: Summary) -> list[Event]:
    """Newest first."""
    return sorted(_events(tx, shown), key=lambda event: event.at)[::-1]


def _events(tx: Transaction, shown: Summary) -> Iterator[Event]:
    patient = shown.patient
    for entry, _ in audit.trail(tx.session, patient, _MILESTONES):
        yield Event(entry.at, "record", dotted(entry.action.capitalize(), entry.actor))
    for record in shown.history:
        told = results.describe(record, shown.history, patient.ref, tx.settings).lines[1:]
        risk = record.result.risk and say("result.risk")
        lines = [dotted(results.headline(record.result), risk), *told]
        yield Event(record.at, "result", "\n".join(lines))
    for record in shown.voided:
        headline = say("summary.voided", result=results.headline(record.result), reason="")
        yield Event(
            record.at, "record", headline.rstrip("\n> "), record.assessment.void_reason or ""
        )
    for card in reversed(shown.alerts):
        for said in card.entries:
            # A result's own lines are already there.
            if not (card.alert.topic.startswith(RESULT) and "\n" in said.line):
                words = "" if said.is_private else said.words
                yield Event(said.at, "alert", said.line, words, card.alert)
    for sent in team_messages.of_patient(tx.session, patient):
        whom = say("who.carer" if sent.carer else "who.patient", carer=sent.carer)
        yield Event(sent.at, "message", say("step.wrote", name=sent.author, who=whom), sent.words)

"""Alerts, what they say, and the messages that show them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import TypeAdapter
from sqlalchemy import literal_column
from sqlmodel import Session, col, delete, func, insert, or_, select

from flows.alerts import Level, Life, State
from flows.dialogue.events import Words
from flows.dialogue.inputs import Attachment
from storage.tables import Alert, AlertCopy, AlertEntry, Patient

# Written out, so that both databases see that their partial index applies.
IS_OPEN = col(Alert.state) != literal_column("'resolved'")
_ATTACHMENT = TypeAdapter(Attachment)


@dataclass(frozen=True)
class Card:
    """An alert with all that is needed to show it."""

    alert: Alert
    ref: str
    entries: Sequence[AlertEntry]

    @property
    def reason(self) -> str:
        """Why it was raised, on one line."""
        lines = [entry.line.splitlines() for entry in self.entries]
        if self.alert.topic.startswith("result"):
            headlines = (text[0].partition(" · ")[2] for text in lines if len(text) > 1)
            return "; ".join(dict.fromkeys(headlines))
        # A risk item is known by its number, and its whole wording would fill the line.
        return " · ".join(
            re.sub(r"( item \d+): .*|:$", r"\1", line) for line in lines[0] if line != "They sent:"
        )

    @property
    def news_count(self) -> int:
        """How many of its entries are news. A button that closes it carries this number."""
        return sum(not entry.is_step for entry in self.entries)

    @property
    def public_words(self) -> str:
        """The first words on it that may be shown in the clinician chat."""
        first = self.entries[0]
        return "" if first.is_private else " ".join(first.words.split())


def life(alert: Alert) -> Life:
    return Life(Level(alert.level), State(alert.state), alert.rung, alert.due_at)


def set_life(alert: Alert, new: Life) -> None:
    alert.state, alert.rung, alert.due_at = new.state, new.rung, new.due_at


def add(session: Session, patient_id: int | None, topic: str, new: Life, now: datetime) -> Alert:
    alert = Alert(
        patient_id=patient_id, level=new.level, topic=topic, state="", raised_at=now, paged_at=now
    )
    set_life(alert, new)
    session.add(alert)
    session.flush()
    return alert


def write(
    session: Session,
    alert: Alert,
    now: datetime,
    line: str,
    words: Words | None = None,
    *,
    is_own: bool = False,
    is_step: bool = False,
) -> None:
    entry = AlertEntry(alert_id=alert.id, at=now, line=line, is_own=is_own, is_step=is_step)
    if words:
        entry.words, entry.is_private = words.text, words.is_private
        if words.attachment:
            entry.attachment = _ATTACHMENT.dump_json(words.attachment).decode()
    session.add(entry)


def attachment(entry: AlertEntry) -> Attachment | None:
    return _ATTACHMENT.validate_json(entry.attachment) if entry.attachment else None


def private_entries(session: Session, alert: Alert) -> Sequence[AlertEntry]:
    query = select(AlertEntry).where(AlertEntry.alert_id == alert.id, AlertEntry.is_private)
    return session.exec(query.order_by(col(AlertEntry.id))).all()


def latest(session: Session, patient_id: int | None, topic: str) -> Alert | None:
    query = select(Alert).where(Alert.patient_id == patient_id, Alert.topic == topic)
    return session.exec(query.order_by(col(Alert.id).desc()).limit(1)).first()


def open_ids(session: Session, level: Level, patient: Patient | None = None) -> Sequence[int]:
    query = select(Alert.id).where(IS_OPEN, Alert.level == level).order_by(col(Alert.id))
    return session.exec(query.where(Alert.patient_id == patient.id) if patient else query).all()


def matching(
    session: Session, only: str = "", patient_id: int = 0, clinician: int = 0
) -> Sequence[int]:
    """The ids of open alerts, urgent ones first, and the longest wait first within each level.

    `only` may be a level, or else "resolved" or "all", which give the newest first.
    """
    query = select(Alert.id).where(Alert.level != Level.ROUTINE)
    if patient_id:
        query = query.where(Alert.patient_id == patient_id)
    if clinician:
        query = query.join(Patient).where(Patient.clinician == clinician)
    if only in ("resolved", "all"):
        query = query.where(~IS_OPEN) if only == "resolved" else query
        return session.exec(query.order_by(col(Alert.id).desc())).all()
    query = query.where(IS_OPEN, Alert.level == only) if only else query.where(IS_OPEN)
    return session.exec(query.order_by(col(Alert.level).desc(), col(Alert.id))).all()


def count_open(session: Session) -> dict[Level, int]:
    query = select(Alert.level, func.count()).where(IS_OPEN).group_by(col(Alert.level))
    counts = dict(session.exec(query).all())
    return {level: counts.get(level, 0) for level in (Level.URGENT, Level.REVIEW)}


def due(session: Session, now: datetime) -> Sequence[Alert]:
    return session.exec(
        select(Alert).where(or_(col(Alert.due_at) <= now, col(Alert.divert_at) <= now))
    ).all()


def cards(session: Session, ids: Sequence[int]) -> list[Card]:
    """The alerts in the order of `ids`, without any that have been erased."""
    entries = defaultdict(list)
    query = select(AlertEntry).where(col(AlertEntry.alert_id).in_(ids)).order_by(col(AlertEntry.id))
    for entry in session.exec(query):
        entries[entry.alert_id].append(entry)
    rows = session.exec(select(Alert, Patient.ref).outerjoin(Patient).where(col(Alert.id).in_(ids)))
    found = {alert.id: Card(alert, ref or "", entries[alert.id]) for alert, ref in rows}
    return [found[id_] for id_ in dict.fromkeys(ids) if id_ in found]


def of_patient(session: Session, patient: Patient) -> list[Card]:
    """Every alert about a patient, routine results too, oldest first."""
    query = select(Alert.id).where(Alert.patient_id == patient.id).order_by(col(Alert.id))
    return cards(session, session.exec(query).all())


def own_entries(session: Session, patient: Patient) -> Sequence[AlertEntry]:
    query = select(AlertEntry).join(Alert).where(Alert.patient_id == patient.id, AlertEntry.is_own)
    return session.exec(query.order_by(col(AlertEntry.id))).all()


def copies(session: Session, alert: Alert) -> Sequence[AlertCopy]:
    return session.exec(select(AlertCopy).where(AlertCopy.alert_id == alert.id)).all()


def shown_in(session: Session, chat: int, message_id: int) -> Sequence[int]:
    query = select(AlertCopy.alert_id).where(
        AlertCopy.chat == chat, AlertCopy.message_id == message_id
    )
    return session.exec(query.order_by(col(AlertCopy.id))).all()


def add_copy(session: Session, ids: Sequence[int], chat: int, message_id: int) -> None:
    if ids:
        rows = [{"alert_id": id_, "chat": chat, "message_id": message_id} for id_ in ids]
        session.connection().execute(insert(AlertCopy), rows)


def drop_copy(session: Session, chat: int, message_id: int) -> Sequence[int]:
    """Forget a message, and return the alerts that it showed."""
    ids = shown_in(session, chat, message_id)
    session.exec(delete(AlertCopy).filter_by(chat=chat, message_id=message_id))
    return ids


def drop_open_copies(session: Session, chat: int) -> Sequence[int]:
    """Forget the open alerts' copies in a chat, and return those alerts."""
    query = select(Alert.id).join(AlertCopy).where(AlertCopy.chat == chat, IS_OPEN)
    ids = session.exec(query.distinct().order_by(col(Alert.id))).all()
    session.exec(delete(AlertCopy).filter_by(chat=chat).where(col(AlertCopy.alert_id).in_(ids)))
    return ids

"""The people who answer about a patient: their links, their accounts and their dialogues."""

import hashlib
import secrets
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, bindparam
from sqlmodel import Session, col, select

from flows.dialogue.context import FOLLOWED_UP, Role
from flows.dialogue.state import RESTING, Dialogue, Stage
from flows.errors import ScreenerError
from flows.plans import Plan
from storage.tables import Patient, Respondent, SpentLink


class Member(NamedTuple):
    """A respondent, with the patient whom they answer about."""

    respondent: Respondent
    patient: Patient

    @property
    def language(self) -> str:
        return self.respondent.language or self.patient.language


_DIALOGUE = TypeAdapter(Dialogue)
_MEMBERS = select(Respondent, Patient).join(Patient)
_OF_ACCOUNTS = _MEMBERS.where(col(Respondent.account).in_(bindparam("accounts", expanding=True)))


def add(session: Session, patient: Patient, role: Role, plan: Plan) -> Respondent:
    carer = 1 + max(r.carer for r in of_patient(session, patient)) if role == Role.CARER else 0
    respondent = Respondent(patient_id=patient.id, role=role, carer=carer, stage=Stage.IDLE)
    respondent.dialogue = _stored(Dialogue(plan))
    session.add(respondent)
    return respondent


def dialogue(respondent: Respondent) -> Dialogue:
    return _DIALOGUE.validate_json(respondent.dialogue)


def save(respondent: Respondent, state: Dialogue, wake_at: datetime | None, zone: ZoneInfo) -> None:
    copied = {
        "dialogue": _stored(state),
        "stage": state.stage.value,
        "blocked": state.blocked,
        "due_at": state.plan.due(zone)
        if state.consented and state.stage != Stage.DISCHARGED
        else None,
        "wake_at": wake_at,
    }
    for column, value in copied.items():
        if getattr(respondent, column) != value:
            setattr(respondent, column, value)


def set_language(session: Session, member: Member, code: str) -> None:
    """Change one person's language. A carer, or an interview that is under way, keeps its own."""
    respondent, patient = member
    if respondent.role != Role.PATIENT:
        respondent.language = code
        return
    for other in of_patient(session, patient):
        if other.role == Role.CARER or (other.role == Role.STAFF and dialogue(other).progress):
            other.language = other.language or patient.language
    patient.language = code


def invite(session: Session, respondent: Respondent, now: datetime, valid_for: timedelta) -> str:
    """Make a new code, which cancels any earlier one. The old phone works until it is used."""
    spend_code(session, respondent)
    respondent.code = secrets.token_urlsafe(18)
    respondent.code_hash = _hashed(respondent.code)
    respondent.code_expires_at = now + valid_for
    return respondent.code


def live_code(respondent: Respondent, now: datetime) -> str | None:
    expiry = respondent.code_expires_at
    return respondent.code if expiry and expiry > now else None


def redeem(session: Session, code: str, account: int, now: datetime) -> Member | None:
    """Bind the code's respondent to `account`. A code works once."""
    member = with_code(session, code)
    if member is None or live_code(member.respondent, now) != code:
        return None
    respondent = member.respondent
    respondent.account = account
    spend_code(session, respondent)
    return member


def with_code(session: Session, code: str) -> Member | None:
    """Whom a code was made for, whether or not it still works."""
    spent = session.get(SpentLink, _hashed(code))
    wanted = (
        Respondent.id == spent.respondent_id if spent else Respondent.code_hash == _hashed(code)
    )
    return next(iter(_members(session, wanted)), None)


def get(session: Session, respondent_id: int) -> Member | None:
    return next(iter(among(session, [respondent_id])), None)


def among(session: Session, ids: Collection[int]) -> Sequence[Member]:
    return _members(session, col(Respondent.id).in_(ids))


def of_accounts(session: Session, accounts: Collection[int]) -> Sequence[Member]:
    return [Member(*row) for row in session.exec(_OF_ACCOUNTS, params={"accounts": list(accounts)})]


def of_patient(session: Session, patient: Patient) -> Sequence[Respondent]:
    query = select(Respondent).where(Respondent.patient_id == patient.id)
    return session.exec(query.order_by(col(Respondent.id))).all()


def find(session: Session, patient: Patient, carer: int = 0) -> Member:
    """The patient's own respondent, or one of their carers."""
    for respondent in of_patient(session, patient):
        if respondent.role in FOLLOWED_UP and respondent.carer == carer:
            return Member(respondent, patient)
    raise ScreenerError(f"{patient.ref} has no carer {carer}.")


def waking(session: Session, now: datetime, limit: int) -> Sequence[int]:
    query = select(Respondent.id).where(col(Respondent.wake_at) <= now)
    return session.exec(query.order_by(col(Respondent.wake_at)).limit(limit)).all()


def in_a_sitting(session: Session) -> Sequence[int]:
    settled = [*RESTING, Stage.STOPPED, Stage.LOCKED]
    query = select(Respondent.id).where(
        col(Respondent.stage).not_in(settled), col(Respondent.wake_at).is_not(None)
    )
    return session.exec(query).all()


def _members(session: Session, wanted: ColumnElement[bool] | bool) -> list[Member]:
    return [Member(*row) for row in session.exec(_MEMBERS.where(wanted))]


def spend_code(session: Session, respondent: Respondent) -> None:
    """Make their link, if they have one, stop working."""
    if respondent.code_hash:
        session.flush()
        session.add(SpentLink(code_hash=respondent.code_hash, respondent_id=respondent.id))
    respondent.code = respondent.code_hash = respondent.code_expires_at = None


def _stored(state: Dialogue) -> str:
    return _DIALOGUE.dump_json(state).decode()


def _hashed(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()

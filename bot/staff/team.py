"""The care team: covering a shift, and what happens when someone leaves the staff list."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlmodel import Session, col, delete, select

from bot.alerts import escalation
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows.alerts import State
from flows.dialogue.context import FOLLOWED_UP, Role
from flows.rota import Cover
from storage import audit, confidential, facts, outbox, passes, staff
from storage.audit import Actor
from storage.outbox import Confidential, Page, Place, Refresh
from storage.tables import Alert, AlertCopy, Patient

_LISTED = "staff"


def cover(tx: Transaction, actor: Actor, account: int, until: datetime | None) -> None:
    """Put someone on call until a time, ahead of the rota. With no time, end their cover."""
    others = tuple(c for c in tx.rota.covers if c.who != account and c.until > tx.now)
    staff.set_covers(tx.session, (Cover(account, until), *others) if until else others)
    action = "began covering" if until else "stopped covering"
    audit.record(tx.session, actor, action, detail=f"{account} until {until or tx.now:%F %R %Z}")


def left_with_patients(session: Session, staff_list: Collection[int]) -> Sequence[int | None]:
    """Those who are off the staff list, and are still responsible for somebody in follow-up."""
    has_left = col(Patient.clinician).not_in(staff_list)
    query = select(Patient.clinician).where(has_left, col(Patient.discharged_at).is_(None))
    return session.exec(query.distinct()).all()


def forget_leavers(tx: Transaction) -> None:
    """Send nothing more to anyone who is no longer staff, and bring back the alerts they held."""
    session, waiting = tx.session, outbox.waiting(tx.session)
    known = set(map(int, (facts.recall(session, _LISTED) or "").split()))
    known |= set(session.exec(select(AlertCopy.chat).where(col(AlertCopy.chat) > 0).distinct()))
    for_staff = (e.to for e in waiting if isinstance(e.content, Page | Refresh | Confidential))
    known |= {to for to in for_staff if isinstance(to, int) and to > 0}
    for account in known - tx.settings.staff - {tx.clinician_chat}:
        roles = [member.respondent for member in tx.roles(account)]
        own = {role.id for role in roles if role.role in FOLLOWED_UP}
        outbox.withdraw(
            session, [e.id for e in waiting if e.to == account and e.respondent_id not in own]
        )
        session.exec(delete(AlertCopy).filter_by(chat=account))
        tx.post_all(confidential.in_chat(session, account))
        for interview in (role for role in roles if role.role == Role.STAFF):
            interview.account = None
    tx.forget_roles()
    passes.prune(session, tx.now, tx.settings.staff)
    facts.remember(session, _LISTED, " ".join(map(str, tx.settings.staff)))

    for alert in session.exec(select(Alert).where(Alert.state == State.ACKNOWLEDGED)).all():
        owner = alert.owner.rpartition("(")[2].removesuffix(")")
        if owner.isdecimal() and int(owner) not in tx.settings.staff:
            escalation.move(tx, alert, "time_out")
            escalation.record_step(tx, alert, say("step.owner_left", name=alert.owner))
            escalation.page(tx, alert, Place.CLINICIAN_CHAT, "unacknowledged")

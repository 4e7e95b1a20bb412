"""Who gets into the console. There are no passwords: a link that works once begins a sign-in."""

from datetime import timedelta

from bot.staff import alerts as handling
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from storage import alerts, audit, passes, staff
from storage.alerts import Card
from storage.audit import Actor
from storage.passes import Kind
from storage.tables import Pass

LINK_LASTS, IDLE_LIMIT = timedelta(minutes=5), timedelta(minutes=30)
SIGN_IN_LASTS = timedelta(hours=12)


def link(tx: Transaction, actor: Actor, account: int) -> str:
    if not (address := tx.settings.console_address):
        raise refusal("console_off")
    code = passes.issue(tx.session, Kind.LINK, tx.now, tx.now + LINK_LASTS, account)
    audit.record(tx.session, actor, "issued a console link", detail=str(account))
    return f"{address}/sign-in/{code}"


def is_live(tx: Transaction, code: str) -> bool:
    return _of_staff(tx, Kind.LINK, code) is not None


def redeem(tx: Transaction, code: str) -> str | None:
    """Spend a link, and return the secret of the sign-in that it begins."""
    if not (found := _of_staff(tx, Kind.LINK, code)):
        return None
    tx.session.delete(found)
    audit.record(tx.session, actor_for(tx, found.account or 0), "signed in")
    return passes.issue(tx.session, Kind.SIGN_IN, tx.now, tx.now + SIGN_IN_LASTS, found.account)


def signed_in(tx: Transaction, secret: str) -> Pass | None:
    found = _of_staff(tx, Kind.SIGN_IN, secret)
    return found if found and tx.now - found.used_at < IDLE_LIMIT else None


def keep_alive(tx: Transaction, secret: str) -> None:
    if found := signed_in(tx, secret):
        found.used_at = tx.now


def sign_out(tx: Transaction, actor: Actor, secret: str) -> None:
    if found := signed_in(tx, secret):
        tx.session.delete(found)
        audit.record(tx.session, actor, "signed out")


def actor_for(tx: Transaction, account: int) -> Actor:
    signature = staff.signature(tx.session, account)
    return tx.actor(say("who.unnamed", account=account) if signature.isdecimal() else signature)


def paged_alert(tx: Transaction, code: str) -> Card | None:
    """The alert that a page's link is for, if the link still works."""
    found = passes.find(tx.session, Kind.ALERT, code, tx.now)
    return alerts.cards(tx.session, [found.alert_id or 0])[0] if found else None


def acknowledge_paged(tx: Transaction, code: str) -> Card | None:
    if card := paged_alert(tx, code):
        handling.acknowledge(tx, tx.actor(say("who.paged")), card.alert)
        passes.revoke_for_alert(tx.session, card.alert.id)
    return card


def _of_staff(tx: Transaction, kind: Kind, secret: str) -> Pass | None:
    found = passes.find(tx.session, kind, secret, tx.now)
    return found if found and found.account in tx.settings.staff else None

"""Secrets that let their holder into the console. Only their hashes are stored."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import datetime
from enum import StrEnum

from sqlmodel import Session, col, delete

from storage.tables import Pass


class Kind(StrEnum):
    LINK = "link"
    SIGN_IN = "sign_in"
    ALERT = "alert"
    """It acknowledges one alert, and signs nobody in."""


def issue(
    session: Session,
    kind: Kind,
    now: datetime,
    expires_at: datetime,
    account: int | None = None,
    alert_id: int | None = None,
) -> str:
    # An alert's link must fit in an SMS.
    secret = secrets.token_urlsafe(12 if kind == Kind.ALERT else 32)
    whose = {"account": account, "alert_id": alert_id}
    session.add(
        Pass(digest=_hashed(secret), kind=kind, used_at=now, expires_at=expires_at, **whose)
    )
    return secret


def find(session: Session, kind: Kind, secret: str, now: datetime) -> Pass | None:
    found = session.get(Pass, _hashed(secret))
    return found if found and found.kind == kind and found.expires_at > now else None


def revoke_for_alert(session: Session, alert_id: int) -> None:
    session.exec(delete(Pass).filter_by(alert_id=alert_id))


def prune(session: Session, now: datetime, staff: Collection[int]) -> None:
    """Delete those that have expired, and those of anyone who is no longer staff."""
    session.exec(
        delete(Pass).where((col(Pass.expires_at) < now) | col(Pass.account).not_in(list(staff)))
    )


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

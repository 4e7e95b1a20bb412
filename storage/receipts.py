"""Updates that have been seen, so that one delivered twice is handled once."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from storage import bulk
from storage.tables import Receipt

_SEEN = select(Receipt.key).where(col(Receipt.key).in_(bindparam("keys", expanding=True)))
_insert = bulk.Insert(Receipt, "key", "received_at")


def claim(session: Session, keys: Collection[str], now: datetime) -> set[str]:
    """Record `keys`, and return those that are new."""
    connection = session.connection()
    new = set(keys) - set(connection.scalars(_SEEN, {"keys": list(keys)}))
    _insert(session, [(key, now) for key in new])
    return new


def set_aside(session: Session, key: str, account: int | None, update: str, now: datetime) -> None:
    session.merge(Receipt(key=key, received_at=now, account=account, set_aside=update))

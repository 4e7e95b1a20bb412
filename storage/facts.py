"""Small named values that survive a restart."""

from sqlmodel import Session, col, delete, insert, select

from storage.tables import Fact


def recall(session: Session, key: str) -> str | None:
    return session.exec(select(Fact.value).where(Fact.key == key)).first()


def is_known(session: Session, key: str) -> bool:
    """Whether the fact is stored. This needs no key to answer."""
    return session.exec(select(Fact.key).where(Fact.key == key)).first() is not None


def remember(session: Session, key: str, value: str) -> None:
    forget(session, key)
    session.exec(insert(Fact).values(key=key, value=value))


def forget(session: Session, key: str) -> None:
    session.exec(delete(Fact).where(col(Fact.key) == key))

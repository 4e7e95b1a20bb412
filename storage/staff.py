"""What is remembered about staff: their names, and who is covering a shift."""

from pydantic import TypeAdapter
from sqlmodel import Session

from flows.rota import Cover
from storage import facts

_COVERS = TypeAdapter(tuple[Cover, ...])


def covers(session: Session) -> tuple[Cover, ...]:
    return _COVERS.validate_json(facts.recall(session, "covers") or "[]")


def set_covers(session: Session, given: tuple[Cover, ...]) -> None:
    facts.remember(session, "covers", _COVERS.dump_json(given).decode())


def signature(session: Session, account: int) -> str:
    """Their name and id, as the audit trail has them. Only the id, if they have never written."""
    return facts.recall(session, f"staff:{account}") or str(account)


def set_signature(session: Session, account: int, signed: str) -> None:
    if signature(session, account) != signed:
        facts.remember(session, f"staff:{account}", signed)

"""CSV with a row for each urgent and review alert, open or resolved. It holds nobody's words."""

from datetime import datetime
from typing import TextIO
from zoneinfo import ZoneInfo

from sqlmodel import Session

from storage import alerts
from storage.alerts import Card
from storage.exports.cells import write_csv
from storage.exports.spreadsheet import stamp
from storage.tables import Patient

_COLUMNS = ["number", "ref", "level", "reason", "raised_at", "acknowledged_at"]
_COLUMNS += ["acknowledged_by", "resolved_at", "outcome"]
_CHUNK = 500


def write(out: TextIO, session: Session, patient: Patient | None, zone: ZoneInfo) -> None:
    ids = sorted(alerts.matching(session, "all", patient.id if patient else 0))
    chunks = (ids[start : start + _CHUNK] for start in range(0, len(ids), _CHUNK))
    write_csv(
        out, _COLUMNS, (_row(c, zone) for some in chunks for c in alerts.cards(session, some))
    )


def _row(card: Card, zone: ZoneInfo) -> dict[str, object]:
    stored = {column: getattr(card.alert, column, None) for column in _COLUMNS}
    times = {key: stamp(at, zone) for key, at in stored.items() if isinstance(at, datetime)}
    return stored | times | {"number": str(card.alert.id), "ref": card.ref, "reason": card.reason}

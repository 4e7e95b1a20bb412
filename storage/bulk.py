"""Inserting into the busiest tables, at a fraction of the cost of a SQLAlchemy statement."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session, SQLModel

_Convert = Callable[[Any], Any] | None


class Insert:
    def __init__(self, model: type[SQLModel], *columns: str) -> None:
        self._table, self._columns = SQLModel.metadata.tables[model.__name__.lower()], columns

    def __call__(self, session: Session, rows: Sequence[tuple[object, ...]]) -> None:
        """Each row has a value for each column, which is converted as that column's type says."""
        if not rows:
            return
        connection = session.connection()
        dialect = connection.dialect
        types = (self._table.columns[name].type.dialect_impl(dialect) for name in self._columns)
        columns = map(
            _converted, (t.bind_processor(dialect) for t in types), zip(*rows, strict=True)
        )
        marks = ", ".join(["?" if dialect.name == "sqlite" else "%s"] * len(self._columns))
        statement = f"INSERT INTO {self._table.name} ({', '.join(self._columns)}) VALUES ({marks})"
        connection.exec_driver_sql(statement, list(zip(*columns, strict=True)))


def _converted(convert: _Convert, values: Sequence[Any]) -> Iterable[Any]:
    if convert is None:
        return values
    # Many rows share a time. Text is never converted once for many, as each needs its own nonce.
    times = {value: convert(value) for value in set(values) if isinstance(value, datetime)}
    return [times.get(value) or convert(value) for value in values]

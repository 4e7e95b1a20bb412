"""Whole-database work: backup, restore, moving between databases, and changing the key."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL, Table, bindparam, func, select
from sqlalchemy.exc import DatabaseError
from sqlmodel import Session, SQLModel

from flows.errors import ScreenerError
from storage.database import Database
from storage.keys import Sealed

_CHUNK = 2_000


def back_up(database: Database, path: Path) -> None:
    """Write one moment of either database to a SQLite file, still encrypted with the same key."""
    if path.exists():
        raise ScreenerError(f"{path} already exists. Choose another name.")
    draft = path.with_name(f"{path.name}.partial")
    draft.unlink(missing_ok=True)
    try:
        with Database(URL.create("sqlite", database=str(draft)), database.keyring.path) as target:
            copy(database, target)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def opened(backup: Path, key_file: Path) -> Iterator[Database]:
    """Open a copy of a backup. Opening migrates it, and the backup must stay as it is."""
    with backup.open("rb") as file:
        if file.read(16) != b"SQLite format 3\x00":
            raise ScreenerError(f"{backup} is not a backup.")
    if backup.with_name(f"{backup.name}-wal").exists():
        raise ScreenerError(f"{backup} is a database in use. Make a copy with `screener backup`.")
    if not key_file.exists():
        raise ScreenerError(
            f"{key_file} is missing. Put back the key that the backup was made with."
        )
    with TemporaryDirectory() as folder:
        duplicate = shutil.copy(backup, folder)
        try:
            database = Database(URL.create("sqlite", database=duplicate), key_file)
        except DatabaseError:
            raise ScreenerError(f"{backup} is damaged, or was cut short.") from None
        with database:
            yield database


def copy(source: Database, target: Database) -> None:
    """Copy everything, or nothing, into a database that holds no patients and no audit trail."""
    tables = SQLModel.metadata.tables
    with source.reading() as reader, target.writing() as writer:
        for name in ("patient", "auditentry"):
            if writer.connection().scalar(select(func.count()).select_from(tables[name])):
                raise ScreenerError("The database to fill already holds records. Use a new one.")
        for table in reversed(SQLModel.metadata.sorted_tables):
            writer.connection().execute(table.delete())
        for table in SQLModel.metadata.sorted_tables:
            rows = reader.connection().execute(table.select().execution_options(yield_per=_CHUNK))
            for chunk in rows.mappings().partitions():
                writer.connection().execute(table.insert(), [dict(row) for row in chunk])
            if "id" in table.columns:
                _continue_ids(writer, table, _last_id(reader, table))


def rotate_key(database: Database) -> None:
    """Encrypt everything with a new key. The old one stays in the file, to open older backups."""
    database.use(database.keyring.with_new_key())
    with database.writing() as session:
        connection = session.connection()
        for table in SQLModel.metadata.sorted_tables:
            sealed = [column for column in table.columns if isinstance(column.type, Sealed)]
            (key,) = table.primary_key.columns
            query = select(key.label("row"), *sealed).order_by(key).limit(_CHUNK)
            rows = connection.execute(query).mappings().all() if sealed else []
            while rows:
                connection.execute(
                    table.update().where(key == bindparam("row")), list(map(dict, rows))
                )
                rows = connection.execute(query.where(key > rows[-1]["row"])).mappings().all()
    database.scrub()


def _last_id(session: Session, table: Table) -> int:
    """The highest id ever given. An erased patient's must not pass to somebody else."""
    connection = session.connection()
    if connection.dialect.name == "sqlite":
        counter = f"SELECT seq FROM sqlite_sequence WHERE name = '{table.name}'"
    else:
        counter = f"SELECT last_value FROM {table.name}_id_seq WHERE is_called"
    highest = connection.scalar(select(func.max(table.c.id)))
    return max(connection.exec_driver_sql(counter).scalar() or 0, highest or 0)


def _continue_ids(session: Session, table: Table, last: int) -> None:
    run = session.connection().exec_driver_sql
    if last and session.connection().dialect.name == "sqlite":
        run(f"DELETE FROM sqlite_sequence WHERE name = '{table.name}'")
        run(f"INSERT INTO sqlite_sequence VALUES ('{table.name}', {last})")
    elif last:
        run(f"SELECT setval('{table.name}_id_seq', {last})")

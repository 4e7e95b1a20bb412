"""Opening the database: its engine, its schema and its key.

Writers take turns on both databases, through SQLite's write lock or an advisory lock on PostgreSQL.
So nothing that a transaction has read can change under it, and ids are committed in order.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    ExceptionContext,
    create_engine,
    event,
    inspect,
    make_url,
)
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlmodel import Session

from flows.errors import ScreenerError
from storage import backfill, facts
from storage.keys import KEYRINGS, Keyring

SCHEMA = "0008"
Unavailable = (OperationalError, InterfaceError)
"""The database is full, locked or gone. Nothing was wrong with what it was asked."""

_WRITE_LOCK = 0x5C8EE9E1
_BUSY_SECONDS = 30
_KEY_CHECK = "key_check"


class Database:
    def __init__(self, url: URL, key_file: Path, *, any_encoding: bool = False) -> None:
        """Connect, creating or migrating the schema and creating the key on first use."""
        self.url = url
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgresql_engine(url)
        self._reader = self.engine.execution_options(reading=True)
        try:
            with self.reading() as session:
                if not (self.is_sqlite or any_encoding):
                    _require_utf8(session.connection())
                is_ready = _revision(session.connection()) == SCHEMA and key_file.exists()
                if is_ready:
                    self.use(Keyring(key_file))
                    is_ready = facts.recall(session, _KEY_CHECK) is not None
            if not is_ready:
                self._prepare(key_file)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def keyring(self) -> Keyring:
        return KEYRINGS[self.engine.dialect]

    def use(self, keyring: Keyring) -> None:
        KEYRINGS[self.engine.dialect] = keyring

    def read_key_again(self) -> None:
        """Take up a key that has been changed. One that doesn't fit the database is refused."""
        self.use(Keyring(self.keyring.path))
        with self.reading() as session:
            facts.recall(session, _KEY_CHECK)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        with Session(self.engine, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A consistent view that holds up no writer."""
        with Session(self._reader) as session:
            yield session

    def scrub(self) -> None:
        """Leave no trace of deleted rows in SQLite's files. PostgreSQL vacuums in its time."""
        if not self.is_sqlite:
            return
        with self.engine.execution_options(bare=True).connect() as connection:
            # Deleting zeroes a row, but not the copies that earlier page splits left behind.
            connection.exec_driver_sql("VACUUM")
            if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
                raise ScreenerError(
                    "The change is made, but another program is reading the database, so old data "
                    "remains in its -wal file until that program closes."
                )

    def close(self) -> None:
        self.engine.dispose()

    def _prepare(self, key_file: Path) -> None:
        with self.writing() as session:
            if is_old := _revision(session.connection()) != SCHEMA:
                _migrate(session.connection())
            if key_file.exists():
                self.use(Keyring(key_file))
            elif facts.is_known(session, _KEY_CHECK):
                raise ScreenerError(
                    f"{key_file} is missing, and the database can't be read without it. "
                    "Put the key file back from your backup."
                )
            else:
                self.use(Keyring.create(key_file))
            if facts.recall(session, _KEY_CHECK) is None:
                facts.remember(session, _KEY_CHECK, "")
            if is_old:
                backfill.fill(session)


def read_url(text: str, folder: Path) -> URL:
    """A database's address, with a SQLite file taken as relative to `folder`."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = URL.create("")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str(folder / Path(url.database or "").expanduser()))
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    raise ScreenerError(
        "Write the database as sqlite:///screener.db or postgresql://user@host/name."
    )


def explain(error: DBAPIError) -> str:
    """The driver's own reason, without the statement."""
    return f"The database can't be used: {str(error.orig).strip().splitlines()[0]}"


def _sqlite_engine(url: URL) -> Engine:
    path = Path(url.database or "")
    if not (path.exists() and path.stat().st_size):
        # SQLite would throw the log away, and it may hold the latest answers of a moved database.
        if (log := path.with_name(f"{path.name}-wal")).exists() and log.stat().st_size:
            raise ScreenerError(
                f"{log} is left from an earlier database. Move it, and any -shm file, to be "
                "beside that database under the same name, and try again."
            )
        path.touch(mode=0o600)
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": _BUSY_SECONDS})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.isolation_level = None
        for pragma in (
            "journal_mode=WAL",
            "synchronous=FULL",
            "foreign_keys=ON",
            "secure_delete=ON",
        ):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if not options.get("bare"):
            connection.exec_driver_sql("BEGIN" if options.get("reading") else "BEGIN IMMEDIATE")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    arguments = {"connect_timeout": 5, "keepalives_idle": 5, "tcp_user_timeout": 10_000}
    engine = create_engine(
        url,
        hide_parameters=True,
        pool_pre_ping=True,
        client_encoding="utf8",
        connect_args=arguments,
    )

    @event.listens_for(engine, "handle_error")
    def classify(context: ExceptionContext) -> None:
        # A session that the server ended, as after a freeze, is reported as an internal error.
        if context.is_disconnect and not context.is_pre_ping:
            raise OperationalError(None, None, context.original_exception)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if options.get("reading"):
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        elif not options.get("bare"):
            # The timeout frees the lock from a process that has frozen while holding it.
            connection.exec_driver_sql(
                "SELECT set_config('idle_in_transaction_session_timeout', '6s', true), "
                f"pg_advisory_xact_lock({_WRITE_LOCK})"
            )

    return engine


def _require_utf8(connection: Connection) -> None:
    if (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8":
        raise ScreenerError(
            f"The database's encoding is {encoding}, and must be UTF-8. Make one with `createdb "
            "-E UTF8 -T template0`. `screener backup` and `restore` will move any records to it."
        )


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _migrate(connection: Connection) -> None:
    from alembic import command, config, util

    settings = config.Config(attributes={"connection": connection})
    settings.set_main_option("script_location", "storage:migrations")
    try:
        command.upgrade(settings, "head")
    except util.CommandError:
        raise ScreenerError("This database is from a newer Screener. Upgrade to open it.") from None

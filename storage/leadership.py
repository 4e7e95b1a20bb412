"""Which of several processes on one database is the one that works."""

from contextlib import suppress

from filelock import FileLock, Timeout
from sqlalchemy import Connection

from storage.database import Database, Unavailable

_LEADER_LOCK = 0x5C8EE9E2
SILENCE_SECONDS = 6
"""PostgreSQL ends the session, and so frees the lock, of a leader that is silent for this long."""


class Leadership:
    """A lock that the operating system or PostgreSQL takes back from a process that dies."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._file = FileLock(f"{database.url.database}.lock", thread_local=False)
        self._connection: Connection | None = None

    def take(self) -> bool:
        if self._database.is_sqlite:
            with suppress(Timeout):
                self._file.acquire(blocking=False)
            return self._file.is_locked
        engine = self._database.engine.execution_options(bare=True, isolation_level="AUTOCOMMIT")
        with suppress(*Unavailable):
            self._connection = engine.connect()
            self._connection.exec_driver_sql(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
            if self._connection.exec_driver_sql(
                f"SELECT pg_try_advisory_lock({_LEADER_LOCK})"
            ).scalar():
                return True
        self.release()
        return False

    def is_held(self) -> bool:
        """Whether the lock is still ours. Ask often, since asking keeps the session alive."""
        if self._connection is None:
            return self._file.is_locked
        with suppress(*Unavailable):
            return bool(self._connection.exec_driver_sql("SELECT true").scalar())
        return False

    def release(self) -> None:
        self._file.release(force=True)
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None

"""Which of several processes on one database is the one that works."""

import math
import time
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
        self._confirmed_at = -math.inf

    def take(self) -> bool:
        if self._database.is_sqlite:
            with suppress(Timeout):
                self._file.acquire(blocking=False)
            return self._file.is_locked
        engine = self._database.engine.execution_options(bare=True, isolation_level="AUTOCOMMIT")
        asked_at = time.time()
        with suppress(*Unavailable):
            self._connection = engine.connect()
            self._connection.exec_driver_sql(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
            if self._connection.exec_driver_sql(
                f"SELECT pg_try_advisory_lock({_LEADER_LOCK})"
            ).scalar():
                self._confirmed_at = asked_at
                return True
        self.release()
        return False

    def is_held(self) -> bool:
        """Whether the lock is still ours. Ask often, since asking keeps the session alive."""
        if self._connection is None:
            return self._file.is_locked
        asked_at = time.time()
        with suppress(*Unavailable):
            self._connection.exec_driver_sql("SELECT true")
            self._confirmed_at = asked_at
        return self._confirmed_at == asked_at

    def is_certain(self) -> bool:
        """Whether the lock was confirmed so lately that nobody else can have it. This is quick.

        It goes by the wall clock, since the monotonic one stands still while a machine is asleep.
        """
        if self._database.is_sqlite:
            return self._file.is_locked
        return 0 <= time.time() - self._confirmed_at < SILENCE_SECONDS - 1

    def release(self) -> None:
        self._confirmed_at = -math.inf
        self._file.release(force=True)
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None

"""A throwaway PostgreSQL server, run from the system's own programs."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg


def programs():
    """The folder that has `initdb`, if any. Debian keeps it off the path."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=0
    )
    return Path(found).resolve().parent if found else None


@contextmanager
def running():
    """Gives a function that makes an empty database, and returns its address."""
    with tempfile.TemporaryDirectory(prefix="screener-pg-") as folder:
        user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs() / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        def create(encoding="UTF8"):
            name = f"clinic_{uuid.uuid4().hex}"
            with psycopg.connect(host=folder, user="postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name} ENCODING {encoding} TEMPLATE template0")
            return f"postgresql://postgres@/{name}?host={folder}"

        run("initdb", "--username=postgres", "--auth=trust", "--no-sync", "--no-locale")
        run("pg_ctl", "start", "--log", f"{folder}/log", "-o", f"-h '' -k {folder}")
        try:
            yield create
        finally:
            run("pg_ctl", "stop", "--mode=immediate")

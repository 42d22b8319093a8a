"""A private PostgreSQL server, reached by a socket in its own folder."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.support import need


def new_database(address):
    name = f"s{secrets.token_hex(6)}"
    with psycopg.connect(f"postgresql:///postgres{address}", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"postgresql:///{name}{address}"


@contextmanager
def running():
    """Yields the URL's part after the database's name."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    need(found, "PostgreSQL")
    programs, user = (
        Path(found).parent,
        "postgres" if os.geteuid() == 0 else None,
    )  # it refuses root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(name, *arguments):
            command = [programs / name, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--no-sync", "--username=tussis", "--auth=trust", "--encoding=UTF8")
        run("pg_ctl", "start", "-l", f"{folder}/log", "-o", f"-k {folder} -h '' -c fsync=off")
        try:
            yield f"?host={folder}&user=tussis"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")

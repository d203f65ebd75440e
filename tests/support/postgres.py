"""A private PostgreSQL cluster in a temporary folder, on a free loopback port."""

import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path
from uuid import uuid4

import psycopg
import sqlalchemy as sa

from tests.support.service import free_port

MISSING = "PostgreSQL is not installed (on Debian: apt-get install postgresql)"


def find_programs():
    """The folder of `initdb`, `pg_dump` and the rest, or None. Debian keeps it off the PATH."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    installed = (path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return max(installed, key=lambda folder: float(folder.parent.name), default=None)


def run_sql(url, statement):
    """The rows, if the statement gives any."""
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def changed(url, **parts):
    return sa.make_url(url).set(**parts).render_as_string(hide_password=False)


def as_new_role(url, attributes=""):
    """The same database, as a role that has been granted nothing."""
    name, password = f"role_{uuid4().hex}", secrets.token_hex(16)
    run_sql(url, f"CREATE ROLE {name} LOGIN PASSWORD '{password}' {attributes}")
    return changed(url, username=name, password=password)


def as_new_owner(url, attributes=""):
    role = sa.make_url(address := as_new_role(url, attributes))
    run_sql(url, f"ALTER DATABASE {role.database} OWNER TO {role.username}")
    return address


def transactions(url):
    """Commits and rollbacks so far, asked from outside the database so as to add none."""
    query = "SELECT datname, xact_commit + xact_rollback FROM pg_stat_database"
    return dict(run_sql(changed(url, database="postgres"), query))[sa.make_url(url).database]


class Postgres:
    """Runs for the length of a `with` block. Its data and port outlast `stop` and `start`."""

    def __init__(self):
        self.programs = find_programs()
        if self.programs is None:
            raise FileNotFoundError(MISSING)
        self.port = free_port()
        self._password = secrets.token_hex(16)
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="ibr-postgres-"))
        try:
            self._create()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop("immediate")
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def stop(self, mode="fast"):
        """The mode `immediate` is a crash."""
        if (self._folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", f"--mode={mode}")

    def restart(self):
        self.stop()
        self.start()

    def new_database(self, like=None):
        """The URL of an empty database, or of a copy of the one at the URL `like`."""
        name, template = f"ibr_{uuid4().hex}", sa.make_url(like).database if like else "template1"
        run_sql(self._url("postgres"), f"CREATE DATABASE {name} TEMPLATE {template}")
        return self._url(name)

    def _url(self, database):
        return f"postgresql://ibr:{self._password}@127.0.0.1:{self.port}/{database}"

    def _create(self):
        if self._user:
            shutil.chown(self._folder, self._user)
        (self._folder / "password").write_text(self._password)
        access = "--username=ibr", "--pwfile=password", "--auth=scram-sha-256"
        self._run("initdb", *access, "--encoding=UTF8", "--no-locale", "--no-sync")

    def _run(self, program, *arguments):
        result = subprocess.run(
            [self.programs / program, "--pgdata=data", *arguments],
            cwd=self._folder,
            user=self._user,
            capture_output=True,
            text=True,
        )
        log = self._folder / "log"
        assert result.returncode == 0, result.stderr + (log.read_text() if log.exists() else "")

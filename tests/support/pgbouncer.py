"""A private PgBouncer on a free loopback port, in front of one database."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from tests.support.service import free_port, wait_until

MISSING = "PgBouncer is not installed (on Debian: apt-get install pgbouncer)"


def find_program():
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def pooled(database_url, **options):
    """Gives the database's URL through the pooler. Keywords are its settings."""
    url, port = sa.make_url(database_url), free_port()
    options |= {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": ""}
    options |= {"auth_type": "scram-sha-256", "auth_file": "users"}
    lines = ["[databases]", f"{url.database} = host={url.host} port={url.port}", "[pgbouncer]"]
    lines += [f"{name} = {value}" for name, value in options.items()]
    # PgBouncer refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="ibr-pgbouncer-") as name:
        folder = Path(name)
        if user:
            shutil.chown(folder, user)
        (folder / "users").write_text(f'"{url.username}" "{url.password}"\n')
        (folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        with (folder / "log").open("w") as log:
            command = [find_program(), "pgbouncer.ini"]
            process = subprocess.Popen(command, cwd=folder, user=user, stderr=log)

        def listens():
            assert process.poll() is None, (folder / "log").read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_until(listens)
            yield url.set(port=port).render_as_string(hide_password=False)
        finally:
            process.kill()
            process.wait()

"""Real database servers, each on loopback with its data in a temporary folder."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pymysql
import pytest

PASSWORD = "s3cret-Pa55"
# Neither server likes to run as root.
_USER = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
_RUNNING = {
    "postgresql": "select query from pg_stat_activity where state = 'active'",
    "mariadb": "select info from information_schema.processlist",
}


@dataclass
class Server:
    """`connection` is the test's own, in UTC, and commits each statement."""

    kind: str
    driver: str
    url: str
    connection: object

    def run(self, *statements):
        with self.connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)
            return list(cursor.fetchall()) if cursor.description else []

    def running(self, words):
        """PostgreSQL shows a cursor's query only as a FETCH."""
        queries = [text or "" for (text,) in self.run(_RUNNING[self.kind])]
        return any(words in text or text.startswith("FETCH") for text in queries)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def _installed(name, *folders):
    path = os.pathsep.join(map(str, (os.environ["PATH"], *folders)))
    if not (found := shutil.which(name, path=path)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return Path(found).resolve()


@contextmanager
def _folder():
    with tempfile.TemporaryDirectory() as folder:
        if _USER:
            shutil.chown(folder, _USER)
        yield Path(folder)


def _run(*command, cwd, user=_USER):
    subprocess.run(command, cwd=cwd, user=user, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def postgresql(script, cwd):
    """Filled by a psql script, which is run in `cwd`."""
    tools = _installed("pg_ctl", *sorted(Path("/usr/lib/postgresql").glob("*/bin"))).parent
    port = free_port()
    url = f"postgresql://erp:{PASSWORD}@127.0.0.1:{port}/postgres"
    with _folder() as folder:
        (folder / "password").write_text(PASSWORD)
        login = ["-U", "erp", "--pwfile=password", "-A", "scram-sha-256"]
        _run(tools / "initdb", "-D", "data", *login, "-N", "--locale=C", "-E", "UTF8", cwd=folder)
        options = f"-h 127.0.0.1 -p {port} -k '' -c timezone=UTC -c datestyle=German"
        _run(tools / "pg_ctl", "start", "-D", "data", "-l", "log", "-w", "-o", options, cwd=folder)
        try:
            _run(tools / "psql", url, "-v", "ON_ERROR_STOP=1", "-f", script, cwd=cwd, user=None)
            with psycopg.connect(url, autocommit=True) as connection:
                yield Server("postgresql", "psycopg", url, connection)
        finally:
            _run(tools / "pg_ctl", "stop", "-D", "data", "-m", "immediate", cwd=folder)


@contextmanager
def mariadb():
    """With no named time zones, as it is installed, and no repeatable reads unless asked."""
    daemon, install = _installed("mariadbd", "/usr/sbin"), _installed("mariadb-install-db")
    port = free_port()
    with _folder() as folder:
        options = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=4M"]
        _run(install, *options, "--skip-test-db", cwd=folder)
        (folder / "start.sql").write_text(
            f"create database erp;\ncreate user erp identified by '{PASSWORD}';\n"
            "grant all on *.* to erp with grant option;\n"
        )
        options += [
            *("--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder}/socket"),
            *(f"--init-file={folder}/start.sql", f"--log-error={folder}/log"),
            *("--skip-name-resolve", "--character-set-server=utf8mb4"),
            *("--default-time-zone=+00:00", "--transaction-isolation=read-committed"),
        ]
        with subprocess.Popen([daemon, *options], cwd=folder, user=_USER) as process:
            try:
                with closing(_once_up(process, port, folder / "log")) as connection:
                    url = f"mysql://erp:{PASSWORD}@127.0.0.1:{port}/erp"
                    yield Server("mariadb", "pymysql", url, connection)
            finally:
                process.kill()


def _once_up(process, port, log):
    login = {"user": "erp", "password": PASSWORD, "database": "erp"}
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return pymysql.connect(host="127.0.0.1", port=port, autocommit=True, **login)
        except pymysql.OperationalError:
            time.sleep(0.05)
    pytest.fail(f"MariaDB did not start: {log.read_text()}")

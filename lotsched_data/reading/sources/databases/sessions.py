"""What differs between databases in opening a read-only snapshot, and in ending a slow query."""

import time
from datetime import datetime
from math import ceil
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import URL, Connection, NullPool, create_engine, exc

_TIMEOUT_ARGUMENTS = {
    "psycopg": ("connect_timeout",),
    "psycopg2": ("connect_timeout",),
    "pymysql": ("connect_timeout", "read_timeout"),
    "pymssql": ("login_timeout", "timeout"),
}
_ACCESS_DENIED = 1045


class Session:
    """One transaction, never committed. `offset` is that of zoned times that lack one."""

    offset = ""

    def __init__(self, url: URL, seconds: float) -> None:
        self.kind = url.get_backend_name()
        names = _TIMEOUT_ARGUMENTS.get(url.get_driver_name(), ())
        self.connection = self._connect(url, dict.fromkeys(names, ceil(seconds) + 1))
        self._driver: Any = self.connection.connection.driver_connection

    def begin(self, zone: str) -> None:
        """From here on, every query sees the same data."""

    def limit(self, seconds: float) -> None:
        """Has the server give up on the next query after so long."""

    def _connect(self, url: URL, arguments: dict[str, Any]) -> Connection:
        return create_engine(url, poolclass=NullPool, connect_args=arguments).connect()

    def _run(self, statement: str) -> Any:
        return self.connection.exec_driver_sql(statement)


class _PostgreSQL(Session):
    def begin(self, zone: str) -> None:
        self._run("set transaction isolation level repeatable read, read only")
        self._run(f"set local time zone '{zone}'")
        self._run("set local datestyle = 'ISO'")
        if self.connection.dialect.driver == "psycopg":
            from psycopg.types.string import TextLoader

            # Python has no infinity, and no year past 9999.
            for name in ("date", "timestamp", "timestamptz"):
                self._driver.adapters.register_loader(name, TextLoader)

    def limit(self, seconds: float) -> None:
        self._run(f"set local statement_timeout = {ceil(1000 * seconds)}")


class _MySQL(Session):
    def begin(self, zone: str) -> None:
        try:
            self._run(f"set time_zone = '{zone}'")
        except exc.DBAPIError:  # Zones have names only once an administrator has loaded them.
            self.offset = _offset_now(zone)
            self._run(f"set time_zone = '{self.offset}'")
        self._run("set session transaction isolation level repeatable read")
        self._run("start transaction with consistent snapshot, read only")

    def limit(self, seconds: float) -> None:
        is_mariadb = getattr(self.connection.dialect, "is_mariadb", False)
        name = "max_statement_time" if is_mariadb else "max_execution_time"
        if self._run(f"show variables like '{name}'").all():  # Old servers have neither.
            self._run(f"set {name} = {seconds if is_mariadb else ceil(1000 * seconds)}")

    def _connect(self, url: URL, arguments: dict[str, Any]) -> Connection:
        password = url.password or ""
        if url.get_driver_name() != "pymysql" or password.isascii():
            return super()._connect(url, arguments)
        # The server knows a password by its bytes: UTF-8, unless an old client set it.
        try:
            return super()._connect(url, arguments | {"password": password.encode()})
        except exc.OperationalError as error:
            if error.orig and error.orig.args[0] == _ACCESS_DENIED and max(password) <= "\xff":
                return super()._connect(url, arguments | {"password": password.encode("latin-1")})
            raise


class _SQLite(Session):
    def begin(self, zone: str) -> None:
        self._run("pragma query_only = on")
        self._run("begin")

    def limit(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        self._driver.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)


class _SQLServer(Session):
    def begin(self, zone: str) -> None:
        state = "select snapshot_isolation_state from sys.databases where database_id = db_id()"
        is_allowed = self._run(state).scalar() == 1
        self.connection.rollback()
        if is_allowed:
            self.connection.execution_options(isolation_level="SNAPSHOT")

    def limit(self, seconds: float) -> None:
        if self.connection.dialect.driver == "pyodbc":
            self._driver.timeout = ceil(seconds)


class _Oracle(Session):
    def begin(self, zone: str) -> None:
        self._run("set transaction read only")


_SESSIONS = {
    "postgresql": _PostgreSQL,
    "mysql": _MySQL,
    "mariadb": _MySQL,
    "sqlite": _SQLite,
    "mssql": _SQLServer,
    "oracle": _Oracle,
}


def connect(url: URL, seconds: float) -> Session:
    return _SESSIONS.get(url.get_backend_name(), Session)(url, seconds)


def _offset_now(zone: str) -> str:
    """No further east than +13:00, which is as far as MariaDB goes."""
    offset = f"{datetime.now(ZoneInfo(zone)):%z}"
    return "+13:00" if int(offset) > 1300 else f"{offset[:3]}:{offset[3:]}"

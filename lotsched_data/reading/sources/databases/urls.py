"""A source's url, and messages that do not show its password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, exc, make_url

from lotsched_data.reading.sheet import UnreadableError, printable

# The extra that has each kind's driver, that driver, and the usual port.
_KINDS = {
    "postgresql": ("postgres", "psycopg", 5432),
    "mysql": ("mysql", "pymysql", 3306),
    "mariadb": ("mysql", "pymysql", 3306),
    "mssql": ("mssql", "pymssql", 1433),
}
_BAD_URL = (
    "has a url that cannot be read: write it like postgresql://user:password@host/database, with "
    "%40 for any @ and %2F for any / in the password"
)
_SECRET_OPTION = re.compile("pass|pwd|secret|token|odbc", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """Equal for two sources that can share a connection."""

    key: tuple[object, ...] = field(repr=False)
    url: URL = field(compare=False, repr=False)
    secrets: list[str] = field(compare=False, repr=False)

    def problem(self, error: Exception) -> UnreadableError:
        """In place of a driver's exception, which may hold the password."""
        kind = self.url.get_backend_name()
        if isinstance(error, ImportError):
            extra, driver, _ = _KINDS.get(kind, ("", "", 0))
            is_ours = self.url.drivername.endswith(f"+{driver}")
            how = f"lotsched's extra [{extra}]" if is_ours else printable(error.name or "it")
            return UnreadableError(f"needs a driver for {printable(kind)}: install {how}")
        if isinstance(error, UnicodeEncodeError):
            return UnreadableError(f"has a character that {error.encoding} cannot write")
        text = str(getattr(error, "orig", None) or error)
        for secret in sorted(self.secrets, key=len, reverse=True):
            for form in (secret, repr(secret)[1:-1], quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(form, "***")
        return UnreadableError(f"could not be read: {printable(' '.join(text.split()), 400)}")


def address_of(text: str, folder: Path) -> Address:
    """Raises `UnreadableError`."""
    if name := re.fullmatch(r"env: ?(\w+)", text):
        text = os.environ.get(name[1], "").strip()
        if not text:
            raise UnreadableError(f"takes its url from the environment, where {name[1]} is not set")
    try:
        text.encode()
        url = make_url(re.sub(r"^postgres\b", "postgresql", text))
    except (exc.ArgumentError, ValueError):
        url = None
    if url is None or _is_malformed(url, text):
        raise UnreadableError(_BAD_URL)
    kind = url.get_backend_name()
    _, driver, port = _KINDS.get(kind, ("", "", 0))
    if kind == "mssql" and {"driver", "odbc_connect"} & {key.lower() for key in url.query}:
        driver = "pyodbc"
    if driver and url.drivername == kind:
        url = url.set(drivername=f"{kind}+{driver}")
    if kind == "sqlite":
        url = _in_folder(url, folder)
    server = (kind.replace("mariadb", "mysql"), (url.host or "").lower(), url.port or port)
    login = (url.username, url.password, url.database, *sorted(url.query.items()))
    return Address((*server, *login), url, _secrets(url))


def _is_malformed(url: URL, text: str) -> bool:
    """Whether part of a password may have been taken for something that messages name."""
    if url.get_backend_name() == "sqlite":
        login = re.search(r":[^/\\]*@|(?i:pwd|password)=", url.database or "")
        return bool(url.username or url.host or login)
    options = text.rpartition("?")[2].split("&") if url.query or "?" in text else []
    return bool(
        re.search("[@;=]", url.host or "")
        or re.search("@|(?i:pwd|password)=", url.database or "")
        # An @ after the ?, where the password itself does not hold that ?.
        or ("?" not in (url.password or "") and any(map(_ends_a_login, options)))
    )


def _ends_a_login(option: str) -> bool:
    key, _, value = option.partition("=")
    may_have_one = _SECRET_OPTION.search(key) or re.search("(?i)user|uid|ssl|name|host|sock", key)
    return "@" in key or ("@" in value and not may_have_one)


def _in_folder(url: URL, folder: Path) -> URL:
    name = url.database or ""
    is_uri = name.startswith("file:") and "uri" in url.query
    path = (folder / (name.removeprefix("file:") if is_uri else name)).absolute()
    if not os.path.isfile(path):  # noqa: PTH113  It never raises. SQLite would create the file.
        raise UnreadableError(f"names {printable(str(path), 300)}, and there is no such file")
    return url.set(database=path.resolve().as_uri() if is_uri else str(path.resolve()))


def _secrets(url: URL) -> list[str]:
    options = [
        value
        for key, values in url.normalized_query.items()
        for value in values
        if _SECRET_OPTION.search(key)
    ]
    inner = [
        found for value in options for found in re.findall("(?i)(?:pwd|password)=([^;]+)", value)
    ]
    # With no password, a slip for the colon may have joined it to the user's name.
    return list(filter(None, (url.password or url.username, *options, *inner)))

"""Tables that are queries over raw exports and databases."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import duckdb

from lotsched_data.faults import Fault, errors_among
from lotsched_data.reading.encoding import CodePage
from lotsched_data.reading.finding import QUERY, SETTINGS, SOURCES, WORKBOOKS, Entry, Found
from lotsched_data.reading.sheet import Place, Sheet, UnreadableError, file_name, printable
from lotsched_data.reading.sources import files
from lotsched_data.reading.sources.blanks import Blanks
from lotsched_data.reading.sources.loading import Loaded, SourceTable, load
from lotsched_data.reading.sources.parquet import load_parquet
from lotsched_data.reading.sources.query import Query, parse, run
from lotsched_data.reading.sources.syntax import OFFLINE
from lotsched_data.schema.settings import Settings
from lotsched_model.wording import some

__all__ = ["Lineage", "Sources"]


@dataclass(frozen=True)
class Lineage:
    """`sources` says what each one is, and `reads` which of them each table's query names."""

    sources: dict[str, str]
    reads: dict[str, list[str]]


class Sources:
    """Each source is read when a query first names it, into a database that lasts until exit."""

    def __init__(self, found: Found, settings: Settings, page: CodePage, folder: Path) -> None:
        self._found, self._settings, self._page, self._folder = found, settings, page, folder
        self._databases = {files.sql_name(name): name for name in settings.sources}
        self._files = [(files.sql_name(entry.title), entry) for entry in found.sources]
        self._loaded: dict[str, Loaded | UnreadableError] = {}
        self._fetched: dict[str, SourceTable | UnreadableError] = {}
        self._faults: list[Fault] = []
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def lineage(self) -> Lineage:
        sources, reads = dict[str, str](), dict[str, list[str]]()
        for table, entry in self._found.entries.items():
            with suppress(UnreadableError):  # Each run reports it.
                if entry.ending == QUERY:
                    named = {n: self._origins(n) for n in parse(entry, self._page).tables}
                    reads[table] = [name for name in named if named[name]]
                    sources |= {name: named[name][0] for name in reads[table]}
        return Lineage(sources, reads)

    def query(self, entry: Entry) -> Sheet:
        """The query's result, with its header in row 0. Raises `UnreadableError`."""
        query = parse(entry, self._page)
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="lotsched-")
        path = Path(self._scratch.name) / "sources.duckdb"
        with duckdb.connect(path, config=dict(OFFLINE)) as db:
            db.execute("set TimeZone = ?", [self._settings.timezone])
            sources = [each for name in query.tables if (each := self._need(name, query, db))]
        columns, rows = run(query, sources, path, self._settings.timezone)
        self._faults += Blanks(query.tree, sources).warnings(str(entry))
        return Sheet(str(entry), lambda: enumerate([columns, *rows]))

    def faults(self) -> Iterator[Fault]:
        """What was found in the sources themselves."""
        yield from dict.fromkeys(self._faults)
        used = {*self._loaded, *self._fetched}
        if unused := [name for key, name in self._databases.items() if key not in used]:
            place = self._found.entries[SETTINGS].place(None)
            yield place.warning(f"no query uses the source {printable(some(unused), 400)}")

    def _origins(self, name: str) -> list[str]:
        listed = [f"{SOURCES}/{file_name(entry.path)}" for entry in self._entries(name)]
        return [f"[sources.{name}] in the settings"] if name in self._databases else listed

    def _entries(self, name: str) -> list[Entry]:
        """The files of that name, or else the workbooks that may have it as a sheet."""
        return [entry for own, entry in self._files if own == name] or [
            entry
            for own, entry in self._files
            if entry.ending in WORKBOOKS and name.startswith(f"{own}_")
        ]

    def _need(self, name: str, query: Query, db: duckdb.DuckDBPyConnection) -> Loaded | None:
        if not self._origins(name):
            if name in query.own_tables:
                return None
            names = sorted({*self._databases, *(own for own, _ in self._files)})
            known = (
                f"the sources are {some(names, 20)}" if names else f"put the exports in {SOURCES}/"
            )
            raise UnreadableError(
                f"names {printable(name)}, which is no source: {printable(known, 600)}"
            )
        if name not in self._loaded:
            try:
                self._loaded[name] = self._load(name, db)
            except UnreadableError as error:
                self._loaded[name] = error
        loaded, origin = self._loaded[name], self._origins(name)[0]
        if isinstance(loaded, UnreadableError):
            raise UnreadableError(f"needs {origin}, which {loaded}")
        faults = loaded.faults_of(query.columns)
        self._faults += faults
        if errors_among(faults):
            raise UnreadableError(f"cannot be run until {origin} is mended")
        return loaded

    def _load(self, name: str, db: duckdb.DuckDBPyConnection) -> Loaded:
        entries = (
            [e for own, e in self._files if own == name]
            if name in self._databases
            else self._entries(name)
        )
        if len(entries) + (name in self._databases) > 1:
            raise UnreadableError(f"has the same name as {SOURCES}/{entries[-1]}: keep just one")
        if name in self._databases:
            return load(db, name, self._fetch(name))
        [entry] = entries
        if entry.ending == ".parquet":
            return load_parquet(db, name, entry.path)
        sheet = files.open_source(entry, name, self._page)
        place = Place(None, f"{SOURCES}/{sheet.file}", sheet.name)
        return load(db, name, files.typed_columns(sheet, place, self._settings))

    def _fetch(self, name: str) -> SourceTable:
        """Every source that a query names is fetched at once, so that they agree in time."""
        from lotsched_data.reading.sources import databases  # Slow to import, and seldom needed.

        if name not in self._fetched:
            named = {name, *self.lineage().sources} - {*self._fetched, *self._loaded}
            given = self._settings.sources
            wanted = {key: given[own] for key, own in self._databases.items() if key in named}
            self._fetched.update(databases.fetch(wanted, self._folder, self._settings.timezone))
        if isinstance(table := self._fetched.pop(name), UnreadableError):
            raise table
        return table

"""Which file or sheet holds which table."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from lotsched_data.faults import Fault, errors_among
from lotsched_data.reading.sheet import Place, Sheet, UnreadableError, file_name
from lotsched_data.reading.spelling import misspelt
from lotsched_data.reading.words import squash
from lotsched_data.reading.workbook import Workbook
from lotsched_data.schema.tables import DEMAND_TABLES, TABLES

SETTINGS = "settings"
WORKBOOKS = (".xlsx", ".xlsm")
TEXTS = (".csv", ".tsv", ".txt")
QUERY = ".sql"
SOURCES = "sources"
READABLE = (*WORKBOOKS, *TEXTS, ".parquet")
NOT_A_TABLE = "is not the name of a table, and is ignored"
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_UNREADABLE = (
    *_OTHER_WORKBOOKS,
    *(".json", ".xml", ".yaml", ".yml", ".ini"),
    *(".gz", ".zip", ".feather"),
)
_FORMS = ".csv, .tsv, .xlsx or .parquet"
_ENDINGS = re.compile(r"(?:\.(?:csv|tsv|txt|xlsx|toml))*\.\w+$", re.IGNORECASE)
_NAMES = {squash(name): name for name in (*TABLES, SETTINGS)}
_REQUIRED = {name for name, table in TABLES.items() if table.required}
_NEWER = {name for name, table in TABLES.items() if table.since > 1}
_SAVE_AS = "is in a format that cannot be read: save it as .xlsx"
_SET_ASIDE = (".", "~", "_", "#")
_ASIDES = ("readme", "notes", "help", "about")
_SPARE_RECEIPTS = "_receipts"


@dataclass(frozen=True)
class Entry:
    """A file of its own, or a `sheet` of the plant's workbook."""

    path: Path
    sheet: Sheet | None = None

    @property
    def title(self) -> str:
        return str(self.sheet.name) if self.sheet else _ENDINGS.sub("", self.path.name)

    @property
    def ending(self) -> str:
        return "" if self.sheet else self.path.suffix.lower()

    def place(self, name: str | None) -> Place:
        table = name if name in TABLES else None
        return Place(table, file_name(self.path), self.sheet.name if self.sheet else None)

    def __str__(self) -> str:
        return file_name(self.path) + (f", sheet {self.sheet.name}" if self.sheet else "")


@dataclass
class Found:
    """`entries` has each table that is to be read, and `settings`.

    `spare_receipts` is the empty table that `lotsched init` sets aside, if none is in use.
    `sources` are the raw exports that queries read. `rivals` are further entries of a table's name.
    """

    entries: dict[str, Entry] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    spare_receipts: Entry | None = None
    sources: list[Entry] = field(default_factory=list)
    rivals: dict[str, list[Entry]] = field(default_factory=dict)


def find(path: Path) -> Found:
    """Raises `UnreadableError` if `path` is no plant at all."""
    sources: list[Entry] = []
    try:
        if path.is_dir():
            entries = _in_folder(path)
            folders = (
                p for p in sorted(path.iterdir()) if p.name.lower() == SOURCES and p.is_dir()
            )
            sources = [Entry(p) for folder in folders for p in sorted(folder.iterdir())]
        elif not path.exists():
            raise UnreadableError("there is no such folder or workbook")
        elif path.suffix.lower() in WORKBOOKS:
            entries = _in_workbook(path)
        elif path.suffix.lower() in _OTHER_WORKBOOKS:
            raise UnreadableError(_SAVE_AS)
        else:
            raise UnreadableError(
                "is not a plant: give a folder with a file for each table, or an .xlsx workbook "
                "with a sheet for each"
            )
    except OSError as error:
        raise UnreadableError(f"cannot be opened ({error.strerror})") from error
    found = _sort_out([entry for entry in entries if entry.title != _SPARE_RECEIPTS], path)
    found.sources = [entry for entry in sources if not entry.path.name.startswith(_SET_ASIDE)]
    if "receipts" not in found.entries:
        spares = (entry for entry in entries if entry.title == _SPARE_RECEIPTS and _name_of(entry))
        found.spare_receipts = next(spares, None)
    return found


def may_be_another(name: str, given: Collection[str]) -> bool:
    """Whether a file of this name may be the user's own, from before we had such a table.

    It may if the tables `given` were a whole plant then.
    """
    older = (other for other in DEMAND_TABLES if TABLES[other].since < TABLES[name].since)
    return any(other in given for other in older)


def table_named(title: str) -> str | None:
    """The table that a file or sheet of this name holds."""
    return _NAMES.get(squash(_ENDINGS.sub("", title)))


def held_twice(name: str, first: Entry, other: Entry) -> Fault:
    return first.place(name).fault(f"holds {name}, and so does {other}: keep just one")


def is_wanted(title: str) -> bool:
    if _ENDINGS.sub("", title) == _SPARE_RECEIPTS:
        return True
    return not title.startswith(_SET_ASIDE) and not squash(title).startswith(_ASIDES)


def _in_workbook(path: Path) -> list[Entry]:
    return [Entry(path, sheet) for sheet in Workbook(path).sheets if is_wanted(str(sheet.name))]


def _in_folder(folder: Path) -> list[Entry]:
    # A broken link or a folder of Parquet parts is no file, but must not pass for a table left out.
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file() or not path.exists() or path.suffix.lower() == ".parquet"
    ]
    files = [Entry(path) for path in paths if is_wanted(path.name)]
    if {_name_of(file) for file in files if file.ending != QUERY} >= _REQUIRED:
        return files
    return [entry for file in files for entry in _sheets_of_plant(file) or [file]]


def _sheets_of_plant(file: Entry) -> list[Entry]:
    """The sheets of a workbook that is itself the plant, and not some other workbook."""
    if file.ending not in WORKBOOKS or _name_of(file):
        return []
    try:
        sheets = _in_workbook(file.path)
    except UnreadableError as error:
        raise UnreadableError(f"{file} {error}") from error
    return sheets if len(_REQUIRED & {_name_of(sheet) for sheet in sheets}) > 1 else []


def _name_of(entry: Entry) -> str | None:
    name = _NAMES.get(squash(entry.title))
    readable = (
        entry.sheet or entry.ending in READABLE or (entry.ending == QUERY and name != SETTINGS)
    )
    return name if readable or (name, entry.ending) == (SETTINGS, ".toml") else None


def _sort_out(entries: list[Entry], plant: Path) -> Found:
    found = Found()
    claims: dict[str, list[Entry]] = {}
    for entry in entries:
        if name := _name_of(entry):
            claims.setdefault(name, []).append(entry)
    for name, claimants in claims.items():
        # A query may have been kept beside the file that it once exported.
        first, *others = [entry for entry in claimants if entry.ending != QUERY] or claimants
        for query in claimants:
            if query.ending == QUERY != first.ending:
                message = f"is ignored, since {first} holds {name}: keep just one"
                found.faults.append(query.place(name).warning(message))
        if others and not (name in _NEWER and may_be_another(name, claims)):
            found.faults.append(held_twice(name, first, others[0]))
        else:
            found.entries[name], found.rivals[name] = first, others
    absent = [name for name in _NAMES.values() if name not in claims]
    for entry in entries:
        if not _name_of(entry) and (fault := _stranger(entry, absent)):
            found.faults.append(fault)
    others = [e for e in entries if e.ending in _OTHER_WORKBOOKS]
    if others and not _REQUIRED & set(claims) and not errors_among(found.faults):
        found.faults.append(others[0].place(None).fault(_SAVE_AS))
        return found
    explained = {fault.table for fault in found.faults if fault.severity == "error"}
    has_demand = any(name in claims for name in DEMAND_TABLES)
    for name in absent:
        if name in _REQUIRED and name not in explained and not (name == "demand" and has_demand):
            how = f"{name}.csv or {name}.xlsx" if plant.is_dir() else f"a sheet named {name}"
            how += ", or your past sales as history" if name == "demand" else ""
            message = f"has no {name} table, which every plant needs: add {how}"
            found.faults.append(Place(name, file_name(plant)).fault(message))
    return found


def _stranger(entry: Entry, absent: list[str]) -> Fault | None:
    """A name that is nearly an absent table's is an error: ignoring it would change the plan."""
    if entry.ending == ".toml":
        absent = [name for name in absent if name == SETTINGS]
    elif not entry.sheet and entry.ending not in (*READABLE, *_UNREADABLE):
        if entry.ending == QUERY and (meant := misspelt(entry.title, absent)):
            return entry.place(None).warning(
                f"is ignored: if it gives {meant}, call it {meant}.sql"
            )
        if _NAMES.get(squash(entry.title)) not in absent:
            return None
        return entry.place(None).warning(f"is ignored: a table's file ends in {_FORMS}")
    # Only its very name makes a file one of the newer tables.
    named = _NAMES.get(squash(entry.title))
    meant = misspelt(entry.title, [name for name in absent if name not in _NEWER or name == named])
    if not meant and (newer := misspelt(entry.title, [name for name in absent if name in _NEWER])):
        message = f"is ignored: if it is the table {newer}, save it under that name as {_FORMS}"
        return entry.place(None).warning(message)
    if meant and entry.ending in _UNREADABLE:
        forms = "settings.toml" if meant == SETTINGS else _FORMS
        return entry.place(meant).fault(
            f"is in a format that cannot be read: save it as {forms}, or start its name with _ to "
            "have it ignored"
        )
    if meant:
        return entry.place(meant).fault(
            f"is not the name of a table: did you mean {meant}? Rename it; to have it ignored, "
            "start its name with _"
        )
    if entry.ending in (".toml", ".txt", *_UNREADABLE):
        return None
    return entry.place(None).warning(NOT_A_TABLE)

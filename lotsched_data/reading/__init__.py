"""A plant's files in; typed tables and the faults found on the way out. Bad input never raises."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant, TableFile
from lotsched_data.reading.conversion import convert, currency_warnings
from lotsched_data.reading.counts import calendar_warnings, count_faults
from lotsched_data.reading.encoding import CodePage, choose_code_page
from lotsched_data.reading.finding import QUERY, SETTINGS, TEXTS, Entry, Found, find, may_be_another
from lotsched_data.reading.formats import open_sheet
from lotsched_data.reading.headers import HeaderReader
from lotsched_data.reading.matrices import Known
from lotsched_data.reading.periods import mondays
from lotsched_data.reading.references import respell
from lotsched_data.reading.settings_file import load_settings
from lotsched_data.reading.sheet import UnreadableError, printable, read_bytes
from lotsched_data.reading.sources import Lineage, Sources
from lotsched_data.reading.table import TableRead, read_table
from lotsched_data.schema.names import declared, fold
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import TABLES, typed

__all__ = ["read_lineage", "read_plant", "read_settings"]

_REGISTERS = {"products": ("product", "family"), "materials": ("material",), "lines": ("line",)}


def read_settings(plant_path: Path | str) -> tuple[Settings, list[Fault]]:
    """Just the settings. What is wrong with the rest of the plant is left to `read_plant`."""
    return load_settings(_find(Path(plant_path)).entries.get(SETTINGS))


def read_lineage(plant_path: Path | str) -> Lineage:
    """Which sources each table's query names. No source is read, and no database is asked."""
    found = _find(Path(plant_path))
    settings, _ = load_settings(found.entries.get(SETTINGS))
    return Sources(found, settings, CodePage("cp1252"), Path(plant_path)).lineage()


def read_plant(path: Path | str) -> tuple[Plant, list[Fault]]:
    """Every table, empty if absent or unreadable. A cell that cannot be read is null."""
    found = _find(Path(path))
    settings, faults = load_settings(found.entries.get(SETTINGS))
    faults += found.faults
    page = choose_code_page(_texts(found), settings.encoding)
    with Sources(found, settings, page, Path(path)) as sources:
        reads = dict(_tables(found, page, settings, sources, faults))
        faults += sources.faults()
        spare = found.spare_receipts
        if spare and len(_read("receipts", spare, page, settings, sources, {}).frame):
            message = (
                "has rows, but is ignored: take the _ from its name to use them, or clear them"
            )
            faults.append(spare.place("receipts").warning(message))
    frames = {
        name: reads[name].frame if name in reads else typed(name, pd.DataFrame()) for name in TABLES
    }
    respell(frames)
    plant = Plant(frames, {name: read.source for name, read in reads.items()}, settings)
    faults = [plant.keyed(fault) for fault in faults]
    faults += convert(plant, {name: read.stated for name, read in reads.items()})
    money = {(n, c): sign for n, read in reads.items() for c, sign in read.currencies.items()}
    faults += currency_warnings(plant, money)
    for name in ("stock", "backlog"):
        if len(frames[name]):
            faults += count_faults(plant, name)
    faults += [*calendar_warnings(plant), *_drop_own_stores(plant)]
    for frame in frames.values():
        if "week" in frame:
            frame["week"] = mondays(frame["week"])
    return plant, faults


def _tables(
    found: Found, page: CodePage, settings: Settings, sources: Sources, faults: list[Fault]
) -> Iterator[tuple[str, TableRead]]:
    """In order, since the names in one table settle how a later one is read."""
    known: dict[str, set[str]] = {}
    for name in (name for name in TABLES if name in found.entries):
        entry = found.entries[name]
        read = _read(name, entry, page, settings, sources, known)
        if entry.ending == QUERY:
            may_be_other = not sources.exist and not TABLES[name].required
        else:
            may_be_other = may_be_another(name, found)
        if read.misfit and may_be_other and name not in settings.columns:
            message = (
                f"{read.misfit.message}. So the whole table is ignored: mend it if it is meant as "
                f"{name}, or start its name with _"
            )
            faults.append(replace(read.misfit, message=message, severity="warning"))
            continue
        faults += read.faults
        for register in _REGISTERS.get(name, ()):
            known[register] = set(map(fold, declared(register, {name: read.frame})))
        if read.has_numbered_weeks and name == "demand":
            settings = settings.model_copy(update={"periods": "weeks"})
        yield name, read


def _drop_own_stores(plant: Plant) -> Iterator[Fault]:
    """With no table of stores, a column `store` is the plant's own, from before we had one."""
    for name in () if "stores" in plant.sources else ("products", "materials"):
        if (stores := plant.frames[name]["store"]).notna().any():
            plant.frames[name]["store"] = stores.where(stores.isna())
            message = "is ignored: to have items share room, list the stores in a table stores"
            yield plant.fault(name, message, column="store", severity="warning")


def _find(path: Path) -> Found:
    try:
        return find(path)
    except UnreadableError as error:
        return Found(faults=[Fault(message=str(error), file=printable(str(path), 500))])


def _texts(found: Found) -> Iterator[bytes]:
    for entry in (*found.entries.values(), *found.sources):
        if entry.ending in TEXTS:
            with suppress(UnreadableError):  # Reported when its table is read.
                yield read_bytes(entry.path)


def _read(
    name: str, entry: Entry, page: CodePage, settings: Settings, sources: Sources, known: Known
) -> TableRead:
    reader = HeaderReader(
        TABLES[name],
        settings.columns.get(name, {}),
        known=known,
        filtered=settings.where.get(name, {}),
    )
    place, sheet = entry.place(name), None
    try:
        is_query = entry.ending == QUERY
        sheet = sources.query(entry) if is_query else open_sheet(entry, page, reader.score)
        return read_table(sheet, reader, settings)
    except UnreadableError as error:
        faults = [place.fault(str(error))]
        if sheet and sheet.doubt:
            faults.append(replace(sheet.doubt, table=name, file=place.file))
        source = TableFile(place.file, place.sheet)
        return TableRead(typed(name, pd.DataFrame()), source, faults, faults[0])

"""A plant's files in; typed tables and the faults found on the way out. Bad input never raises."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant, TableFile
from lotsched_data.reading.counts import count_faults
from lotsched_data.reading.encoding import CodePage, choose_code_page
from lotsched_data.reading.finding import SETTINGS, TEXTS, Entry, Found, find, may_be_another
from lotsched_data.reading.formats import open_sheet
from lotsched_data.reading.headers import HeaderReader
from lotsched_data.reading.references import respell
from lotsched_data.reading.settings_file import load_settings
from lotsched_data.reading.sheet import UnreadableError, printable, read_bytes
from lotsched_data.reading.table import TableRead, mondays, read_table
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import TABLES, typed

__all__ = ["read_plant", "read_settings"]


def read_settings(plant_path: Path | str) -> tuple[Settings, list[Fault]]:
    """Just the settings. What is wrong with the rest of the plant is left to `read_plant`."""
    return load_settings(_find(Path(plant_path)).entries.get(SETTINGS))


def read_plant(path: Path | str) -> tuple[Plant, list[Fault]]:
    """Every table, empty if absent or unreadable. A cell that cannot be read is null."""
    found = _find(Path(path))
    settings, faults = load_settings(found.entries.get(SETTINGS))
    faults += found.faults
    page = choose_code_page(_texts(found), settings.encoding)
    frames, sources = {}, {}
    for name in TABLES:
        read = _read(name, found.entries[name], page, settings) if name in found.entries else None
        if read and read.misfit and may_be_another(name, found) and name not in settings.columns:
            message = (
                f"{read.misfit.message}. So the whole table is ignored: mend it if it is meant as "
                f"{name}, or start its name with _"
            )
            faults.append(replace(read.misfit, message=message, severity="warning"))
            read = None
        frames[name] = read.frame if read else typed(name, pd.DataFrame())
        if read:
            sources[name] = read.source
            faults += read.faults
    if (spare := found.spare_receipts) and len(_read("receipts", spare, page, settings).frame):
        message = "has rows, but is ignored: take the _ from its name to use them, or clear them"
        faults.append(spare.place("receipts").warning(message))
    respell(frames)
    plant = Plant(frames, sources, settings)
    for name in ("stock", "backlog"):
        if len(frames[name]):
            faults += count_faults(plant, name)
    for frame in frames.values():
        if "week" in frame:
            frame["week"] = mondays(frame["week"])
    return plant, faults


def _find(path: Path) -> Found:
    try:
        return find(path)
    except UnreadableError as error:
        return Found(faults=[Fault(message=str(error), file=printable(str(path), 500))])


def _texts(found: Found) -> Iterator[bytes]:
    for entry in found.entries.values():
        if entry.ending in TEXTS:
            with suppress(UnreadableError):  # Reported when its table is read.
                yield read_bytes(entry.path)


def _read(name: str, entry: Entry, page: CodePage, settings: Settings) -> TableRead:
    reader = HeaderReader(TABLES[name], settings.columns.get(name, {}))
    place, sheet = entry.place(name), None
    try:
        sheet = open_sheet(entry, page, reader.score)
        return read_table(sheet, reader, settings)
    except UnreadableError as error:
        faults = [place.fault(str(error))]
        if sheet and sheet.doubt:
            faults.append(replace(sheet.doubt, table=name, file=place.file))
        source = TableFile(place.file, place.sheet)
        return TableRead(typed(name, pd.DataFrame()), source, faults, faults[0])

"""The files in a plant's `expectations` folder: its own suites, one for a table."""

import json
from dataclasses import dataclass
from pathlib import Path

from lotsched_data.faults import Fault
from lotsched_data.reading import max_sizes
from lotsched_data.reading.encoding import unicode_encoding
from lotsched_data.reading.finding import is_wanted
from lotsched_data.reading.sheet import UnreadableError, file_name, printable, read_bytes
from lotsched_data.reading.words import squash
from lotsched_data.schema.names import nearest
from lotsched_data.schema.tables import TABLES

_FOLDER = "expectations"
_TABLES = {squash(name): name for name in TABLES}
_SHAPE = 'a suite is like {"name": "demand", "expectations": [{"type": …, "kwargs": {…}}]}'


@dataclass(frozen=True)
class SuiteFile:
    """`text` is a JSON object with a list of `expectations`."""

    table: str
    file: str
    text: str


def read_suite_files(plant: Path) -> tuple[list[SuiteFile], list[Fault]]:
    """Those in the plant's folder, or beside its workbook."""
    home = plant if plant.is_dir() else plant.parent
    try:
        folders = [p for p in sorted(home.iterdir()) if p.name.lower() == _FOLDER and p.is_dir()]
    except OSError:
        return [], []  # Reading the plant reports it.
    try:
        paths = [path for folder in folders for path in sorted(folder.iterdir())]
    except OSError as error:
        return [], [Fault(message=f"cannot be opened ({error.strerror})", file=_FOLDER)]
    suites, faults = [], []
    for path in paths:
        if path.is_dir() or not is_wanted(path.name):
            continue
        file, table = f"{path.parent.name}/{file_name(path)}", _TABLES.get(squash(path.stem))
        if table is None or path.suffix.lower() != ".json":
            meant = table or nearest(path.stem, list(TABLES)) or "demand"
            message = f"is ignored: a suite is named after its table, like {meant}.json"
            faults.append(Fault(message=message, severity="warning", file=file))
            continue
        try:
            text = _suite_text(path)
        except UnreadableError as error:
            faults.append(Fault(message=str(error), file=file))
            continue
        if text is None:
            faults.append(Fault(message=f"is ignored: {_SHAPE}", severity="warning", file=file))
        else:
            suites.append(SuiteFile(table, file, text))
    return suites, faults


def _suite_text(path: Path) -> str | None:
    """`None` for JSON that is plainly something else, which a plant may have kept there before."""
    data = read_bytes(path, max_sizes.SETTINGS_BYTES * 10)
    text = data.decode(unicode_encoding(data) or "cp1252", "replace").removeprefix("\ufeff")
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"is not valid JSON in line {error.lineno}, at character {error.colno}: {error.msg}"
        ) from error
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"is not valid JSON: {printable(str(error), 200)}") from error
    is_object = isinstance(content, dict)
    if is_object and isinstance(content.get("expectations"), list):
        return text
    if is_object and content and "name" not in content and "expect" not in text.lower():
        return None
    raise UnreadableError(f"has no list of expectations: {_SHAPE}")

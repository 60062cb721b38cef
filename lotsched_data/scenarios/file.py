"""Scenarios from a TOML file. A fault inside one scenario stays with that scenario."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, get_args

from lotsched_data.faults import BadInputError, Fault
from lotsched_data.plant import Plant
from lotsched_data.reading.settings_file import read_toml
from lotsched_data.reading.sheet import UnreadableError, file_name, printable
from lotsched_data.reading.words import read_choice, read_flag, read_name, squash, visible
from lotsched_data.scenarios.scenario import Change, Operation, Scenario, Value
from lotsched_data.schema.names import fold, nearest
from lotsched_data.schema.tables import TABLES, Column
from lotsched_data.week.dates import monday_of, parse_week

_OPERATIONS: tuple[Operation, ...] = get_args(Operation)
_EXAMPLE = 'change = [{ table = "offers", column = "price", multiply = 1.25 }]'
_HEADER = re.compile(r"\s*\[\[\s*scenario\s*\]\]")


def read_scenarios(path: Path, plant: Plant) -> list[Scenario]:
    """Raises `BadInputError` for what is wrong with the file as a whole, its names included."""
    file = file_name(path)
    try:
        tree, lines = read_toml(path)
        _only(tree, ["scenario"], "the file")
    except (UnreadableError, ValueError) as error:
        raise BadInputError([Fault(message=str(error), file=file)]) from error
    entries = tree.get("scenario")
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        message = "has no scenarios: start each with a line [[scenario]], in double brackets"
        raise BadInputError([Fault(message=message, file=file)])

    rows: list[int | None] = [n for n, line in enumerate(lines, 1) if _HEADER.match(line)]
    rows = rows if len(rows) == len(entries) else [None] * len(entries)
    scenarios = [
        _scenario(entry, Scenario(f"scenario {number}", "", (), file, row), plant)
        for number, (entry, row) in enumerate(zip(entries, rows, strict=True), 1)
    ]
    # Which of the two is meant cannot be told, so neither is solved.
    uses = Counter(fold(scenario.name) for scenario in scenarios)
    return [
        _with_fault(scenario, "another scenario has the same name: rename one of them")
        if uses[fold(scenario.name)] > 1
        else scenario
        for scenario in scenarios
    ]


def _with_fault(scenario: Scenario, message: str) -> Scenario:
    return replace(scenario, faults=(*scenario.faults, scenario.fault(message)))


def _scenario(entry: dict[str, Any], scenario: Scenario, plant: Plant) -> Scenario:
    try:
        scenario = replace(scenario, name=scenario_name(entry.get("name")))
    except ValueError as error:
        scenario = _with_fault(scenario, f"its name {error}")
    edits = entry.get("change")
    edits = [edits] if isinstance(edits, dict) else edits
    try:
        _only(entry, ["name", "change"], "a scenario")
        if not edits or not isinstance(edits, list):
            raise ValueError(f"it needs a list of changes, such as {_EXAMPLE}")
    except ValueError as error:
        return _with_fault(scenario, str(error))
    changes = []
    for number, edit in enumerate(edits, 1):
        try:
            changes.append(_change(edit, plant))
        except ValueError as error:
            scenario = _with_fault(scenario, f"change {number}: {error}")
    parameter = " and ".join(dict.fromkeys(change.target for change in changes))
    return replace(scenario, parameter=parameter, changes=tuple(changes))


def scenario_name(given: object) -> str:
    name = read_name(visible(given)) if isinstance(given, str) else ""
    if not name:
        raise ValueError('should be some text, such as name = "flour up 25%"')
    if fold(name) == "base":
        raise ValueError("cannot be base, which is the plan that scenarios are compared with")
    return name


def _change(edit: object, plant: Plant) -> Change:
    if not isinstance(edit, dict):
        raise ValueError(f"should be in braces, as in {_EXAMPLE}")
    _only(edit, ["table", "column", "where", *_OPERATIONS], "a change")
    table = _among(edit.get("table"), TABLES, "table")
    if table == "history":
        raise ValueError("history cannot be changed: change demand, which holds its forecast")
    column = _column(plant, table, edit.get("column"))
    operations = [operation for operation in _OPERATIONS if operation in edit]
    if len(operations) != 1:
        raise ValueError("give exactly one of multiply, add and set")
    [operation] = operations
    if not column.is_number and column.kind not in ("flag", "choice"):
        raise ValueError(f"{table}.{column.name} is no number, and a scenario cannot change it")
    if not column.is_number and operation != "set":
        raise ValueError(f"{table}.{column.name} is no number, so it can only be set")
    try:
        given = edit[operation]
        if operation == "set":
            value = _cell(column, given)
        else:
            value = _number(given, is_rate=operation == "add" and column.kind == "rate")
    except ValueError as error:
        raise ValueError(f"{operation} = {printable(repr(given))} {error}") from None
    return Change(table, column.name, operation, value, _where(edit.get("where", {}), table, plant))


def _where(given: object, table: str, plant: Plant) -> dict[str, tuple[Value, ...]]:
    if not isinstance(given, dict):
        raise ValueError('where should be in braces, such as where = { material = "TT" }')
    where = {}
    for header, values in given.items():
        column = _column(plant, table, header)
        if values == [] or column.name in where:
            raise ValueError(f"where should give {column.name} once, with at least one value")
        try:
            listed = values if isinstance(values, list) else [values]
            where[column.name] = tuple(_cell(column, value) for value in listed)
        except ValueError as error:
            raise ValueError(f"where {column.name}: {error}") from None
    return where


def _column(plant: Plant, table: str, given: object) -> Column:
    """By our name for it, or by the header in the user's file."""
    names = [column.name for column in TABLES[table].columns]
    headers = plant.sources[table].headers if table in plant.sources else {}
    ours = {header: name for name, header in headers.items() if name in names}
    if isinstance(given, str) and given not in names:
        given = ours.get(given, given)
    return TABLES[table][_among(given, names, f"column of {table}")]


def _cell(column: Column, given: object) -> Value:
    if given == "":
        return None
    if column.is_number:
        return _number(given, is_rate=column.kind == "rate")
    if isinstance(given, list | dict):
        raise ValueError("should be a single value")
    match column.kind:
        case "date":
            try:
                return date.fromisoformat(str(given)[:10])
            except ValueError:
                raise ValueError("should be a date, such as 2027-01-11") from None
        case "moment":
            try:
                return datetime.fromisoformat(str(given)).replace(tzinfo=None)
            except ValueError:
                raise ValueError(
                    "should be a date, such as 2027-01-11 or 2027-01-11 14:00"
                ) from None
        case "week" if isinstance(given, date):
            return monday_of(given)
        case "week":
            if str(given).strip().lower() in ("this", "next"):
                raise ValueError("should be a date or an ISO week, such as 2027-W01")
            return parse_week(str(given), date.min)
        case "flag":
            return read_flag(str(given))
        case "choice":
            return read_choice(str(given), column.choices)
    return str(given)


def _number(given: object, is_rate: bool) -> float:
    if is_rate and (per_cent := re.fullmatch(r"([+-]?\d{1,3}(?:\.\d+)?) ?%", str(given))):
        return round(float(per_cent[1]) / 100, 12)
    if isinstance(given, bool) or not isinstance(given, int | float):
        raise ValueError("should be a number without quotation marks, such as 1.25")
    if abs(given) > 1e100 or math.isnan(given):
        raise ValueError('should be a finite number. To lift a limit, write set = ""')
    return float(given)


def _only(given: dict[str, Any], keys: list[str], what: str) -> None:
    for key in given:
        if key not in keys:
            raise ValueError(f"'{printable(key)}' is no key of {what}: {_hint(key, keys)}")


def _among(given: object, names: Collection[str], what: str) -> str:
    if not isinstance(given, str):
        raise ValueError(f"name the {what} in quotation marks: there are {', '.join(names)}")
    for name in names:
        if squash(name) == squash(given):
            return name
    raise ValueError(f"'{printable(given)}' is no {what}: {_hint(given, names)}")


def _hint(given: str, names: Collection[str]) -> str:
    guess = nearest(given[:100], names, cutoff=0.6)
    return f"did you mean {guess}?" if guess else f"there are {', '.join(names)}"

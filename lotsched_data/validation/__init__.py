"""Checking a plant's typed tables: each table's suite first, then the rules across tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lotsched_data.faults import Fault, errors_among
from lotsched_data.plant import Plant
from lotsched_data.tables import SMALLEST, SOURCE_ROW, TABLES, Table, typed
from lotsched_data.tidy import tidy
from lotsched_data.validation import buying, changeovers, line_time, naming, recipes
from lotsched_data.validation.damage import Damage
from lotsched_data.validation.engine import unexpected_rows
from lotsched_data.validation.report import report
from lotsched_data.validation.suites import Suite

__all__ = ["validate"]

_RULES = (*naming.RULES, *recipes.RULES, *buying.RULES, *line_time.RULES, *changeovers.RULES)


def validate(plant: Plant, known: Sequence[Fault] = ()) -> list[Fault]:
    """The faults beyond those `known` from reading, and not those that merely follow from them."""
    if not plant.sources and errors_among(list(known)):
        return []
    plant = replace(plant, frames={name: typed(name, plant.frames[name]) for name in TABLES})
    damage = Damage(plant, known)
    faults = [fault for table in TABLES.values() for fault in _table_faults(table, plant, damage)]
    damage.add(faults)
    tables = tidy(plant)
    for rule in _RULES:
        if not any(damage.touches(table, *columns) for table, columns in rule.reads.items()):
            found = list(rule.find(plant, tables))
            damage.add(found)
            faults += found
    order = list(TABLES)
    return sorted(faults, key=lambda fault: order.index(str(fault.table)))


def _table_faults(table: Table, plant: Plant, damage: Damage) -> Iterator[Fault]:
    if plant.frames[table.name].empty:
        if table.required and not damage.touches(table.name):
            yield plant.fault(table.name, f"has no rows, but every plant needs {table.name}")
        return
    suite = Suite(table, plant, damage)
    expectations = [(check.expectation, check.arguments) for check in suite.checks]
    for check, failing in zip(
        suite.checks, unexpected_rows(suite.frame, expectations), strict=True
    ):
        if not failing:
            continue
        rows = suite.frame.loc[failing]
        rows = rows[~damage.cells(table.name, check.column, *check.reads).loc[failing]]
        if check.arguments.get("column") == "key":
            rows = rows[rows["first_row"] != rows[SOURCE_ROW]]
        if check.once:
            rows = rows.drop_duplicates(check.column)
        yield from report(plant, table.name, rows, check.column, check.message, check.severity)
    for column in table.columns:
        if column.is_number:
            values = suite.frame[column.name]
            dust = suite.frame[(values > 0) & (values < SMALLEST)]
            message = f"is below {SMALLEST:g}, the least that the solver can tell from 0"
            yield from report(plant, table.name, dust, column.name, message)

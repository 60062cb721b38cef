"""Rows about what the plant no longer has. They do no harm while they do not touch the plan."""

from dataclasses import replace
from datetime import date

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.names import declared
from lotsched_data.schema.tables import SOURCE_ROW, TABLES, Table
from lotsched_data.tidy import netted
from lotsched_model.wording import some


def without_retired(plant: Plant, week: date | None) -> tuple[Plant, list[Fault]]:
    """The plant less the rows with an unknown name that are past or come to nothing."""
    frames, faults = dict(plant.frames), []
    for table in TABLES.values():
        frame = frames[table.name]
        if ("week" not in frame and table.name != "bom") or frame.empty:
            continue
        for column in (column for column in table.columns if column.reference):
            names = frame[column.name]
            unknown = frame[names.notna() & ~names.isin(declared(str(column.reference), frames))]
            if unknown.empty or (idle := unknown[_is_idle(table, unknown, week)]).empty:
                continue
            frames[table.name] = frame = frame.drop(idle.index)
            message = (
                f"names what the plant no longer has: {some(list(idle[column.name].unique()))}. "
                "Rows of these that are past or come to nothing are left out"
            )
            row = idle[SOURCE_ROW].min()
            faults.append(
                plant.fault(table.name, message, row=row, column=column.name, severity="warning")
            )
    return replace(plant, frames=frames), faults


def _is_idle(table: Table, rows: pd.DataFrame, week: date | None) -> pd.Series:
    idle = pd.Series(False, rows.index)
    if table.name == "bom":
        return rows["valid_to"] < pd.Timestamp(week) if week else idle
    if table.adds_up:
        sums = rows.groupby(list(table.key), dropna=False)[table.amounts].transform("sum")
        idle = (sums.apply(netted, table=table) == 0).all(axis=1) & rows[table.amounts].notna().any(
            axis=1
        )
    # An overdue order is still owed.
    if week and table.name != "orders":
        idle |= rows["week"] < pd.Timestamp(week)
    return idle

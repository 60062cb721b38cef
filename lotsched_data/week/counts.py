"""Counts that the planned week passes over, or takes although they may be old."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.week.handover import Handover, Kind
from lotsched_data.wording import some
from lotsched_model.preprocess.grouping import totals

COUNTS: dict[Kind, str] = {"stock": "item", "backlog": "product", "line_setup": "line"}


def count_warnings(
    plant: Plant, kind: Kind, rows: pd.DataFrame, week: date, handover: Handover
) -> Iterator[Fault]:
    def warning(message: str, row: int | None = None) -> Fault:
        return plant.fault(kind, message, row=row, severity="warning")

    if rows.empty:
        return
    name, start = COUNTS[kind], pd.Timestamp(week)
    if rows["week"].isna().all():
        before = totals(
            (p.name, p.quantity) for p in handover.counted if p.kind == kind and p.quantity
        )
        now = rows[rows["quantity"] != 0].groupby(name)["quantity"].sum() if before else {}
        if (
            before
            and before.keys() == set(now.keys())
            and all(abs(now[n] - before[n]) < 1e-6 for n in before)
        ):
            yield warning(
                "has no date, and is the same count that last week's plan started from. It is "
                "taken as this week's: if it is last week's, export it again"
            )
        return
    used = [pd.Timestamp(plan.week) for plan in handover.plans if kind in plan.counted]
    now, older = rows[rows["week"] == start], rows[rows["week"] < start]
    if now.empty and len(older) and older["week"].max() not in used:
        newest = older.loc[older["week"].idxmax()]
        yield warning(
            f"the newest count is for the week of {newest['week'].date()}, and no plan has used "
            f"it. A count describes the start of its week: date Friday's closing count {week}",
            newest[SOURCE_ROW],
        )
        return
    is_rolled = any(plan.week == week - timedelta(weeks=1) for plan in handover.plans)
    for step in () if now.empty and is_rolled else (-1, 1):
        monday = start + pd.Timedelta(weeks=step)
        beside = rows[rows["week"] == monday]
        missed = beside[~beside[name].isin(now[name])]
        # Next week's own count lists the same items again; a part of this one does not.
        if monday in used or (step > 0 and len(missed) < len(beside)):
            continue
        if len(missed := missed[missed["quantity"] > 0] if "quantity" in missed else missed):
            yield warning(
                f"has {some(list(missed[name]))} only in the week of {monday.date()}, so the plan "
                f"for {week} does not use that. If it belongs to this count, date it {week}",
                missed[SOURCE_ROW].min(),
            )


def expiry_warnings(
    plant: Plant, tables: Mapping[str, pd.DataFrame], rows: pd.DataFrame
) -> Iterator[Fault]:
    """`rows` are this week's count, with the `weeks` until each one's last."""
    shelf = pd.concat(
        tables[name].set_index(name[:-1])["shelf_weeks"] for name in ("products", "materials")
    )
    rows = rows[rows["quantity"] > 0]
    for found, message in (
        (rows[rows["weeks"] < 0], "has passed, so some of this count is left out: {}"),
        (
            rows[rows["weeks"] > rows["item"].map(shelf).astype(float)],
            "is later than shelf_weeks allows a new unit, so it is taken as new: {}",
        ),
    ):
        if len(found):
            text, row = message.format(some(list(found["item"].unique()))), found[SOURCE_ROW].min()
            yield plant.fault("stock", text, row=row, column="expires", severity="warning")

"""The deliveries that the table `receipts` lists, beside those that earlier plans expect."""

from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.week.pieces import Piece
from lotsched_data.wording import number
from lotsched_model.grouping import grouped
from lotsched_model.wording import some

# People round when they type an order into receipts.
_ORDER_TOLERANCE = 0.02


def listed_receipts(
    plant: Plant, rows: pd.DataFrame, week: date, *expectations: list[Piece]
) -> tuple[list[Piece], list[Fault]]:
    """Each of the `expectations` is one account of what is still to arrive."""
    weeks = (rows["week"] - pd.Timestamp(week)).dt.days // 7
    rows = rows.assign(arrives=weeks, last=(rows["expires"] - pd.Timestamp(week)).dt.days // 7)
    is_spoilt = rows["last"] < weeks
    pieces = [
        Piece(
            "receipt",
            row.material,
            float(row.quantity),
            int(row.arrives),
            expires=None if pd.isna(row.last) else int(row.last),
            order_id=None if pd.isna(row.order_id) else row.order_id,
            supplier=None if pd.isna(row.supplier) else row.supplier,
        )
        for row in rows[(weeks >= 0) & ~is_spoilt].itertuples()
    ]
    faults = []
    if len(spoilt := rows[(weeks >= 0) & is_spoilt & (rows["quantity"] > 0)]):
        message = (
            f"is before the week of arrival, so this is left out: {some(list(spoilt['material']))}"
        )
        row = spoilt[SOURCE_ROW].min()
        faults.append(
            plant.fault("receipts", message, row=row, column="expires", severity="warning")
        )
    if len(past := rows[(weeks < 0) & (rows["quantity"] > 0)]):
        message = (
            f"receipts dated before the planned week are ignored "
            f"({some(sorted(set(past['material'])))}). If they have arrived, they belong in the "
            "stock count; if they are late, date them when they are due"
        )
        faults.append(
            plant.fault("receipts", message, row=past[SOURCE_ROW].min(), severity="warning")
        )
    lacking = dict(
        found for each in reversed(expectations) for found in _lacking(pieces, each, week)
    )
    return pieces, faults + [
        plant.fault("receipts", m, severity="warning") for m in lacking.values()
    ]


def _lacking(listed: list[Piece], expected: list[Piece], week: date) -> Iterator[tuple[str, str]]:
    """Deliveries slip, but seldom come early. So an earlier row is no cover for a later order."""
    rows = grouped(listed, lambda piece: piece.name)
    for material, orders in grouped(expected, lambda piece: piece.name).items():
        for since in sorted({0, *(order.week for order in orders)}):
            due, has = (
                sum(p.quantity for p in each if p.week >= since)
                for each in (orders, rows[material])
            )
            if has < due * (1 - _ORDER_TOLERANCE):
                when = f" from the week of {week + timedelta(weeks=since)} on" if since else ""
                message = (
                    f"earlier plans ordered {number(due)} usable {material} that is still to "
                    f"arrive{when}, but this table lists {number(has)}. Only the table counts: add "
                    "the order if it was placed"
                )
                yield material, message
                break

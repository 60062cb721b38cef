"""The planned week's counts, and those that it passes over or takes although they may be old."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant, is_query
from lotsched_data.schema.tables import COUNTS, SOURCE_ROW
from lotsched_data.week.ages import aged, newest_first
from lotsched_data.week.handover import Handover
from lotsched_data.week.pieces import Kind, Piece, listed
from lotsched_model.grouping import grouped, totals
from lotsched_model.tolerances import FEASIBILITY
from lotsched_model.wording import some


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


def is_counted(
    plant: Plant, kind: Kind, rows: pd.DataFrame, week: date, handover: Handover
) -> bool:
    """`rows` are this week's. With none, it may still be a count, in which nothing is left."""
    if len(rows) or kind == "line_setup" or not (source := plant.sources.get(kind)):
        return bool(len(rows))
    if is_query(source.file) and plant.frames[kind].empty:  # Its filter is its own.
        last = [plan for plan in handover.plans if plan.week == week - timedelta(weeks=1)]
        return "week" not in source.headers or any(kind in plan.counted for plan in last)
    return bool({None, week} & set(source.filtered_weeks))


def counted_stock(
    plant: Plant,
    tables: Mapping[str, pd.DataFrame],
    rows: pd.DataFrame,
    week: date,
    known: list[Piece] | None,
) -> tuple[list[Piece], list[Fault]]:
    """This week's count, expired pieces too. `known` is as for `aged`; `None` with no last week."""
    shelf = pd.concat(
        tables[name].set_index(name[:-1])["shelf_weeks"] for name in ("products", "materials")
    ).astype(float)
    rows = rows.assign(weeks=(rows["expires"] - pd.Timestamp(week)).dt.days // 7)
    counts = grouped(
        (
            Piece("stock", item, float(quantity), expires=None if pd.isna(last) else int(last))
            for item, quantity, last in rows[["item", "quantity", "weeks"]].itertuples(index=False)
        ),
        lambda piece: piece.name,
    )
    had, lives = grouped(known or (), lambda piece: piece.name), shelf[shelf > 0].to_dict()
    pieces, spoilt = list[Piece](), list[Piece]()
    for item, count in counts.items():
        count = _netted(count)
        if known is not None and (had[item] or item in lives):
            given = sum(piece.quantity for piece in count if piece.has_expired)
            count = aged(count, had[item], int(lives[item]) - 1 if item in lives else None)
            more = sum(piece.quantity for piece in count if piece.has_expired) - given
            spoilt += [Piece("stock", item, more)] if more > FEASIBILITY else []
        pieces += count

    faults = list(_expiry_warnings(plant, rows[rows["quantity"] > 0], shelf))
    if spoilt:
        message = (
            f"counts more than can still be good, by the ages that last week's plan knew: "
            f"{listed(spoilt)} were due to expire, and are left out. If they are good, give their "
            "date in the column expires"
        )
        row = rows.loc[rows["item"] == spoilt[0].name, SOURCE_ROW].min()
        faults.append(plant.fault("stock", message, row=row, severity="warning"))
    return pieces, faults


def _netted(count: list[Piece]) -> list[Piece]:
    """One item's negative rows are taken from its oldest stock that is still good."""
    if not (owed := -sum(piece.quantity for piece in count if piece.quantity < 0)):
        return count
    kept = []
    oldest_first = newest_first(count)[::-1]
    for piece in sorted(oldest_first, key=lambda piece: piece.has_expired):
        if piece.quantity >= 0:
            taken = min(owed, piece.quantity)
            owed -= taken
            kept.append(replace(piece, quantity=round(piece.quantity - taken, 9)))
    return kept


def _expiry_warnings(plant: Plant, rows: pd.DataFrame, shelf: pd.Series) -> Iterator[Fault]:
    """`rows` have the `weeks` until each one's last."""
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

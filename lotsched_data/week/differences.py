"""What differs between the inputs of two plans."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import pandas as pd

from lotsched_data.plant import Plant
from lotsched_data.schema.tables import COUNTS, TABLES, Table
from lotsched_data.week.assembly import WeekProblem

# Settings that change no plan.
_IDLE = {
    "currency",
    "schedule",
    "notify",
    "data_docs",
    "uncertainty",
    "columns",
    "where",
    "sources",
}
_IDLE |= {"decimal", "date_order", "periods", "encoding"}
_SHOWN = ("description", "customer")


@dataclass(frozen=True)
class Difference:
    """`names` are the items, lines and suppliers that its row is about."""

    table: str
    key: str
    names: tuple[str, ...]
    item: str | None
    week: date | None
    change: Literal["added", "removed", "changed"]
    column: str | None
    before: str | None
    now: str | None

    @property
    def is_only_shown(self) -> bool:
        return self.column in _SHOWN

    def __str__(self) -> str:
        where = f"{self.table} ({self.key})" if self.key else self.table
        if self.change == "changed":
            return f"{where}: {self.column} was {self.before or 'blank'}, is {self.now or 'blank'}"
        figure = self.now or self.before
        verb = "is new" if self.change == "added" else "is gone"
        return f"{where} {verb}" + (f", with {self.column} {figure}" if figure else "")


def differences(
    before: Plant, now: Plant, week_problem: WeekProblem, *, is_next_week: bool
) -> Iterator[Difference]:
    """Both plants have any forecast as their demand."""
    old, new = before.settings.model_dump(), now.settings.model_dump()
    for name in (name for name in new if name not in _IDLE and old[name] != new[name]):
        yield Difference(
            "settings", "", (), None, None, "changed", name, *map(_text, (old[name], new[name]))
        )
    for table in TABLES.values():
        frames = before.frames[table.name], now.frames[table.name]
        is_new_count = is_next_week and table.name in COUNTS
        if table.name != "history" and not is_new_count and not frames[0].equals(frames[1]):
            yield from _of_table(table, *(_by_key(table, x, week_problem.week) for x in frames))
    for x in week_problem.opening.variances if is_next_week else ():
        if (figures := (_text(x.expected), _text(x.counted)))[0] != figures[1]:
            place = f"item {x.item}", (x.item,), x.item, week_problem.week
            yield Difference("stock", *place, "changed", "quantity", *figures)


def _key(table: Table) -> list[str]:
    return [*(["order_id"] if table.name in ("orders", "receipts") else []), *table.key]


def _by_key(table: Table, rows: pd.DataFrame, week: date) -> pd.DataFrame:
    """Without past weeks; but an overdue order is still open, and last week's actuals count."""
    if "week" in table.key and table.name != "orders":
        first = pd.Timestamp(week) - pd.Timedelta(weeks=1 if table.name == "actuals" else 0)
        rows = rows[~(rows["week"] < first)]
    key = _key(table)
    values = [x.name for x in table.columns if x.name not in (*key, "month")]
    values += ["day"] if table.name == "orders" else []
    groups = rows.groupby(key, dropna=False, sort=False)
    found = groups[values].last() if values else groups.size().to_frame()[[]]
    if table.amounts:
        found[table.amounts] = groups[table.amounts].sum(min_count=1)
    return found.reset_index()


def _of_table(table: Table, before: pd.DataFrame, now: pd.DataFrame) -> Iterator[Difference]:
    key = _key(table)
    values = [name for name in now if name not in key]
    both = before.merge(now, how="outer", on=key, suffixes=(" before", ""), indicator="side")
    differs = pd.DataFrame({name: _differs(both[f"{name} before"], both[name]) for name in values})
    is_listed = (both["side"] != "both") | differs.any(axis=1).reindex(both.index, fill_value=False)
    named = [x.name for x in table.columns if x.name in key and x.kind == "name"]
    for row in both[is_listed].to_dict("records"):
        cells = {name: text for name in key if (text := _text(row[name]))}
        place = (
            ", ".join(f"{name} {text}" for name, text in cells.items()),
            tuple(cells[name] for name in named if name in cells),
            cells.get(table.item or ""),
            row["week"].date() if "week" in cells else None,
        )
        pairs = {name: (_text(row[f"{name} before"]), _text(row[name])) for name in values}
        if row["side"] == "both":
            for name, pair in pairs.items():
                if pair[0] != pair[1]:
                    yield Difference(table.name, *place, "changed", name, *pair)
        else:
            amount = next((name for name in table.amounts if any(pairs[name])), None)
            change: Any = "added" if row["side"] == "right_only" else "removed"
            yield Difference(
                table.name, *place, change, amount, *pairs.get(amount or "", (None, None))
            )


def _differs(before: pd.Series, now: pd.Series) -> pd.Series:
    return ~((before == now).fillna(False).astype(bool) | (before.isna() & now.isna()))


def _text(cell: object) -> str | None:
    if pd.isna(cell):
        return None
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell).removesuffix(" 00:00:00")

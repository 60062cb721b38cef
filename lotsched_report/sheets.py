"""What each sheet of the exported workbook holds."""

from dataclasses import dataclass, replace
from typing import Any

from lotsched_data.warehouse import headlines
from lotsched_report import balances, later, orders, overview, schedule
from lotsched_report.published import PublishedPlan, Row, grouped, ordered

# A column is its heading, the key of its value, and optionally `money`, `price` or `share`.
Column = tuple[str, ...]
_WEEK = ("Week of", "week")
_AS_SOLD = (
    ("Supplier's quantity", "order_quantity"),
    ("Supplier's unit", "order_unit"),
    ("Supplier's price", "order_price", "price"),
)


@dataclass(frozen=True)
class ExportSheet:
    name: str
    rows: list[Row]
    columns: list[Column]
    page_per: tuple[str, ...] = ()


def facts(plan: PublishedPlan) -> list[tuple[str, Any, str]]:
    """The first sheet: a label, a value and its kind on each row."""
    summary, service = plan.summary, overview.service(plan.rows("plan_sales"))
    proof = "optimal" if summary["status"] == "optimal" else "not proven to be the best"
    headline = headlines.of_plan(summary)
    whole = [(f"Profit {headline['span']}", headline["profit"], "money")]
    return [
        ("Week of", plan.week, ""),
        ("Weeks covered", len(plan.weeks), ""),
        ("Scenario", summary["scenario"], ""),
        ("Status", "STALE: plan it again before you order" if summary["is_stale"] else proof, ""),
        ("Shortfalls", len(plan.rows("plan_shortfalls")), ""),
        ("Data warnings", len(plan.rows("input_faults")), ""),
        ("Profit", summary["profit"], "money"),
        *(whole if headline["is_total"] else ()),
        ("Revenue", service["revenue"], "money"),
        ("Bound on profit", summary["bound"], "money"),
        ("Demand accepted", service["accepted_share"], "share"),
        ("Delivered on time", service["on_time_share"], "share"),
        ("Line load", overview.load(plan.rows("kpi_lines"))["utilisation"], "share"),
        ("Made at (UTC)", summary["created_at"], ""),
        ("Run", summary["run_id"], ""),
    ]


def sheets(plan: PublishedPlan) -> list[ExportSheet]:
    buying = [_orders(plan), *_trips(plan), *_in_transit(plan)]
    listed = [*buying, _run_lists(plan), *_balances(plan), *_later(plan)]
    return [*(_labelled(sheet, plan) for sheet in listed), *_kpis(plan), *_shared(plan)]


def _labelled(sheet: ExportSheet, plan: PublishedPlan) -> ExportSheet:
    """With each item's description beside its name, and its unit beside the quantity."""
    keys = [column[1] for column in sheet.columns]
    item = next((key for key in keys if key in ("material", "product", "item")), None)
    if item is None:
        return sheet
    rows, columns = [row | plan.labels(row[item]) for row in sheet.rows], []
    # The first three columns of "In transit" are pasted into `receipts`.
    is_pasted = keys[0] == item
    for column in sheet.columns:
        columns.append(column)
        if column[1] == ("quantity" if "quantity" in keys else item):
            columns += _if_used(rows, "unit")
        if column[1] == (keys[-1] if is_pasted else item):
            columns += _if_used(rows, "description")
    return replace(sheet, rows=rows, columns=columns)


def _orders(plan: PublishedPlan) -> ExportSheet:
    def when(row: Row) -> str:
        if row["scenario"] != "base":
            return "what-if only"
        return "this week" if row["is_committed"] else "not yet"

    rows = plan.rows("plan_purchases", "week", "supplier", "material", "offer", "carrier")
    columns: list[Column] = [
        _WEEK,
        ("Place", "when"),
        ("Supplier", "supplier"),
        ("Material", "material"),
        ("Quantity", "quantity"),
        *(_AS_SOLD if any(row["order_unit"] for row in rows) else ()),
        ("Carrier", "carrier"),
        ("Arrives in week of", "arrival_week"),
        ("List price", "list_price", "price"),
        ("Discount", "discount", "share"),
        ("Cost", "cost", "money"),
        ("Freight", "freight_cost", "money"),
        ("Units to next break", "to_next_break"),
        ("Next discount", "next_discount", "share"),
        *_if_used(rows, "for_later"),
    ]
    return ExportSheet("Orders", [row | {"when": when(row)} for row in rows], columns, ("week",))


def _trips(plan: PublishedPlan) -> list[ExportSheet]:
    rows = plan.rows("plan_trips", "week", "supplier", "carrier")
    columns = [_WEEK, *_plain("supplier", "carrier", "trips"), ("Cost", "cost", "money")]
    return [ExportSheet("Trips", rows, columns)] if rows else []


def _in_transit(plan: PublishedPlan) -> list[ExportSheet]:
    """What is still to come when the first week ends, laid out to paste into `receipts`."""
    earlier = [
        (r["name"], r["available_week"], r["quantity"], r["expires"]) for r in orders.on_order(plan)
    ]
    placed = [
        (row["material"], row["arrival_week"], row["good_quantity"], None)
        for row in plan.rows("plan_purchases")
        if row["week"] == plan.week
    ]
    rows = [
        {"material": material, "week": week, "quantity": quantity, "expires": expires}
        for material, week, quantity, expires in earlier + placed
        if week > plan.week
    ]
    columns = [*_plain("material"), ("Arrives in week of", "week"), ("Usable quantity", "quantity")]
    columns += _if_used(rows, "expires")
    return [ExportSheet("In transit", ordered(rows, "week", "material"), columns)] if rows else []


def _run_lists(plan: PublishedPlan) -> ExportSheet:
    rows = ordered(schedule.timetable(plan), "week", "line", "position")
    columns = [
        _WEEK,
        *_plain("line", "position", "activity", "product", "family", "from_family"),
        *_plain("quantity", "good_quantity", "starts_at", "ends_at", "minutes"),
        *_if_used(rows, "recipe", "for_later", "waits_for"),
    ]
    return ExportSheet("Run lists", rows, columns, ("week", "line"))


def _balances(plan: PublishedPlan) -> list[ExportSheet]:
    service = grouped(plan.rows("kpi_service"), "week", "product")
    sales = [
        row | service[row["week"], row["product"]][0]
        for row in plan.rows("plan_sales", "week", "product")
    ]
    sales_columns = [
        _WEEK,
        *_plain("product", "family"),
        ("Least demand", "min_quantity"),
        ("Most demand", "max_quantity"),
        *_plain("accepted", "delivered", "backlog"),
        ("Price", "price", "price"),
        ("Revenue", "revenue", "money"),
        ("Share accepted", "accepted_share", "share"),
        ("Share on time", "on_time_share", "share"),
        *_plain("weeks_of_cover"),
        *_if_used(sales, "ordered", "late"),
    ]
    stock = _plain("item", "kind", "opening", "closing", "safety_stock")
    return [
        ExportSheet("Sales", sales, sales_columns),
        ExportSheet(
            "Stock",
            plan.rows("plan_stock", "week", "kind", "item"),
            [
                _WEEK,
                *stock,
                ("Storage limit", "max_stock"),
                *_if_used(plan.rows("plan_stock"), "buffer", "expired"),
            ],
        ),
        ExportSheet(
            "Shortfalls",
            overview.shortfalls(plan),
            _shortfall_columns(),
        ),
        ExportSheet(
            "Warnings", [{"warning": w} for w in overview.warnings(plan)], _plain("warning")
        ),
    ]


def _later(plan: PublishedPlan) -> list[ExportSheet]:
    minutes = (f"{kind}_minutes" for kind in ("capacity", "run", "setup", "overtime"))
    master = plan.rows("master_schedule", "item", "week") if plan.summary["lookahead_weeks"] else []
    figures = [(label, key) for key, label in later.MASTER.items()]
    found = [
        ExportSheet(
            "Master schedule",
            [row | {"timetabled": "no" if row["is_rough"] else "yes"} for row in master],
            [_WEEK, *_plain("item", "kind"), *figures, *_plain("timetabled")],
        ),
        ExportSheet(
            "Later load",
            plan.rows("lookahead_lines", "week", "line"),
            [_WEEK, *_plain("line"), ("Load", "utilisation", "share"), *_plain(*minutes)],
        ),
        ExportSheet(
            "Later shortfalls",
            plan.rows("lookahead_shortfalls", "kind", "week", "item"),
            _shortfall_columns(),
        ),
    ]
    return [sheet for sheet in found if sheet.rows]


def _kpis(plan: PublishedPlan) -> list[ExportSheet]:
    profit = [
        {"week": week, "component": row["label"], "amount": amount}
        for row in balances.profit(plan)
        for week, amount in zip(plan.weeks, row["weeks"], strict=True)
    ]
    minutes = ("capacity", "run", "setup", "changeover", "idle", "overtime")
    lines = [
        _WEEK,
        *_plain("line"),
        ("Load", "utilisation", "share"),
        *_plain(*(f"{kind}_minutes" for kind in minutes), "scrap_quantity", "sequence"),
        *_if_used(plan.rows("kpi_lines"), "wait_minutes", "overrun_minutes"),
    ]
    suppliers = [
        _WEEK,
        *_plain("supplier", "volume", "capacity"),
        ("Spend", "spend", "money"),
        ("Discount earned", "discount_earned", "money"),
        ("Units to next break", "to_next_break"),
        *_plain("trips"),
    ]
    return [
        ExportSheet(
            "Profit KPIs",
            ordered(profit, "week"),
            [_WEEK, *_plain("component"), ("Amount", "amount", "money")],
        ),
        ExportSheet("Line KPIs", plan.rows("kpi_lines", "week", "line"), lines),
        ExportSheet("Supplier KPIs", plan.rows("kpi_suppliers", "week", "supplier"), suppliers),
    ]


def _shared(plan: PublishedPlan) -> list[ExportSheet]:
    load = ("Load", "utilisation", "share")
    found = [
        ExportSheet(name, plan.rows(view, "week", key), [_WEEK, *_plain(key), load, *_plain(*rest)])
        for name, view, key, *rest in (
            ("Resource KPIs", "kpi_resources", "resource", "capacity_minutes", "used_minutes"),
            ("Store KPIs", "kpi_stores", "store", "storage_capacity", "used_space"),
        )
    ]
    return [sheet for sheet in found if sheet.rows]


def _shortfall_columns() -> list[Column]:
    return [_WEEK, *_plain("item", "kind", "quantity", "cause", "explanation", "bottleneck")]


def _if_used(rows: list[Row], *keys: str) -> list[Column]:
    return _plain(*(key for key in keys if any(row.get(key) for row in rows)))


def _plain(*keys: str) -> list[Column]:
    return [(key.replace("_", " ").capitalize(), key) for key in keys]

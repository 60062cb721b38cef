"""What to order, by week and supplier, and what is on its way."""

from datetime import date

from lotsched_report.published import PublishedPlan, Row, grouped, total


def orders_by_week(plan: PublishedPlan) -> dict[date, list[Row]]:
    """Each week's suppliers: their kpi_suppliers row, with the order lines and trips."""
    purchases = plan.rows("plan_purchases", "material", "offer", "carrier")
    lines = grouped(purchases, "week", "supplier")
    trips = grouped(plan.rows("plan_trips", "carrier"), "week", "supplier")
    weeks: dict[date, list[Row]] = {week: [] for week in plan.weeks}
    for row in plan.rows("kpi_suppliers", "supplier"):
        key = row["week"], row["supplier"]
        own = {"lines": lines[key], "carried": trips.get(key, [])}
        weeks[row["week"]].append(row | own | {"freight": total(lines[key], "freight_cost")})
    return weeks


def on_order(plan: PublishedPlan) -> list[Row]:
    """The deliveries of earlier orders that the plan counts on."""
    rows = plan.rows("plan_opening", "available_week", "name")
    return [row for row in rows if row["kind"] == "receipt"]

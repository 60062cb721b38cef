"""The one money figure that users are shown, under the names of the horizon's own.

Where later weeks are planned, the horizon's profit swings with what is bought ahead. It is then
the total over all the weeks, with closing stock valued.
"""

from typing import Any

from lotsched_data.wording import count

Row = dict[str, Any]


def of_plan(summary: Row) -> Row:
    """From a row of `plan_summary`: `profit`, its `gap`, and the `span` that it covers."""
    weeks, later = summary["horizon_weeks"], summary["lookahead_weeks"]
    if not later or summary["total_profit"] is None:
        span = f"over {count(weeks, 'week')}"
        return {"profit": summary["profit"], "gap": summary["gap"], "span": span, "is_total": False}
    span = f"over all {weeks + later} weeks"
    return {
        "profit": summary["total_profit"],
        "gap": summary["total_gap"],
        "span": span,
        "is_total": True,
    }


def of_scenario(row: Row) -> Row:
    """A row of `scenario_comparison`."""
    names = {
        "profit": "total_profit",
        "base_profit": "base_total_profit",
        "profit_change": "total_change",
        "is_within_gaps": "is_total_within_gaps",
    }
    return _renamed(row, names)


def of_risk(row: Row) -> Row:
    """A row of `risk_summary`."""
    names = {f"profit_p{share}": f"total_p{share}" for share in (5, 50, 95)}
    return _renamed(row, names | {"mean_profit": "mean_total", "planned_profit": "planned_total"})


def _renamed(row: Row, names: dict[str, str]) -> Row:
    is_total = bool(row["later_weeks"]) and all(row[own] is not None for own in names.values())
    return (
        row | {name: row[own] for name, own in names.items() if is_total} | {"is_total": is_total}
    )

"""The weeks after the horizon: their rough load, and what will still fall short."""

from lotsched_data.week.shortfalls import summed_up
from lotsched_report import figures
from lotsched_report.published import PublishedPlan, Row, grouped, total


def later_weeks(plan: PublishedPlan) -> Row | None:
    loads = plan.rows("lookahead_lines", "line", "week")
    if not loads:
        return None
    shortfalls = plan.rows("lookahead_shortfalls", "kind", "week", "item")
    return {
        "weeks": sorted(grouped(loads, "week")),
        "lines": [_line(line, weeks) for line, weeks in grouped(loads, "line").items()],
        "shortfalls": shortfalls,
        "causes": summed_up(shortfalls),
        "lots": [row for row in plan.rows("plan_production") if row["for_later"]],
        "orders": [row for row in plan.rows("plan_purchases") if row["for_later"]],
    }


def chart(plan: PublishedPlan, later: Row) -> Row:
    """The horizon's weeks lead in."""
    planned = grouped(plan.rows("kpi_lines", "week"), "line")
    short = grouped(later["shortfalls"], "kind", "week")
    weeks = [*plan.weeks, *later["weeks"]]
    return {
        "weeks": [figures.day(week) for week in weeks],
        "planned": len(plan.weeks),
        "lines": [
            {
                "line": row["line"],
                "load": [week["utilisation"] for week in planned[row["line"]] + row["weeks"]],
            }
            for row in later["lines"]
        ],
        "short": {
            kind: [total(short.get((kind, week), []), "quantity") for week in later["weeks"]]
            for kind in ("demand", "safety_stock")
        },
    }


def _line(line: str, weeks: list[Row]) -> Row:
    open_weeks = [week for week in weeks if week["utilisation"] is not None]
    worked = total(weeks, "run_minutes") + total(weeks, "setup_minutes")
    full = [week["week"] for week in open_weeks if week["utilisation"] > 0.9995]
    return {
        "line": line,
        "weeks": weeks,
        "load": worked / total(weeks, "capacity_minutes") if open_weeks else None,
        "full": full,
        "closed": len(weeks) - len(open_weeks),
        "overtime": total(weeks, "overtime_minutes"),
    }

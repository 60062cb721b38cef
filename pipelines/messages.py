"""What people are told of a run."""

from datetime import date
from pathlib import Path

from lotsched.pipelines.notify import Message
from lotsched.pipelines.standing import published
from lotsched_data.warehouse import headlines
from lotsched_data.warehouse.folder import OutFolder
from lotsched_data.wording import count, number

_LISTED = 5


def failure(plant: Path, week: date | str | None, cause: str) -> Message:
    title = f"planning {plant.stem} failed" + (f" for the week of {week}" if week else "")
    return Message(title, f"{cause}\n\nThe plans published before are untouched.")


def summary(plant: Path, out: OutFolder, run_id: str) -> Message | None:
    """`None` unless that run's plan is the one published."""

    def rows(view: str, condition: str = "true") -> list[dict]:
        return published(out, f"from {view} where run_id = ? and {condition}", run_id)

    if not (plans := rows("plan_summary")):
        return None
    week, currency = plans[0]["plan_week"], plans[0]["currency"]
    orders, warnings = (
        rows("plan_purchases", "is_committed and not is_placed"),
        rows("input_faults"),
    )
    shortfalls = rows("plan_shortfalls")
    at_risk, to_chase = (
        rows("plan_orders", "is_at_risk"),
        rows("plan_actions", "action = 'expedite'"),
    )
    shown = headlines.of_plan(plans[0])
    cost = sum(order["cost"] for order in orders)
    lines = [
        f"Profit {number(shown['profit'])} {currency}".strip()
        + f" {shown['span']}, gap {shown['gap']:.2%}.",
        f"{count(len(orders), 'order')} to place, for {number(cost)} {currency}".strip() + ".",
        *([f"{count(len(at_risk), 'customer order')} at risk."] if at_risk else []),
        *([f"{count(len(to_chase), 'purchase')} to expedite."] if to_chase else []),
        f"{count(len(shortfalls), 'shortfall')}.",
        *(f"- {row['explanation']}" for row in shortfalls[:_LISTED]),
        f"{count(len(warnings), 'warning')}.",
        *(f"- {': '.join(filter(None, [w['file'], w['message']]))}" for w in warnings[:_LISTED]),
        f"Report: {out.report(week).resolve()}",
    ]
    return Message(f"{plant.stem} is planned for the week of {week}", "\n".join(lines), False)

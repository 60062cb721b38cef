"""A plan's shortfalls in plain words."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import floor, inf
from typing import Any

from lotsched_data.week.assembly import WeekProblem
from lotsched_data.wording import amount, shared_unit, some
from lotsched_model.plan import Plan, Shortfall
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.problem import Problem

_WHAT = {
    "demand": "{amount} of {item} short of demand in the week of {week}",
    "safety_stock": "{item} is {amount} below its safety stock in the week of {week}",
    "storage": "{amount} more of {item} than may be stored in the week of {week}",
    "store": "{item} is {amount} of space too full in the week of {week}",
}
_WHY = {
    "no_routing": "no line can make it, or a product that goes into it",
    "no_supplier": "no supplier offers it, or a material that it needs",
    "lead_time": "it, or something that it needs, cannot arrive or be ready in time",
    "line_capacity": "the lines have too few minutes",
    "resource_capacity": "a shared resource has too few minutes",
    "shelf_life": "what could be had in time does not keep long enough",
    "supplier_capacity": "the suppliers cannot deliver enough",
    "storage": "there is too little room to store what it takes",
    "lot_size": "the lot sizes or order sizes do not fit",
    "frozen_lot": "a frozen lot is smaller than is now needed, or stands in the way",
    "opening_stock": "it was already in stock or on order",
    "several": "several limits bind at once, and lifting any one alone would not help",
    "time_limit": "the search ran out of time, so a longer --time-limit may remove it",
}
_WHY_WITH_NAME = {
    "no_routing": "no line can make {}",
    "no_supplier": "no supplier offers {}",
    "lead_time": "{} cannot arrive or be ready in time",
    "line_capacity": "line {} has too few minutes",
    "resource_capacity": "{} has too few minutes",
    "shelf_life": "{} does not keep long enough to be made or bought ahead",
    "supplier_capacity": "{} cannot deliver enough",
    "storage": "there is too little room to store {}",
    "lot_size": "the lot sizes or order sizes of {} do not fit",
    "frozen_lot": "the lot of {} is frozen",
    "several": "several limits bind at once, among them that of {}",
}
KINDS = {
    "demand": "Demand not met",
    "safety_stock": "Below safety stock",
    "storage": "More than may be stored",
}
# More shortfalls than this are summed up before they are listed.
MANY = 10
# The shares of a shortfall that count as all of it, and as none.
_ALL, _NONE = 0.9999, 0.01


def explanations(
    week_problem: WeekProblem, plan: Plan, units: Mapping[str, str] | None = None
) -> list[str]:
    """One sentence for each of the plan's shortfalls, in their order."""
    supply = _Supply(week_problem.problem, plan)
    return [
        explanation(week_problem, short, units or {}, supply.lacking(short))
        for short in plan.shortfalls
    ]


def explanation(
    week_problem: WeekProblem,
    short: Shortfall,
    units: Mapping[str, str],
    lacking: Sequence[str] = (),
) -> str:
    unit = units.get(short.item)
    stores = {store.name for store in week_problem.problem.stores}
    if short.bottleneck in stores:
        short = replace(short, bottleneck=f"more in {short.bottleneck}")
    what = _WHAT["store" if short.item in stores else short.kind].format(
        amount=amount(short.quantity, unit), item=short.item, week=week_problem.monday(short.week)
    )
    hint = f" Look at {some(lacking)}." if lacking else ""
    late = f" Orders for {amount(short.late, unit)} are late, not lost." if short.late else ""
    return f"{what}: {_why(short.cause, short.bottleneck, bool(lacking))}.{hint}{late}"


def summed_up(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows of `plan_shortfalls` by kind, cause and bottleneck: lost demand first, then by size."""
    groups = grouped(rows, lambda row: (row["kind"], row["cause"], row["bottleneck"]))
    sums = [
        {
            "kind": kind,
            "what": KINDS[kind],
            "cause": cause,
            "bottleneck": bottleneck,
            "why": _why(cause, bottleneck),
            "shortfalls": len(own),
            "items": len({row["item"] for row in own}),
            "first_week": min(row["week"] for row in own),
            "unit": shared_unit(own),
            "quantity": sum(row["quantity"] for row in own),
        }
        for (kind, cause, bottleneck), own in groups.items()
    ]
    return sorted(sums, key=lambda row: (row["kind"], -row["quantity"]))


def proof(summary: Mapping[str, Any]) -> str | None:
    """How much of the shortfall no plan could avoid, from a row of `plan_summary`."""
    for column, what in (
        ("unmet_value", "the unmet demand, by value,"),
        ("missing_stock", "the missing safety stock"),
    ):
        found, bound = summary[column], summary[f"{column}_bound"]
        if found and bound is not None:
            if bound >= found * _ALL:
                return f"No plan could avoid any of {what.rstrip(',')}."
            if bound < found * _NONE:
                return f"None of {what} is proven unavoidable: a better plan may have less."
            return f"At least {floor(100 * bound / found)}% of {what} is proven unavoidable."
    return None


def _why(cause: str, bottleneck: str | None, is_named_elsewhere: bool = False) -> str:
    if bottleneck is None or is_named_elsewhere or cause not in _WHY_WITH_NAME:
        return _WHY[cause]
    return _WHY_WITH_NAME[cause].format(bottleneck)


class _Supply:
    """What goes into each product, and how soon more of it can be had."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.closing = {(level.item, level.week): level.closing for level in plan.stock}
        self.parts: dict[str, set[str]] = defaultdict(set)
        for row in problem.bom:
            self.parts[row.product].add(row.material)
        routed = {routing.product for routing in problem.routings}
        self.products = {product.name for product in problem.products}
        self.wait: dict[str, float] = {
            product.name: product.lead_weeks
            for product in problem.products
            if product.name in routed
        }
        data = IndexedProblem(problem)
        for material, offers in data.offers_of.items():
            self.wait[material] = min(map(data.lead, offers))

    def lacking(self, short: Shortfall) -> list[str]:
        """The ingredients that fit the cause; of those, the ones that have run out, if any have."""
        waits: dict[str, float] = {}
        # Weeks needed for each ingredient, the waits of the levels above it included.
        ahead = [(part, 0.0) for part in self.parts[short.item]]
        while ahead and short.cause in ("lead_time", "no_supplier", "no_routing"):
            item, above = ahead.pop()
            if (wait := above + self.wait.get(item, inf)) > waits.get(item, -1):
                waits[item] = wait
                ahead += [(part, wait) for part in self.parts[item]]
        if short.cause == "lead_time":
            fitting = [item for item, wait in waits.items() if short.week < wait < inf]
        else:
            made = short.cause == "no_routing"
            fitting = [i for i in waits if i not in self.wait and (i in self.products) == made]
        return sorted([item for item in fitting if not self.closing[item, short.week]] or fitting)

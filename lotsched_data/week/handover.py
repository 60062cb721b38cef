"""What the plans of earlier weeks leave to this one."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from lotsched_data.week.ages import cohorts_left, dated
from lotsched_model.plan import Plan
from lotsched_model.problem import AnnouncedLot, Problem

Kind = Literal["stock", "backlog", "line_setup", "receipt"]


@dataclass(frozen=True)
class Piece:
    """One piece of opening state, from the plan `source_run_id` or else from the plant's tables.

    `week` counts from the planned week: when a receipt arrives, or when recipes may use stock. So
    does the last week before stock `expires`.
    """

    kind: Kind
    name: str
    quantity: float = 0.0
    week: int = 0
    family: str = ""
    source_run_id: str | None = None
    expires: int | None = None


@dataclass(frozen=True)
class PlannedWeek:
    """A published base plan. `counted` names the tables whose rows it started from."""

    week: date
    run_id: str
    weeks: int
    counted: tuple[str, ...] = ()
    is_stale: bool = False


@dataclass(frozen=True)
class Handover:
    """`pieces` is the end of last week's first week, and every committed order still on its way.

    `products` are those of the newest of `plans` before this week, or else of the next one.
    `announced` are last week's lots for this week and after; `None` if it planned no such week.
    `counted` is the stock and backlog that last week's plan took from the plant's own counts.
    """

    plans: tuple[PlannedWeek, ...] = ()
    products: tuple[str, ...] = ()
    pieces: tuple[Piece, ...] = ()
    announced: tuple[AnnouncedLot, ...] | None = None
    counted: tuple[Piece, ...] = ()

    def of(self, kind: Kind) -> list[Piece]:
        return [piece for piece in self.pieces if piece.kind == kind]


def after_first_week(problem: Problem, plan: Plan, run_id: str) -> list[Piece]:
    """Stock, backlog and line setups as the plan's second week starts.

    Late orders are no part of that backlog: the plant's own table still lists them.
    """
    pieces = [
        Piece("backlog", sale.product, owed, source_run_id=run_id)
        for sale in plan.sales
        if sale.week == 0 and (owed := round(sale.backlog - sale.late, 7)) > 0
    ]
    ends = {x.line: x.families[-1] for x in plan.sequences if x.week == 0 and x.families}
    # A run out of turn can leave the line on another family than its sequence ends on.
    ends |= {bar.line: bar.family for bar in plan.schedule if bar.week == 0}
    pieces += [Piece("line_setup", x, family=ends[x], source_run_id=run_id) for x in ends]
    waiting, ages = _still_waiting(problem, plan), cohorts_left(problem, plan)
    for level in plan.stock:
        if level.week == 0:
            cohorts = waiting.get(level.item, [])
            ready = round(level.closing - sum(quantity for _, quantity in cohorts), 9)
            own = [
                Piece("stock", level.item, quantity, week, source_run_id=run_id)
                for week, quantity in [(0, ready), *cohorts]
                if quantity > 0
            ]
            if level.item in ages:
                own = list(dated(sorted(own, key=lambda piece: -piece.week), ages[level.item]))
            pieces += own
    return pieces


def announced_by(problem: Problem, plan: Plan) -> tuple[AnnouncedLot, ...] | None:
    """The lots after the first week, in running order, as next week counts weeks."""
    lots = (AnnouncedLot(x.product, x.line, x.week - 1, x.quantity) for x in plan.lots if x.week)
    return tuple(lots) if problem.weeks > 1 else None


def shifted_plan(plan: Plan, passed: int) -> Plan:
    """The decisions that are left when so many weeks have passed, to start a solve from."""
    if not passed:
        return plan

    def shifted(rows: tuple[Any, ...], *weeks: str) -> tuple[Any, ...]:
        return tuple(
            replace(row, **{name: getattr(row, name) - passed for name in ("week", *weeks)})
            for row in rows
            if row.week >= passed
        )

    return replace(
        plan,
        lots=shifted(plan.lots),
        sequences=shifted(plan.sequences),
        purchases=shifted(plan.purchases, "arrival_week"),
        trips=shifted(plan.trips),
        sales=shifted(plan.sales),
        stock=shifted(plan.stock),
        schedule=(),
        shortfalls=(),
        profit_lines=(),
    )


def _still_waiting(problem: Problem, plan: Plan) -> dict[str, list[tuple[int, float]]]:
    """Units that recipes cannot use yet next week, by ready week as next week counts it."""
    in_recipes = {ingredient.material for ingredient in problem.bom}
    lead = {p.name: p.lead_weeks for p in problem.products if p.name in in_recipes}
    cohorts: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for stock in problem.stock:
        if stock.ready_week > 1:
            cohorts[stock.item][stock.ready_week - 1] += stock.quantity
    came = [(x.material, x.good_quantity) for x in plan.purchases if x.arrival_week == 0]
    for lot in (lot for lot in plan.lots if lot.week == 0):
        given_off = (x for x in problem.byproducts if x.product == lot.product)
        came += [
            (lot.product, lot.good_quantity),
            *((x.item, x.quantity * lot.quantity) for x in given_off),
        ]
    for item, units in came:
        if lead.get(item, 0) > 1:
            cohorts[item][lead[item] - 1] += units

    shipped = {sale.product: sale.delivered for sale in plan.sales if sale.week == 0}
    waiting: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for item, by_week in cohorts.items():
        # Customers take the youngest units, which leaves recipes all that the plan promised them.
        to_ship = shipped.get(item, 0.0)
        for week in sorted(by_week, reverse=True):
            taken = min(to_ship, by_week[week])
            to_ship -= taken
            waiting[item].append((week, round(by_week[week] - taken, 9)))
    return waiting

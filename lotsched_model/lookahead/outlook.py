"""How the later weeks go, roughly, from where a plan leaves off."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from lotsched_model.lookahead.causes import RoughCauses
from lotsched_model.lookahead.rough import Rough
from lotsched_model.lookahead.terms import Window, ready_offer
from lotsched_model.lookahead.windows import Windows
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.program import Vector
from lotsched_model.plan import Lookahead, Plan, RoughLoad, RoughSupply, Shortfall
from lotsched_model.postprocess.decisions import clean
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.tolerances import FEASIBILITY


def outlook(windows: Windows, data: IndexedProblem, plan: Plan, deadline: Deadline) -> Lookahead:
    """Window by window, each solved with enough of the next for its orders, while time lasts."""
    first, ends = len(data.weeks), windows.ends
    stock = left = {level.item: level.closing for level in plan.stock if level.week == first - 1}
    owed = {sale.product: sale.backlog for sale in plan.sales if sale.week == first - 1}
    bought = (((x.material, x.arrival_week), x.good_quantity) for x in plan.purchases)
    arriving = totals([*data.receipts.items(), *bought])
    _add_output(
        data, arriving, ((x.product, x.week, x.quantity, x.good_quantity) for x in plan.lots)
    )
    lots: list[RoughSupply] = []
    purchases: list[RoughSupply] = []
    short: list[Shortfall] = []
    while first < ends[-1]:
        kept = next(end for end in ends if end > first)
        end = next((end for end in ends if end >= kept + windows.overlap), ends[-1])
        weeks = range(first, kept if end < ends[-1] else end)
        window = Window(range(first, end), arriving, windows.asked.get(end, {}), stock, owed)
        if not (solved := windows.solve(window, deadline)):
            break
        rough, x = solved
        lots += (made := list(_lots(rough, x, weeks)))
        _add_output(data, arriving, ((x.item, x.week, x.quantity, x.good_quantity) for x in made))
        short += _shortfalls(rough, x, weeks)
        for offer, columns in rough.orders.items():
            for order in _supplies(
                offer.material, offer.supplier, x[columns], weeks, 1 - offer.defect_rate
            ):
                purchases.append(order)
                arriving[order.item, order.week + data.lead(offer)] += order.good_quantity
        stock = {item: max(rough.closing(item, x)[len(weeks) - 1], 0.0) for item in data.items}
        owed = {product: x[columns[len(weeks) - 1]] for product, columns in rough.late.items()}
        first = weeks.stop

    weeks = range(len(data.weeks), first)
    purchases += _ready_orders(data, left, arriving, lots, weeks)
    loads = tuple(_loads(windows, lots, weeks))
    causes = RoughCauses(windows.allowances, lots, loads, purchases)
    return replace(
        data.aims,
        weeks=len(weeks),
        lots=tuple(lots),
        purchases=tuple(purchases),
        loads=loads,
        shortfalls=tuple(map(causes.explained, sorted(short, key=lambda s: (s.week, s.item)))),
    )


def _add_output(
    data: IndexedProblem,
    arriving: dict[tuple[str, int], float],
    lots: Iterable[tuple[str, int, float, float]],
) -> None:
    """By product, week, units started and good ones. Later windows tell stock's age from these."""
    for product, week, started, good in lots:
        arriving[product, week] += good
        for item, quantity in data.byproducts.get(product, {}).items():
            arriving[item, week] += quantity * started


def _supplies(
    item: str, source: str, quantities: Vector, weeks: range, good: float
) -> Iterator[RoughSupply]:
    for week, units in zip(weeks, quantities.tolist(), strict=False):
        if clean(units):
            yield RoughSupply(item, source, week, clean(units), clean(units * good))


def _lots(rough: Rough, x: Vector, weeks: range) -> Iterator[RoughSupply]:
    for r, columns in rough.lots.items():
        yield from _supplies(r.product, r.line, x[columns], weeks, rough.allowances.yield_rate(r))


def _ready_orders(
    data: IndexedProblem,
    left: dict[str, float],
    arriving: dict[tuple[str, int], float],
    lots: list[RoughSupply],
    weeks: range,
) -> Iterator[RoughSupply]:
    """Lot for lot, for the materials that the windows took to be there when they are wanted."""
    used = totals(
        ((ingredient, lot.week), quantity * lot.quantity)
        for lot in lots
        for ingredient, quantity in data.recipes[lot.item, lot.source].items()
    )
    for item in data.materials:
        offer, stock = ready_offer(data, item), left[item]
        for week in weeks if offer else ():
            stock += arriving.get((item, week), 0.0) - used[item, week]
            lack = clean(data.floor(item, week) - stock)
            if offer and lack > 0 and (placed := week - data.lead(offer)) in weeks:
                stock += lack
                yield RoughSupply(
                    item, offer.supplier, placed, lack / (1 - offer.defect_rate), lack
                )


def _loads(windows: Windows, lots: list[RoughSupply], weeks: range) -> Iterator[RoughLoad]:
    data = windows.data
    running = totals(
        ((x.source, x.week), x.quantity * data.routings[x.item, x.source].unit_minutes)
        for x in lots
    )
    for week in weeks:
        for line in sorted(data.lines):
            run, minutes = running[line, week], data.minutes(line, week)
            allowance = windows.allowances.minutes(line, week)
            # A line that is half idle has half the setups.
            setups = allowance and allowance * min(run / (minutes - allowance), 1.0)
            overtime = min(max(run + setups - minutes, 0.0), data.overtime(line, week))
            yield RoughLoad(line, week, minutes, clean(run), clean(setups), clean(overtime))


def _shortfalls(rough: Rough, x: Vector, weeks: range) -> Iterator[Shortfall]:
    for item in rough.data.items:
        unmet, late, missing = (
            x[columns[item]].tolist() if item in columns else [0.0] * len(weeks)
            for columns in (rough.unmet, rough.late, rough.missing)
        )
        for k, week in enumerate(weeks):
            # Each order is reported once, in the week that it falls due.
            own = clean(min(late[k], rough.data.orders.due_in(item, week)))
            if unmet[k] + own > FEASIBILITY:
                yield Shortfall(item, week, "demand", clean(unmet[k] + own), "several", late=own)
            if missing[k] > FEASIBILITY:
                yield Shortfall(item, week, "safety_stock", clean(missing[k]), "several")

"""From decisions to a plan: the profit that the quantities earn, and what falls short."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from typing import get_args

from lotsched_model.grouping import totals
from lotsched_model.network.network import Network
from lotsched_model.network.tariffs import OrderLine, priced, trips_for
from lotsched_model.network.types import StockPoint
from lotsched_model.plan import (
    Component,
    Lot,
    Plan,
    ProfitLine,
    Sale,
    Sequence,
    Shortfall,
    StockLevel,
)
from lotsched_model.results.decisions import Decisions, clean
from lotsched_model.results.steering import with_steering
from lotsched_model.results.timetable import timetable
from lotsched_model.tolerances import FEASIBILITY

Costs = Iterator[tuple[tuple[int, Component], float]]
# By product and week: what orders earn, and how many units of that week's own stay open.
Served = dict[tuple[str, int], tuple[float, float]]


def draw_up(net: Network, decisions: Decisions) -> Plan:
    """The plan, with no bound but its own profit and with no cause yet found for any shortfall."""
    lots, sequences, schedule = timetable(net, decisions)
    purchases = [
        replace(
            x, good_quantity=clean(x.good_quantity), discount=clean(x.discount), cost=clean(x.cost)
        )
        for x in priced(net, decisions.purchases)
    ]
    trips = trips_for(net, decisions.purchases)
    served = {
        (name, week): figures
        for name, point in net.products.items()
        if point.orders
        for late in [[decisions.late.get((name, t), 0.0) for t in net.weeks]]
        for week, figures in enumerate(_served(point, late))
    }
    sales, stock = _sales_and_stock(net, decisions, served)
    costs = totals(
        chain(
            _selling_costs(net, sales, stock),
            _making_costs(net, lots, sequences),
            buying_costs(net, decisions.purchases),
        )
    )
    profit_lines = [
        ProfitLine(week, component, clean(-costs[week, component]))
        for week in net.weeks
        for component in get_args(Component)
        if component != "waste" or net.perishables
    ]
    profit = clean(math.fsum(line.amount for line in profit_lines))
    plan = Plan(
        status="feasible",
        profit=profit,
        bound=profit,
        solve_seconds=0.0,
        sales=tuple(sales),
        lots=tuple(lots),
        sequences=tuple(sequences),
        schedule=tuple(schedule),
        purchases=tuple(purchases),
        trips=tuple(trips),
        stock=tuple(stock),
        shortfalls=(*_shortfalls(net, decisions, stock, served), *_crowding(net, decisions)),
        profit_lines=tuple(profit_lines),
    )
    return with_steering(net, plan)


def buying_costs(net: Network, lines: Mapping[OrderLine, float]) -> Costs:
    """Every cost of the orders, by week and component."""
    orders = {}
    for x in priced(net, lines):
        tariff = net.operation_of(x).tariff
        yield (x.week, "purchases"), clean(x.cost)
        yield (x.week, "defect_penalties"), x.quantity * tariff.defect_cost
        yield (x.week, "freight"), x.quantity * tariff.way(x.carrier).unit_cost
        orders[x.supplier, x.week] = tariff.order_cost
    yield from (((week, "order_costs"), cost) for (_, week), cost in orders.items())
    yield from (((trip.week, "trips"), trip.cost) for trip in trips_for(net, lines))


def _served(point: StockPoint, late: list[float]) -> Iterator[tuple[float, float]]:
    """Given all that is `late` as each week ends: its revenue, and its own orders still open.

    The dearest orders go first, and of those the oldest.
    """
    waiting = {x: x.quantity for x in sorted(point.orders, key=lambda x: (-x.price, x.week))}
    for week, left in enumerate(late):
        due = [orders for orders in waiting if orders.week <= week]
        shipped, revenue = sum(waiting[orders] for orders in due) - left, 0.0
        for orders in due:
            units = min(max(shipped, 0.0), waiting[orders])
            waiting[orders] -= units
            shipped, revenue = shipped - units, revenue + units * orders.price
        yield revenue, sum(waiting[orders] for orders in due if orders.week == week)


def _making_costs(net: Network, lots: list[Lot], sequences: list[Sequence]) -> Costs:
    for lot in lots:
        op = net.operation_of(lot)
        yield (lot.week, "production"), lot.quantity * op.unit_cost
        yield (lot.week, "setups"), op.run_cost
    for s in sequences:
        yield (s.week, "overtime"), s.overtime_minutes * net.line_time(s.line).extra_cost
        for old, new in pairwise(s.families):
            yield (s.week, "changeovers"), net.lines[s.line].changeover(old, new).cost


def _selling_costs(net: Network, sales: list[Sale], stock: list[StockLevel]) -> Costs:
    for sale in sales:
        yield (sale.week, "revenue"), -sale.revenue
        yield (sale.week, "backlog"), sale.backlog * net.products[sale.product].backlog_cost
    for level in stock:
        yield (level.week, "waste"), level.expired * net.points[level.item].waste_cost
        cost = level.closing * net.points[level.item].holding_cost
        if level.item in net.products:
            yield (level.week, "product_holding"), cost
        else:
            yield (level.week, "material_holding"), cost


def _sales_and_stock(
    net: Network, decisions: Decisions, served: Served
) -> tuple[list[Sale], list[StockLevel]]:
    sales, stock = [], []
    for item in sorted(net.points):
        opening, owed = net.points[item].opening, net.points[item].owed
        for week in net.weeks:
            closing = decisions.closing[item, week]
            if item in net.products:
                index = item, week
                sold, ordered = decisions.accepted.get(index, 0.0), net.points[item].due[week]
                late, accepted = decisions.late.get(index, 0.0), clean(sold + ordered)
                backlog = clean(decisions.backlog.get(index, 0.0) + late)
                delivered = max(clean(owed + accepted - backlog), 0.0)
                revenue = clean(sold * net.points[item].price[week] + served.get(index, (0.0,))[0])
                sales.append(Sale(*index, accepted, delivered, backlog, revenue, ordered, late))
                owed = backlog
            stock.append(
                StockLevel(item, week, opening, closing, decisions.expired.get((item, week), 0.0))
            )
            opening = closing
    return sorted(sales, key=lambda x: x.week), sorted(stock, key=lambda x: x.week)


def _shortfalls(
    net: Network, decisions: Decisions, stock: list[StockLevel], served: Served
) -> Iterator[Shortfall]:
    accepted, backlog = decisions.accepted, decisions.backlog
    for level in stock:
        index = item, week = level.item, level.week
        unmet = max(net.points[item].min_demand[week] - accepted.get(index, 0.0), 0.0)
        if week == 0 and net.points[item].owed:
            unmet += max(
                backlog.get((item, t), 0.0)
                - net.points[item].late_share[t] * accepted.get((item, t), 0.0)
                for t in net.weeks
            )
        late = served[index][1] if index in served else 0.0
        if unmet + late > FEASIBILITY:
            yield Shortfall(*index, "demand", clean(unmet + late), "time_limit", late=clean(late))
        cover = level.closing - backlog.get(index, 0.0) - decisions.late.get(index, 0.0)
        safety = net.points[item].floor[week]
        if safety and safety - cover > FEASIBILITY:
            yield Shortfall(item, week, "safety_stock", clean(safety - cover), "time_limit")
        if (excess := level.closing - net.room(item, week)) > FEASIBILITY:
            yield Shortfall(item, week, "storage", clean(excess), "opening_stock")


def _crowding(net: Network, decisions: Decisions) -> Iterator[Shortfall]:
    for store, points in net.stores.items():
        kept = {point.name: point.space for point in points}
        for week in net.weeks:
            space = sum(each * decisions.closing[item, week] for item, each in kept.items())
            if (excess := space - net.capacities["store", store].most(week)) > FEASIBILITY * (
                1 + sum(kept.values())
            ):
                yield Shortfall(store, week, "storage", clean(excess), "opening_stock")

"""From decisions to a plan: the profit that the quantities earn, and what falls short."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from typing import get_args

from lotsched_model.plan import (
    Component,
    Lot,
    Plan,
    ProfitLine,
    Purchase,
    Sale,
    Sequence,
    Shortfall,
    StockLevel,
    Trip,
)
from lotsched_model.postprocess.decisions import Decisions, clean
from lotsched_model.postprocess.steering import with_steering
from lotsched_model.postprocess.timetable import timetable
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.terms import Terms
from lotsched_model.tolerances import FEASIBILITY

Costs = Iterator[tuple[tuple[int, Component], float]]
# By product and week: what orders earn, and how many units of that week's own stay open.
Served = dict[tuple[str, int], tuple[float, float]]


def draw_up(data: IndexedProblem, decisions: Decisions) -> Plan:
    """The plan, with no bound but its own profit and with no cause yet found for any shortfall."""
    terms = Terms(data)
    lots, sequences, schedule = timetable(data, decisions)
    purchases = [
        replace(
            x, good_quantity=clean(x.good_quantity), discount=clean(x.discount), cost=clean(x.cost)
        )
        for x in terms.purchases(decisions.purchases)
    ]
    trips = terms.trips(purchases)
    served = {
        (product, week): figures
        for product in data.orders.due
        for late in [[decisions.late.get((product, t), 0.0) for t in data.weeks]]
        for week, figures in enumerate(data.orders.served(product, late))
    }
    sales, stock = _sales_and_stock(data, decisions, served)
    costs = totals(
        chain(
            _selling_costs(data, sales, stock),
            _making_costs(data, lots, sequences),
            buying_costs(data, purchases, trips),
        )
    )
    profit_lines = [
        ProfitLine(week, component, clean(-costs[week, component]))
        for week in data.weeks
        for component in get_args(Component)
        if component != "waste" or data.life.items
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
        shortfalls=(*_shortfalls(data, decisions, stock, served), *_crowding(data, decisions)),
        profit_lines=tuple(profit_lines),
    )
    return with_steering(data, plan)


def buying_costs(data: IndexedProblem, purchases: list[Purchase], trips: list[Trip]) -> Costs:
    """Every cost of the orders, by week and component."""
    for x in purchases:
        offer = data.offer(x.supplier, x.material, x.week)
        ways = data.freight[x.supplier, x.material]
        yield (x.week, "purchases"), x.cost
        yield (x.week, "defect_penalties"), x.quantity * offer.defect_rate * offer.defect_penalty
        yield (
            (x.week, "freight"),
            sum(x.quantity * w.unit_cost for w in ways if w.carrier == x.carrier),
        )
    for supplier, week in dict.fromkeys((x.supplier, x.week) for x in purchases):
        yield (week, "order_costs"), data.suppliers[supplier].order_cost
    for trip in trips:
        yield (trip.week, "trips"), trip.cost


def _making_costs(data: IndexedProblem, lots: list[Lot], sequences: list[Sequence]) -> Costs:
    for lot in lots:
        routing = data.routings[lot.product, lot.line]
        yield (lot.week, "production"), lot.quantity * routing.unit_cost
        yield (lot.week, "setups"), routing.setup_cost
    for s in sequences:
        yield (s.week, "overtime"), s.overtime_minutes * data.lines[s.line].overtime_cost
        for old, new in pairwise(s.families):
            yield (s.week, "changeovers"), data.changeover(s.line, old, new).cost


def _selling_costs(data: IndexedProblem, sales: list[Sale], stock: list[StockLevel]) -> Costs:
    for sale in sales:
        yield (sale.week, "revenue"), -sale.revenue
        yield (sale.week, "backlog"), sale.backlog * data.products[sale.product].backlog_cost
    for level in stock:
        yield (level.week, "waste"), level.expired * data.items[level.item].waste_cost
        cost = level.closing * data.items[level.item].holding_cost
        if level.item in data.products:
            yield (level.week, "product_holding"), cost
        else:
            yield (level.week, "material_holding"), cost


def _sales_and_stock(
    data: IndexedProblem, decisions: Decisions, served: Served
) -> tuple[list[Sale], list[StockLevel]]:
    sales, stock = [], []
    for item in sorted(data.items):
        opening, owed = data.opening.get(item, 0.0), data.owed.get(item, 0.0)
        for week in data.weeks:
            closing = decisions.closing[item, week]
            if item in data.products:
                index = item, week
                sold, ordered = decisions.accepted.get(index, 0.0), data.orders.due_in(*index)
                late, accepted = decisions.late.get(index, 0.0), clean(sold + ordered)
                backlog = clean(decisions.backlog.get(index, 0.0) + late)
                delivered = max(clean(owed + accepted - backlog), 0.0)
                revenue = clean(sold * data.price(*index) + served.get(index, (0.0,))[0])
                sales.append(Sale(*index, accepted, delivered, backlog, revenue, ordered, late))
                owed = backlog
            stock.append(
                StockLevel(item, week, opening, closing, decisions.expired.get((item, week), 0.0))
            )
            opening = closing
    return sorted(sales, key=lambda x: x.week), sorted(stock, key=lambda x: x.week)


def _shortfalls(
    data: IndexedProblem, decisions: Decisions, stock: list[StockLevel], served: Served
) -> Iterator[Shortfall]:
    accepted, backlog = decisions.accepted, decisions.backlog
    for level in stock:
        index = item, week = level.item, level.week
        unmet = max(data.demand(*index).min_quantity - accepted.get(index, 0.0), 0.0)
        if week == 0 and data.owed.get(item):
            unmet += max(
                backlog.get((item, t), 0.0)
                - data.late_share(item, t) * accepted.get((item, t), 0.0)
                for t in data.weeks
            )
        late = served[index][1] if index in served else 0.0
        if unmet + late > FEASIBILITY:
            yield Shortfall(*index, "demand", clean(unmet + late), "time_limit", late=clean(late))
        cover = level.closing - backlog.get(index, 0.0) - decisions.late.get(index, 0.0)
        safety = data.floor(item, week)
        if safety and safety - cover > FEASIBILITY:
            yield Shortfall(item, week, "safety_stock", clean(safety - cover), "time_limit")
        if (excess := level.closing - data.room(item, week)) > FEASIBILITY:
            yield Shortfall(item, week, "storage", clean(excess), "opening_stock")


def _crowding(data: IndexedProblem, decisions: Decisions) -> Iterator[Shortfall]:
    for store, kept in data.shared.kept.items():
        for week in data.weeks:
            space = sum(each * decisions.closing[item, week] for item, each in kept.items())
            if (excess := space - data.shared.stores[store]) > FEASIBILITY * (
                1 + sum(kept.values())
            ):
                yield Shortfall(store, week, "storage", clean(excess), "opening_stock")

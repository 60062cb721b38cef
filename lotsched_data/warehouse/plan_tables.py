"""A plan as rows of the warehouse, with dates for weeks and the inputs shown beside it."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from typing import Any

import pandas as pd

from lotsched_data.items import Items
from lotsched_data.plant import Plant
from lotsched_data.warehouse.database import append, transaction
from lotsched_data.warehouse.master_table import master_rows
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.assembly import WeekProblem
from lotsched_data.week.closures import Working
from lotsched_data.week.shortfalls import explanation
from lotsched_model.network.compile import compile_network
from lotsched_model.network.network import Network
from lotsched_model.network.tariffs import next_breaks
from lotsched_model.plan import Lookahead, Plan, Shortfall
from lotsched_model.results.usage import Usage

Row = dict[str, Any]


def has_plan_tables(run: Run) -> bool:
    return bool(run.db.execute("from planned.summary where run_id = ?", [run.run_id]).fetchall())


def store_plan_tables(run: Run, plant: Plant, week_problem: WeekProblem, plan: Plan) -> None:
    problem = week_problem.problem
    net = compile_network(problem)
    later = plan.lookahead or Lookahead(targets=())
    family = {each.name: each.family for each in problem.products}
    items, working = Items(plant.frames), Working(plant.frames, plant.settings.timezone)
    tables: dict[str, Iterable[Row]] = {
        "summary": [_summary(plant, week_problem, plan)],
        "items": (
            {
                "item": item,
                "unit": items.units.get(item),
                "description": items.descriptions.get(item),
            }
            for item in items.units | items.descriptions
        ),
        "opening": _opening(week_problem),
        "sales": _sales(net, plan, family),
        "lots": (vars(lot) | {"family": family[lot.product]} for lot in plan.lots),
        "sequences": _sequences(net, week_problem, working, plan),
        "schedule": _schedule(working, week_problem, plan),
        "purchases": _purchases(net, plan, items),
        "suppliers": (
            {"supplier": s.name, "capacity": s.capacity, "discount_scheme": s.discount_scheme}
            for s in problem.suppliers
        ),
        "supplier_weeks": map(vars, problem.supplier_calendar),
        "shared": _shared(net, plan),
        "breaks": map(vars, problem.discounts),
        "trips": map(vars, plan.trips),
        "stock": _stock(net, plan),
        "shortfalls": (_shortfall(week_problem, short, items) for short in plan.shortfalls),
        "profit": map(vars, plan.profit_lines),
        "limits": map(vars, plan.limits or ()),
        "steering": map(vars, plan.steering),
        "master": master_rows(net, plan),
        "later_loads": map(vars, later.loads),
        "later_shortfalls": (_shortfall(week_problem, short, items) for short in later.shortfalls),
    }
    with transaction(run.db):
        for name, rows in tables.items():
            frame = pd.DataFrame(list(rows))
            for column in {"week", "arrival_week"} & set(frame):
                frame[column] = frame[column].map(cache(week_problem.monday))
            append(run.db, f"planned.{name}", frame.assign(run_id=run.run_id))


def _summary(plant: Plant, week_problem: WeekProblem, plan: Plan) -> Row:
    return {
        "status": plan.status,
        "profit": plan.profit,
        "bound": plan.bound,
        "gap": plan.gap,
        "solve_seconds": plan.solve_seconds,
        "stop_reason": plan.stop_reason,
        "unmet_value_bound": plan.unmet_value_bound,
        "missing_stock_bound": plan.missing_stock_bound,
        "weeks": week_problem.problem.weeks,
        "currency": plant.settings.currency,
        "lookahead_weeks": plan.lookahead.weeks if plan.lookahead else 0,
        "timing_cost": plan.timing_cost,
        "total_profit": plan.total_profit,
        "closing_value": plan.closing_value,
        "counted": list(week_problem.opening.counted),
    }


def _opening(week_problem: WeekProblem) -> Iterator[Row]:
    for piece in week_problem.opening.pieces:
        yield vars(piece) | {
            "origin": "plan" if piece.source_run_id else "table",
            "family": piece.family or None,
            "expires": None if piece.expires is None else week_problem.monday(piece.expires),
            "quantity": None if piece.kind == "line_setup" else piece.quantity,
        }


def _sales(net: Network, plan: Plan, family: dict[str, str]) -> Iterator[Row]:
    for sale in plan.sales:
        least, most = net.demand(sale.product, sale.week)
        yield vars(sale) | {
            "family": family[sale.product],
            "min_quantity": least + sale.ordered,
            "max_quantity": most + sale.ordered,
            "price": net.points[sale.product].price[sale.week],
        }


def _shortfall(week_problem: WeekProblem, short: Shortfall, items: Items) -> Row:
    row = vars(short) | {"explanation": explanation(week_problem, short, items.units)}
    del row["lacks"], row["waiting"]
    lack = min(short.lacks, key=lambda lack: lack.item != short.bottleneck, default=None)
    return row | {
        "lacking_item": lack and lack.item,
        "lacking_quantity": lack and lack.quantity,
        "lacking_week": lack and week_problem.monday(lack.week),
    }


def _sequences(
    net: Network, week_problem: WeekProblem, working: Working, plan: Plan
) -> Iterator[Row]:
    for path in plan.sequences:
        yield vars(path) | {
            "families": list(path.families),
            "capacity_minutes": net.line_time(path.line).regular[path.week],
            "open_shifts": working.shifts(path.line, week_problem.monday(path.week)),
        }


def _shared(net: Network, plan: Plan) -> Iterator[Row]:
    shared = [x for x in net.capacities.values() if x.key[0] in ("resource", "store")]
    loads = Usage.of(net, plan).load if shared else {}
    for week, capacity in product(net.weeks, shared):
        kind, name = capacity.key
        load = loads[capacity.key, week]
        yield {
            "week": week,
            "kind": kind,
            "name": name,
            "capacity": capacity.most(week),
            "load": load,
        }


def _schedule(working: Working, week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    for bar in plan.schedule:
        monday = week_problem.monday(bar.week)
        starts, ends = working.clock(bar.line, monday).span(
            monday, bar.start_minute, bar.end_minute
        )
        yield vars(bar) | {"starts_at": starts, "ends_at": ends}


def _purchases(net: Network, plan: Plan, items: Items) -> Iterator[Row]:
    for order, ahead in zip(plan.purchases, next_breaks(net, plan.purchases), strict=True):
        tariff = net.operation_of(order).tariff
        row = vars(order) | {
            "list_price": tariff.price,
            "freight_cost": tariff.way(order.carrier).unit_cost * order.quantity,
            "to_next_break": ahead and ahead[0],
            "next_discount": ahead and ahead[1],
        }
        if tariff.unit:
            size = float(items.size(order.material, tariff.unit) or 1)
            row |= {"order_unit": tariff.unit, "order_size": size}
        yield row


def _stock(net: Network, plan: Plan) -> Iterator[Row]:
    for level in plan.stock:
        store = net.points[level.item].storage[level.week]
        yield vars(level) | {
            "kind": "product" if level.item in net.products else "material",
            "safety_stock": net.points[level.item].floor[level.week],
            "buffer": net.buffer(level.item, level.week),
            "max_stock": store if store < math.inf else None,
        }

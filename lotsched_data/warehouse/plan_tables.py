"""A plan as rows of the warehouse, with dates for weeks and the inputs shown beside it."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from lotsched_data.items import Items
from lotsched_data.plant import Plant
from lotsched_data.schema.measures import standard
from lotsched_data.warehouse.database import append, transaction
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.assembly import WeekProblem
from lotsched_data.week.closures import Working
from lotsched_data.week.offers import in_weeks
from lotsched_data.week.shortfalls import explanation, explanations
from lotsched_model.plan import Lookahead, Plan
from lotsched_model.postprocess.loads import resource_loads, store_loads
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.terms import Terms

Row = dict[str, Any]
# Supplier, material and first week.
OfferKey = tuple[str, str, int | None]


def has_plan_tables(run: Run) -> bool:
    return bool(run.db.execute("from planned.summary where run_id = ?", [run.run_id]).fetchall())


def store_plan_tables(run: Run, plant: Plant, week_problem: WeekProblem, plan: Plan) -> None:
    problem = week_problem.problem
    data = IndexedProblem(problem)
    later = plan.lookahead or Lookahead(targets=())
    family = {product.name: product.family for product in problem.products}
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
        "sales": _sales(data, plan),
        "lots": (vars(lot) | {"family": family[lot.product]} for lot in plan.lots),
        "sequences": _sequences(data, week_problem, working, plan),
        "schedule": _schedule(working, week_problem, plan),
        "purchases": _purchases(data, plan, _order_units(plant, week_problem, items)),
        "suppliers": (
            {"supplier": s.name, "capacity": s.capacity, "discount_scheme": s.discount_scheme}
            for s in problem.suppliers
        ),
        "supplier_weeks": map(vars, problem.supplier_calendar),
        "shared": _shared(data, plan),
        "breaks": map(vars, problem.discounts),
        "trips": map(vars, plan.trips),
        "stock": _stock(data, plan),
        "shortfalls": (
            vars(short) | {"explanation": sentence}
            for short, sentence in zip(
                plan.shortfalls, explanations(week_problem, plan, items.units), strict=True
            )
        ),
        "profit": map(vars, plan.profit_lines),
        "limits": map(vars, plan.limits or ()),
        "steering": map(vars, plan.steering),
        "later_loads": map(vars, later.loads),
        "later_shortfalls": (
            vars(short) | {"explanation": explanation(week_problem, short, items.units)}
            for short in later.shortfalls
        ),
    }
    with transaction(run.db):
        for name, rows in tables.items():
            frame = pd.DataFrame(list(rows))
            for column in {"week", "arrival_week"} & set(frame):
                frame[column] = frame[column].map(week_problem.monday)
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


def _sales(data: IndexedProblem, plan: Plan) -> Iterator[Row]:
    for sale in plan.sales:
        wanted = data.demand(sale.product, sale.week)
        yield vars(sale) | {
            "family": data.products[sale.product].family,
            "min_quantity": wanted.min_quantity + sale.ordered,
            "max_quantity": wanted.max_quantity + sale.ordered,
            "price": data.price(sale.product, sale.week),
        }


def _sequences(
    data: IndexedProblem, week_problem: WeekProblem, working: Working, plan: Plan
) -> Iterator[Row]:
    for path in plan.sequences:
        yield vars(path) | {
            "families": list(path.families),
            "capacity_minutes": data.minutes(path.line, path.week),
            "open_shifts": working.shifts(path.line, week_problem.monday(path.week)),
        }


def _shared(data: IndexedProblem, plan: Plan) -> Iterator[Row]:
    shared, minutes, space = data.shared, resource_loads(data, plan), store_loads(data, plan)
    for week in data.weeks:
        figures = [
            ("resource", x, shared.minutes(x, week), minutes[x, week]) for x in shared.resources
        ]
        figures += [
            ("store", name, room, space[name, week]) for name, room in shared.stores.items()
        ]
        for kind, name, capacity, load in figures:
            yield {"week": week, "kind": kind, "name": name, "capacity": capacity, "load": load}


def _schedule(working: Working, week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    for bar in plan.schedule:
        monday = week_problem.monday(bar.week)
        starts, ends = working.clock(bar.line, monday).span(
            monday, bar.start_minute, bar.end_minute
        )
        yield vars(bar) | {"starts_at": starts, "ends_at": ends}


def _order_units(plant: Plant, week_problem: WeekProblem, items: Items) -> dict[OfferKey, Row]:
    """For the offers that are not in the material's own unit."""
    offers = in_weeks(plant.frames["offers"], week_problem.week).dropna(subset="unit")
    return {
        (x.supplier, x.material, None if pd.isna(x.valid_from) else int(x.valid_from)): {
            "order_unit": x.unit,
            "order_size": float(items.size(x.material, x.unit) or 1),
        }
        for x in offers.itertuples()
        if standard(x.unit) != standard(items.units.get(x.material, ""))
    }


def _purchases(data: IndexedProblem, plan: Plan, units: dict[OfferKey, Row]) -> Iterator[Row]:
    for order, ahead in zip(plan.purchases, Terms(data).next_breaks(plan.purchases), strict=True):
        offer = data.offer(order.supplier, order.material, order.week)
        ways = data.freight[order.supplier, order.material]
        per_unit = sum(way.unit_cost for way in ways if way.carrier == order.carrier)
        yield vars(order) | {
            "list_price": offer.price,
            "freight_cost": per_unit * order.quantity,
            "to_next_break": ahead and ahead[0],
            "next_discount": ahead and ahead[1],
            **units.get((order.supplier, order.material, offer.valid_from), {}),
        }


def _stock(data: IndexedProblem, plan: Plan) -> Iterator[Row]:
    for level in plan.stock:
        store = data.store(level.item, level.week)
        yield vars(level) | {
            "kind": "product" if level.item in data.products else "material",
            "safety_stock": data.floor(level.item, level.week),
            "buffer": data.buffer(level.item, level.week),
            "max_stock": store if store < math.inf else None,
        }

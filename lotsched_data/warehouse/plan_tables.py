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
from lotsched_data.week.clock import clocks
from lotsched_data.week.shortfalls import explanation, explanations
from lotsched_model.plan import Lookahead, Plan
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.terms import Terms

Row = dict[str, Any]


def has_plan_tables(run: Run) -> bool:
    return bool(run.db.execute("from planned.summary where run_id = ?", [run.run_id]).fetchall())


def store_plan_tables(run: Run, plant: Plant, week_problem: WeekProblem, plan: Plan) -> None:
    problem = week_problem.problem
    data = IndexedProblem(problem)
    later = plan.lookahead or Lookahead(targets=())
    family = {product.name: product.family for product in problem.products}
    items = Items(plant.frames)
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
        "sequences": _sequences(data, plan),
        "schedule": _schedule(plant, week_problem, plan),
        "purchases": _purchases(data, plan, _order_units(plant, items)),
        "suppliers": (
            {"supplier": s.name, "capacity": s.capacity, "discount_scheme": s.discount_scheme}
            for s in problem.suppliers
        ),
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
        "counted": list(week_problem.opening.counted),
    }


def _opening(week_problem: WeekProblem) -> Iterator[Row]:
    for piece in week_problem.opening.pieces:
        yield vars(piece) | {
            "origin": "plan" if piece.source_run_id else "table",
            "family": piece.family or None,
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


def _sequences(data: IndexedProblem, plan: Plan) -> Iterator[Row]:
    for path in plan.sequences:
        yield vars(path) | {
            "families": list(path.families),
            "capacity_minutes": data.minutes(path.line, path.week),
        }


def _schedule(plant: Plant, week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    clock = clocks(plant.frames["shifts"])
    for bar in plan.schedule:
        starts, ends = clock[bar.line].span(
            week_problem.monday(bar.week), bar.start_minute, bar.end_minute
        )
        yield vars(bar) | {"starts_at": starts, "ends_at": ends}


def _order_units(plant: Plant, items: Items) -> dict[tuple[str, str], Row]:
    """By supplier and material, for the offers that are not in the material's own unit."""
    offers = plant.frames["offers"][["supplier", "material", "unit"]].dropna()
    return {
        (supplier, material): {
            "order_unit": unit,
            "order_size": float(items.size(material, unit) or 1),
        }
        for supplier, material, unit in offers.itertuples(index=False)
        if standard(unit) != standard(items.units.get(material, ""))
    }


def _purchases(
    data: IndexedProblem, plan: Plan, units: dict[tuple[str, str], Row]
) -> Iterator[Row]:
    for order, ahead in zip(plan.purchases, Terms(data).next_breaks(plan.purchases), strict=True):
        ways = data.freight[order.supplier, order.material]
        per_unit = sum(way.unit_cost for way in ways if way.carrier == order.carrier)
        yield vars(order) | {
            "list_price": data.offers[order.supplier, order.material].price,
            "freight_cost": per_unit * order.quantity,
            "to_next_break": ahead and ahead[0],
            "next_discount": ahead and ahead[1],
            **units.get((order.supplier, order.material), {}),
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

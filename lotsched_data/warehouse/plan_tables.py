"""A plan as rows of the warehouse, with dates for weeks and the inputs shown beside it."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from lotsched_data.plant import Plant
from lotsched_data.warehouse.database import append, transaction
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.assembly import WeekProblem
from lotsched_data.week.clock import clocks
from lotsched_data.week.shortfalls import explanations
from lotsched_model.plan import Limit, Plan
from lotsched_model.problem import Material, Product

Row = dict[str, Any]


def has_plan_tables(run: Run) -> bool:
    return bool(run.db.execute("from planned.summary where run_id = ?", [run.run_id]).fetchall())


def store_plan_tables(
    run: Run, plant: Plant, week_problem: WeekProblem, plan: Plan, limits: Iterable[Limit] = ()
) -> None:
    problem = week_problem.problem
    family = {product.name: product.family for product in problem.products}
    tables: dict[str, Iterable[Row]] = {
        "summary": [_summary(plant, week_problem, plan)],
        "opening": _opening(week_problem),
        "sales": _sales(week_problem, plan),
        "lots": (vars(lot) | {"family": family[lot.product]} for lot in plan.lots),
        "sequences": _sequences(week_problem, plan),
        "schedule": _schedule(plant, week_problem, plan),
        "purchases": _purchases(week_problem, plan),
        "suppliers": (
            {"supplier": s.name, "capacity": s.capacity, "discount_scheme": s.discount_scheme}
            for s in problem.suppliers
        ),
        "breaks": map(vars, problem.discounts),
        "trips": map(vars, plan.trips),
        "stock": _stock(week_problem, plan),
        "shortfalls": (
            vars(short) | {"explanation": explanation}
            for short, explanation in zip(
                plan.shortfalls, explanations(week_problem, plan), strict=True
            )
        ),
        "profit": map(vars, plan.profit_lines),
        "limits": map(vars, limits),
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
        "weeks": week_problem.problem.weeks,
        "currency": plant.settings.currency,
        "counted": list(week_problem.opening.counted),
    }


def _opening(week_problem: WeekProblem) -> Iterator[Row]:
    for piece in week_problem.opening.pieces:
        yield vars(piece) | {
            "origin": "plan" if piece.source_run_id else "table",
            "family": piece.family or None,
            "quantity": None if piece.kind == "line_setup" else piece.quantity,
        }


def _sales(week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    products = {product.name: product for product in week_problem.problem.products}
    demand = {(row.product, row.week): row for row in week_problem.problem.demand}
    for sale in plan.sales:
        product, wanted = products[sale.product], demand.get((sale.product, sale.week))
        yield vars(sale) | {
            "family": product.family,
            "min_quantity": wanted.min_quantity if wanted else 0.0,
            "max_quantity": wanted.max_quantity if wanted else 0.0,
            "price": wanted.price if wanted and wanted.price is not None else product.price,
        }


def _sequences(week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    usual = {line.name: line.capacity_minutes for line in week_problem.problem.lines}
    special = {(row.line, row.week): row.capacity_minutes for row in week_problem.problem.calendar}
    for path in plan.sequences:
        yield vars(path) | {
            "families": list(path.families),
            "capacity_minutes": special.get((path.line, path.week), usual[path.line]),
        }


def _schedule(plant: Plant, week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    clock = clocks(plant.frames["shifts"])
    for bar in plan.schedule:
        starts, ends = clock[bar.line].span(
            week_problem.monday(bar.week), bar.start_minute, bar.end_minute
        )
        yield vars(bar) | {"starts_at": starts, "ends_at": ends}


def _purchases(week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    price = {(offer.supplier, offer.material): offer.price for offer in week_problem.problem.offers}
    freight = {
        (f.supplier, f.material, f.carrier): f.unit_cost for f in week_problem.problem.freight
    }
    for order in plan.purchases:
        per_unit = freight.get((order.supplier, order.material, order.carrier or ""), 0.0)
        yield vars(order) | {
            "list_price": price[order.supplier, order.material],
            "freight_cost": per_unit * order.quantity,
        }


def _stock(week_problem: WeekProblem, plan: Plan) -> Iterator[Row]:
    items: dict[str, Product | Material] = {
        item.name: item for item in week_problem.problem.products
    }
    items.update({item.name: item for item in week_problem.problem.materials})
    special = {(row.item, row.week): row.storage_capacity for row in week_problem.problem.storage}
    for level in plan.stock:
        item = items[level.item]
        room = special.get((level.item, level.week), item.storage_capacity)
        yield vars(level) | {
            "kind": "product" if isinstance(item, Product) else "material",
            "safety_stock": item.safety_stock,
            "max_stock": room / item.space if room is not None and item.space else None,
        }

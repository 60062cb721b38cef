"""Small plants whose demand is known, rolled Friday by Friday, beside one plan of all the weeks.

python -m benchmarks.rolled --seeds 0:20
"""

import random
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import click

from benchmarks.measure import heading, machine, row
from lotsched_model import (
    Demand,
    Ingredient,
    Line,
    LineSetup,
    LineWeek,
    Material,
    Offer,
    Plan,
    Problem,
    Product,
    Receipt,
    Routing,
    Stock,
    Supplier,
    audit,
    solve,
)

WEEKS, HORIZON = 14, 4


class Outcome(NamedTuple):
    profit: float
    lost: float


def small_plant(seed: int) -> Problem:
    """With batches, packs, shelf lives, lead times of 4 to 6 weeks, a peak and a shutdown."""
    rng = random.Random(f"rolled {seed}")
    names, peak, shutdown = (
        ["A", "B", "C"][: rng.choice([2, 3])],
        rng.randint(8, 11),
        rng.randint(5, 9),
    )
    usual = {name: rng.choice([40, 60, 90]) for name in names}
    demand = [
        Demand(name, week, units, units)
        for name in names
        for week in range(WEEKS)
        for units in [
            round(usual[name] * rng.uniform(0.8, 1.2) * (1.7 if 0 <= week - peak < 2 else 1))
        ]
    ]
    lead = {"Slow": rng.randint(4, 6), "Quick": rng.randint(0, 1)}
    recipes = [Ingredient(name, part, rng.choice([0.5, 1])) for name in names for part in lead]
    use = {
        part: sum(x.quantity * usual[x.product] for x in recipes if x.material == part)
        for part in lead
    }
    return Problem(
        weeks=WEEKS,
        products=tuple(
            Product(
                name,
                rng.choice([9, 12]),
                holding_cost=rng.choice([0.05, 0.15]),
                shelf_weeks=rng.choice([None, 2, 4]),
                waste_cost=0.5,
            )
            for name in names
        ),
        materials=tuple(
            Material(part, 0.02, shelf_weeks=rng.choice([None, 3, 6])) for part in lead
        ),
        lines=(Line("L", round(sum(usual.values()) * rng.uniform(1.5, 1.9))),),
        routings=tuple(
            Routing(
                name, "L", 1, 1, 10, rng.choice([20, 60]), lot_multiple=rng.choice([10, 25, 50])
            )
            for name in names
        ),
        bom=tuple(recipes),
        suppliers=tuple(
            Supplier(part, rng.choice([0, 25]), lead_weeks=lead[part]) for part in lead
        ),
        offers=tuple(
            Offer(part, part, rng.choice([1, 2]), order_multiple=rng.choice([25, 100]))
            for part in lead
        ),
        demand=tuple(demand),
        calendar=(LineWeek("L", shutdown, 0),),
        stock=tuple(Stock(name, units) for name, units in usual.items()),
        receipts=tuple(
            Receipt(part, t, round(1.3 * use[part])) for part in lead for t in range(lead[part])
        ),
    )


def in_one(plant: Problem, time_limit: float) -> Outcome:
    plan = _audited(plant, time_limit)
    return Outcome(plan.profit, sum(x.quantity for x in plan.shortfalls))


def rolled(plant: Problem, time_limit: float, level_load: bool) -> Outcome:
    problem, profit, lost = replace(plant, level_load=level_load), 0.0, 0.0
    for left in range(WEEKS, 0, -1):
        weeks = min(left, HORIZON)
        problem = replace(problem, weeks=weeks, lookahead_weeks=left - weeks)
        plan = _audited(problem, time_limit)
        profit += sum(x.amount for x in plan.profit_lines if x.week == 0)
        lost += sum(x.quantity for x in plan.shortfalls if x.week == 0)
        problem = _a_week_on(problem, plan)
    return Outcome(profit, lost)


def _audited(problem: Problem, time_limit: float) -> Plan:
    plan = solve(problem, time_limit=time_limit, threads=1, gap=1e-3)
    if broken := audit(problem, plan):
        raise click.ClickException(str(broken[0]))
    return plan


def _a_week_on(problem: Problem, plan: Plan) -> Problem:
    coming = [*problem.receipts]
    coming += (
        Receipt(x.material, x.arrival_week, x.good_quantity) for x in plan.purchases if not x.week
    )
    coming += (Receipt(x.product, 0, x.good_quantity) for x in plan.lots if not x.week)
    closing, stock = {x.item: x.closing for x in plan.stock if not x.week}, []
    for item in (*problem.products, *problem.materials):
        keeps, left = WEEKS if item.shelf_weeks is None else item.shelf_weeks, closing[item.name]
        pieces = [
            (keeps if x.expires is None else x.expires, x.quantity)
            for x in problem.stock
            if x.item == item.name
        ]
        pieces += ((keeps, x.quantity) for x in coming if x.material == item.name and not x.week)
        for last, units in sorted(pieces, reverse=True):
            if (units := min(units, left)) > 1e-6:
                stock.append(
                    Stock(item.name, units, expires=None if item.shelf_weeks is None else last - 1)
                )
                left -= units
    return replace(
        problem,
        stock=tuple(stock),
        receipts=tuple(replace(x, week=x.week - 1) for x in coming if x.week),
        demand=tuple(replace(x, week=x.week - 1) for x in problem.demand if x.week),
        calendar=tuple(replace(x, week=x.week - 1) for x in problem.calendar if x.week),
        line_setup=tuple(
            LineSetup(x.line, x.families[-1]) for x in plan.sequences if not x.week and x.families
        ),
    )


@click.command()
@click.option("--seeds", default="0:20", help="From one seed to before another.")
@click.option("--time-limit", default=10.0, help="Seconds for each plan.")
def main(seeds: str, time_limit: float) -> None:
    """Roll 14 weeks with and without level_load, beside one detailed plan of them all."""
    found: dict[bool, list[tuple[float, float]]] = {False: [], True: []}
    for seed in range(*map(int, seeds.split(":"))):
        best = in_one(plant := small_plant(seed), time_limit)
        for level_load, own in found.items():
            outcome = rolled(plant, time_limit, level_load)
            own.append((1 - outcome.profit / best.profit, outcome.lost - best.lost))
            click.echo(f"plant {seed}, level_load {level_load}: {outcome} beside {best}", err=True)
    click.echo(f"{machine()}; seeds {seeds}.\n")
    click.echo(
        heading(["level_load", "mean loss of profit", "worst", "within 1.5%", "lose more demand"])
    )
    for level_load, own in found.items():
        losses = [loss for loss, _ in own]
        cells = [
            f"{fmean(losses):.2%}",
            f"{max(losses):.2%}",
            f"{sum(loss <= 0.015 for loss in losses)} of {len(own)}",
            f"{sum(more > 1e-3 for _, more in own)} of {len(own)}",
        ]
        click.echo(row([str(level_load).lower(), *cells]))


if __name__ == "__main__":
    main()

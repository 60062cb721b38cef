"""lotsched in the loop: each Friday's problem from the books, and its plan's first week."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean

from benchmarks.year.books import Books, Week
from benchmarks.year.world import ERROR, FORECAST_WEEKS, World
from lotsched_data.week.handover import announced_by, shifted_plan
from lotsched_model import (
    AnnouncedLot,
    Demand,
    LineSetup,
    Plan,
    Problem,
    Receipt,
    Stock,
    StockTarget,
    audit,
    solve,
)


@dataclass(frozen=True)
class Terms:
    """With `deviations`, safety stock is fixed as the rival's is, in place of forecast errors."""

    change_cost: float = 100.0
    deviations: float | None = None
    material_weeks: float = 0.0
    looks_ahead: bool = True
    time_limit: float = 2.0


class Ours:
    def __init__(self, world: World, terms: Terms) -> None:
        self.world, self.terms = world, terms
        self._start: Plan | None = None
        self._announced: tuple[AnnouncedLot, ...] = ()

    def __call__(self, books: Books) -> Week:
        problem = self._problem(books)
        plan = solve(problem, time_limit=self.terms.time_limit, threads=1, start=self._start)
        if broken := audit(problem, plan):
            raise ValueError(f"week {books.week}: {broken[0]}")
        self._start, self._announced = shifted_plan(plan, 1), announced_by(problem, plan) or ()
        now, coming = (
            {(x.product, x.line): x.quantity for x in plan.lots if x.week == week}
            for week in (0, 1)
        )
        paths = {s.line: list(s.families) for s in plan.sequences if s.week == 0}
        orders = {(x.supplier, x.material): x.quantity for x in plan.purchases if x.week == 0}
        return Week(now, paths, orders, coming)

    def _problem(self, books: Books) -> Problem:
        plant, terms, now = self.world.plant, self.terms, books.week
        weeks = FORECAST_WEEKS if terms.looks_ahead else plant.weeks
        forecast = {p: weekly[now : now + weeks] for p, weekly in self.world.forecast.items()}
        error = ERROR if terms.deviations is None else 0.0
        return replace(
            plant,
            lookahead_weeks=weeks - plant.weeks,
            level_load=True,
            buffer_method="lognormal",
            products=tuple(replace(p, forecast_error=error) for p in plant.products),
            materials=tuple(
                replace(m, safety_stock=terms.material_weeks * self._weekly_use(m.name, forecast))
                for m in plant.materials
            ),
            lines=tuple(replace(line, change_cost=terms.change_cost) for line in plant.lines),
            demand=tuple(Demand(p, t, q, q) for p in forecast for t, q in enumerate(forecast[p])),
            stock_targets=tuple(
                StockTarget(product, week, terms.deviations * ERROR * units)
                for product, weekly in forecast.items()
                for week, units in enumerate(weekly)
                if terms.deviations
            ),
            stock=tuple(_counted(books)),
            receipts=tuple(Receipt(m, t - now, q) for (m, t), q in books.arriving.items()),
            line_setup=tuple(LineSetup(*pair) for pair in books.set_up.items()),
            announced_lots=self._announced,
        )

    def _weekly_use(self, item: str, forecast: dict[str, list[float]]) -> float:
        users = (row for row in self.world.plant.bom if row.material == item)
        sold = fmean(forecast[item][:8]) if item in forecast else 0.0
        return sold + sum(row.quantity * self._weekly_use(row.product, forecast) for row in users)


def _counted(books: Books) -> Iterator[Stock]:
    yield from (
        Stock(item, units) for item, units in books.stock.items() if item not in books.dated
    )
    for item, dated in books.dated.items():
        yield from (
            Stock(item, units, expires=last - books.week) for last, units in dated.items() if units
        )

"""`python -m benchmarks.forecast.year`: what the backtest's errors are worth as buffers."""

import math
import random
from dataclasses import replace
from datetime import timedelta
from statistics import fmean

import click
import pandas as pd

from benchmarks.forecast.accuracy import plant_of
from benchmarks.measure import heading, machine, row
from benchmarks.tables import FIRST_WEEK
from benchmarks.year.books import Books, Result
from benchmarks.year.loop import warm_up
from benchmarks.year.ours import Ours, Terms
from benchmarks.year.world import FORECAST_WEEKS, World, world
from lotsched_data.forecast import forecast_sales
from lotsched_data.week.forecasts import ProductForecast
from lotsched_model import Problem

PAST_WEEKS = 156
# Each product strays from its seasonal mean by one of these.
NOISE = (0.1, 0.25, 0.5)
# The forecast_error of every product; `None` is each one's own, from the backtest.
PLANNERS = {
    "No buffers": 0.0,
    "A guess of 10%": 0.1,
    "A guess of 25%": 0.25,
    "The backtest's": None,
}

Forecasts = list[dict[str, ProductForecast]]


class FromHistory(Ours):
    """The planner of `benchmarks.year`, which now knows only past sales."""

    def __init__(self, world: World, terms: Terms, forecasts: Forecasts, error: float | None):
        super().__init__(world, terms)
        self._forecasts, self._error = forecasts, error

    def _problem(self, books: Books) -> Problem:
        found = self._forecasts[books.week]
        ahead = {p: [0.0] * books.week + list(each.quantities) for p, each in found.items()}
        self.world = replace(self.world, forecast=ahead)
        problem = super()._problem(books)
        errors = {p: x.errors[0] if self._error is None else self._error for p, x in found.items()}
        products = (replace(p, forecast_error=errors.get(p.name, 0.0)) for p in problem.products)
        return replace(problem, products=tuple(products))


def with_history(products: int, weeks: int, seed: int) -> tuple[World, Forecasts]:
    """The year to be lived, after three that were drawn alike; and each Friday's forecast."""
    whole, rng = world(products, PAST_WEEKS + weeks, seed, 0), random.Random(seed)
    family, sold = {p.name: p.family for p in whole.plant.products}, {}
    for place, (product, means) in enumerate(whole.forecast.items()):
        spread = math.sqrt(math.log1p(NOISE[place % len(NOISE)] ** 2))
        sold[product] = [round(m * rng.lognormvariate(-(spread**2) / 2, spread)) for m in means]
    history = pd.DataFrame(
        [
            (product, family[product], pd.Timestamp(FIRST_WEEK + timedelta(weeks=week)), units)
            for product, weekly in sold.items()
            for week, units in enumerate(weekly, -PAST_WEEKS)
        ],
        columns=["product", "family", "week", "quantity"],
    )
    plant = plant_of(history, FORECAST_WEEKS)
    fridays = (forecast_sales(plant, FIRST_WEEK + timedelta(weeks=n))[0] for n in range(weeks))
    forecasts = [{each.product: each for each in found.products} for found in fridays]
    return replace(whole, demand={p: weekly[PAST_WEEKS:] for p, weekly in sold.items()}), forecasts


def lived(year: World, terms: Terms, forecasts: Forecasts, error: float | None) -> Result:
    books, planner = Books(year), FromHistory(year, terms, forecasts, error)
    for _ in forecasts:
        books.run(planner(books))
    return books.result()


@click.command(context_settings={"show_default": True})
@click.option("--seeds", type=click.IntRange(1), default=3, help="Plants, each with its own draws.")
@click.option("--products", type=click.IntRange(8), default=20)
@click.option("--weeks", type=click.IntRange(2), default=52)
@click.option("--time-limit", default=Terms.time_limit, help="Seconds for each plan, on one core.")
def main(seeds: int, products: int, weeks: int, time_limit: float) -> None:
    """Run a made-up seasonal plant for a year from its sales history, with each kind of buffer."""
    warm_up()
    results: dict[str, list[Result]] = {name: [] for name in PLANNERS}
    for seed in range(seeds):
        year, forecasts = with_history(products, weeks, seed)
        for name, error in PLANNERS.items():
            results[name].append(lived(year, Terms(time_limit=time_limit), forecasts, error))
            click.echo(f"{name}, plant {seed}: {results[name][-1]}", err=True)
    click.echo(f"{machine()}; {seeds} plants of {products} products, {weeks} weeks.\n")
    click.echo(
        heading(["errors", "over no buffers", "least to most", "fill rate", "weeks of stock"])
    )
    for name, own in results.items():
        gains = [a.profit / b.profit - 1 for a, b in zip(own, results["No buffers"], strict=True)]
        cells = [
            f"{fmean(gains):+.1%}",
            f"{min(gains):+.1%} to {max(gains):+.1%}",
            f"{fmean(r.fill_rate for r in own):.1%}",
            f"{fmean(r.weeks_of_stock for r in own):.1f}",
        ]
        click.echo(row([name, *cells]))


if __name__ == "__main__":
    main()

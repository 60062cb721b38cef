"""`python -m benchmarks.year`: every planner on the same draws, as a Markdown table."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from multiprocessing import get_context
from statistics import fmean

import click

from benchmarks.measure import heading, machine, row
from benchmarks.year.books import Result
from benchmarks.year.loop import lived, tuned, warm_up
from benchmarks.year.mrp import Rule
from benchmarks.year.ours import Terms
from benchmarks.year.world import FORECAST_WEEKS
from lotsched_model.parallel.cores import usable_cores

RIVAL = "MRP, tuned"
# Standard deviations of a product, and weeks of a material.
FIXED = ((1.65, 0.25), (2.4, 0.5), (3.0, 0.5))


@click.command(context_settings={"show_default": True})
@click.option("--seeds", type=click.IntRange(1), default=3, help="Plants, each with its own draws.")
@click.option("--products", type=click.IntRange(8), default=20)
@click.option("--weeks", type=click.IntRange(2), default=52)
@click.option("--time-limit", default=Terms.time_limit, help="Seconds for each plan, on one core.")
@click.option("--change-cost", default=Terms.change_cost)
@click.option("--fresh", is_flag=True, help="With shelf lives and slow materials.")
@click.option("--variants", "has_variants", is_flag=True, help="Also lotsched with other terms.")
def main(
    seeds: int,
    products: int,
    weeks: int,
    time_limit: float,
    change_cost: float,
    fresh: bool,
    has_variants: bool,
) -> None:
    """Run a made-up seasonal plant for a year with each planner."""
    ours = Terms(change_cost, time_limit=time_limit)
    variants = {
        "lotsched": ours,
        "lotsched, no look-ahead": replace(ours, looks_ahead=False),
    } | {
        f"lotsched, fixed at {z:g} deviations": replace(ours, deviations=z, material_weeks=cover)
        for z, cover in FIXED
    }
    variants = variants if has_variants else {"lotsched": ours}
    with ProcessPoolExecutor(usable_cores(), get_context("spawn"), warm_up) as pool:
        rivals = {RIVAL: Rule.levelled_weeks, "MRP, levelled over 26 weeks": FORECAST_WEEKS}
        tuning = {
            (name, seed): pool.submit(tuned, products, weeks, seed, levelled, fresh)
            for (name, levelled), seed in product(rivals.items(), range(seeds))
        }
        planners = {key: rule.result() for key, rule in tuning.items()}
        planners |= {(n, seed): variants[n] for n, seed in product(variants, range(seeds))}
        years = {
            (name, seed): pool.submit(lived, products, weeks, seed, 0, planner, fresh)
            for (name, seed), planner in planners.items()
        }
        for (name, seed), year in years.items():
            click.echo(f"{name}, plant {seed}: {year.result()}", err=True)
        results = {n: [years[n, s].result() for s in range(seeds)] for n in (*rivals, *variants)}
    click.echo(f"{machine()}; {seeds} plants of {products} products, {weeks} weeks.\n")
    names = ["planner", "profit", "over MRP", "least", "most", "fill rate", "lots moved"]
    click.echo(heading([*names, "weeks of stock"]))
    for name, own in results.items():
        click.echo(row([name, *_cells(own, results[RIVAL])]))


def _cells(own: list[Result], rival: list[Result]) -> list[str]:
    gains = [mine.profit / theirs.profit - 1 for mine, theirs in zip(own, rival, strict=True)]
    return [
        f"{fmean(r.profit for r in own):,.0f}",
        *(f"{gain:+.1%}" for gain in (fmean(gains), min(gains), max(gains))),
        f"{fmean(r.fill_rate for r in own):.1%}",
        f"{fmean(r.moved for r in own):.1%}",
        f"{fmean(r.weeks_of_stock for r in own):.1f}",
    ]


if __name__ == "__main__":
    main()

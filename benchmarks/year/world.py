"""The plant, its seasonal forecast, and the demand that really comes."""

import math
import random
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from benchmarks.generate import generate
from lotsched_model import Problem

ERROR = 0.25
# How far the forecast goes beyond the week being planned.
FORECAST_WEEKS = 26
# The peak's week and its spread in weeks; and the least and most by which it lifts a family.
PEAK_WEEK, PEAK_SPREAD, LIFTS = 36, 4.0, (0.6, 1.2)
PRODUCT_SHELF, MATERIAL_SHELF, SLOW_WEEKS = 3, 6, 5


@dataclass(frozen=True)
class World:
    """`plant` has no demand and no safety stock. The other two are by product, and then by week."""

    plant: Problem
    forecast: dict[str, list[float]]
    demand: dict[str, list[float]]


def world(products: int, weeks: int, plant_seed: int, draw: int, is_fresh: bool = False) -> World:
    from lotsched_data.week.assembly import problem_of_folder

    with tempfile.TemporaryDirectory() as folder:
        plant = problem_of_folder(
            generate(Path(folder), products, seed=plant_seed, kind="seasonal")
        )
    rng, family = random.Random(plant_seed), {p.name: p.family for p in plant.products}
    lift = {name: rng.uniform(*LIFTS) for name in sorted(set(family.values()))}
    forecast = {}
    for product in sorted({row.product for row in plant.demand}):
        usual = fmean(row.min_quantity for row in plant.demand if row.product == product)
        forecast[product] = [
            round(usual * (1 + lift[family[product]] * _peak(week)), 0)
            for week in range(weeks + FORECAST_WEEKS)
        ]
    rng, spread = random.Random(f"{plant_seed} {draw}"), math.sqrt(math.log1p(ERROR**2))
    demand = {
        product: [units * rng.lognormvariate(-(spread**2) / 2, spread) for units in weekly]
        for product, weekly in forecast.items()
    }
    plant = replace(
        plant,
        demand=(),
        products=tuple(replace(p, safety_stock=0.0) for p in plant.products),
        materials=tuple(replace(m, safety_stock=0.0) for m in plant.materials),
    )
    return World(_fresh(plant) if is_fresh else plant, forecast, demand)


def _fresh(plant: Problem) -> Problem:
    """Every other product and material expires, and every other supplier is slow."""
    ingredients = {row.material for row in plant.bom}
    return replace(
        plant,
        products=tuple(
            replace(p, shelf_weeks=PRODUCT_SHELF) if k % 2 and p.name not in ingredients else p
            for k, p in enumerate(plant.products)
        ),
        materials=tuple(
            replace(m, shelf_weeks=MATERIAL_SHELF) if k % 2 else m
            for k, m in enumerate(plant.materials)
        ),
        suppliers=tuple(
            s if k % 2 else replace(s, lead_weeks=SLOW_WEEKS) for k, s in enumerate(plant.suppliers)
        ),
    )


def _peak(week: int) -> float:
    return math.exp(-(((week % 52 - PEAK_WEEK) / PEAK_SPREAD) ** 2) / 2)

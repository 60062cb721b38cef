"""A year under one planner; and the rival's tuning, on draws that it is not judged on."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from statistics import fmean

from benchmarks.year.books import Books, Result
from benchmarks.year.mrp import Mrp, Rule
from benchmarks.year.ours import Ours, Terms
from benchmarks.year.world import world
from lotsched_model.search.anneal.loader import compile_now

TUNING_DRAWS = (1, 2)
CHOICES = {
    "deviations": (1.0, 1.65, 2.0, 2.5, 3.0, 4.0, 6.0),
    "material_weeks": (0.0, 0.25, 0.5, 1.0, 2.0),
    "periods": (0.5, 1.0, 1.5, 2.0),
}
_world = cache(world)


def warm_up() -> None:
    """Or a year's first plans would spend their seconds on imports and compiling."""
    import_module("lotsched_model.solver")
    compile_now()


def lived(
    products: int, weeks: int, seed: int, draw: int, how: Rule | Terms, is_fresh: bool = False
) -> Result:
    books = Books(_world(products, weeks, seed, draw, is_fresh))
    planner = Mrp(books.world, how) if isinstance(how, Rule) else Ours(books.world, how)
    for _ in range(weeks):
        books.run(planner(books))
    return books.result()


def tuned(
    products: int, weeks: int, seed: int, levelled_weeks: int, is_fresh: bool = False
) -> Rule:
    """One parameter at a time, until none gains."""

    @cache
    def profit(rule: Rule) -> float:
        return fmean(
            lived(products, weeks, seed, draw, rule, is_fresh).profit for draw in TUNING_DRAWS
        )

    rule, before = Rule(levelled_weeks=levelled_weeks), None
    while rule != before:
        before = rule
        for name, values in CHOICES.items():
            rule = max([rule, *(replace(rule, **{name: value}) for value in values)], key=profit)
    return rule

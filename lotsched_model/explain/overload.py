"""What a simple sum shows that no plan can do. It needs no solver.

Least demand, with or without safety stock, is netted against stock and exploded through the
recipes. Each product is counted at its best yield, on its fastest line, with one setup.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.problem import Routing
from lotsched_model.tolerances import FEASIBILITY, doubt_in


@dataclass(frozen=True)
class Overload:
    """Some lines that lack minutes for the products that only they make, by the end of `weeks`.

    `wanted` and `available` are summed from week 0 to the `worst` of those weeks.
    """

    lines: tuple[str, ...]
    weeks: tuple[int, ...]
    worst: int
    wanted: float
    available: float
    # Largest load first.
    products: tuple[str, ...]


def net_requirements(data: IndexedProblem, *, with_safety_stock: bool) -> dict[str, np.ndarray]:
    """The least that must be made or bought of each item, from week 0 to the end of each week."""
    weeks = np.arange(len(data.weeks))
    used: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(weeks)))
    needs = {}
    for item in data.parents_first():
        least = np.array([data.demand(item, t).min_quantity for t in data.weeks])
        given = np.array([data.given(item, t) - data.orders.due_in(item, t) for t in data.weeks])
        net = np.cumsum(least - given) + data.owed.get(item, 0.0) - data.opening.get(item, 0.0)
        late = least * [item in data.products and data.late_share(item, t) for t in data.weeks]
        waited = np.minimum(weeks + data.wait(item), weeks[-1])
        released = np.cumsum([data.given(item, t) for t in data.weeks])
        need = net - late + used[item][waited] - (released[waited] - released)
        if with_safety_stock:
            floor = np.array([data.floor(item, t) for t in data.weeks])
            need = np.where(floor, np.maximum(need, net + used[item] + floor), need)
        needs[item] = need = np.maximum.accumulate(np.where(need > FEASIBILITY, need, 0.0))
        ways = [(data.recipes[item, r.line], r.yield_rate) for r in _only_ways(data, item)]
        for ingredient in ways[0][0] if ways else ():
            used[ingredient] += need * min(
                recipe.get(ingredient, 0.0) / good for recipe, good in ways
            )
    return needs


def overloads(data: IndexedProblem, needs: dict[str, np.ndarray]) -> list[Overload]:
    """Of each set of lines that some product is tied to, or that shared products join up."""
    loads: dict[frozenset[str], dict[str, np.ndarray]] = defaultdict(dict)
    for product, need in needs.items():
        if (routings := _only_ways(data, product)) and need.any():
            pace = min(r.unit_minutes / r.yield_rate for r in routings)
            setup = min(r.setup_minutes for r in routings)
            loads[frozenset(r.line for r in routings)][product] = pace * need + setup * (need > 0)
    sums = {lines: np.sum(list(own.values()), axis=0) for lines, own in loads.items()}
    minutes = {
        line: np.cumsum([data.most_minutes(line, t) for t in data.weeks]) for line in data.lines
    }

    found: dict[frozenset[str], Overload] = {}
    for lines in sorted({*loads, *_joined(list(loads))}, key=lambda s: (len(s), sorted(s))):
        tied = [own for own in loads if own <= lines]
        wanted = np.sum([sums[own] for own in tied], axis=0)
        available = np.sum([minutes[line] for line in lines], axis=0)
        weeks = [t for t in data.weeks if wanted[t] > available[t] + doubt_in(available[t])]
        if weeks:
            worst = int(np.argmax(wanted - available))
            load = {product: own[worst] for part in tied for product, own in loads[part].items()}
            products = sorted(load, key=lambda product: (-load[product], product))
            figures = float(wanted[worst]), float(available[worst])
            found[lines] = Overload((*sorted(lines),), (*weeks,), worst, *figures, (*products,))
    return list(found.values())


def _only_ways(data: IndexedProblem, item: str) -> list[Routing]:
    """Its routings, unless it can be had without them."""
    return [] if data.offers_of[item] or data.givers[item] else data.routings_of[item]


def _joined(sets: list[frozenset[str]]) -> list[frozenset[str]]:
    groups: list[frozenset[str]] = []
    for lines in sets:
        touching = [group for group in groups if group & lines]
        groups = [group for group in groups if not group & lines] + [lines.union(*touching)]
    return groups

"""What a simple sum shows that no plan can do. It needs no solver.

Least demand, with or without safety stock, is netted against stock and exploded through the
recipes. Each product is counted at its best yield, on its fastest line, with one setup.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from lotsched_model.network.network import Network
from lotsched_model.network.requirements import only_makes, requirements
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


def least_needs(net: Network, weeks: range, *, has_floors: bool) -> dict[str, np.ndarray]:
    """The least that must be made or bought of each item, from week 0 to the end of each week."""
    needs = requirements(net, weeks, is_least=True, has_floors=has_floors)
    sums = {item: np.cumsum(own.supply) for item, own in needs.items()}
    return {item: np.where(units > FEASIBILITY, units, 0.0) for item, units in sums.items()}


def overloads(net: Network, span: range, needs: dict[str, np.ndarray]) -> list[Overload]:
    """Of each set of lines that some product is tied to, or that shared products join up."""
    loads: dict[frozenset[str], dict[str, np.ndarray]] = defaultdict(dict)
    for product, need in needs.items():
        if (makes := only_makes(net, product)) and need.any():
            pace = min(op.loads[0].per_unit / op.yield_rate for op in makes)
            setup = min(op.loads[0].per_run for op in makes)
            loads[frozenset(op.source for op in makes)][product] = pace * need + setup * (need > 0)
    sums = {lines: np.sum(list(own.values()), axis=0) for lines, own in loads.items()}
    minutes = {line: np.cumsum([net.line_time(line).most(t) for t in span]) for line in net.lines}

    found: dict[frozenset[str], Overload] = {}
    for lines in sorted({*loads, *_joined(list(loads))}, key=lambda s: (len(s), sorted(s))):
        tied = [own for own in loads if own <= lines]
        wanted = np.sum([sums[own] for own in tied], axis=0)
        available = np.sum([minutes[line] for line in lines], axis=0)
        weeks = [t for t in span if wanted[t] > available[t] + doubt_in(available[t])]
        if weeks:
            worst = int(np.argmax(wanted - available))
            load = {product: own[worst] for part in tied for product, own in loads[part].items()}
            products = sorted(load, key=lambda product: (-load[product], product))
            figures = float(wanted[worst]), float(available[worst])
            found[lines] = Overload((*sorted(lines),), (*weeks,), worst, *figures, (*products,))
    return list(found.values())


def _joined(sets: list[frozenset[str]]) -> list[frozenset[str]]:
    groups: list[frozenset[str]] = []
    for lines in sets:
        touching = [group for group in groups if group & lines]
        groups = [group for group in groups if not group & lines] + [lines.union(*touching)]
    return groups

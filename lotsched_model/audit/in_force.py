"""Which recipes and offers hold in a week, read from the records."""

import math
from collections import defaultdict

from lotsched_model.problem import Ingredient, Offer, Problem

Recipe = dict[str, float]


def _holds(row: Offer | Ingredient, week: int) -> bool:
    first, last = (week if end is None else end for end in (row.valid_from, row.valid_to))
    return first <= week <= last


class InForce:
    def __init__(self, problem: Problem) -> None:
        self._offers: dict[tuple[str, str], list[Offer]] = defaultdict(list)
        for offer in problem.offers:
            self._offers[offer.supplier, offer.material].append(offer)
        self._bom: dict[str, list[Ingredient]] = defaultdict(list)
        for row in problem.bom:
            self._bom[row.product].append(row)
        self.dated = {x.product for x in problem.bom if (x.valid_from, x.valid_to) != (None, None)}
        self._recipes: dict[tuple[str, str, int], dict[str | None, Recipe]] = {}

    def offer(self, supplier: str, material: str, week: int, number: int | None) -> Offer | None:
        """That of this number, or the only one. Of one pack's, the last to begin holds."""
        packs: dict[tuple[object, ...], tuple[float, int]] = {}
        own = self._offers[supplier, material]
        for k, offer in enumerate(own):
            if _holds(offer, week):
                pack = offer.unit, offer.min_order, offer.order_multiple
                began = -math.inf if offer.valid_from is None else offer.valid_from, k
                packs[pack] = max(packs.get(pack, began), began)
        found = [k for _, k in packs.values() if number in (None, k)]
        return own[found[0]] if len(found) == 1 else None

    def recipes(self, product: str, line: str, week: int) -> dict[str | None, Recipe]:
        """By name. A product that has none by name has one under `None`."""
        week *= product in self.dated
        if (product, line, week) not in self._recipes:
            rows = [row for row in self._bom[product] if row.line in (None, line)]
            held = [row for row in rows if _holds(row, week)]
            names = {row.recipe for row in rows} - {None} or {None}
            self._recipes[product, line, week] = {
                name: _summed(held, name)
                for name in names
                if not rows or any(row.recipe == name for row in held)
            }
        return self._recipes[product, line, week]


def _summed(rows: list[Ingredient], name: str | None) -> Recipe:
    own_line = {(row.recipe, row.material) for row in rows if row.line}
    recipe: Recipe = {}
    for row in rows:
        if row.recipe in (None, name) and (row.line or (row.recipe, row.material) not in own_line):
            recipe[row.material] = recipe.get(row.material, 0.0) + row.quantity
    return recipe

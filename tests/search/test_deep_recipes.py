"""A first plan comes soon on any recipe graph. Its work is counted in lots tried, not in time."""

import pytest

from lotsched_model import Ingredient, Line, Material, Offer, Product, Routing, Supplier, audit
from lotsched_model.search.construct.first_plan import first_draft
from lotsched_model.search.construct.mrp import Mrp
from lotsched_model.search.local import LocalSearch
from lotsched_model.search.params import SearchParams
from tests.model.plants import about, flattened, plant, wanted


def layered(depth, width, capacity=None):
    """Each product takes one unit in all of those below it, and the last ones take R."""
    levels = [[f"P{level}.{k}" for k in range(width)] for level in range(depth)]
    names = [name for level in levels for name in level]
    bom = [
        Ingredient(name, part, 1 / len(below))
        for level, below in zip(levels, [*levels[1:], ["R"]], strict=True)
        for name in level
        for part in below
    ]
    return plant(
        wanted(100, 100, product="P0.0"),
        products=[Product(name, 100, "F", lead_weeks=0) for name in names],
        lines=[Line(line, 1e6) for line in "LM"],
        routings=[Routing(name, line, 0.1) for name in names for line in "LM"],
        bom=bom,
        materials=[Material("R")],
        suppliers=[Supplier("S", capacity=capacity)],
        offers=[Offer("S", "R", 1)],
    )


@pytest.mark.parametrize(
    ("depth", "width", "capacity", "sold"),
    [(12, 1, 40, 80), (16, 2, None, 200), (16, 3, 40, 80), (400, 1, None, 200)],
)
def test_the_work_is_linear_in_the_recipes(monkeypatch, depth, width, capacity, sold):
    tried, enlarge = [], Mrp.enlarge
    monkeypatch.setattr(Mrp, "enlarge", lambda *given: tried.append(given) or enlarge(*given))
    flat = flattened(problem := layered(depth, width, capacity))
    plan = LocalSearch(flat, first_draft(flat, SearchParams()), SearchParams()).plan
    assert sum(sale.delivered for sale in plan.sales) == about(sold)
    assert len(tried) < 60 * depth * width
    assert {v.rule for v in audit(problem, plan)} <= {"clock"}

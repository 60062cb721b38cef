"""A price on changing last week's plan, and frozen weeks."""

import pytest

from lotsched_model import (
    AnnouncedLot,
    Changeover,
    Demand,
    FirmLot,
    Line,
    LineSetup,
    Routing,
    Stock,
    Supplier,
)
from lotsched_model.search.construct.first_plan import first_draft
from lotsched_model.search.params import SearchParams
from tests.model.plants import (
    about,
    buying_plant,
    family_plant,
    flattened,
    made,
    paths,
    planned,
    plant,
    short,
    wanted,
)


def announced(*quantities, product="P"):
    return [AnnouncedLot(product, "L", week, q) for week, q in enumerate(quantities)]


@pytest.mark.parametrize(("cost", "lots", "steering"), [(51, [30, 0], 0), (49, [0, 10], 49)])
def test_half_of_a_lot_keeps_it(cost, lots, steering):
    # Keeping 30 for a demand of 10 next week holds 30 and then 20.
    lines = [Line("L", 100, change_cost=cost)]
    plan = planned(plant(wanted(0, 10), lines=lines, announced_lots=announced(60)))
    assert (made(plan), plan.profit - plan.objective) == (about(lots), about(steering))


def test_an_added_lot_pays_in_the_planned_week_only_and_only_after_an_announcement():
    lines = [Line("L", 100, change_cost=7)]
    assert planned(plant(wanted(10, 10), lines=lines)).objective == 200
    plan = planned(plant(wanted(10, 10), lines=lines, announced_lots=announced(0)))
    assert (plan.profit, plan.objective, plan.bound) == (200, 193, 200)


def test_moving_a_lot_to_another_line_is_two_changes():
    lines = [Line(name, 100, change_cost=6) for name in "LM"]
    routings = [Routing("P", "L", 1, unit_cost=1), Routing("P", "M", 1)]
    plan = planned(plant(wanted(10), lines=lines, routings=routings, announced_lots=announced(20)))
    assert made(plan, line="L") == [10]


def test_frozen_lots_are_made_as_announced_and_named_when_that_loses_demand():
    plan = planned(plant(wanted(30, 10, 10), frozen_weeks=2, announced_lots=announced(20, 45, 99)))
    assert (made(plan), plan.warnings) == (about([20, 45, 0]), ())
    assert short(plan) == [("P", 0, "demand", 10, "frozen_lot")]


def test_only_the_lot_that_cannot_be_made_gives_way():
    tables = {"suppliers": [Supplier("S", lead_weeks=1)], "stock": [Stock("R", 30)]}
    plan = planned(
        buying_plant(wanted(25, 25), frozen_weeks=2, announced_lots=announced(50, 40), **tables)
    )
    assert made(plan) == about([25, 40])
    assert plan.warnings[0].endswith("planned afresh: 50 P on line L in week 1")


def test_a_firm_lot_outranks_a_frozen_one():
    tables = {"announced_lots": announced(80, product="A"), "firm_lots": [FirmLot("B", "L", 0, 60)]}
    plan = planned(family_plant(wanted(30, product="A"), frozen_weeks=1, **tables))
    assert (made(plan, product="A"), made(plan, product="B"), len(plan.warnings)) == ([30], [60], 1)


def test_a_full_week_is_frozen_in_its_announced_order():
    # Only A, B, C, D fits, though C is the cheaper to go to from A.
    steps = [Changeover(*pair, 1, 9) for pair in ("AB", "BC", "CD")] + [Changeover("A", "C", 2)]
    problem = family_plant(
        [Demand(name, 0, 0, 99) for name in "ABCD"],
        "ABCD",
        lines=[Line("L", 83)],
        changeovers=[*steps, Changeover("*", "*", 2)],
        line_setup=[LineSetup("L", "A")],
        frozen_weeks=1,
        announced_lots=[AnnouncedLot(name, "L", 0, 20) for name in "ABCD"],
    )
    assert first_draft(flattened(problem), SearchParams()) is not None
    plan = planned(problem)
    assert (paths(plan), plan.warnings) == (["ABCD"], ())

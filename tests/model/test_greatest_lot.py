"""`max_lot`: no lot above a size."""

import pytest

from lotsched_model import (
    FirmLot,
    FirmLotError,
    Line,
    ProblemError,
    Routing,
    audit,
    solve,
    worth_of_limits,
)
from tests.model.plants import about, made, planned, plant, short, wanted


def capped(demand, max_lot=60, **terms):
    return plant(demand, routings=[Routing("P", "L", 1, max_lot=max_lot, **terms)])


def test_what_is_over_is_made_a_week_early():
    plan = planned(capped(wanted(0, 100)))
    assert (made(plan), plan.profit) == (about([40, 60]), about(1000 - 40))


def test_each_line_has_its_own_greatest_lot():
    routings = [Routing("P", "L", 1, max_lot=60), Routing("P", "M", 1, unit_cost=2, max_lot=70)]
    plan = planned(plant(wanted(100), lines=[Line("L", 100), Line("M", 100)], routings=routings))
    assert (made(plan, line="L"), made(plan, line="M")) == (about([60]), about([40]))


def test_it_counts_units_started_in_whole_batches():
    # Two batches of 25 fit under 60, and half of each comes out good.
    plan = planned(capped(wanted((0, 100)), lot_multiple=25, yield_rate=0.5))
    assert (made(plan), plan.profit) == (about([50]), about(250))


@pytest.mark.parametrize("max_lot", [None, 0])
def test_none_and_zero_are_no_limit(max_lot):
    assert made(planned(capped(wanted(0, 100), max_lot))) == about([0, 100])


def test_it_is_named_as_the_cause_of_a_shortfall():
    plan = planned(capped(wanted(100)))
    assert short(plan) == [("P", 0, "demand", 40, "lot_size")]
    assert plan.shortfalls[0].bottleneck == "P"


def test_a_line_is_worth_nothing_more_where_the_lot_can_grow_no_further():
    problem = capped(wanted((0, 200)), 100)
    [limit] = worth_of_limits(problem, planned(problem))
    assert (limit.name, limit.worth) == ("L", 0)


def test_the_audit_rejects_a_greater_lot():
    plan = planned(capped(wanted(0, 100), None))
    assert [v.rule for v in audit(capped(wanted(0, 100)), plan)] == ["max_lot"]


def test_a_firm_lot_above_it_says_so():
    routings, firm = [Routing("P", "L", 1, max_lot=60)], [FirmLot("P", "L", 0, 80)]
    with pytest.raises(FirmLotError, match="no lot of P may be above 60"):
        solve(plant(wanted(10), routings=routings, firm_lots=firm))


def test_a_negative_one_is_refused():
    with pytest.raises(ProblemError, match="max_lot must be a number of 0 or more"):
        capped(wanted(10), -1)

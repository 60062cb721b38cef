"""The properties again, on random plants that also spoil, share, give off and keep a clock."""

import random
from dataclasses import replace

import pytest

from lotsched_model import FirmLotError, audit, solve
from tests.model.plants import AS_LARGE, solved_with
from tests.model.random_plants import food_plant, seeds
from tests.model.reference import best_outcome, compare, outcome
from tests.model.test_cuts import check_cuts
from tests.model.test_properties import another_future, assert_best, disguised


def audited(problem, **options):
    try:
        plan = solve(problem, threads=1, **options)
    except FirmLotError:
        return None
    assert audit(problem, plan, hold=options.get("hold")) == []
    return plan


def is_plain(plan):
    """Whether it answers the same question as the naive model, which has no clock."""
    return not any("no order of runs" in text or "withdrawn" in text for text in plan.warnings)


def check_plan(seed, rolling, plant=food_plant):
    problem = plant(seed, rolling=rolling)
    if not (plan := audited(problem, shadow_prices=True)):
        assert best_outcome(replace(problem, frozen_weeks=0)) is None
        return
    if is_plain(plan):
        assert plan.status == "optimal" or plan.timing_cost
        assert_best(problem, plan)
        assert plan.bound >= plan.profit + plan.timing_cost - 1e-4
    assert audited(another_future(problem, random.Random(seed)), hold=plan)


def check_search(seed, rolling, plant=food_plant):
    problem = plant(seed, rolling=rolling)
    if (plan := audited(problem)) and is_plain(plan):
        other = solved_with(problem, **AS_LARGE if seed % 2 else {"tiny_integers": 0})
        found, best = outcome(problem, other), outcome(problem, plan)
        assert not is_plain(other) or compare(found, best) == 0, (found, best)


# Plant 1136 must waste whole packs to end with no stock. In their held weeks, 1172 buys a product
# that has to wait, and 1189 shrinks an exact firm lot.
@pytest.mark.parametrize("seed", [*seeds(36), 1136, 1172, 1189])
def test_every_plan_passes_the_audit_matches_a_naive_model_and_can_be_held(seed):
    check_plan(seed, rolling=seed % 3 == 0)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_ways_of_a_large_plant_lead_to_the_same_optimum(seed):
    check_search(seed, rolling=seed % 3 == 0)


@pytest.mark.parametrize("seed", seeds(20))
def test_no_plan_breaks_a_cut(seed):
    check_cuts(food_plant(seed, rolling=seed % 3 == 0), seed)


def check_fitting(seed, rolling, plant=food_plant):
    problem = replace(plant(seed, rolling=rolling), fit_waits=True)
    if plan := audited(problem):
        overruns = any(path.overrun_minutes for path in plan.sequences)
        assert not overruns or problem.firm_lots or problem.announced_lots


@pytest.mark.parametrize("seed", seeds(12))
def test_with_fit_waits_only_lots_that_are_fixed_can_overrun(seed):
    check_fitting(seed, rolling=seed % 3 == 0)


def check_disguise(seed, rolling, plant=food_plant):
    problem = plant(seed, rolling=rolling)
    other = disguised(problem, random.Random(seed))
    plans = audited(problem), audited(other)
    if all(plans) and all(map(is_plain, plans)):
        assert compare(*map(outcome, (problem, other), plans)) == 0
    assert all(plans) == any(plans)


@pytest.mark.parametrize("seed", seeds(8))
def test_names_and_the_order_of_rows_do_not_matter(seed):
    check_disguise(seed, rolling=seed % 3 == 0)

"""The properties again, on random plants with packs, recipe versions and short-dated deliveries."""

import pytest

from tests.model.random_plants import seeds, varied_plant
from tests.model.test_cuts import check_cuts
from tests.model.test_food_properties import check_fitting, check_plan, check_search


@pytest.mark.parametrize("seed", seeds(30))
def test_every_plan_passes_the_audit_matches_a_naive_model_and_can_be_held(seed):
    check_plan(seed, seed % 3 == 0, varied_plant)


@pytest.mark.parametrize("seed", seeds(8))
def test_the_ways_of_a_large_plant_lead_to_the_same_optimum(seed):
    check_search(seed, seed % 3 == 0, varied_plant)


@pytest.mark.parametrize("seed", seeds(12))
def test_no_plan_breaks_a_cut(seed):
    check_cuts(varied_plant(seed, rolling=seed % 3 == 0), seed)


@pytest.mark.parametrize("seed", seeds(6))
def test_with_fit_waits_only_lots_that_are_fixed_can_overrun(seed):
    check_fitting(seed, seed % 3 == 0, varied_plant)

"""A rule that the search has never heard of is honoured, and what is proven stays true."""

from types import SimpleNamespace

import pytest

from lotsched_model import Routing, formulation, solve, worth_of_limits
from lotsched_model.formulation.model import total
from lotsched_model.mip.matrix import Matrix
from lotsched_model.preprocess.indexed import IndexedProblem
from tests.model.plants import AS_LARGE, about, made, planned, plant, solved_with, wanted
from tests.model.random_plants import random_plant, seeds

WAYS = pytest.mark.parametrize("params", [{}, {"tiny_integers": 0}, AS_LARGE], ids=str)


@pytest.fixture
def add_rule(monkeypatch):
    def add(rule):
        concepts = (*formulation.CONCEPTS, SimpleNamespace(add=rule))
        monkeypatch.setattr(formulation, "CONCEPTS", concepts)

    return add


def at_most_60(model):
    rule = model.rule("at_most_60")
    for index, lot in model.variables["lot"].items():
        rule[index] = lot <= 60


def crews(model):
    """A whole number with no item: crews of 30 units each, at no cost, and five in all."""
    weeks = model.data.weeks
    crew = model.quantities("crew", "week", {(t,): 5 for t in weeks}, integer=True)
    rule = model.rule("crewed")
    for (_, _, week), lot in model.variables["lot"].items():
        rule[week] = lot <= 30 * crew[week,]
    rule["all"] = total(crew.values()) <= 5


def keep_the_line_warm(model):
    """It wants more than any demand does."""
    rule = model.rule("warm")
    lots = model.variables["lot"]
    spared = model.quantities("spared", "week", {(0,): 80.0})[0,]
    rule[0] = total(lots.values()) + spared >= 80
    model.charge(1, spared, formulation.model.Objective.BENT_RULES)


@WAYS
def test_a_further_limit_is_kept(add_rule, params):
    add_rule(at_most_60)
    plan = solved_with(plant(wanted(0, 100)), **params)
    assert (plan.status, made(plan)) == ("optimal", about([40, 60]))


@WAYS
def test_a_new_whole_number_is_solved_for(add_rule, params):
    # The 130 wanted take all five crews. Only 90 in week 1 leaves two of them for week 0.
    add_rule(crews)
    plan = solved_with(plant(wanted(35, 95)), **params)
    assert (plan.status, made(plan)) == ("optimal", about([40, 90]))


def test_a_start_and_shadow_prices_allow_for_a_new_whole_number(add_rule):
    add_rule(crews)
    problem = plant(wanted((0, 200)), routings=[Routing("P", "L", 1, setup_cost=1)])
    plan = planned(problem, start=planned(problem))
    assert [(limit.name, limit.worth) for limit in worth_of_limits(problem, plan)] == [("L", 10)]


@WAYS
def test_a_rule_that_wants_surplus_lifts_the_upper_bounds(add_rule, params):
    add_rule(keep_the_line_warm)
    plan = solved_with(plant(wanted(10)), **params)
    assert (plan.status, made(plan), plan.profit) == ("optimal", about([80]), about(100 - 70))


def test_where_nothing_limits_that_surplus_no_optimum_is_claimed(add_rule):
    add_rule(keep_the_line_warm)
    plan = solve(plant(wanted(10), routings=[Routing("P", "L", 0)]), patience=0.5)
    assert (plan.status, made(plan)) == ("feasible", about([80]))
    assert "nothing limits what is made or bought" in plan.warnings[0]


def test_today_s_rules_turn_nothing_off():
    for seed in seeds(60):
        matrix = Matrix(IndexedProblem(random_plant(seed)))
        assert not matrix.upper_bounds.surplus_may_pay, seed
        assert not matrix.unknown.any(), seed

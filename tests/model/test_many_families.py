"""Changeovers that do not depend on the pair, and the limit on those that do."""

import random

import pytest

from lotsched_model import Changeover, Demand, Line, LineSetup, ProblemError, audit, solve
from lotsched_model.mip.matrix import Matrix
from lotsched_model.network.compile import compile_network
from lotsched_model.rules.changeovers import MOST_NAMED_FAMILIES
from tests.data.plants import checked
from tests.model.plants import about, family_plant, planned
from tests.model.reference import best_outcome, compare, outcome


def many(count, changeovers):
    names = [f"F{n}" for n in range(count)]
    demand = [Demand(name, 0, 1, 1) for name in names]
    return family_plant(demand, names, lines=[Line("L", 3 * count)], changeovers=changeovers(names))


def test_one_row_for_all_needs_no_variable_for_each_pair():
    problem = many(300, lambda _: [Changeover("*", "*", 2, 3)])
    assert Matrix(compile_network(problem)).size < 12 * 300
    plan = solve(problem, gap=0.01)
    assert (plan.profit, audit(problem, plan)) == (about(10 * 300 - 3 * 299), [])


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_every_path_listed(seed):
    rng, names = random.Random(seed), "ABCD"
    terms = [(rng.choice([0, 10, 30]), rng.choice([0, 5, 40])) for _ in names]
    pairs = [("*", name) if seed % 2 else (name, "*") for name in names]
    problem = family_plant(
        [Demand(n, t, rng.choice([0, 0, 10]), 30) for n in names for t in range(2)],
        names,
        changeovers=[Changeover(*pair, *own) for pair, own in zip(pairs, terms, strict=True)],
        line_setup=[LineSetup("L", "A")] * (seed % 3 > 0),
    )
    assert compile_network(problem).lines["L"].is_pair_independent
    assert compare(outcome(problem, planned(problem)), best_outcome(problem)) == 0


def test_too_many_families_with_pairs_of_their_own_are_refused(tmp_path):
    count = MOST_NAMED_FAMILIES + 1
    pairs = [(f"F{n}", f"F{n - 1}") for n in range(1, count)]
    with pytest.raises(ProblemError, match=f"{MOST_NAMED_FAMILIES:,}"):
        many(count, lambda _: [Changeover(*pair, 1) for pair in [("*", "*"), *pairs]])
    faults = checked(
        tmp_path,
        products="product,price\n" + "".join(f"F{n},1\n" for n in range(count)),
        routings="product,line,unit_minutes\n" + "".join(f"F{n},oven,1\n" for n in range(count)),
        demand="product,week,quantity\nF0,2027-01-04,1",
        changeovers="from_family,to_family,minutes\n*,*,2\n"
        + "".join(f"{a},{b},1\n" for a, b in pairs),
    )
    assert [(f.severity, f.file) for f in faults] == [("error", "changeovers.csv")]
    assert f"{MOST_NAMED_FAMILIES:,}" in faults[0].message

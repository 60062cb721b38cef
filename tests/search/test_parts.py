"""The search's own algorithms, against answers from elsewhere."""

import math
import threading
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from lotsched_model import Changeover, LineSetup, Routing, SolveError
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.first_order import Point, bound_from_duals, descend
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.objective_rows import capped, with_objective_rows
from lotsched_model.mip.program import Program
from lotsched_model.network.compile import compile_network
from lotsched_model.search.bound.relaxation import Relaxation
from lotsched_model.search.construct.tours import first_tour, shortened
from lotsched_model.search.params import SearchParams
from lotsched_model.search.state import Solution
from tests.model.plants import about, family_plant, plant, tuned, wanted

NEVER = Deadline(math.inf)


def random_program(seed, *, integer=False):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(15, 25)) * (rng.random((15, 25)) < 0.4)
    upper = np.round(rng.uniform(2, 200, 25))
    load = rows @ (upper * rng.random(25))
    program = Program(
        rows=sparse.csr_array(rows),
        row_lower=np.where(np.arange(15) < 5, load, -np.inf),
        row_upper=load,
        lower=np.zeros(25),
        upper=upper,
        integer=np.full(25, integer),
    )
    return program, rng.normal(size=25)


@pytest.mark.parametrize("seed", range(5))
def test_the_first_order_bound_is_always_valid_and_ends_up_tight(seed):
    program, cost = random_program(seed)
    rows, sides = program.rows.toarray(), program.row_upper
    box = np.column_stack([program.lower, program.upper])
    least = linprog(cost, rows[5:], sides[5:], rows[:5], sides[:5], box).fun
    point, bounds = Point(np.zeros(25), np.zeros(15)), []
    for steps in (1, 10, 100, 1000, 3000):
        point = descend(program, cost, program.upper, point, steps, NEVER)
        bounds.append(bound_from_duals(program, cost, point.duals))
    assert max(bounds) <= least + 1e-7
    assert bounds[-1] == pytest.approx(least, rel=1e-3)


def bounds_by_round(problem):
    matrix = Matrix(compile_network(problem))
    strict = capped(matrix, with_objective_rows(matrix), np.zeros(Objective.COST))
    cost, known = matrix.objectives[Objective.COST], np.zeros(matrix.size)
    relaxation = Relaxation(Layout(matrix), strict, cost, known, SearchParams())
    profits = []
    while relaxation.solve(0, NEVER):
        profits.append(-relaxation.bound - matrix.offsets[Objective.COST])
        if not relaxation.separate():
            break
    return profits


def test_cuts_make_the_relaxation_pay_for_whole_setups():
    # Of the eight ways to make 10, 20, 60 and 10, the best sets up in weeks 0 and 2.
    problem = plant(wanted(10, 20, 60, 10), routings=[Routing("P", "L", 0.1, setup_cost=50)])
    first, *_, last = bounds_by_round(problem)
    assert first > last == about(1000 - 2 * 50 - 20 - 10)


def test_cuts_keep_the_relaxation_from_looping():
    # B and C are cheap to go between, but the line has to get there from A.
    changeovers = [Changeover("*", "*", cost=40), Changeover("B", "C"), Changeover("C", "B")]
    problem = family_plant(
        wanted(10, product="B") + wanted(10, product="C"),
        names="ABC",
        changeovers=changeovers,
        line_setup=[LineSetup("L", "A")],
    )
    first, *_, last = bounds_by_round(problem)
    assert (first, last) == about((200, 160))


@pytest.mark.parametrize("seed", range(5))
def test_local_search_finds_the_cheapest_order_of_a_few_families(seed):
    costs = np.random.default_rng(seed).integers(1, 100, (7, 7)).astype(float)

    def length(tour):
        return sum(costs[a, b] for a, b in pairwise(tour))

    tour = shortened(costs, first_tour(costs, 0, [1, 2, 3, 4, 5], 6), NEVER).tolist()
    assert (tour[0], sorted(tour), tour[-1]) == (0, list(range(7)), 6)
    assert length(tour) == min(length((0, *order, 6)) for order in permutations(range(1, 6)))


def test_less_shortfall_beats_any_profit():
    def scoring(firm, demand, safety, bent, cost):
        return Solution(np.empty(0), np.array([firm, 0, demand, safety, 0, bent, cost], float))

    assert scoring(0, 1, 9, 0, 1e12).beats(scoring(0, 1.01, 0, 0, -1e12))
    assert scoring(0, 1 + 1e-12, 0, 0, 5).beats(scoring(0, 1, 0, 0, 6))
    assert not scoring(0, 1, 0, 0, 5).beats(scoring(0, 1, 0, 0, 5))


def test_an_impossible_program_has_no_solution_and_an_infinite_bound():
    one = np.ones(1)
    odd = Program(sparse.csr_array([[2.0]]), one, one, 0 * one, one, one > 0)
    outcome = Solver(odd, one).solve(NEVER)
    assert (outcome.x, outcome.bound, outcome.finished) == (None, math.inf, True)


def test_a_stopped_run_claims_nothing():
    stop = threading.Event()
    stop.set()
    outcome = Solver(*random_program(0, integer=True)).solve(NEVER.or_when(stop))
    assert (outcome.x, outcome.bound, outcome.finished) == (None, -math.inf, False)


def test_figures_that_the_solver_refuses_are_an_error():
    one = np.ones(1)
    with pytest.raises(SolveError, match="too large"):
        Solver(Program(sparse.csr_array([[1e18]]), one, one, 0 * one, one, one > 0), one)


def test_a_misspelt_option_is_an_error():
    with pytest.raises(ValueError, match="mip_rel_gapp"):
        Solver(*random_program(0), mip_rel_gapp=0.1)


def test_a_relaxation_can_turn_to_the_simplex_method():
    # Selling all 100 takes a whole setup, even in the relaxation.
    problem = plant(wanted(100), routings=[Routing("P", "L", 0.1, setup_cost=50)])
    matrix = Matrix(compile_network(problem))
    cost, known = matrix.objectives[Objective.COST], np.zeros(matrix.size)
    params = tuned(simplex_rows=0, cold_steps=1)
    relaxation = Relaxation(Layout(matrix), matrix.program, cost, known, params)
    relaxation.solve(1, NEVER)
    assert relaxation.bound < -951
    assert not relaxation.turn_to_simplex(Deadline(0.0))
    assert relaxation.turn_to_simplex(NEVER)
    assert relaxation.bound == about(-950)

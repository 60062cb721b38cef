"""The paper's formulation, our tight model and the search find one optimum, under every bound."""

import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.generate import generate
from benchmarks.paper import solve_as_printed
from lotsched_data.week.assembly import problem_of_folder
from lotsched_model import FirmLotError, audit, solve
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.matrix import Matrix
from lotsched_model.network.compile import compile_network
from tests.model.plants import AS_LARGE, planned, solved_with
from tests.model.random_plants import random_plant, seeds
from tests.model.reference import compare, outcome


def tight_optimum(problem):
    """The most profit with no shortfall, from the compiled model with no search around it."""
    matrix = Matrix(compile_network(problem))
    program, gives_way = matrix.program, matrix.objectives[: Objective.COST].any(axis=0)
    upper = program.upper.copy()
    upper[gives_way] = 0
    found = milp(
        matrix.objectives[Objective.COST],
        constraints=LinearConstraint(program.rows, program.row_lower, program.row_upper),
        bounds=Bounds(program.lower, upper),
        integrality=program.integer,
        options={"mip_rel_gap": 1e-8},
    )
    return -found.fun - matrix.offsets[Objective.COST] if found.success else None


def assert_agreement(problem, paper):
    slack = 2e-3 + 2e-6 * abs(paper.profit)
    seen = []
    assert tight_optimum(problem) == pytest.approx(paper.profit, abs=slack)
    plan = planned(problem, on_progress=seen.append)
    assert (plan.profit, plan.shortfalls) == (pytest.approx(paper.profit, abs=slack), ())

    bounds = [plan.bound, paper.bound]
    for hurry in ({"gap": 0.05}, {"time_limit": plan.solve_seconds / 3}):
        rough = solve(problem, threads=2, **hurry)
        assert audit(problem, rough) == []
        # A bound speaks of plans with no more shortfall, and the optimum is always one of them.
        bounds.append(rough.bound)
        assert rough.shortfalls or rough.profit <= paper.profit + slack
        assert {row.cause for row in rough.shortfalls} <= {"time_limit"}
    bounds += [p.profit + p.gap * max(abs(p.profit), 1) for p in seen if p.gap is not None]
    assert min(bounds) >= paper.profit - slack


@pytest.mark.parametrize("seed", seeds(20))
def test_on_small_awkward_plants(seed):
    problem = random_plant(seed, core=True)
    paper = solve_as_printed(problem, gap=1e-8, threads=1)
    if paper.status == "infeasible":
        assert planned(problem).shortfalls
    elif not any(row.kind == "storage" for row in planned(problem).shortfalls):
        # The paper has no overflow: it makes unwanted product until a count fits its store.
        assert_agreement(problem, paper)


@pytest.mark.parametrize("seed", seeds(1))
def test_on_plants_like_the_benchmark_s(seed, tmp_path):
    problem = problem_of_folder(generate(tmp_path, 5, weeks=2, seed=seed))
    assert_agreement(problem, solve_as_printed(problem, gap=1e-8, threads=1))


@pytest.mark.parametrize("seed", seeds(16))
def test_the_ways_of_a_large_plant_lead_to_the_same_optimum(seed):
    """Left to itself, a tiny plant is solved before any cut, rounding or move is tried."""
    problem = random_plant(seed)
    try:
        best = outcome(problem, planned(problem))
    except FirmLotError:
        return
    plan = solved_with(problem, **AS_LARGE if seed % 2 else {"tiny_integers": 0})
    found = outcome(problem, plan)
    assert plan.status == "optimal" or plan.timing_cost
    assert compare(found, best) == 0, (found, best)

"""lotsched's own model, given straight to HiGHS or SCIP with their defaults.

Shortfalls are forbidden. If a solver proves that impossible, the time that is left goes on one
objective that prices them, as in the search's own heuristics.
"""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from lotsched_model import Plan, Problem, Progress
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.objective_rows import capped, with_objective_rows
from lotsched_model.mip.program import Program, Vector
from lotsched_model.mip.resolve import completed
from lotsched_model.network.compile import compile_network
from lotsched_model.results.extraction import decisions_of
from lotsched_model.results.ledger import draw_up
from lotsched_model.search.state import blend


@dataclass
class Attempt:
    """What a solver is to minimise, and what it makes of that."""

    program: Program
    cost: Vector
    offset: float
    deadline: Deadline
    gap: float
    threads: int
    x: Vector | None = None
    bound: float = -math.inf
    is_proven: bool = False
    # The moment and the value of each improvement.
    found: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Plain:
    status: str
    plan: Plan | None
    bound: float | None
    progress: tuple[Progress, ...]


def solve_plainly(
    solver: Callable[[Attempt], None], problem: Problem, time_limit: float, gap: float, threads: int
) -> Plain:
    """The time limit covers building the model, but not drawing up the plan."""
    began = time.monotonic()
    matrix = Matrix(compile_network(problem))
    loose, cost = with_objective_rows(matrix), Objective.COST
    strict = capped(matrix, loose, np.zeros(cost))
    limits = Deadline(began + time_limit), gap, threads
    solver(attempt := Attempt(strict, matrix.objectives[cost], matrix.offsets[cost], *limits))
    bound = -attempt.bound if math.isfinite(attempt.bound) else None
    progress = tuple(Progress(at - began, -value, None) for at, value in attempt.found)
    if attempt.bound == math.inf:
        solver(attempt := Attempt(loose, blend(matrix), 0.0, *limits))
    x = None if attempt.x is None else completed(matrix, loose, attempt.x, Deadline(math.inf))
    if x is None:
        return Plain("no plan", None, bound, ())
    plan = draw_up(matrix.net, decisions_of(matrix, x))
    status = "optimal" if attempt.is_proven and bound is not None else "feasible"
    return Plain(status, replace(plan, bound=math.inf), bound, progress)


def by_highs(attempt: Attempt) -> None:
    solver = Solver(attempt.program, attempt.cost, attempt.offset, mip_rel_gap=attempt.gap)
    solver.configure(threads=attempt.threads)

    def note(event: Any) -> None:
        value = event.data_out.objective_function_value / solver.scale
        attempt.found.append((time.monotonic(), value))

    solver.highs.cbMipImprovingSolution.subscribe(note)
    # HiGHS keeps one pool of threads a process, and refuses a run that wants another size.
    highspy.Highs.resetGlobalScheduler(True)
    result = solver.solve(attempt.deadline)
    highspy.Highs.resetGlobalScheduler(True)
    attempt.x, attempt.bound, attempt.is_proven = result.x, result.bound, result.finished


def by_scip(attempt: Attempt) -> None:
    """On one thread: SCIP's tree is sequential."""
    import pyscipopt

    solver, model = Solver(attempt.program, 0 * attempt.cost), pyscipopt.Model()
    solver.set_cost(attempt.cost)
    solver.highs.changeObjectiveOffset(attempt.offset)
    model.hideOutput()
    with tempfile.TemporaryDirectory() as scratch:
        solver.highs.writeModel(path := str(Path(scratch, "model.mps")))
        model.readProblem(path)
    model.setParams({"limits/time": attempt.deadline.left, "limits/gap": attempt.gap})
    began = time.monotonic()
    model.optimize()
    if model.getStatus() == "infeasible":
        attempt.bound = math.inf
        return
    attempt.is_proven = model.getStatus() in ("optimal", "gaplimit")
    if not model.isInfinity(abs(model.getDualbound())):
        attempt.bound = model.getDualbound()
    if solutions := model.getSols():
        attempt.x = np.zeros(len(attempt.cost))
        for variable in model.getVars():
            attempt.x[int(variable.name.removeprefix("c"))] = solutions[0][variable]
    for at, value in sorted((model.getSolTime(s), model.getSolObjVal(s)) for s in solutions):
        if not attempt.found or value < attempt.found[-1][1]:
            attempt.found.append((began + at, value))

"""One solve: build, search, draw up the plan and explain its shortfalls."""

import threading
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from lotsched_model.causes import without_each_limit
from lotsched_model.errors import FirmLotError, SolveError
from lotsched_model.formulation.model import Goal
from lotsched_model.ledger import draw_up
from lotsched_model.plan import Progress
from lotsched_model.plant import Plant
from lotsched_model.search.highs import Deadline, Solver
from lotsched_model.search.matrix import Matrix
from lotsched_model.search.reading import decisions_of
from lotsched_model.search.settle import settle
from lotsched_model.search.workers import supervised


def solve(problem, time_limit, gap, threads, on_progress, start, hold, began):
    stop = threading.Event()
    deadline = Deadline(began + time_limit, (stop,))

    def work():
        plant = Plant(problem, hold)
        m = Matrix(plant)
        program = m.program
        soft = m.goals[:-1].any(axis=0)
        strict = replace(program, upper=np.where(soft, 0, program.upper))
        out = Solver(strict, m.goals[-1], m.offsets[-1], mip_rel_gap=gap).solve(deadline)
        if out.x is None:
            for goal in Goal:
                if goal == Goal.COST or m.goals[goal].any():
                    solver = Solver(program, m.goals[goal], m.offsets[goal], mip_rel_gap=gap)
                    out = solver.solve(deadline)
                    if out.x is None:
                        raise SolveError("no plan was found in time")
                    x = settle(program, out.x, m.goals, deadline.unhurried())
                    cap = np.array([m.goals[goal] @ x * (1 + 1e-9) + 1e-9])
                    program = program.with_rows(sparse.csr_array(m.goals[[goal]]), cap)
        tidy = m.mask("lot", "bought", "backlog", "overdue") - 2.0 * m.mask("accepted")
        x = settle(m.program, out.x, [*m.goals, tidy], deadline.unhurried())
        for (product, line, week), q in m.values("unmade", x).items():
            if q > 1e-6 and not hold:
                raise FirmLotError(line, week, f"{product} cannot be made")
        plan = draw_up(plant, decisions_of(m, x))
        rows = [s for s in plan.shortfalls if s.kind != "storage"]
        causes = {}
        for cause, eased in without_each_limit(plant, {s.item for s in rows}) if rows else ():
            e = Matrix(Plant(eased, hold))
            upper = e.program.upper.copy()
            for name in ("unmet", "missing", "overdue", "unmade"):
                upper[e.places(name)] = x[m.places(name)]
            for s in rows:
                if s in causes:
                    continue
                names = ("missing",) if s.kind == "safety_stock" else ("unmet", "overdue")
                cost = np.zeros(e.size)
                for name in names[: 1 if s.week else 2]:
                    if (s.item, s.week) in e.columns[name]:
                        cost[e.columns[name][s.item, s.week]] = 1
                found = Solver(replace(e.program, upper=upper), cost).solve(deadline)
                if found.x is not None and cost @ found.x < s.quantity * (1 - 1e-4):
                    causes[s] = cause
        bound = max(-out.bound, plan.profit)
        return replace(
            plan,
            bound=bound,
            status="optimal" if out.finished else "feasible",
            solve_seconds=time.monotonic() - began,
            shortfalls=tuple(
                replace(s, cause=causes.get(s, "several")) if s in rows else s
                for s in plan.shortfalls
            ),
        )

    def tick():
        if on_progress:
            on_progress(Progress(time.monotonic() - began, None, None))

    return supervised(work, stop, tick)

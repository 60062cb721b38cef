"""One solve: build, search, draw up the plan and explain its shortfalls."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from lotsched_model.errors import FirmLotError, SolveError
from lotsched_model.explain.diagnosis import explained
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.highs import Deadline
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.warm_start import choices_of, hint_of
from lotsched_model.parallel.cores import usable_cores
from lotsched_model.plan import Plan, Progress
from lotsched_model.postprocess.decisions import clean
from lotsched_model.postprocess.extraction import decisions_of
from lotsched_model.postprocess.ledger import draw_up
from lotsched_model.preprocess.indexed import IndexedProblem, least_lot
from lotsched_model.problem import Problem
from lotsched_model.search.finish import final_quantities, nearest_choices
from lotsched_model.search.run import Search
from lotsched_model.search.state import SearchState, with_objective_rows
from lotsched_model.search.threads import supervised
from lotsched_model.tolerances import FEASIBILITY

# More threads than this mostly wait for one another.
MOST_THREADS = 8


def solve(
    problem: Problem,
    time_limit: float,
    gap: float,
    threads: int | None,
    on_progress: Callable[[Progress], None] | None,
    start: Plan | None,
    hold: Plan | None,
    began: float,
) -> Plan:
    """As `lotsched_model.solve`, with the time limit counted from `began`."""
    if not time_limit > 0 or not gap >= 0 or (threads is not None and threads < 1):
        raise ValueError("time_limit and threads must be above 0, and gap at least 0")
    stop = threading.Event()
    deadline = Deadline(began + time_limit, (stop,))
    searches: list[Search] = []

    def work() -> Plan:
        building = time.monotonic()
        matrix = Matrix(IndexedProblem(problem, hold))
        # Drawing up the plan takes about as long as building its model did.
        sooner = replace(deadline, at=deadline.at - (time.monotonic() - building))
        cores = threads or min(usable_cores(), MOST_THREADS)
        searches.append(Search(Layout(matrix), with_objective_rows(matrix), gap, cores, sooner))
        return _plan(searches[0], start, deadline)

    def tick() -> None:
        if on_progress:
            profit, left = searches[0].progress() if searches else (None, None)
            on_progress(Progress(time.monotonic() - began, profit, left))

    plan = replace(supervised(work, stop, tick), solve_seconds=time.monotonic() - began)
    if on_progress:
        on_progress(Progress(plan.solve_seconds, plan.profit, plan.gap))
    return plan


def _plan(search: Search, start: Plan | None, deadline: Deadline) -> Plan:
    matrix, state = search.matrix, search.state
    hint = hint_of(matrix, start) if start else None
    if start:
        search.start_from(choices_of(matrix, start))
    search.run()
    if not matrix.data.hold:
        _insist_on_firm_lots(state)
    if hint is not None and state.is_proven(Objective.COST):
        nearest_choices(state, search.program, hint, deadline.share(0.3))

    last_moment = deadline.unhurried().within(max(deadline.left, 1.0))
    x = final_quantities(state, hint, last_moment)
    state.offer(x)
    plan = draw_up(matrix.data, decisions_of(matrix, x))
    bound, rounding = -state.bound(Objective.COST), FEASIBILITY + 1e-12 * abs(plan.profit)
    plan = replace(plan, bound=clean(bound) if bound > plan.profit + rounding else plan.profit)
    proven = state.is_proven(Objective.COST) or plan.gap <= state.gap
    return replace(
        plan,
        status="optimal" if proven else "feasible",
        shortfalls=explained(search, x, plan.shortfalls, deadline),
    )


def _insist_on_firm_lots(state: SearchState) -> None:
    data = state.matrix.data
    unmade = [i for i, short in state.matrix.values("unmade", state.incumbent.x).items() if short]
    if not unmade:
        return
    if state.bound(Objective.FIRM_LOTS) <= 1e-3 * state.incumbent.score[Objective.FIRM_LOTS]:
        raise SolveError("no plan that makes every firm lot was found within the time limit")
    product, line, week = min(unmade, key=lambda index: index[::-1])
    needed = sum(
        routing.setup_minutes + routing.unit_minutes * max(firm.quantity, least_lot(routing))
        for index, firm in data.firm_lots.items()
        if index[1:] == (line, week) and firm.quantity
        for routing in [data.routing(*index)]
    )
    minutes = data.most_minutes(line, week)
    if needed > minutes:
        reason = f"they take {needed:,.6g} minutes, and the line has {minutes:,.6g}"
    else:
        reason = (
            f"{product} cannot be made in full for want of its ingredients, "
            "of room to store it, or of a changeover that is allowed and fits the week"
        )
    raise FirmLotError(line, week, reason)

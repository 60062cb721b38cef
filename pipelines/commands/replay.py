"""`lotsched replay`: solve a stored problem again, and compare."""

from math import isclose
from pathlib import Path

import click

from lotsched.pipelines.terminal import Terminal
from lotsched_data.warehouse.database import Connection, open_warehouse
from lotsched_data.warehouse.documents import PROBLEM, SOLVED
from lotsched_data.warehouse.folder import OutFolder, WarehouseError
from lotsched_data.warehouse.history import as_start
from lotsched_data.warehouse.runs import Run
from lotsched_data.wording import count, number, progress_line
from lotsched_model import Plan, SolveError, audit
from lotsched_model.solver import SearchParams, Solve, usual_threads


def replay(
    terminal: Terminal, run_id: str, out: Path, time_limit: float | None, gap: float | None
) -> None:
    folder = OutFolder(out)
    if not folder.warehouse.exists():
        raise click.UsageError(f"There are no runs in {out}. Give the --out that holds the run.")
    with folder.locked("lotsched replay", terminal.note), open_warehouse(folder) as db:
        run = _find(db, run_id)
        week_problem, then = run.find(PROBLEM), run.find(SOLVED)
        if week_problem is None:
            raise WarehouseError(f"Run {run.run_id} stopped before it had a problem to solve.")
        criteria = then or run.plant().settings
        previous = then and then.previous_run_id and _find(db, then.previous_run_id)
        start = as_start(previous, week_problem) if previous else None

    with terminal.progress(f"Solving run {run.run_id} again") as show:
        params = SearchParams(
            gap=criteria.gap if gap is None else gap,
            threads=usual_threads(),
            seed=criteria.seed,
            patience=criteria.patience,
        )
        # To the same aims, which another release or time limit might set otherwise.
        aims = then.plan.lookahead if then else None
        solve = Solve(week_problem.problem, params, start, aims=aims)
        now = solve.run(
            time_limit or criteria.time_limit,
            lambda progress: show(progress_line(progress), progress.seconds),
        )
    if broken := audit(week_problem.problem, now):
        raise SolveError(f"The replayed plan failed its audit: {broken[0].message}")

    now = week_problem.whole_plan(now)
    for warning in now.warnings:
        terminal.warn(warning)
    result = {"run_id": run.run_id, "plan_week": run.week, "status": now.status}
    figures = {"profit": now.profit, "bound": now.bound, "gap": now.gap}
    terminal.say(f"Run {run.run_id}, week of {run.week}", "bold")
    terminal.say(f"Replayed profit  {number(now.profit)} ({now.status})")
    compared = _compare(terminal, week_problem.whole_plan(then.plan), now) if then else {}
    terminal.result(result | figures | compared)


def _find(db: Connection, prefix: str) -> Run:
    found = db.execute(
        "select run_id, plan_week from run_log where starts_with(run_id, ?) limit 2", [prefix]
    ).fetchall()
    if len(found) != 1:
        which = "Several runs start" if found else "No run starts"
        raise click.UsageError(f"{which} with '{prefix}'. The runs view lists them all.")
    return Run(db, *found[0])


def _compare(terminal: Terminal, then: Plan, now: Plan) -> dict[str, object]:
    difference = now.profit - then.profit
    # Each is known to be best only to within its own gap.
    lowest_bound = min(_searched(plan) + plan.bound - plan.profit for plan in (then, now))
    matches = max(_searched(then), _searched(now)) <= lowest_bound + 1e-9 * abs(then.profit)
    before, after = _decisions(then), _decisions(now)
    changed = sum(
        not isclose(before.get(key, 0), after.get(key, 0), abs_tol=1e-3) for key in before | after
    )
    terminal.say(f"Stored profit    {number(then.profit)} ({then.status})")
    verdict = "within" if matches else "beyond"
    terminal.say(f"Difference       {number(difference)}, {verdict} the two plans' gaps")
    terminal.say(f"Changed          {count(changed, 'lot or order line')} of {len(before | after)}")
    return {
        "stored_profit": then.profit,
        "difference": difference,
        "matches": matches,
        "changed_decisions": changed,
    }


def _searched(plan: Plan) -> float:
    """The objective before any order was raised for the later weeks."""
    return plan.objective + (plan.lookahead.added_cost if plan.lookahead else 0.0)


def _decisions(plan: Plan) -> dict[object, float]:
    return {
        **{(lot.week, lot.line, lot.product, lot.recipe): lot.quantity for lot in plan.lots},
        **{
            (o.week, o.supplier, o.material, o.carrier, o.offer): o.quantity for o in plan.purchases
        },
    }

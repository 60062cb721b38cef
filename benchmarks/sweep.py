"""The standard sweep beside the paper's formulation, and what one task of a batch costs."""

import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from benchmarks.measure import figure, heading, machine, row
from benchmarks.solve import NOODLES, run_paper
from lotsched_data.scenarios.changing import changed_plant
from lotsched_data.scenarios.futures import future
from lotsched_data.scenarios.scenario import standard_sweep
from lotsched_data.schema.settings import Settings
from lotsched_data.warehouse.database import open_warehouse
from lotsched_data.warehouse.documents import PROBLEM, SOLVED
from lotsched_data.warehouse.folder import OutFolder
from lotsched_data.warehouse.runs import Run
from lotsched_data.warehouse.studies import SAMPLE_OUTCOME, SampleResult, recall, remember
from lotsched_data.week.assembly import assemble
from lotsched_model import Plan, Problem, solve
from lotsched_model.parallel import Task, open_pool, solve_all
from lotsched_model.parallel.cores import usable_cores

SAMPLES, WORKERS = 1000, 100


def command(*arguments: object) -> tuple[dict[str, Any], float]:
    """A whole command as a user runs it: what it says, and its seconds."""
    began = time.monotonic()
    program = [sys.executable, "-m", "lotsched.pipelines"]
    done = subprocess.run(
        [*program, *map(str, arguments), "--json"], capture_output=True, text=True
    )
    if done.returncode:
        raise click.ClickException(done.stderr)
    return json.loads(done.stdout), time.monotonic() - began


def solving_only(problems: dict[str, Problem], settings: Settings, workers: int) -> float:
    """Seconds for the base plan and every other case, with the workers' start and the audits."""
    began = time.monotonic()
    with closing(open_pool(workers)) as pool:
        base = solve(problems["base"], time_limit=settings.time_limit, gap=settings.gap)
        tasks = [
            (name, Task(problem, base, False, settings.time_limit, settings.gap))
            for name, problem in problems.items()
            if name != "base"
        ]
        for name, answer in solve_all(pool, tasks, lambda: None):
            if not isinstance(answer, Plan):
                raise click.ClickException(f"{name}: {answer}")
    return time.monotonic() - began


def compare_with_paper(base: Run, profits: dict[str, float], seconds: float, workers: int) -> None:
    plant, week_problem = base.plant(), base.get(PROBLEM)
    problems = {"base": week_problem.problem} | {
        each.name: assemble(changed_plant(each, plant)[0], base.week, week_problem.handover)[
            0
        ].problem
        for each in standard_sweep(plant)
    }
    ours = solving_only(problems, plant.settings, workers)
    click.echo(heading(["case", "profit, lotsched", "profit, paper", "status", "paper, s"]))
    total = 0.0
    for name, problem in problems.items():
        run = run_paper(problem, plant.settings.time_limit, plant.settings.gap, usable_cores())
        total += run.seconds or 0.0
        figures = [f"{profits[name]:,.0f}", figure(run.profit, ",.0f")]
        click.echo(row([name, *figures, run.status, figure(run.seconds, ".1f")]))
    click.echo(
        f"\nThe paper's formulation, one case after another, solving only: {total:.1f} s. "
        f"lotsched, solving only: {ours:.1f} s, {total / ours:.1f} times as fast. "
        f"The whole command is {total / seconds:.1f} times as fast.\n"
    )


def task_costs(
    base: Run, samples: int, workers: int, scheduler: str | None
) -> tuple[list[float], float]:
    """Each sample's seconds on its worker, and the mean CPU seconds that it takes here."""
    settings, problem, plan = (
        base.plant().settings,
        base.get(PROBLEM).problem,
        base.get(SOLVED).plan,
    )

    def tasks(seed: int, size: int) -> Iterator[tuple[str, Task]]:
        for sample in range(1, size + 1):
            drawn = future(problem, settings.uncertainty, seed, sample)
            task = Task(drawn, plan, True, settings.time_limit, settings.gap)
            recall(base, digest := task.digest(), SAMPLE_OUTCOME)
            yield digest, task

    # Two workers at least, since one would solve in this process.
    with closing(open_pool(max(workers, 2), scheduler)) as pool:
        # So that no worker is timed importing its libraries.
        list(solve_all(pool, tasks(seed=2, size=pool.room() // 2), lambda: None))
        solves, began = [], time.process_time()
        for digest, answer in solve_all(pool, tasks(seed=1, size=samples), lambda: None):
            if not isinstance(answer, Plan):
                raise click.ClickException(str(answer))
            remember(base, digest, SAMPLE_OUTCOME, SampleResult.of(answer))
            solves.append(answer.solve_seconds)
        return solves, (time.process_time() - began) / samples


def show_costs(solves: list[float], tending: float, fixed: float) -> None:
    mean, slowest, rounds = statistics.fmean(solves), max(solves), math.ceil(SAMPLES / WORKERS)
    click.echo(heading([f"cost, over {len(solves)} samples", "seconds"]))
    for what, seconds in {
        "solving a sample on a worker, mean": mean,
        "solving a sample on a worker, slowest": slowest,
        "drawing, sending, auditing and storing a sample, in the command": tending,
        "`lotsched stress` with nothing left to solve": fixed,
    }.items():
        click.echo(row([what, f"{seconds:.3f}"]))
    estimate = fixed + max(rounds * mean, SAMPLES * tending) + slowest
    click.echo(
        f"\n{SAMPLES:,} samples on {WORKERS} workers, worked out and not measured: {fixed:.1f} + "
        f"max({rounds} x {mean:.2f} on each worker, {SAMPLES:,} x {tending:.3f} in the command) + "
        f"{slowest:.1f} for a slow last one = {estimate:.0f} s."
    )


@click.command(context_settings={"show_default": True})
@click.argument("plant", type=click.Path(exists=True, path_type=Path), default=NOODLES)
@click.option("--workers", type=click.IntRange(1), default=usable_cores())
@click.option("--scheduler", help="Measure the cost of a task on this Dask cluster.")
@click.option("--samples", type=click.IntRange(1), default=40, help="For the cost of a task.")
@click.option("--baseline/--no-baseline", default=True, help="Run the paper's formulation too.")
def main(plant: Path, workers: int, scheduler: str | None, samples: int, baseline: bool) -> None:
    """Time the standard sweep on PLANT from an empty folder, then the tasks of a stress test."""
    click.echo(f"{machine()}; {workers} workers.\n")
    with tempfile.TemporaryDirectory() as out:
        said, seconds = command("whatif", plant, "--out", out, "--workers", workers)
        profits = {each["scenario"]: each["profit"] for each in [said, *said["scenarios"]]}
        click.echo(
            f"`lotsched whatif`, {len(profits)} cases with the base plan, start-up, validation, "
            f"audits, publishing and reports: {seconds:.1f} s.\n"
        )
        one_sample = ("stress", plant, "--out", out, "--samples", 1)
        command(*one_sample)
        _, fixed = command(*one_sample)
        with open_warehouse(OutFolder(Path(out))) as db:
            [(week,)] = db.execute("select distinct plan_week from current_plans").fetchall()
            base = Run(db, said["run_id"], week)
            if baseline:
                compare_with_paper(base, profits, seconds, workers)
            show_costs(*task_costs(base, samples, workers, scheduler), fixed)


if __name__ == "__main__":
    main()

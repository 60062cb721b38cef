"""How time and memory outside the solver grow with the plant, as a Markdown table."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from benchmarks.generate import generate
from benchmarks.measure import apart, figure, heading, machine, row

STEPS = ("read", "validate", "problem", "model")


def steps_before_the_solver(folder: Path, warm_up: Path) -> list[float]:
    """Seconds for each of `STEPS`. A small plant goes first, to leave imports out."""
    from lotsched_data.reading import read_plant
    from lotsched_data.validation import validate
    from lotsched_data.week.assembly import assemble
    from lotsched_data.week.handover import Handover
    from lotsched_data.week.horizon import first_demand_week
    from lotsched_model.mip.matrix import Matrix
    from lotsched_model.network.compile import compile_network

    for path in (warm_up, folder):
        clock = [time.monotonic()]
        plant, faults = read_plant(path)
        clock.append(time.monotonic())
        validate(plant, faults)
        clock.append(time.monotonic())
        week_problem, _ = assemble(plant, first_demand_week(plant), Handover())
        clock.append(time.monotonic())
        Matrix(compile_network(week_problem.problem))
        clock.append(time.monotonic())
    return [clock[step + 1] - clock[step] for step in range(len(STEPS))]


def command_outside_the_solve(folder: Path, out: Path, time_limit: float) -> float | None:
    """Seconds of `lotsched plan` less its solve: start-up, input, audit, publishing, report."""
    command = [sys.executable, "-m", "lotsched.pipelines", "plan"]
    command += [str(folder), "--out", str(out), "--time-limit", str(time_limit), "--json"]
    began = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        click.echo(done.stderr[-2000:], err=True)
        return None
    return time.monotonic() - began - float(json.loads(done.stdout)["solve_seconds"])


@click.command(context_settings={"show_default": True})
@click.option("--products", "sizes", multiple=True, default=[600, 1500, 3000, 6000])
@click.option("--command/--no-command", default=True, help="Time the whole command too.")
@click.option("--time-limit", default=120.0, help="For the whole command's solve.")
def main(sizes: tuple[int, ...], command: bool, time_limit: float) -> None:
    """Time each step before the solver, and the whole command, on ever larger made-up plants.

    Growth is linear where the figures per product stay level or fall.
    """
    names = ["products", *(f"{step}, s" for step in STEPS), "ms a product", "peak, MB"]
    names += ["kB a product"]
    if command:
        names += ["command less its solve, s", "ms a product", "command's peak, MB"]
    click.echo(f"{machine()}.\n\n{heading(names)}")
    with tempfile.TemporaryDirectory() as scratch:
        warm_up = generate(Path(scratch, "warm-up"), 3)
        for number, size in enumerate(sizes):
            folder = generate(Path(scratch, str(number)), size)
            seconds, megabytes = apart(steps_before_the_solver, folder, warm_up)
            if seconds is None:
                raise click.ClickException(f"the process for {size} products died")
            cells = [f"{size:,}", *(f"{step:.2f}" for step in seconds)]
            cells += [f"{1000 * sum(seconds) / size:.1f}", f"{megabytes:,.0f}"]
            cells += [f"{1000 * megabytes / size:,.0f}"]
            if command:
                out = Path(scratch, f"out {number}")
                rest, megabytes = apart(command_outside_the_solve, folder, out, time_limit)
                cells += [figure(rest, ".1f"), figure(rest and 1000 * rest / size, ".1f")]
                cells += [f"{megabytes:,.0f}"]
            click.echo(row(cells))


if __name__ == "__main__":
    main()

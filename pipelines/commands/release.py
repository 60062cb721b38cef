"""`lotsched release`: mark the plan that the plant works to."""

from pathlib import Path

import click

from lotsched.pipelines.stored import stored_plans
from lotsched.pipelines.terminal import Terminal, describe
from lotsched_data.warehouse.folder import OutFolder
from lotsched_data.warehouse.history import stale_weeks
from lotsched_data.warehouse.publishing import publish, recover, refuse_newer_plans
from lotsched_data.warehouse.runs import Run, now
from lotsched_data.warehouse.views import published_rows
from lotsched_report import write_report


def release(terminal: Terminal, plant: Path | None, week: str | None, out: Path) -> None:
    """The plant is taken as by every other command, but the stored plan is all that counts."""
    del plant
    folder = OutFolder(out)
    with stored_plans(terminal, folder, "lotsched release") as plans:
        monday = plans.week(week) if week else plans.newest
        if not (run := Run.current(plans.db, monday)):
            raise click.UsageError(f"There is no plan for the week of {monday}.")
        if monday in stale_weeks(run.db):
            raise click.UsageError(f"The plan for the week of {monday} is stale: plan it again.")
        refuse_newer_plans(folder)
        recover(run.db, folder)
        before = run.field("released_at")
        run.set_field("released_at", before or now())
        try:
            publish(run.db, folder)
        except BaseException:
            run.set_field("released_at", before)
            raise
        terminal.result(published_rows(run, "plan_summary")[0])
        terminal.say(f"Released the plan for the week of {monday}, run {run.run_id}.")
        try:
            write_report(folder, monday)
        except Exception as error:
            terminal.warn(f"the plan is released, but its report failed: {describe(error)}")

"""`lotsched export`: the current plan as a workbook, or as a CSV or Parquet file per view."""

from datetime import date
from pathlib import Path

import click

from lotsched.pipelines.terminal import Terminal
from lotsched_data.warehouse.database import open_plans
from lotsched_data.warehouse.folder import OutFolder
from lotsched_data.week.dates import parse_week
from lotsched_data.wording import count
from lotsched_report.flat_files import export_views
from lotsched_report.published import NoSuchPlanError, PublishedPlan
from lotsched_report.staging import NotAnExportError
from lotsched_report.workbook import export_workbook


def export(
    terminal: Terminal,
    dest: Path,
    file_format: str,
    week: str | None,
    scenario: str,
    every_plan: bool,
    out: Path,
) -> None:
    if every_plan and (file_format == "xlsx" or week or scenario != "base"):
        raise click.UsageError("--all needs --format csv or parquet, and no --week or --scenario.")
    _check_destination(dest, file_format)
    try:
        with open_plans(OutFolder(out)) as db:
            plan = PublishedPlan(db, parse_week(week, date.today()) if week else None, scenario)
            if file_format == "xlsx":
                files = [dest / f"plan-{plan.week}.xlsx" if _is_folder(dest) else dest]
                export_workbook(plan, files[0])
            else:
                run_id = None if every_plan else plan.summary["run_id"]
                files = export_views(db, dest, file_format, run_id)
            shortfalls = len(plan.rows("plan_shortfalls"))
    except (NoSuchPlanError, NotAnExportError) as error:
        raise click.UsageError(str(error)) from error

    where = files[0] if file_format == "xlsx" else f"{count(len(files), 'file')} in {dest}"
    if every_plan:
        terminal.result({"files": files})
        terminal.say(f"Wrote every current plan to {where}")
        return
    about = {key: plan.summary[key] for key in ("plan_week", "scenario", "run_id", "is_stale")}
    terminal.result(about | {"files": files})
    which = "the plan" if scenario == "base" else f"scenario '{scenario}'"
    terminal.say(f"Wrote {which} for the week of {plan.week} to {where}")
    if plan.summary["is_stale"]:
        terminal.warn("this plan is stale: a plan that it started from has been replaced since.")
    if shortfalls:
        terminal.warn(f"this plan has {count(shortfalls, 'shortfall')}.")


def _is_folder(dest: Path) -> bool:
    return dest.is_dir() or not (dest.suffix or dest.exists())


def _check_destination(dest: Path, file_format: str) -> None:
    if file_format == "xlsx":
        if not _is_folder(dest) and dest.suffix.lower() != ".xlsx":
            raise click.UsageError(
                f"{dest} is neither a folder nor a name ending in .xlsx. "
                "For CSV or Parquet, give --format and a folder."
            )
    elif not dest.is_dir() and (dest.exists() or dest.suffix.lower() == ".xlsx"):
        raise click.UsageError(
            f"--format {file_format} writes a file per view, so DEST must be a folder, not {dest}."
        )

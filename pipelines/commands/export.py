"""`lotsched export`: the current plan as a workbook, as a file per view, or as its model."""

from datetime import date
from pathlib import Path

import click

from lotsched.pipelines.terminal import Terminal
from lotsched_data.warehouse.database import has_older_plans, open_plans, open_warehouse
from lotsched_data.warehouse.documents import PROBLEM, SOLVED
from lotsched_data.warehouse.folder import OutFolder
from lotsched_data.warehouse.publishing import publish
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.dates import parse_week
from lotsched_data.wording import count
from lotsched_report.flat_files import export_views
from lotsched_report.published import NoSuchPlanError, PublishedPlan
from lotsched_report.staging import MARK, NotAnExportError, refuse_to_replace, staged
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
    is_one_file = file_format not in ("csv", "parquet")
    if every_plan and (is_one_file or week or scenario != "base"):
        raise click.UsageError("--all needs --format csv or parquet, and no --week or --scenario.")
    _check_destination(dest, file_format, is_one_file)
    _bring_up_to_date(terminal, OutFolder(out))
    try:
        with open_plans(OutFolder(out)) as db:
            plan = PublishedPlan(db, parse_week(week, date.today()) if week else None, scenario)
            files = [dest / f"plan-{plan.week}.{file_format}" if _is_folder(dest) else dest]
            if file_format == "xlsx":
                export_workbook(plan, files[0])
            elif is_one_file:
                _export_model(terminal, OutFolder(out), plan, files[0], file_format)
            else:
                run_id = None if every_plan else plan.summary["run_id"]
                files = export_views(db, dest, file_format, run_id)
            shortfalls = len(plan.rows("plan_shortfalls"))
    except (NoSuchPlanError, NotAnExportError) as error:
        raise click.UsageError(str(error)) from error

    where = files[0] if is_one_file else f"{count(len(files), 'file')} in {dest}"
    if every_plan:
        terminal.result({"files": files})
        terminal.say(f"Wrote every current plan to {where}")
        return
    about = {key: plan.summary[key] for key in ("plan_week", "scenario", "run_id", "is_stale")}
    terminal.result(about | {"files": files})
    which = "the plan" if scenario == "base" else f"scenario '{scenario}'"
    which = f"the model of {which}" if file_format in ("mps", "lp") else which
    terminal.say(f"Wrote {which} for the week of {plan.week} to {where}")
    if plan.summary["is_stale"]:
        terminal.warn("this plan is stale: a plan that it started from has been replaced since.")
    if shortfalls:
        terminal.warn(f"this plan has {count(shortfalls, 'shortfall')}.")


def _bring_up_to_date(terminal: Terminal, out: OutFolder) -> None:
    """An earlier release's plans lack today's views, until they are published again."""
    if not has_older_plans(out):
        return
    with out.locked("lotsched export", terminal.note), open_warehouse(out) as db:
        publish(db, out)


def _export_model(
    terminal: Terminal, out: OutFolder, plan: PublishedPlan, path: Path, form: str
) -> None:
    # Imported late: the other formats need no solver.
    from lotsched_model.mip.model_file import write_model

    refuse_to_replace([path], _is_exported_model)
    with out.locked("lotsched export", terminal.note), open_warehouse(out) as db:
        run = Run(db, plan.summary["run_id"], plan.week)
        problem, solved = run.get(PROBLEM).problem, run.get(SOLVED)
    heading = f"{MARK}: run {run.run_id}, week of {run.week}, profit {solved.plan.profit:.15g}"
    with staged(path.parent) as stage:
        write_model(problem, solved.plan, stage / path.name, form, heading)


def _is_exported_model(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK.encode() in file.read(100)


def _is_folder(dest: Path) -> bool:
    return dest.is_dir() or not (dest.suffix or dest.exists())


def _check_destination(dest: Path, file_format: str, is_one_file: bool) -> None:
    if blocker := next((path for path in dest.parents if path.is_file()), None):
        raise click.UsageError(f"{blocker} is a file, so nothing can be written inside it.")
    if is_one_file:
        if not _is_folder(dest) and dest.suffix.lower() != f".{file_format}":
            raise click.UsageError(
                f"{dest} is neither a folder nor a name ending in .{file_format}. "
                "For CSV or Parquet, give --format and a folder; for a model, --format mps or lp."
            )
    elif not dest.is_dir() and (dest.exists() or dest.suffix.lower() == ".xlsx"):
        raise click.UsageError(
            f"--format {file_format} writes a file per view, so DEST must be a folder, not {dest}."
        )

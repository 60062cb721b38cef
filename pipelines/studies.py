"""What `whatif` and `stress` do alike on the command line."""

from typing import Any

from lotsched.pipelines.execution import Execution
from lotsched_data.warehouse import headlines
from lotsched_data.warehouse.runs import Run
from lotsched_data.warehouse.studies import study_id
from lotsched_data.warehouse.views import published_rows
from lotsched_data.wording import count, number


def run_study(work: Execution, command: str, config: dict[str, Any]) -> tuple[Run, Run]:
    """Run the command's job, and pass on its warnings. Returns the study and its base plan."""
    terminal, db = work.terminal, work.run_context.db
    was_planned = Run.current(db, work.week) is not None
    if not was_planned:
        terminal.note(f"There is no plan for the week of {work.week} yet, so that comes first.")
    given = {name: value for name, value in config.items() if value is not None}
    try:
        run, _ = work.run_job(f"{command}_week", {f"lotsched__{command}": {"config": given}})
    except KeyboardInterrupt:
        terminal.note("The solves that had finished are kept: run the same command to resume.")
        raise
    study = Run(db, study_id(command, run.run_id), work.week)
    base = Run(db, study.field("compared_with"), work.week)
    terminal.faults(([] if was_planned else base.faults()) + study.faults())
    if not was_planned:
        work.warn_of_stale_weeks(base)
    if reused := work.run_context.reused_solves:
        terminal.note(f"Reused {count(reused, 'finished solve')}.")
    return study, base


def headline(work: Execution, base: Run) -> dict[str, Any]:
    """Name the base plan, and return its summary."""
    [summary] = published_rows(base, "plan_summary")
    shown = headlines.of_plan(summary)
    profit = f"{number(shown['profit'])} {summary['currency']}".strip()
    profit += f" {shown['span']}" * shown["is_total"]
    work.terminal.say(
        f"Base plan for the week of {base.week}: profit {profit}, gap {shown['gap']:.4%}", "bold"
    )
    return summary


def where(work: Execution) -> None:
    terminal, out = work.terminal, work.run_context.out
    terminal.say(f"\nDatabase  {out.plans}")
    if out.report(work.week).exists():
        (terminal.note if terminal.as_json else terminal.say)(f"Report    {out.report(work.week)}")

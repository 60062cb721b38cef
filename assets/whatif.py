"""Named scenarios, each solved, audited and published beside the base plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import dagster as dg
from pydantic import Field

from lotsched.assets.catalog import WEEKS, key, rows_and_preview
from lotsched.assets.published import plans_duckdb, view_spec
from lotsched.assets.run_context import RunContext, week_of
from lotsched.assets.study import Study, StudyConfig, opened_study, study_run
from lotsched.assets.week_problem import moment_of
from lotsched_data.faults import BadInputError, Fault, errors_among
from lotsched_data.plant import Plant
from lotsched_data.reading.suite_files import read_suite_files
from lotsched_data.scenarios.changing import apply_scenario
from lotsched_data.scenarios.file import read_scenarios, scenario_name
from lotsched_data.scenarios.scenario import Scenario, standard_sweep
from lotsched_data.validation import validate
from lotsched_data.validation.own_suites import own_faults
from lotsched_data.warehouse.documents import AUDITED, PROBLEM, SOLVED, Solved
from lotsched_data.warehouse.plan_tables import store_plan_tables
from lotsched_data.warehouse.posing import posed
from lotsched_data.warehouse.runs import Run
from lotsched_data.warehouse.studies import (
    SCENARIO_PLAN,
    scenario_runs,
    start_scenario,
    store_totals,
)
from lotsched_data.warehouse.views import views
from lotsched_data.week.assembly import WeekProblem, firm_lot_fault
from lotsched_data.week.begun.replanning import begun
from lotsched_data.week.forecasts import forecast_of, with_forecast
from lotsched_data.week.shortfalls import cut_lot_warnings
from lotsched_model import FirmLotError, Plan, Problem, ProblemError, SolveError

_VIEW = views()["scenario_comparison"]
_CHECK = "every_scenario_solved"


class WhatIfConfig(StudyConfig):
    file: str | None = Field(
        default=None,
        description="A scenario file, by its full path or from the plant's folder. "
        "The standard sweep if left out.",
    )
    replace: bool = Field(default=False, description="Withdraw the week's earlier scenarios.")
    trial: str | None = Field(
        default=None,
        description="In place of a file: a name under which to plan the plant's files as they are.",
    )
    replan_from: str | None = Field(
        default=None, description="For a trial, as for the asset problem."
    )


@dataclass(frozen=True)
class _Variant:
    run: Run
    plant: Plant
    week_problem: WeekProblem


@dg.multi_asset(
    name="lotsched__whatif",
    partitions_def=WEEKS,
    specs=[view_spec(_VIEW, "what_if", plans_duckdb.key)],
    check_specs=[
        dg.AssetCheckSpec(
            _CHECK, asset=key(_VIEW.name), description="Names the scenarios that have no plan."
        )
    ],
)
def whatif(
    context: dg.AssetExecutionContext, config: WhatIfConfig, lotsched: dg.ResourceParam[RunContext]
) -> dg.MaterializeResult:
    with study_run(context, lotsched, "whatif") as run:
        today, faults = lotsched.read()
        written = read_scenarios(_located(config.file, lotsched), today) if config.file else None
        with opened_study(context, lotsched, config, run) as study:
            if config.trial is None:
                study.warn_if_outdated(today)
                scenarios = written or list(standard_sweep(study.plant))
                _solve(study, _posed(study, scenarios), len(scenarios))
            else:
                _solve(study, _trial(study, config, lotsched.plant, today, faults), 1)
        runs = scenario_runs(run)
        solved = [each.run_id for each in runs if each.field("status") != "failed"]
        failures = [each.field("message") for each in runs if each.run_id not in solved]
        if solved:
            run.set_field("replaces_scenarios", config.replace)
            study.publish(solved)
        else:
            faults = [fault for each in runs for fault in each.faults()]
            unsolved = SolveError("\n".join(failures))
            lotsched.fail(run, BadInputError(faults) if errors_among(faults) else unsolved)
    if not solved:
        raise dg.Failure("\n".join(failures), allow_retries=False)
    rows = run.db.execute(f"from ({_VIEW.published}) where plan_week = ?", [week_of(context)]).df()
    return dg.MaterializeResult(
        metadata=rows_and_preview(rows) | {"solves reused": study.reused},
        check_results=[
            dg.AssetCheckResult(passed=not failures, metadata={"failures": "\n".join(failures)})
        ],
    )


def _located(file: str, run_context: RunContext) -> Path:
    path = (run_context.plant if run_context.plant.is_dir() else run_context.plant.parent) / file
    if run_context.allowed:
        run_context.allowed.require_file(path)
    return path


def _solve(study: Study, variants: Iterator[tuple[_Variant, Problem]], size: int) -> None:
    def finish(label: _Variant, answer: Plan | SolveError) -> None:
        run, plant, week_problem = label.run, label.plant, label.week_problem
        if isinstance(answer, FirmLotError):
            _record(run, [firm_lot_fault(plant, week_problem, answer)])
        elif isinstance(answer, SolveError):
            run.mark("failed", f"{answer} {_naming(run)}")
        else:
            run.put(SOLVED, Solved(answer, study.time_limit, study.gap, study.base.run_id))
            run.put(AUDITED, True)
            _record(run, list(cut_lot_warnings(plant, week_problem, answer)))
            store_plan_tables(run, plant, week_problem, answer)
            _compare(study, run, week_problem, answer)

    try:
        study.solve(variants, size, SCENARIO_PLAN, lambda p: p, finish)
    except BaseException:
        for run in scenario_runs(study.run):
            run.mark("interrupted", unless="failed")
        raise


def _compare(study: Study, run: Run, week_problem: WeekProblem, plan: Plan) -> None:
    from lotsched_model.master.comparing import compared  # It loads much of the solver.

    sides = (study.week_problem, study.plan), (week_problem, plan)
    if outcomes := compared(*((x.problem, found) for x, found in sides)):
        base, own = outcomes
        base_spent, spent = (x.kept.cost if x.kept else 0.0 for x, _ in sides)
        more_short = own.later_shortfall - base.later_shortfall
        store_totals(run, own.total - spent, base.total - base_spent, more_short)


def _posed(study: Study, scenarios: list[Scenario]) -> Iterator[tuple[_Variant, Problem]]:
    """One at a time, so that the workers solve while the next is being validated."""
    known = set(study.base.faults())
    for position, scenario in enumerate(scenarios, 1):
        run = start_scenario(study.run, study.base, position, scenario)
        try:
            plant, week_problem, warnings = apply_scenario(
                scenario, study.plant, study.week_problem
            )
        except (BadInputError, ProblemError) as error:
            faults = error.faults if isinstance(error, BadInputError) else []
            _record(run, errors_among(faults) or [scenario.fault(str(error))])
            study.advance()
            continue
        if scenario.file:  # The sweep's prices are extreme on purpose.
            _record(run, [warning for warning in warnings if warning not in known])
        run.store_plant(plant)
        run.put(PROBLEM, week_problem)
        yield _Variant(run, plant, week_problem), week_problem.problem


def _trial(
    study: Study, config: WhatIfConfig, path: Path, today: Plant, faults: list[Fault]
) -> Iterator[tuple[_Variant, Problem]]:
    """Today's files, checked and posed as for a plan of their own."""
    try:
        name = scenario_name(config.trial)
    except ValueError as error:
        raise BadInputError([Fault(message=f"a trial's name {error}")]) from error
    db, week, midweek = study.run.db, study.run.week, study.week_problem.midweek
    run = start_scenario(study.run, study.base, 1, Scenario(name, name, ()), "today's files")
    suites, suite_faults = read_suite_files(path)
    faults = [*faults, *suite_faults, *validate(today, faults, week=week)]
    faults += own_faults(today, suites, faults)
    try:
        if errors_among(faults):
            raise BadInputError([])
        forecast, warnings = forecast_of(today, week)
        plant, moment = with_forecast(today, forecast), moment_of(config.replan_from, today)
        week_problem, more = posed(db, week, today, plant, moment)
        if midweek and not moment:  # It is free to change just what the base plan was.
            week_problem, kept = begun(plant, week_problem, midweek.moment, midweek.earlier)
            more += kept
    except BadInputError as error:
        _record(run, errors_among([*faults, *error.faults]))
        return
    known = set(study.base.faults())
    _record(run, [fault for fault in (*faults, *warnings, *more) if fault not in known])
    run.store_plant(plant)
    run.put(PROBLEM, week_problem)
    yield _Variant(run, plant, week_problem), week_problem.problem


def _record(run: Run, faults: list[Fault]) -> None:
    named = [replace(fault, message=f"{fault.message} {_naming(run)}") for fault in faults]
    run.set_faults("scenario", [*run.faults(), *named])
    if errors_among(named):
        run.mark("failed", str(BadInputError(named)))


def _naming(run: Run) -> str:
    return f"(in scenario '{run.field('scenario')}')"

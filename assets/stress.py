"""The plan's first week, tried against sampled futures."""

from collections.abc import Iterator

import dagster as dg
from pydantic import Field

from lotsched.assets.catalog import WEEKS, key, rows_and_preview
from lotsched.assets.published import plans_duckdb, view_spec
from lotsched.assets.run_context import RunContext
from lotsched.assets.study import Study, StudyConfig, opened_study, study_run
from lotsched_data.faults import BadInputError, errors_among
from lotsched_data.scenarios import DEFAULT_SAMPLES, LARGEST_SEED, MOST_SAMPLES
from lotsched_data.scenarios.futures import future
from lotsched_data.schema.settings import Uncertainty
from lotsched_data.warehouse.studies import SAMPLE_OUTCOME, SampleResult, store_samples
from lotsched_data.warehouse.views import views
from lotsched_model import Plan, SolveError
from lotsched_model.wording import some

_VIEWS = [views()[name] for name in ("risk_samples", "risk_summary", "risk_products")]
_SAMPLES = key("risk_samples")


class StressConfig(StudyConfig):
    samples: int = Field(
        default=DEFAULT_SAMPLES, ge=1, le=MOST_SAMPLES, description="Futures to draw."
    )
    seed: int = Field(
        default=0, ge=0, le=LARGEST_SEED, description="The same seed draws the same futures."
    )


@dg.multi_asset(
    name="lotsched__stress",
    partitions_def=WEEKS,
    specs=[view_spec(view, "what_if", plans_duckdb.key) for view in _VIEWS],
    check_specs=[
        dg.AssetCheckSpec(
            "every_sample_solved", asset=_SAMPLES, description="Counts the futures with no plan."
        )
    ],
)
def stress(
    context: dg.AssetExecutionContext, config: StressConfig, lotsched: dg.ResourceParam[RunContext]
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    with study_run(context, lotsched, "stress") as run:
        today, faults = lotsched.read()
        # The spreads are today's, so a mistyped one must not quietly take its default.
        if unreadable := [fault for fault in errors_among(faults) if fault.table is None]:
            raise BadInputError(unreadable)
        with opened_study(context, lotsched, config, run) as study:
            study.warn_if_outdated(today)
            outcomes = _sample(study, config, today.settings.uncertainty)
        store_samples(run, config.seed, config.samples, today.settings.uncertainty, outcomes)
        study.publish()
    for view in _VIEWS:
        rows = run.db.execute(view.of_run, [study.base.run_id]).df()
        yield dg.MaterializeResult(asset_key=key(view.name), metadata=rows_and_preview(rows))
    unsolved = config.samples - len(outcomes)
    yield dg.AssetCheckResult(
        passed=not unsolved, metadata={"unsolved": unsolved, "solves reused": study.reused}
    )


def _sample(study: Study, config: StressConfig, spread: Uncertainty) -> dict[int, SampleResult]:
    answers: dict[int, SampleResult | SolveError] = {}
    futures = (
        (sample, future(study.week_problem.problem, spread, config.seed, sample))
        for sample in range(1, config.samples + 1)
    )

    def keep(plan: Plan) -> SampleResult:
        return SampleResult.of(study.week_problem.whole_plan(plan))

    study.solve(futures, config.samples, SAMPLE_OUTCOME, keep, answers.__setitem__, held=True)
    outcomes = {n: answer for n, answer in answers.items() if isinstance(answer, SampleResult)}
    if unsolved := sorted(answers.keys() - outcomes.keys()):
        why = f"sample {unsolved[0]}: {answers[unsolved[0]]}"
        if not outcomes:
            raise SolveError(f"No sample could be solved. In {why}")
        study.warn(
            f"the figures leave out the samples with no plan ({some(list(map(str, unsolved)))}), "
            f"and may look better than they are. In {why}"
        )
    return outcomes

"""What studies of solves on a base plan keep: scenarios, samples, and answers to resume from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeVar
from uuid import uuid4

import pandas as pd

from lotsched_data.scenarios.scenario import Scenario
from lotsched_data.schema.settings import Uncertainty
from lotsched_data.warehouse.database import Connection, append, first_row, transaction
from lotsched_data.warehouse.runs import Document, Run
from lotsched_model.plan import Plan, Shortfall

T = TypeVar("T")


@dataclass(frozen=True)
class SampleResult:
    """All that is kept of a sampled future's plan."""

    status: str
    profit: float
    gap: float
    shortfalls: tuple[Shortfall, ...]
    total_profit: float | None = None
    later_shortfall: float | None = None

    @classmethod
    def of(cls, plan: Plan) -> Self:
        later = sum(row.quantity for row in plan.lookahead.shortfalls) if plan.lookahead else 0.0
        return cls(plan.status, plan.profit, plan.gap, plan.shortfalls, plan.total_profit, later)


SCENARIO_PLAN = Document("scenario", Plan)
SAMPLE_OUTCOME = Document("sample", SampleResult)


def study_id(command: str, dagster_run_id: str) -> str:
    """One Dagster run can make a plan and both kinds of study."""
    return f"{command}-{dagster_run_id}"


def recall(base: Run, task: str, document: Document[T]) -> T | None:
    found = first_row(
        base.db.execute(
            "select body from finished_solves where base_run_id = ? and task = ?",
            [base.run_id, task],
        )
    )
    return document.adapter().validate_json(found[0]) if found else None


def remember(base: Run, task: str, document: Document[T], answer: T) -> None:
    body = document.adapter().dump_json(answer).decode()
    base.db.execute("insert into finished_solves values (?, ?, ?)", [base.run_id, task, body])


def forget_replaced_plans(db: Connection) -> None:
    db.execute(
        "delete from finished_solves where base_run_id not in (select run_id from current_plans)"
    )


def start_scenario(
    study: Run, base: Run, position: int, scenario: Scenario, changes: str | None = None
) -> Run:
    """A run of its own, which turns stale when the base plan is replaced."""
    db, week = study.db, study.week
    run = Run.start(db, str(uuid4()), week, "whatif", study.field("plant"), scenario.name)
    run.set_field("compared_with", base.run_id)
    run.set_sources({week: base.run_id})
    changes = changes or "; ".join(map(str, scenario.changes))
    db.execute(
        "insert into planned.scenarios (run_id, batch_id, position, parameter, changes)"
        " values (?, ?, ?, ?, ?)",
        [run.run_id, study.run_id, position, scenario.parameter, changes],
    )
    return run


def store_totals(run: Run, total: float, base_total: float, later_shortfall_change: float) -> None:
    run.db.execute(
        "update planned.scenarios"
        " set total_profit = ?, base_total_profit = ?, later_shortfall_change = ? where run_id = ?",
        [total, base_total, later_shortfall_change, run.run_id],
    )


def scenario_runs(study: Run) -> list[Run]:
    found = study.db.execute(
        "select run_id from planned.scenarios where batch_id = ? order by position", [study.run_id]
    ).fetchall()
    return [Run(study.db, run_id, study.week) for (run_id,) in found]


def other_scenarios(study: Run) -> list[str]:
    """The week's published scenarios that came from earlier studies."""
    found = study.db.execute(
        "select scenario from current_plans join planned.scenarios using (run_id)"
        " where plan_week = ? and batch_id != ? order by 1",
        [study.week, study.run_id],
    ).fetchall()
    return [name for (name,) in found]


def store_samples(
    study: Run, seed: int, drawn: int, spread: Uncertainty, outcomes: Mapping[int, SampleResult]
) -> None:
    tables = {
        "stress": [{"seed": seed, "samples": drawn, **spread.model_dump()}],
        "samples": [
            {"sample": sample, "status": found.status, "profit": found.profit, "gap": found.gap}
            | {"total_profit": found.total_profit, "later_shortfall": found.later_shortfall}
            for sample, found in sorted(outcomes.items())
        ],
        "sample_shortfalls": [
            {"sample": sample, "item": short.item, "kind": short.kind, "quantity": short.quantity}
            for sample, found in sorted(outcomes.items())
            for short in found.shortfalls
        ],
    }
    with transaction(study.db):
        for name, rows in tables.items():
            append(study.db, f"planned.{name}", pd.DataFrame(rows).assign(run_id=study.run_id))

"""The assets, and the jobs that the command, the schedule and the UI all run."""

import dagster as dg

from lotsched.assets import plan, problem, published, raw, report

ASSETS = [
    raw.read_plant_files,
    problem.problem,
    plan.plan,
    published.store_plan,
    published.compute_kpis,
    published.plans_duckdb,
    report.report,
]
CHECKS = [raw.validate_plant, plan.audit_plan]

# In process: starting a process for each step would take longer than all the steps together.
PLAN_WEEK = dg.define_asset_job(
    "plan_week",
    selection=dg.AssetSelection.assets(report.report).upstream(),
    description="Read, validate, solve, audit and publish one week's plan.",
    executor_def=dg.in_process_executor,
)
CHECK_WEEK = dg.define_asset_job(
    "check_week",
    selection=dg.AssetSelection.assets(problem.problem).upstream(),
    description="Read and validate the plant's files for one week. Publishes nothing.",
    executor_def=dg.in_process_executor,
)
JOBS = [PLAN_WEEK, CHECK_WEEK]

"""The Dagster instance in the output folder, which the command and the UI share."""

import dagster as dg
import psutil

from lotsched_data.warehouse.folder import OutFolder

_PROCESS_TAG = ".dagster/lotsched_process"
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
# Steps report through Dagster's event log. Capturing their streams would hide the progress line.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# A week starts from the one before, so a backfill runs one week at a time, in order.
concurrency:
  runs:
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 1
"""


def open_instance(out: OutFolder) -> dg.DagsterInstance:
    """The caller holds the folder's lock, since two first runs would race to create it."""
    settings = out.dagster / "dagster.yaml"
    if not settings.exists():
        out.dagster.mkdir(parents=True, exist_ok=True)
        draft = settings.with_suffix(".draft")
        draft.write_text(_SETTINGS, encoding="utf-8")
        draft.replace(settings)
    instance = dg.DagsterInstance.from_config(str(out.dagster))
    close_dead_runs(instance)
    return instance


def process_tag(run_id: str) -> dict[str, str]:
    """Names the process that executes a run. Its start time tells it from a reused number."""
    process = psutil.Process()
    return {_PROCESS_TAG: f"{run_id} {process.pid} {process.create_time()}"}


def close_dead_runs(instance: dg.DagsterInstance) -> None:
    """A killed run would show as running for ever, and hold up Dagster's queue."""
    status = dg.DagsterRunStatus
    open_runs = [status.NOT_STARTED, status.STARTING, status.STARTED, status.CANCELING]
    for run in instance.get_runs(dg.RunsFilter(statuses=open_runs)):
        # A re-execution starts with the tags of its parent, whose process is long gone.
        tagged, _, process = run.tags.get(_PROCESS_TAG, "").partition(" ")
        is_own = tagged == run.run_id or (tagged and not run.parent_run_id)
        if is_own and not _is_alive(*process.split()):
            instance.report_run_failed(run, "Its process ended before the run did.")


def _is_alive(pid: str, started: str) -> bool:
    try:
        process = psutil.Process(int(pid))
        is_same = abs(process.create_time() - float(started)) < 5
        return is_same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False

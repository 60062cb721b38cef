"""Dagster definitions, for `dagster dev`, for `lotsched ui` and for a project of your own."""

import os
import warnings
from importlib.resources import files
from pathlib import Path

import dagster as dg

from lotsched.assets.raw import read_plant_files, with_sources
from lotsched.pipelines.freshness import freshness_check
from lotsched.pipelines.jobs import ASSETS, CHECKS, JOBS
from lotsched.pipelines.resources import PlantResource
from lotsched.pipelines.schedule import weekly_schedule
from lotsched.pipelines.watch import watch_sensor
from lotsched_data.reading import read_lineage
from lotsched_data.warehouse.folder import OutFolder

__all__ = ["build_definitions"]


def build_definitions(
    plant: Path | str, out: Path | str = "out", *, schedule_running: bool = False
) -> dg.Definitions:
    """The assets, checks, jobs, schedule and sensor of one plant, to merge with your own."""
    plant, folder = Path(plant).expanduser().resolve(), OutFolder(Path(out).expanduser().resolve())
    assets = [*with_sources(read_lineage(plant)), *(a for a in ASSETS if a is not read_plant_files)]
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        linked = dg.with_source_code_references(assets)
    return dg.Definitions(
        assets=linked,
        asset_checks=[*CHECKS, freshness_check(plant, folder)],
        jobs=JOBS,
        schedules=[weekly_schedule(plant, folder, schedule_running)],
        sensors=[watch_sensor(plant, folder, schedule_running)],
        resources={"lotsched": PlantResource(plant=str(plant), out=str(folder.root))},
    )


@dg.definitions
def defs() -> dg.Definitions:
    """The plant in `LOTSCHED_PLANT`, or else the noodle plant."""
    ours = build_definitions(
        os.environ.get("LOTSCHED_PLANT") or str(files("lotsched.examples") / "noodles"),
        os.environ.get("LOTSCHED_OUT") or "out",
        schedule_running=os.environ.get("LOTSCHED_SCHEDULE") == "on",
    )
    # Configured already, so that run config cannot point it at a folder.
    resources = {"io_manager": dg.fs_io_manager.configured({})}
    return dg.Definitions.merge(
        ours, dg.Definitions(executor=dg.in_process_executor, resources=resources)
    )

"""Dagster definitions, for `dagster dev`, for `lotsched ui` and for a project of your own."""

import os
from importlib.resources import files
from pathlib import Path

import dagster as dg

from lotsched.assets.raw import read_plant_files, with_sources
from lotsched.pipelines.jobs import ASSETS, CHECKS, JOBS
from lotsched.pipelines.resources import PlantResource
from lotsched.pipelines.schedule import weekly_schedule
from lotsched_data.reading import read_lineage, read_settings

__all__ = ["build_definitions"]


def build_definitions(
    plant: Path | str, out: Path | str = "out", *, schedule_running: bool = False
) -> dg.Definitions:
    """The assets, checks, jobs and weekly schedule of one plant, to merge with your own."""
    # Faults in the settings must not take the UI down: each run reports them.
    settings, _ = read_settings(Path(plant))
    return dg.Definitions(
        assets=[
            *with_sources(read_lineage(plant)),
            *(a for a in ASSETS if a is not read_plant_files),
        ],
        asset_checks=CHECKS,
        jobs=JOBS,
        schedules=[weekly_schedule(settings, schedule_running)],
        resources={
            "lotsched": PlantResource(
                plant=str(Path(plant).resolve()), out=str(Path(out).resolve())
            )
        },
    )


@dg.definitions
def defs() -> dg.Definitions:
    """The plant in `LOTSCHED_PLANT`, or else the noodle plant."""
    ours = build_definitions(
        os.environ.get("LOTSCHED_PLANT") or str(files("lotsched.examples") / "noodles"),
        os.environ.get("LOTSCHED_OUT") or "out",
        schedule_running=os.environ.get("LOTSCHED_SCHEDULE") == "on",
    )
    return dg.Definitions.merge(ours, dg.Definitions(executor=dg.in_process_executor))

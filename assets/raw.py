"""The plant's files, read into the warehouse: one asset per input table, each with its check."""

import re
from collections.abc import Iterator

import dagster as dg

from lotsched.assets.catalog import WEEKS, column_schema, fault_metadata, key, rows_and_preview
from lotsched.assets.run_context import RunContext
from lotsched_data.faults import BadInputError, errors_among
from lotsched_data.reading import read_plant
from lotsched_data.reading.sources import Lineage
from lotsched_data.schema.tables import TABLES
from lotsched_data.validation import validate
from lotsched_data.warehouse.documents import VALIDATED

SETTINGS = key("raw", "settings")
RAW = {name: key("raw", name) for name in TABLES}
_CHECK = "expectations"


@dg.multi_asset(
    partitions_def=WEEKS,
    specs=[
        dg.AssetSpec(
            SETTINGS, description="The plant's settings and its list of files.", group_name="plant"
        ),
        *(
            dg.AssetSpec(
                RAW[table.name],
                description=table.meaning,
                group_name=table.group,
                kinds={"duckdb"},
                metadata=column_schema(
                    {column.name: column.meaning for column in table.columns},
                    {column.name: column.sql_type for column in table.columns},
                ),
            )
            for table in TABLES.values()
        ),
    ],
)
def read_plant_files(
    context: dg.AssetExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> Iterator[dg.MaterializeResult]:
    # One step for all tables: a name or a date convention in one is settled by the others.
    with lotsched.step(context, "read") as run:
        plant, faults = lotsched.reading or read_plant(lotsched.plant)
        run.store_plant(plant)
        run.set_faults("read", faults)
        fingerprint = run.field("fingerprint")
    yield dg.MaterializeResult(
        asset_key=SETTINGS,
        metadata={"settings": plant.settings.model_dump(mode="json"), "fingerprint": fingerprint},
    )
    for name, frame in plant.frames.items():
        source = plant.sources.get(name)
        yield dg.MaterializeResult(
            asset_key=RAW[name],
            metadata={"file": source.file if source else "not given", **rows_and_preview(frame)},
        )


def with_sources(lineage: Lineage) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    """The raw tables downstream of the sources that their queries name, and those sources."""
    # Dagster's keys are ASCII, and a file's name need not be.
    keys = {
        name: key("source", re.sub(r"[^a-z0-9_]", lambda c: f"u{ord(c[0]):x}", name))
        for name in lineage.sources
    }
    deps = {RAW[table]: [keys[name] for name in names] for table, names in lineage.reads.items()}
    sources = [
        dg.AssetSpec(
            keys[name], group_name="sources", metadata={"from": dg.MetadataValue.text(origin)}
        )
        for name, origin in lineage.sources.items()
    ]
    raw = read_plant_files.map_asset_specs(
        lambda spec: spec.merge_attributes(deps=deps.get(spec.key, []))
    )
    return [raw if sources else read_plant_files, *sources]


@dg.multi_asset_check(
    specs=[
        dg.AssetCheckSpec(
            _CHECK,
            asset=asset,
            blocking=True,
            description="What the reader and Great Expectations find. Errors stop the run.",
        )
        for asset in (SETTINGS, *RAW.values())
    ]
)
def validate_plant(
    context: dg.AssetCheckExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> Iterator[dg.AssetCheckResult]:
    with lotsched.step(context, VALIDATED.name) as run:
        run.set_faults(VALIDATED.name, validate(run.plant(), run.faults("read"), week=run.week))
        faults = run.faults()
        if errors_among(faults):
            lotsched.fail(run, BadInputError(faults))
        else:
            run.put(VALIDATED, True)
    for asset in (SETTINGS, *RAW.values()):
        own = [fault for fault in faults if RAW.get(fault.table or "", SETTINGS) == asset]
        yield dg.AssetCheckResult(
            asset_key=asset,
            check_name=_CHECK,
            passed=not own,
            severity=dg.AssetCheckSeverity.ERROR
            if errors_among(own)
            else dg.AssetCheckSeverity.WARN,
            metadata=fault_metadata(own),
        )

"""Everything that a user's program may depend on, one line each.

`python -m tests.promises.surface` adds what is new to the released list. It never drops a line.
"""

import inspect
from pathlib import Path

import dagster as dg

import lotsched_model
from lotsched.pipelines.cli import main
from lotsched.pipelines.definitions import build_definitions
from lotsched_data.schema.dictionary import setting_defaults
from lotsched_data.schema.tables import TABLES
from lotsched_data.warehouse.views import column_types
from tests.running import NOODLES

RELEASED = Path(__file__).with_name("released.txt")


def _python(name, thing):
    yield f"python {name}"
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    for place, argument in enumerate(inspect.signature(thing).parameters.values()):
        how = "by name" if argument.kind == argument.KEYWORD_ONLY else f"at {place}"
        yield f"python {name}({argument.name}) {how}"


def surface():
    for name in lotsched_model.__all__:
        yield from _python(name, getattr(lotsched_model, name))
    yield from _python("build_definitions", build_definitions)
    for name, command in main.commands.items():
        yield f"command {name}"
        yield from (f"command {name} {o}" for p in command.params for o in p.opts if o[0] == "-")
    for table in TABLES.values():
        yield from (f"input {table.name}.{column.name}" for column in table.columns)
    yield from (f"setting {key}" for key, _, _ in setting_defaults())
    for view, columns in column_types().items():
        yield from (f"view {view}.{column} {kind}" for column, kind in columns.items())
    definitions = build_definitions(NOODLES)
    yield from (f"job {job.name}" for job in definitions.jobs)
    keys = dg.AssetSelection.all().resolve(definitions.resolve_asset_graph())
    yield from (f"asset {key.to_user_string()}" for key in keys)


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RELEASED.write_text("\n".join(sorted(released() | set(surface()))) + "\n", encoding="utf-8")

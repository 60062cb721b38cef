"""The views in words. `python -m lotsched_data.warehouse.dictionary` rewrites docs/views.md."""

from pathlib import Path

from lotsched_data.warehouse.views import IS_COMMITTED, PLAN_COLUMNS, View, column_types, views

_INTRODUCTION = """\
<!-- Written by `make docs`, from the comments in sql/views. -->

# Views

`plans.duckdb` holds the current plan of every planned week and scenario. Each view and column
carries the comment shown here. [BI tools](bi.md) says how to connect, with sample queries.

Every view but `runs` and `input_faults` starts with these columns:

| column | meaning |
|---|---|
{common}
| `is_committed` | Only where there is a `week`. {committed} |
"""


def page() -> str:
    common = "\n".join(f"| `{name}` | {meaning} |" for name, meaning in PLAN_COLUMNS.items())
    introduction = _INTRODUCTION.format(common=common, committed=IS_COMMITTED)
    return "\n".join([introduction, *map(_section, views().values())])


def _section(view: View) -> str:
    types = column_types()[view.name]
    rows = [
        f"| `{name}` | {types[name].lower()} | {meaning.replace('|', '&#124;')} |"
        for name, meaning in view.own_columns.items()
    ]
    head = [f"## {view.name}\n", f"{view.meaning}\n", "| column | type | meaning |\n|---|---|---|"]
    return "\n".join([*head, *rows]) + "\n"


if __name__ == "__main__":
    Path("docs/views.md").write_text(page(), encoding="utf-8", newline="\n")

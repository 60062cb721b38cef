"""The declarations in words. `make docs` runs this to rewrite docs/tables.md."""

import json
from collections.abc import Iterator
from pathlib import Path

from lotsched_data.schema.names import declared_in
from lotsched_data.schema.settings import GROUPS, Settings, Uncertainty
from lotsched_data.schema.tables import TABLES, Column, Table

_INTRODUCTION = """\
<!-- Written by `make docs`, from the declarations in lotsched_data/schema. -->

# Tables and settings

A plant is these tables and its settings. [Files](files.md) says how to write them.

- Only `products`, `lines`, `routings` and `demand` are required.
  `orders` or `history` can stand in for `demand`.
- A **bold** column is required, with a value in every row. Any other column may be left out or
  left blank.
- A `week` is any date in that week, or an ISO week. It is stored and reported as its Monday.
- A fraction is written `0.04` or `4%`.
- Units, space and money are your own. "Units" below are each item's own, and
  [others are converted](exports.md#units). No product may share its name with a material.
"""

_SETTINGS = """\
## Settings

Every key is optional, and an unknown key is a fault.

| key | default | meaning |
|---|---|---|
{rows}
| `columns.<table>` | | Your header = our column. `""` ignores the header. |
| `where.<table>` | | Header = the values of the [rows to keep](exports.md#rows). |
| `sources.<name>` | | A [database](sources.md#databases)'s `url`, `query` and `timeout`. |

In a folder they go in `settings.toml`:

```toml
horizon_weeks = 6
currency = "EUR"

[columns.demand]
"Item no" = "product"
"Due date" = "week"

[uncertainty]
demand = 0.2
```

In a workbook they go on a sheet named `settings`, under the headers `setting` and `value`. There a
key is written in full: `uncertainty.demand`, or `columns.demand.Item no` with the value `product`.
"""


def when_blank(column: Column) -> str:
    """What a blank cell stands for; nothing, for a required column."""
    if isinstance(column.default, bool):
        return "yes" if column.default else "no"
    return column.blank if column.default is None else str(column.default)


def setting_defaults() -> Iterator[tuple[str, str | float | None, str]]:
    """Each plain setting's dotted key, default and meaning."""
    for prefix, model in (("", Settings), ("uncertainty.", Uncertainty)):
        for key, field in model.model_fields.items():
            if key not in GROUPS:
                yield prefix + key, field.default, str(field.description)


def page() -> str:
    index = "\n".join(
        f"| [`{name}`](#{name}) | {table.meaning.split('. ')[0].rstrip('.')}. |"
        for name, table in TABLES.items()
    )
    settings = "\n".join(
        f"| `{key}` | {'none' if default in (None, '') else f'`{json.dumps(default)}`'} |"
        f" {meaning} |"
        for key, default, meaning in setting_defaults()
    )
    return "\n".join(
        [
            _INTRODUCTION,
            f"| table | holds |\n|---|---|\n{index}\n",
            *map(_section, TABLES.values()),
            _SETTINGS.format(rows=settings),
        ]
    )


def _section(table: Table) -> str:
    key = ", ".join(f"`{name}`" for name in table.key)
    repeats = "Rows with the same key add up" if table.adds_up else "A repeated key is a fault"
    lines = [
        f"## {table.name}\n",
        f"{_escaped(table.meaning)}\n",
        f"Key: {key}. {repeats}.\n",
        "| column | meaning | unit | takes | if blank |",
        "|---|---|---|---|---|",
    ]
    for column in table.columns:
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        cells = (name, _escaped(column.meaning), column.unit, _takes(column), when_blank(column))
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return text.replace(" * ", " `*` ")


def _takes(column: Column) -> str:
    if column.reference == "family":
        return "a family in `products`"
    if column.reference:
        return "a name in " + " or ".join(f"`{table}`" for table in declared_in(column.reference))
    if column.is_number:
        return f"{'a whole number, ' if column.kind == 'whole' else ''}{column.range}"
    return "text" if column.kind in ("name", "text") else ""


if __name__ == "__main__":
    Path("docs/tables.md").write_text(page(), encoding="utf-8", newline="\n")

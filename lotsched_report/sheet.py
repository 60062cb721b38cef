"""A sheet of the exported workbook, and its columns."""

from dataclasses import dataclass

from lotsched_report.published import Row

# A column is its heading, the key of its value, and optionally `money`, `price` or `share`.
Column = tuple[str, ...]
WEEK = ("Week of", "week")


@dataclass(frozen=True)
class ExportSheet:
    name: str
    rows: list[Row]
    columns: list[Column]
    page_per: tuple[str, ...] = ()


def if_used(rows: list[Row], *keys: str) -> list[Column]:
    return plain(*(key for key in keys if any(row.get(key) for row in rows)))


def plain(*keys: str) -> list[Column]:
    return [(key.replace("_", " ").capitalize(), key) for key in keys]

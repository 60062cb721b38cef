"""The noodle plant, written out as a start for one's own."""

import csv
import errno
import io
import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from lotsched_data.faults import BadInputError
from lotsched_data.plant import Plant
from lotsched_data.reading import read_plant
from lotsched_data.reading.conversion import in_own_units
from lotsched_data.schema.dictionary import setting_defaults, when_blank
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import TABLES, Column, Table
from lotsched_data.week.dates import monday_of

WORKBOOK = "plant.xlsx"

# These two say something even with no rows, so the unused ones are set aside by their names.
_MEAN_SOMETHING_EMPTY = ("changeovers", "receipts")
# Tables and columns of later formats are left out, unless the plant uses them.
_OFFERED_UP_TO = 2
_READ_ME = (
    "Replace the rows with your own, then run lotsched check and lotsched plan.",
    "Only products, lines, routings and demand are required. Delete any other table that holds "
    "example rows and that you do not need. Empty tables and columns may stay or go.",
    "A table whose name starts with _ is ignored. Take the _ away to use it.",
    "There are further tables and columns to add when you need them, such as open orders and "
    "forecast errors. The manual's page Tables lists them all.",
)


def write_example(dest: Path, *, xlsx: bool, today: date) -> Path:
    """Write the example into the folder `dest`, and return what to pass as PLANT.

    Raises `FileExistsError`, with nothing written, if `dest` holds any part of a plant.
    """
    plant = _noodles(monday_of(today) + timedelta(weeks=1))
    files = {WORKBOOK: as_workbook(plant)} if xlsx else as_text_files(plant)
    taken = {name.lower() for name in (*files, WORKBOOK)}
    dest.mkdir(parents=True, exist_ok=True)
    for path in sorted(dest.iterdir()):
        if path.name.lower() in taken or path.stem.lower() in (*TABLES, "settings"):
            raise FileExistsError(errno.EEXIST, "already exists", str(path))
    for name, content in files.items():
        with (dest / name).open("xb") as file:
            file.write(content)
    return dest / WORKBOOK if xlsx else dest


def _noodles(first_week: date) -> Plant:
    plant, faults = read_plant(str(resources.files("lotsched.examples") / "noodles"))
    if faults:
        raise BadInputError(faults)
    demand = plant.frames["demand"]
    demand["week"] += pd.Timestamp(first_week) - demand["week"].min()
    return replace(plant, settings=plant.settings.model_copy(update={"closing_stock": "free"}))


def _tables(plant: Plant) -> Iterator[tuple[str, Table, list[list[Any]]]]:
    """Each table's title and rows, with `None` for a blank."""
    for name, whole in TABLES.items():
        frame = in_own_units(plant, name)
        if "week" in frame and "day" in frame:
            frame = frame.assign(week=frame["day"].fillna(frame["week"]))
        if whole.since > _OFFERED_UP_TO and frame.empty:
            continue
        shown = (c for c in whole.columns if c.since <= _OFFERED_UP_TO or frame[c.name].count())
        table = replace(whole, columns=tuple(shown))
        frame = frame[[column.name for column in table.columns]]
        rows = [[_cell(value) for value in row] for row in frame.astype(object).to_numpy()]
        unused = name in _MEAN_SOMETHING_EMPTY and name not in plant.sources
        yield "_" * unused + name, table, rows


def _cell(value: Any) -> Any:
    if pd.isna(value):
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return value.date()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _help(column: Column) -> str:
    blank = "Required." if column.required else f"If blank: {when_blank(column)}."
    return f"{column.meaning} {blank}"


def _settings(settings: Settings) -> Iterator[tuple[str, Any, str]]:
    for key, _, meaning in setting_defaults():
        group, _, name = key.rpartition(".")
        value = getattr(getattr(settings, group, settings), name)
        # A switch that is not on is for a term that the plant does not use.
        if value is not False and not (value is None and key in ("level_load", "lookahead_weeks")):
            yield key, _cell(value), meaning


def as_text_files(plant: Plant) -> dict[str, bytes]:
    """A CSV file for each table, with settings.toml and README.txt."""
    texts = {}
    for title, table, rows in _tables(plant):
        header = [
            f"{column.name} ({column.unit and f'{column.unit}. '}{_help(column)})"
            for column in table.columns
        ]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([header, *rows])
        texts[f"{title}.csv"] = text.getvalue()
    texts["settings.toml"] = "\n".join(
        f"# {meaning}\n"
        + (f'# {key} = ""\n' if value is None else f"{key} = {json.dumps(value)}\n")
        for key, value, meaning in _settings(plant.settings)
        if not key.startswith("uncertainty.")
    )
    meanings = (f"{title}.csv\n    {table.meaning}" for title, table, _ in _tables(plant))
    texts["README.txt"] = "\n\n".join([*_READ_ME, *meanings]) + "\n"
    return {name: text.encode() for name, text in texts.items()}


def as_workbook(plant: Plant) -> bytes:
    """A sheet for each table, between a guide and the settings."""
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        styles = _styles(book)
        _write_guide(book.add_worksheet("read me"), plant, styles)
        for title, table, rows in _tables(plant):
            _write_table(book.add_worksheet(title), table, rows, styles)
        sheet = book.add_worksheet("settings")
        sheet.set_column(0, 1, 28, styles["left"])
        sheet.set_column(2, 2, 80)
        sheet.write_row(0, 0, ("setting", "value", "meaning"), styles["required"])
        for number, row in enumerate(_settings(plant.settings), 1):
            sheet.write_row(number, 0, row)
    return content.getvalue()


def _styles(book: Any) -> dict[str, Any]:
    header = {"text_wrap": True, "valign": "top", "bottom": 1}
    styles = {
        "required": {**header, "bold": True, "bg_color": "#1F4E79", "font_color": "#FFFFFF"},
        "optional": {**header, "bg_color": "#DDEBF7"},
        "wrapped": {"text_wrap": True, "valign": "top"},
        "link": {"valign": "top", "font_color": "#0563C1", "underline": 1},
        "left": {"align": "left"},
        # As text, so that Excel leaves a code such as 0042 alone.
        "name": {"num_format": "@"},
        "week": {"num_format": "yyyy-mm-dd"},
        "date": {"num_format": "yyyy-mm-dd"},
        "time": {"num_format": "hh:mm", "align": "right"},
    }
    return {name: book.add_format(style) for name, style in styles.items()}


def _write_guide(sheet: Any, plant: Plant, styles: dict[str, Any]) -> None:
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 130, styles["wrapped"])
    notes = [*_READ_ME, "Dark headers are required. Point at a header to see what it means."]
    sheet.write_column(0, 1, notes)
    sheet.write_row(len(notes) + 1, 0, ("sheet", "holds"), styles["required"])
    for number, (title, table, _) in enumerate(_tables(plant), len(notes) + 2):
        sheet.write_url(number, 0, f"internal:'{title}'!A1", styles["link"], title)
        sheet.write(number, 1, table.meaning.replace("`", ""))


def _write_table(sheet: Any, table: Table, rows: list[list[Any]], styles: dict[str, Any]) -> None:
    for position, column in enumerate(table.columns):
        width = max([18, *(len(str(row[position])) + 2 for row in rows), len(column.unit) + 3])
        sheet.set_column(position, position, width, styles.get(column.kind))
        header = column.name + (column.unit and f"\n({column.unit})")
        sheet.write(0, position, header, styles["required" if column.required else "optional"])
        sheet.write_comment(0, position, _help(column), {"width": 260, "height": 90})
        if choices := ("yes", "no") if column.kind == "flag" else column.choices:
            rule = {"validate": "list", "source": list(choices)}
            sheet.data_validation(1, position, sheet.xls_rowmax - 1, position, rule)
    for number, row in enumerate(rows, 1):
        sheet.write_row(number, 0, row)
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 1)

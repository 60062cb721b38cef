"""Small plants as files, and what reading them gives."""

from pathlib import Path

import pandas as pd
import xlsxwriter

from lotsched_data.reading import read_plant
from lotsched_data.schema.tables import TABLES
from lotsched_data.validation import validate

ROOT = Path(__file__).parents[2]
NOODLES = ROOT / "examples" / "noodles"
BAKERY = ROOT / "examples" / "bakery.xlsx"

SMALLEST = {
    "products": "product,price\nbun,5",
    "lines": "line,capacity_minutes\noven,100",
    "routings": "product,line,unit_minutes\nbun,oven,1",
    "demand": "product,week,quantity\nbun,2027-01-04,10",
}
BUYING = {
    "materials": "material\nflour",
    "bom": "product,material,quantity\nbun,flour,1",
    "suppliers": "supplier\nmill",
    "offers": "supplier,material,price\nmill,flour,2",
}


def write(folder, files):
    """The smallest plant with these changes. A name with no ending is a CSV; `None` is no file."""
    replaced = {name.split(".")[0].lower() for name in files}
    kept = {name: text for name, text in SMALLEST.items() if name not in replaced}
    for name, content in (kept | files).items():
        ending = "" if "." in name else ".toml" if name == "settings" else ".csv"
        if content is not None:
            data = content.encode() if isinstance(content, str) else content
            (folder / (name + ending)).write_bytes(data)
    return folder


def write_workbook(path, sheets, **options):
    """Each sheet is its rows. A cell is a value, or a value and its number format."""
    with xlsxwriter.Workbook(path, {"default_date_format": "d-mmm-yy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write(r, c, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(r, c, cell)
    return path


def read(folder, **files):
    return read_plant(write(folder, files))


def checked(folder, **files):
    """Every fault, from reading and from validation."""
    plant, faults = read(folder, **files)
    return faults + validate(plant, faults)


def column(plant, table, name):
    values = plant.frames[table][name]
    values = values.dt.strftime("%Y-%m-%d") if name == "week" else values
    return [None if pd.isna(value) else value for value in values]


def assert_only(faults, expected):
    """`expected` is `severity | file | row | column | words of the message`, with - for none."""
    *place, words = expected.split(" | ")
    found = [[str(part or "-") for part in (f.severity, f.file, f.row, f.column)] for f in faults]
    assert found == [place], [str(fault) for fault in faults]
    assert words in faults[0].message


def assert_same_tables(plant, other):
    for name, frame in plant.frames.items():
        given = [column.name for column in TABLES[name].columns]
        ours, theirs = (each[given] for each in (frame, other.frames[name]))
        if not ours.equals(theirs):
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True, obj=name)

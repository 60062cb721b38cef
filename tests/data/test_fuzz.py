"""Whatever is typed or damaged gives a value or a fault, never an exception."""

import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsched_data.reading import read_plant
from lotsched_data.reading.cells import Calendar, read_cell
from lotsched_data.reading.headers import HeaderReader
from lotsched_data.reading.numbers import read_number
from lotsched_data.reading.sheet import Place, UnreadableError
from lotsched_data.schema.tables import TABLES
from lotsched_data.schema.template import as_text_files
from lotsched_data.validation import validate
from tests.data.plants import BAKERY

PIECES = [
    *"0123456789.,-+/:%()[]$€ eEWTZ'\"\n\t\0²٣１−",
    *("2027", "9999", "0000", "31", "12", "000", "Jan", "Mon ", " pm", "+01:00", "nan", "Rp"),
    *("product", "week", "quantity", "min_", "2027-01-04", "2027-W01", "#N/A"),
]
KINDS = {
    column.kind: column
    for table in TABLES.values()
    for column in table.columns
    if column.kind != "text"
}
TYPES = {"week": date, "month": date, "date": date, "moment": date, "flag": bool}
CELLS = st.one_of(st.text(), st.floats(), st.dates())
repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def typed_at_random(draw):
    return "".join(draw.choices(PIECES, k=draw.randint(1, 7)))


def assert_value_or_fault(cell):
    """Reads the cell as each kind of column, and returns how many take it."""
    taken = 0
    for column in KINDS.values():
        try:
            reading = read_cell(cell, column, Calendar("Asia/Tokyo"))
        except ValueError as error:
            # Python's own wording, such as "could not convert", would mean a parser slipped.
            assert str(error).startswith(("should", "is ", "has ", "could ")) or (
                "has no week" in str(error)
            )
            continue
        wanted = float if column.is_number else TYPES.get(column.kind, str)
        assert all(value is None or isinstance(value, wanted) for value in reading[:2])
        taken += 1
    return taken


@repeatable
@given(CELLS)
def test_any_cell(cell):
    assert_value_or_fault(cell)


def test_cells_that_are_nearly_numbers_and_dates():
    draw = random.Random(0)
    taken = [assert_value_or_fault(typed_at_random(draw)) for _ in range(5000)]
    assert sum(count > 1 for count in taken) > 300


@repeatable
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_reads_back_exactly_under_either_mark(value):
    assert read_number(repr(value)).with_point == value
    assert read_number(repr(value).replace(".", ",")).with_comma == value


def test_any_header_row():
    draw, reader = random.Random(0), HeaderReader(TABLES["demand"], {"Qty": "quantity"})
    usable = 0
    for _ in range(1000):
        odd = [typed_at_random(draw) for _ in range(3)]
        cells = draw.sample([*odd, "product", "week", "qty", 1e300, date.max], 5)
        with suppress(UnreadableError):
            header = reader.read([(1, odd), (2, cells)], Place("demand", "demand.csv"))
            if not any(fault.severity == "error" for fault in header.faults):
                assert "product" in header.columns
                assert header.across or {"week", "quantity"} <= set(header.columns)
                usable += 1
    assert usable > 50


def damaged(data, draw):
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data))
        piece = draw.choice([b"", draw.randbytes(1), draw.choice(PIECES).encode()])
        data = data[:at] + piece + data[at + draw.randint(0, 4) :]
    return data


def assert_faults_are_placed(path):
    plant, faults = read_plant(path)
    for fault in faults + validate(plant, faults):
        assert fault.message
        assert fault.file or fault.table


@pytest.fixture(scope="module")
def bakery_files():
    return as_text_files(read_plant(BAKERY)[0])


@pytest.mark.parametrize("seed", range(6))
def test_damaged_text_files(tmp_path, bakery_files, seed):
    draw = random.Random(seed)
    for name, data in bakery_files.items():
        header, _, body = data.partition(b"\n")
        body = damaged(body, draw) if body and draw.random() < 0.25 else body
        (tmp_path / name).write_bytes(header + b"\n" + body)
    assert_faults_are_placed(tmp_path)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_workbooks(tmp_path, seed):
    draw, path = random.Random(seed), tmp_path / "plant.xlsx"
    with zipfile.ZipFile(BAKERY) as sound, zipfile.ZipFile(path, "w") as copy:
        for name in sound.namelist():
            data = sound.read(name)
            copy.writestr(name, damaged(data, draw) if draw.random() < 0.1 else data)
    assert_faults_are_placed(path)

"""Files whose cells have types."""

from datetime import date, time

import duckdb
import openpyxl
import pytest
import xlsxwriter

from lotsched_data.reading import read_plant
from tests.data.plants import SMALLEST, assert_only, column, read, write_workbook

HEADER = ["product", "week", "quantity"]
SHEETS = {name: [row.split(",") for row in text.split("\n")] for name, text in SMALLEST.items()}


def with_sheets(folder, options=None, **sheets):
    return read_plant(write_workbook(folder / "plant.xlsx", SHEETS | sheets, **options or {}))


def with_demand(folder):
    return read(folder, **{"demand.xlsx": None})


@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}])
def test_cells_mean_what_their_formats_show(tmp_path, options):
    plant, faults = with_sheets(
        tmp_path,
        options,
        products=[
            ["product", "price", "service_level %"],
            [(42, "0000"), (1.125, "0.0"), (0.9, "0%")],
            [123456789012, 1],
        ],
        demand=[["product", date(2027, 1, 6)], ["0042", 3]],
        shifts=[
            ["line", "day", "starts", "ends"],
            ["oven", "Mon", (time(22), "h:mm AM/PM"), (1, "[h]:mm")],
        ],
        changeovers=[["from_family", "to_family", "allowed"], ["*", "*", False]],
    )
    assert faults == []
    assert column(plant, "products", "product") == ["0042", "123456789012"]
    assert column(plant, "products", "price") == [1.125, 1]
    assert column(plant, "products", "service_level") == [0.9, None]
    assert column(plant, "demand", "week") == ["2027-01-04"]
    assert plant.frames["shifts"].loc[0, ["starts", "ends"]].tolist() == ["22:00", "00:00"]
    assert column(plant, "changeovers", "allowed") == [False]


def test_a_fault_names_its_sheet(tmp_path):
    _, faults = with_sheets(tmp_path, products=[[], ["product", "price"], [date(2027, 3, 1), 1]])
    assert str(faults[0]).startswith("plant.xlsx, sheet products, row 3, column product")
    assert "Excel took it for one" in faults[0].message


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    # 04/01/2027 and 18/01/2027, pasted where the month comes first.
    rows = [HEADER, ["bun", date(2027, 4, 1), 1], ["bun", "18/01/2027", 1]]
    faults = with_sheets(tmp_path, demand=rows)[1]
    assert_only(faults, "error | plant.xlsx | 2 | week | day and month swapped")
    assert with_sheets(tmp_path, demand=[*rows, ["bun", date(2027, 1, 25), 1]])[1] == []


def test_every_row_of_a_long_sheet_is_read(tmp_path):
    rows = [[f"p{n}", n] for n in range(1500)]
    plant, _ = with_sheets(tmp_path, products=[["product", "price"], *rows])
    assert plant.frames["products"][["product", "price"]].to_numpy().tolist() == rows


@pytest.mark.parametrize(
    ("stored", "said"), [(12, None), ("#N/A", "spreadsheet error"), (0, "no stored value")]
)
def test_a_formula_gives_its_stored_value(tmp_path, stored, said):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["bun", "2027-W01"])
        sheet.write_formula(1, 2, "=3*4", None, stored)
    plant, faults = with_demand(tmp_path)
    if said:
        assert_only(faults, f"error | demand.xlsx | 2 | quantity | {said}")
    else:
        assert (column(plant, "demand", "quantity"), faults) == ([12], [])


def test_a_formula_with_no_value_is_not_a_blank(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([*HEADER, "price"])
    book.active.append(["bun", "2027-W01", 1, "=2+2"])
    book.save(tmp_path / "demand.xlsx")
    assert_only(with_demand(tmp_path)[1], "error | demand.xlsx | 2 | price | no stored value")


def test_a_merged_name_stands_for_each_row_but_a_merged_number_does_not(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.write_row(0, 0, HEADER)
        sheet.merge_range("A2:A3", "")
        sheet.write_rich_string("A2", "b", bold, "un")
        sheet.write_column("B2", ["2027-W01", "2027-W02"])
        sheet.merge_range("C2:C3", 5)
    plant, faults = with_demand(tmp_path)
    assert column(plant, "demand", "product") == ["bun", "bun"]
    assert_only(faults, "error | demand.xlsx | 3 | quantity | unmerge")


def test_a_tables_own_workbook_may_have_other_sheets_but_no_rival(tmp_path):
    write_workbook(tmp_path / "demand.xlsx", {"Cover": [["Orders"]], "Data": SHEETS["demand"]})
    assert column(with_demand(tmp_path)[0], "demand", "quantity") == [10]
    write_workbook(tmp_path / "demand.xlsx", {"Old": SHEETS["demand"], "New": SHEETS["demand"]})
    assert_only(with_demand(tmp_path)[1], "error | demand.xlsx | - | - | Old and on sheet New")


def test_a_folder_may_hold_just_the_plants_workbook(tmp_path):
    write_workbook(tmp_path / "My plant.xlsx", SHEETS)
    plant, faults = read_plant(tmp_path)
    assert (set(plant.sources), faults) == (set(SHEETS), [])


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("demand.xlsx", b"", "is empty"),
        ("demand.xlsx", b"product,week", "cannot be read as an Excel workbook"),
        ("demand.xlsx", b"\xd0\xcf\x11\xe0", "has a password"),
        ("demand.parquet", b"PAR1", "cannot be read as a Parquet file"),
    ],
)
def test_a_file_that_is_not_what_its_name_says(tmp_path, name, content, said):
    assert_only(read(tmp_path, **{name: content})[1], f"error | {name} | - | - | {said}")


def parquet(folder, select):
    with duckdb.connect() as db:
        db.execute(f"COPY ({select}) TO ?", [str(folder / "demand.parquet")])
    return read(folder, **{"demand.parquet": None})


def test_parquet_keeps_codes_and_fractions(tmp_path):
    plant, faults = parquet(
        tmp_path,
        """SELECT 12345678901234567::DECIMAL(18, 0) AS product, 0.1::FLOAT AS price,
        TIMESTAMP '2027-01-06 10:00' AS week, 1.125::DECIMAL(9, 3) AS quantity""",
    )
    assert faults == []
    found = [column(plant, "demand", name) for name in ("product", "week", "quantity", "price")]
    assert found == [["12345678901234567"], ["2027-01-04"], [1.125], [0.1]]


@pytest.mark.parametrize(("value", "said"), [("nan", "be a number"), ("inf", "is beyond")])
def test_nan_and_infinity_in_parquet_are_no_blanks(tmp_path, value, said):
    select = f"SELECT 'bun' product, '2027-W01' AS week, 1 quantity, '{value}'::DOUBLE price"
    assert_only(parquet(tmp_path, select)[1], f"error | demand.parquet | 2 | price | {said}")

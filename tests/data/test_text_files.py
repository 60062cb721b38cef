"""Delimited files: conventions, layouts, encodings and what is refused."""

import pytest

from tests.data.plants import assert_only, checked, column, read

DEMAND = "product,week,quantity\n"
SEMI = "product;week;quantity;price\n"
OFFERS = "supplier,material,price,"


def quantities(*texts):
    return SEMI + "".join(f"bun;2027-01-04;{text};\n" for text in texts)


def weeks(*texts):
    return DEMAND + "".join(f"bun,{text},{n}\n" for n, text in enumerate(texts))


@pytest.mark.parametrize(
    ("demand", "settings", "expected"),
    [
        (quantities("1,500", "2,5"), "", [1.5, 2.5]),
        (quantities("1,500", "2.5"), "", [1500, 2.5]),
        (quantities("1.500", "1.000.000"), "", [1500, 1e6]),
        (SEMI + "bun;2027-01-04;1.500;2,50", "", [1500]),
        (quantities("1,500"), 'decimal = "."', [1500]),
        (quantities("1,500"), 'decimal = ","', [1.5]),
        (quantities("1.500", "2.5"), 'decimal = ","', [1.5, 2.5]),
        (DEMAND + "bun,2027-01-04,1.125", "", [1.125]),
        (quantities("-", "3"), "", [0, 3]),
    ],
)
def test_the_decimal_mark_comes_from_the_column_then_the_file_then_the_settings(
    tmp_path, demand, settings, expected
):
    plant, faults = read(tmp_path, demand=demand, settings=settings)
    assert (column(plant, "demand", "quantity"), faults) == (expected, [])


@pytest.mark.parametrize(
    ("demand", "settings", "monday"),
    [
        (weeks("01/02/2027", "15/02/2027"), "", "2027-02-01"),
        (weeks("01/02/2027", "02/15/2027"), "", "2026-12-28"),
        (weeks("01/02/2027"), 'date_order = "dmy"', "2027-02-01"),
        (weeks("01/02/2027"), 'date_order = "mdy"', "2026-12-28"),
        (weeks("01.02.2027"), 'date_order = "mdy"', "2027-02-01"),
    ],
)
def test_the_date_order_comes_from_the_column_or_the_settings(tmp_path, demand, settings, monday):
    plant, faults = read(tmp_path, demand=demand, settings=settings)
    assert (column(plant, "demand", "week")[0], faults) == (monday, [])


# A demand file, and the one thing said about it.
SAID = [
    (quantities("1,500"), 'error | 2 | quantity | decimal = "." for 1500, or decimal = "," for'),
    (DEMAND + "bun,4.1.2027,1.500", "error | 2 | quantity | is ambiguous"),
    (DEMAND + "bun,2027-W01,750\nbun,2027-W02,1.500", "error | 3 | quantity | is ambiguous"),
    (weeks("01/02/2027"), 'error | 2 | week | "dmy" for 1 February 2027, or date_order = "mdy"'),
    (quantities("1,5", "2,5", "3.5"), "error | 4 | quantity | other cells of this column have"),
    (weeks("13/1/27", "14/1/27", "1/15/27"), "error | 4 | week | written with the month first"),
    (quantities("nan"), "error | 2 | quantity | should be a number"),
    (quantities("1e13"), "error | 2 | quantity | the most that the solver can handle"),
    (quantities("1e999"), "error | 2 | quantity | the most that the solver can handle"),
    (quantities("#N/A"), "error | 2 | quantity | spreadsheet error"),
    (quantities("5%"), "error | 2 | quantity | not a percentage"),
    (SEMI + "bun;2027-W01;1;€5\nbun;2027-W02;1;$5", "error | 3 | price | another currency"),
    (DEMAND + "bun,2027-01-04,1,500", "error | 2 | - | needs quotation marks"),
    (DEMAND + '"bun,2027-01-04,1\nbun,2027-01-11,2', "error | - | - | row 2 has a quotation"),
    ("", "error | - | - | is empty"),
    ("a,b\n1,2", "error | - | - | [columns.demand]"),
    ("product,week\nbun,2027-01-04", "error | - | quantity | is required"),
    ("product,week,min_quantity\nbun,2027-01-04,1", "error | - | max_quantity | is required"),
    ("product,week,quantty\nbun,2027-01-04,1", "error | 1 | quantty | did you mean quantity"),
    (DEMAND[:-1] + ",Quantity\nbun,2027-W01,1,2", "error | 1 | Quantity | C and D are both"),
    ("product,week,quantity (EUR)\nbun,2027-W01,1", "error | 1 | quantity (EUR) | convert"),
    ("bun,2027-W02,5\n" + weeks("2027-W01"), "error | 1 | - | stands above the header in row 2"),
    ("product,2027-W01,2027-W01\nbun,1,2", "error | 1 | 2027-W01 | same date as an earlier"),
    ("product,2027-W01,2027-W54\nbun,1,2", "error | 1 | 2027-W54 | has no week 54"),
    ("product,2027-W01,2027-W02\nbun,1,-2", "error | 2 | 2027-W02 | 0 or more"),
    ("product,quantity,2027-W01\nbun,1,2", "error | 1 | quantity | beside a column for each"),
    (b"PK\x03\x04", "error | - | - | is a workbook, not text"),
    (DEMAND[:-1] + ",note\nbun,2027-W01,1,x", "warning | 1 | note | is ignored"),
    (DEMAND[:-1] + ",\nbun,2027-W01,1,x", "warning | 2 | D | has no header"),
    (weeks("2027-W01") + "Total,,0", "warning | 3 | - | row of totals"),
    (DEMAND + ",,(cases)\nbun,2027-W01,1", "warning | 2 | - | row of units"),
    (quantities("1", "1"), "warning | 3 | - | repeats row 2 exactly"),
    (quantities("1") + "bun;2027-W02;1", "warning | 3 | - | more or fewer cells"),
]


@pytest.mark.parametrize(("demand", "said"), SAID, ids=[said for _, said in SAID])
def test_what_is_said_of_a_file(tmp_path, demand, said):
    assert_only(checked(tmp_path, demand=demand), said.replace(" | ", " | demand.csv | ", 1))


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    demand = 'sep=;\r\nOrders\r\n\r\nProduct;Week;Quantity\r\n"bun\r\n";2027-W01;1\r\nbun;soon;2'
    assert_only(read(tmp_path, demand=demand)[1], "error | demand.csv | 5 | Week | be a date")


@pytest.mark.parametrize("flaw", ["x", "-"], ids=["in reading", "in validation"])
def test_a_long_run_of_one_fault_is_summarised(tmp_path, flaw):
    faults = checked(tmp_path, demand=quantities(*(f"{flaw}{n + 1}" for n in range(500))))
    assert [fault.row for fault in faults] == [*range(2, 12), None]
    assert "490 more rows, from row 12 to row 501" in faults[-1].message


def test_demand_with_a_column_a_week(tmp_path):
    plant, faults = read(tmp_path, demand="product,price,4 Jan 2027,2027-W02,2027-W03\nbun,6,1,,3")
    assert faults == []
    assert column(plant, "demand", "week") == ["2027-01-04", "2027-01-18"]
    assert column(plant, "demand", "quantity") == [1, 3]
    assert column(plant, "demand", "price") == [6, 6]


def test_an_erps_headers_are_mapped_and_named_in_faults(tmp_path):
    settings = '[columns.demand]\n"Item no" = "product"\nDue = "week"\nQty = "quantity"\nprice = ""'
    demand = "ITEM NO,Due,Qty,price\nbun,2027-01-06,-4,call us"
    faults = checked(tmp_path, demand=demand, settings=settings)
    assert_only(faults, "error | demand.csv | 2 | Qty | 0 or more")


def test_a_per_cent_sign_in_the_header_counts_only_where_the_cells_agree(tmp_path):
    plant, faults = read(tmp_path, offers=OFFERS + "defect_rate %\nm,a,1,4\nm,b,1,0.5")
    assert (column(plant, "offers", "defect_rate"), faults) == ([0.04, 0.005], [])
    _, faults = read(tmp_path, offers=OFFERS + "defect_rate %\nm,b,1,0.5")
    assert_only(faults, "error | offers.csv | 2 | defect_rate % | could be a percentage")


def test_a_supplier_may_be_called_total(tmp_path):
    plant, faults = read(tmp_path, suppliers="supplier,order_cost\nShell,5\nTotal,7")
    assert (column(plant, "suppliers", "supplier"), faults) == (["Shell", "Total"], [])


def test_names_stay_text(tmp_path):
    names = ["0042", "42", "1E5", "NA", "null", "TRUE", "2027-01-04", "面条", "=1+1", "a'; --"]
    plant, faults = read(tmp_path, products="product,price\n" + ",1\n".join(names) + ",1")
    assert (column(plant, "products", "product"), faults) == (names, [])


def test_references_match_despite_case_spaces_and_unicode_form(tmp_path):
    demand = DEMAND + " CRE\u0300ME  bun ,2027-W01,1"
    plant, _ = read(tmp_path, products="product,price\nCrème bun,1", demand=demand)
    assert column(plant, "demand", "product") == ["Crème bun"]


@pytest.mark.parametrize(("name", "page"), [("Хлеб", "cp1251"), ("面条", "gbk"), ("Żur", "cp1250")])
def test_a_code_page_comes_from_the_settings_or_from_names_in_unicode_files(tmp_path, name, page):
    files = {"demand": f"{DEMAND}{name},2027-W01,1".encode(page)}
    plant, faults = read(tmp_path, **files, settings=f'encoding = "{page}"')
    assert (column(plant, "demand", "product"), faults) == ([name], [])
    plant, faults = read(tmp_path, **files, settings="", products=f"product,price\n{name},1")
    assert column(plant, "demand", "product") == [name]
    assert_only(faults, f"warning | demand.csv | - | - | was read as {page}")


def test_a_code_page_is_never_guessed_in_silence(tmp_path):
    _, faults = read(tmp_path, products="product,price\nBrötchen,1".encode("cp1252"))
    assert_only(faults, "warning | products.csv | - | - | read as cp1252 ('Brötchen')")
    _, faults = read(tmp_path, products="product,price\n面条,1".encode("gbk"))
    assert_only(faults, "error | products.csv | - | - | encoding = \"gbk\" for '面条'")


def test_a_stray_byte_spoils_only_its_cell(tmp_path):
    products = "product,price\nCrème brûlée,1\n".encode() + b"Caf\xe9,2"
    faults = read(tmp_path, products=products)[1]
    assert_only(faults, "error | products.csv | 3 | product | in another encoding")


def test_the_dates_of_a_count(tmp_path):
    stock = "item,week,quantity\nbun,2027-01-04,1\n"
    faults = read(tmp_path, stock=stock + "bun,2027-01-06,2")[1]
    assert_only(faults, "error | stock.csv | 3 | week | also counted on 2027-01-04 (row 2)")
    faults = read(tmp_path, stock=stock + "bun,2027-01-15,2")[1]
    assert_only(faults, "warning | stock.csv | 3 | week | is a Friday")

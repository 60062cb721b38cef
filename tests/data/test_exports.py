"""What ERPs put in their exports: rows that do not count, matrices, and ordinary oddities."""

import zipfile
from datetime import date

import pytest
import xlsxwriter

from lotsched_data.reading import read_plant
from lotsched_data.schema.names import nearest
from lotsched_data.tidy import tidy
from lotsched_data.validation import validate
from lotsched_data.week.assembly import assemble
from lotsched_data.week.handover import Handover, PlannedWeek
from lotsched_data.week.horizon import default_week_warnings, first_demand_week
from lotsched_data.week.pieces import Piece
from tests.data.plants import BUYING, assert_only, checked, column, read, write, write_workbook

MONDAY = date(2027, 1, 4)
TWO = {
    "products": "product,price,family\nbun,5,white\nroll,5,brown",
    "routings": "product,line,unit_minutes\nbun,oven,1\nroll,oven,1",
}
STATUS = "product,week,quantity,Status\nbun,2027-W01,60,open\nbun,2027-W01,oops,cancelled\n"
LINES = "product,customer,week,quantity\n"


def sold(plant):
    return tidy(plant)["demand"].groupby("product")["max_quantity"].sum().to_dict()


def rows_of(plant, table, *names):
    return list(zip(*(column(plant, table, name) for name in names), strict=True))


@pytest.mark.parametrize(
    "demand",
    [
        "product,customer,2027-W01,2027-W02\nbun,A,10,20\nbun,B,5,5\nbun,Total,15,25\n"
        "roll,A,4,6\nroll,Total,4,6\nGrand Total,,19,31",
        LINES
        + "bun,Subtotal,2027-W01,40\nbun,A,2027-W01,25\nbun,B,2027-W01,15\nroll,A,2027-W01,10",
        LINES + "bun,A,2027-W01,25\nbun,B,2027-W02,15\nbun Total,,,40\nroll,A,2027-W01,10\n"
        "roll Total,,,10",
        LINES + "bun,A,2027-W01,25\nbun,B,2027-W02,15\nbun,Summe,,40\nroll,A,2027-W01,10",
        "product;customer;2027-W01\nbun;A;24,5\nbun;B;15,5\nbun;Ergebnis;40\nroll;A;10",
        "product,region,customer,2027-W01\nbun,N,A,10\nbun,N,B,12\nbun,N,Total,22\nbun,S,C,18\n"
        "bun,S,Total,18\nbun,Total,,40\nroll,N,A,10",
    ],
)
def test_subtotals_are_left_out(tmp_path, demand):
    plant, faults = read(tmp_path, demand=demand, **TWO)
    assert sold(plant) == {"bun": 40, "roll": 10}
    assert {fault.severity for fault in faults + validate(plant, faults)} == {"warning"}
    assert any("totals" in fault.message for fault in faults)


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        ("bun,Shell,2027-W01,10\nbun,Total,2027-W01,7", 17),
        ("bun,Shell,2027-W01,10\nbun,Total,2027-W02,10", 20),
        ("bun,Shell,2027-W01,10\nbun,Total Foods,2027-W01,10", 20),
    ],
)
def test_a_customer_may_be_called_total(tmp_path, rows, wanted):
    assert sold(read(tmp_path, demand=LINES + rows)[0]) == {"bun": wanted}


def test_a_product_may_be_called_total(tmp_path):
    products = "product,price\nbun,5\nroll,5\nTotal 0%,5"
    demand = "product,2027-W01\nbun,4\nroll,6\nTotal 0%,10"
    assert sold(read(tmp_path, products=products, demand=demand)[0])["Total 0%"] == 10


@pytest.mark.parametrize(
    ("more", "where", "wanted"),
    [
        ("bun,2027-W01,5, CONFIRMED", 'status = ["Open", "confirmed"]', 65),
        ("bun,2027-W01,5,", 'Status = ["open", ""]', 65),
        ("bun,2027-W01,5,02", "Status = 2", 5),
        ("roll,2027-W01,5,open", 'Status = "open"\nproduct = "bun"', 60),
    ],
)
def test_where_keeps_rows_before_their_cells_are_read(tmp_path, more, where, wanted):
    plant, faults = read(tmp_path, demand=STATUS + more, settings=f"[where.demand]\n{where}")
    assert (faults, sold(plant)) == ([], {"bun": wanted})


def test_where_on_a_settings_sheet(tmp_path):
    write(tmp_path, {"demand": STATUS + "bun,2027-W01,5,firm"})
    write_workbook(
        tmp_path / "settings.xlsx", {"settings": [["where.demand.Status", "open, firm"]]}
    )
    assert sold(read_plant(tmp_path)[0]) == {"bun": 65}


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {"demand": STATUS.replace("oops", "5"), "settings": '[where.demand]\nState = "open"'},
            "error | demand.csv | 1 | State | is not in the header",
        ),
        (
            {"demand": STATUS, "settings": '[where.demand]\nStatus = ["open", "canceled"]'},
            "warning | demand.csv | 1 | Status | did you mean 'cancelled'",
        ),
        (
            BUYING
            | {"bom": "product,material,quantity,BOM Version\nbun,flour,1,1\nbun,flour,0.9,2"},
            "warning | bom.csv | 1 | BOM Version | has '1', '2', and all of these rows are added",
        ),
        (
            {"demand": "product,week,quantity,Flag 7\nbun,2027-W01,1,Cancelled"},
            "warning | demand.csv | 1 | Flag 7 | [where.demand]",
        ),
        (
            {"demand": LINES + "bun,Shell,2027-W01,10\nbun,Total,2027-W01,7"},
            "warning | demand.csv | 3 | customer | so it counts",
        ),
        (
            {"products": "product,price,family\nbun,5,NULL"},
            "warning | products.csv | 2 | family | is taken as blank",
        ),
        (
            TWO | {"products": "product,price,family\nbun,5,n/a\nroll,5,n/a"},
            "warning | products.csv | 3 | family | is taken as one family",
        ),
        (
            BUYING
            | {
                "suppliers": "supplier\nmill\ntrader",
                "offers": "supplier,material,price\nmill,flour,2\ntrader,flour,0",
            },
            "warning | offers.csv | 3 | price | wins every order",
        ),
        (
            {"stock": "item,week,quantity\nbun,2027-W01,20\nbun,2027-W01,-30"},
            "error | stock.csv | 3 | quantity | add up to -10",
        ),
        (
            {"stock": "item,week,quantity\nbun,2027-W01,20\nbun,,30"},
            "error | stock.csv | 3 | week | give all or none",
        ),
        (
            {"stock": "item,Count date,quantity\nbun,2027-01-04,20"},
            "error | stock.csv | 1 | Count date | did you mean week",
        ),
        (
            TWO | {"changeovers": "from_family,to_family,duration\n*,*,30"},
            "error | changeovers.csv | 1 | duration | did you mean minutes",
        ),
        (
            TWO | {"changeovers": "from_family,white,brown\nwhite,,-\nbrown,45,"},
            "error | changeovers.csv | 2 | brown | free or forbidden",
        ),
        (
            TWO | {"changeovers": "from_family,white,brown\nwhite,,-5\nbrown,45,"},
            "error | changeovers.csv | 2 | brown | 0 or more",
        ),
        (
            {"routings": "product,oven,ovne\nbun,1,2"},
            "error | routings.csv | 2 | ovne | did you mean 'oven'",
        ),
        (
            {"lines": "Title\n" * 51 + "line,capacity_minutes\noven,100"},
            "error | lines.csv | - | - | at most 50 rows above",
        ),
        (
            {"lines": "line,capacity_minutes" + ",x" * 1999 + "\noven,100"},
            "error | lines.csv | - | - | more than 2,000 columns",
        ),
    ],
)
def test_what_is_said_of_an_export(tmp_path, files, said):
    faults = checked(tmp_path, **files)
    is_fault = said.startswith("error")
    assert_only(
        [
            f
            for f in faults
            if f.severity == "error" or not (is_fault or "and is ignored" in f.message)
        ],
        said,
    )


def test_rows_net_off_and_firm_lots_add_up(tmp_path):
    plant, faults = read(
        tmp_path,
        demand="product,week,quantity\nbun,2027-W01,10\nbun,2027-W01,-4",
        stock="item,quantity\nbun,0.3\nbun,-0.1\nbun,-0.2",
        firm_lots="product,line,week,quantity,exact\nbun,oven,2027-01-04,12,y\nbun,oven,2027-01-07,8,n",
    )
    assert faults + validate(plant, faults) == []
    problem = assemble(plant, MONDAY, Handover())[0].problem
    [demand], [stock], [lot] = problem.demand, problem.stock, problem.firm_lots
    assert (demand.max_quantity, stock.quantity, lot.quantity, lot.exact) == (6, 0, 20, False)


@pytest.mark.parametrize(
    ("files", "severity"),
    [
        ({"stock": "item,week,quantity\ncurd,2026-W50,12"}, "warning"),
        ({"stock": "item,quantity\ncurd,12\ncurd,-12"}, "warning"),
        ({"calendar": "line,week,capacity_minutes\nold oven,2026-W50,0"}, "warning"),
        ({"stock": "item,week,quantity\ncurd,2027-W01,12"}, "error"),
        ({"stock_targets": "item,week,quantity\ncurd,2027-W01,0"}, "error"),
        ({"orders": "product,week,quantity\ncurd,2026-W50,12"}, "error"),
    ],
)
def test_a_retired_name_stops_only_the_plans_that_it_touches(tmp_path, files, severity):
    plant, faults = read(tmp_path, **files)
    assert [fault.severity for fault in validate(plant, faults, week=MONDAY)] == [severity]


@pytest.mark.parametrize(
    "changeovers",
    [
        "from_family,white,brown\nwhite,0,30\nbrown,45,0",
        "From \\ To,white,brown\nwhite,-,30\nbrown,45,x",
        "Cleaning times\n,white,brown\nwhite,,30\nbrown,45,",
        "to_family,white,brown\nbrown,30,\nwhite,,45",
        "from_family (hours),white,brown\nwhite,,0.5\nbrown,0.75,",
        "from_family,to_family,Changeover Minutes\nwhite,brown,30\nbrown,white,45",
        "from_family,to_family,setup time (s)\nwhite,brown,1800\nbrown,white,2700",
    ],
)
def test_changeovers_in_each_form(tmp_path, changeovers):
    plant, faults = read(tmp_path, changeovers=changeovers, **TWO)
    assert faults + validate(plant, faults) == []
    rows = rows_of(plant, "changeovers", "from_family", "to_family", "minutes")
    assert rows == [("white", "brown", 30), ("brown", "white", 45)]


def test_no_in_a_matrix_forbids_the_changeover(tmp_path):
    plant, _ = read(tmp_path, changeovers="from_family,white,brown\nwhite,,5\nbrown,no,", **TWO)
    assert rows_of(plant, "changeovers", "from_family", "allowed") == [
        ("white", None),
        ("brown", False),
    ]


@pytest.mark.parametrize(
    "routings",
    [
        "product,oven,Line 2 (old)\nbun,0.5,2\nroll,,3",
        "product,Text,oven (units/hour),Line 2 (old)\nbun,Bun,120,2\nroll,Roll,0,3",
        "line,bun,roll\noven,0.5,-\nLine 2 (old),2,3",
    ],
)
def test_routings_as_a_matrix(tmp_path, routings):
    lines = "line,capacity_minutes\noven,100\nLine 2 (old),100"
    plant, faults = read(tmp_path, **TWO | {"routings": routings, "lines": lines})
    assert all(fault.severity == "warning" for fault in faults + validate(plant, faults))
    wanted = [("bun", "oven", 0.5), ("bun", "Line 2 (old)", 2), ("roll", "Line 2 (old)", 3)]
    assert rows_of(plant, "routings", "product", "line", "unit_minutes") == wanted


@pytest.mark.parametrize("ends", ["30:00", 1.25, (1.25, "h:mm"), (1.25, "[h]:mm")])
def test_a_shift_may_end_past_midnight(tmp_path, ends):
    rows = [["line", "day", "starts", "ends"], ["oven", "Mon", "22:00", ends]]
    write_workbook(write(tmp_path, {}) / "shifts.xlsx", {"shifts": rows})
    plant, faults = read_plant(tmp_path)
    assert (faults, column(plant, "shifts", "ends")) == ([], ["06:00"])


def demand_book(folder, quantity, change=lambda book, sheet: None):
    path = write(folder, {"demand": None}) / "demand.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["product", "week", "quantity"])
        sheet.write_row(1, 0, ["bun", "2027-W01", quantity])
        change(book, sheet)
    return path


@pytest.mark.parametrize("stray", [" ", "x"])
def test_a_stray_cell_far_to_the_right_is_no_column(tmp_path, stray):
    demand_book(tmp_path, 7, lambda _, sheet: sheet.write(1, 16383, stray))
    assert sold(read_plant(tmp_path)[0]) == {"bun": 7}


def test_a_formula_that_was_never_calculated_is_a_fault(tmp_path):
    demand_book(tmp_path, "=5*2", lambda book, _: book.set_calc_mode("manual"))
    assert_only(read_plant(tmp_path)[1], "error | demand.xlsx | 2 | quantity | formula")


def test_strict_open_xml(tmp_path):
    path = demand_book(tmp_path, 7)
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, xml in parts.items():
            for kind, rest in (("spreadsheetml", "main"), ("officeDocument", "relationships")):
                usual = f"http://schemas.openxmlformats.org/{kind}/2006/{rest}"
                xml = xml.replace(usual, f"http://purl.oclc.org/ooxml/{kind}/{rest}")
            book.writestr(name, xml.replace('t="s"><v>4<', 't="d"><v>2027-01-12T00:00:00<'))
    plant, faults = read_plant(tmp_path)
    assert (faults, rows_of(plant, "demand", "week", "quantity")) == ([], [("2027-01-11", 7)])


def test_a_plant_in_a_format_that_is_not_read_is_named(tmp_path):
    (tmp_path / "plant.ods").write_bytes(b"PK")
    for path in (tmp_path, tmp_path / "plant.ods"):
        [fault] = read_plant(path)[1]
        assert fault.file.endswith("plant.ods")
        assert "save it as .xlsx" in fault.message


def test_control_codes_are_no_part_of_a_name(tmp_path):
    plant, _ = read(tmp_path, products="product,price,description\nb\x9b31mun\x9d,5,a\u202eb\x07")
    assert rows_of(plant, "products", "product", "description") == [("bun", "ab")]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("RED. 16", None),
        ("RDE. 12", "RED. 12"),
        ("RED. l2", "RED. 12"),
        ("42", "0042"),
        ("Butter", None),
        ("Noodel", "Noodle"),
    ],
)
def test_a_near_name_is_suggested_only_for_a_slip(typed, meant):
    assert nearest(typed, ["RED. 12", "0042", "Noodle", "Bottle"]) == meant


JANUARY = "product,week,quantity\n" + "".join(f"bun,2027-W0{n},10\n" for n in range(1, 5))
COUNT = "item,week,quantity\nbun,2027-01-04,3"


@pytest.mark.parametrize(
    ("files", "week", "doubt"),
    [
        ({"demand": JANUARY, "stock": COUNT}, "2027-01-04", None),
        ({"demand": JANUARY + "bun,2026-09-09,5", "stock": COUNT}, "2027-01-04", None),
        ({"demand": JANUARY + "bun,2026-09-09,5"}, "2026-09-07", "most rows start only"),
        ({"demand": JANUARY + "bun,2026-12-22,5", "stock": COUNT}, "2026-12-21", "first counted"),
        (
            {"demand": None, "orders": JANUARY + "bun,2026-12-22,5", "stock": COUNT},
            "2027-01-04",
            None,
        ),
    ],
)
def test_a_stale_line_does_not_pick_the_week_unremarked(tmp_path, files, week, doubt):
    plant, _ = read(tmp_path, **files)
    picked = first_demand_week(plant)
    said = [doubt in fault.message for fault in default_week_warnings(plant, picked, [])]
    assert (str(picked), said) == (week, [True] if doubt else [])


@pytest.mark.parametrize("day", ["2026-12-30", "2027-01-11"])
def test_a_part_of_a_count_in_the_next_or_last_week_is_pointed_out(tmp_path, day):
    plant, _ = read(tmp_path, stock=f"{COUNT}\nflour,{day},400", demand=JANUARY, **BUYING)
    assert_only(
        assemble(plant, MONDAY, Handover())[1], "warning | stock.csv | 3 | - | has flour only"
    )


@pytest.mark.parametrize(("before", "warnings"), [(3, 1), (4, 0)])
def test_an_undated_count_is_this_weeks_and_should_differ_from_last_weeks(
    tmp_path, before, warnings
):
    plant, _ = read(tmp_path, stock="item,quantity\nbun,3", demand=JANUARY)
    last = PlannedWeek(date(2026, 12, 28), "run", 4, ("stock",))
    handover = Handover(
        (last,), ("bun",), (Piece("stock", "bun", 3),), counted=(Piece("stock", "bun", before),)
    )
    week, faults = assemble(plant, MONDAY, handover)
    assert [stock.quantity for stock in week.problem.stock] == [3]
    assert ["same count" in fault.message for fault in faults] == [True] * warnings

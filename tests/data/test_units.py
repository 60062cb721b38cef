"""Units in headers, formats and rows are converted exactly, or refused by name."""

import pytest

from lotsched_data.reading import read_plant
from lotsched_data.reading.notes import read_note
from lotsched_data.schema.tables import TABLES
from lotsched_data.validation import validate
from tests.data.plants import BUYING, assert_only, checked, column, read, write, write_workbook
from tests.planner import Planner

KILOS = BUYING | {"materials": "material,unit\nflour,kg"}
SACKS = KILOS | {"units": "item,unit,quantity\nflour,Sack,25"}


def converted(where, note, value):
    table, name = where.split(".")
    return read_note(note, TABLES[table][name])(value)


@pytest.mark.parametrize(
    ("where", "note", "value", "wanted"),
    [
        ("lines.capacity_minutes", "hours", 40, 2400),
        ("lines.capacity_minutes", "h/week", 37.5, 2250),
        ("lines.capacity_minutes", "available hours per week", 10, 600),
        ("lines.capacity_minutes", "Std.", 2, 120),
        ("lines.overtime_cost", "EUR/h", 90, 1.5),
        ("lines.overtime_cost", "per hour", 30, 0.5),
        ("routings.unit_minutes", "s", 30, 0.5),
        ("routings.unit_minutes", "sec/unit", 90, 1.5),
        ("routings.unit_minutes", "units/hour", 120, 0.5),
        ("routings.unit_minutes", "pcs/min", 50, 0.02),
        ("routings.unit_minutes", "per hour", 240, 0.25),
        ("routings.unit_minutes", "UPH", 60, 1),
        ("routings.unit_minutes", "'000 units/h", 3, 0.02),
        ("routings.unit_minutes", "hours per 1,000 units", 5, 0.3),
        ("routings.unit_minutes", "min/100", 25, 0.25),
        ("products.price", "per 1000", 250, 0.25),
        ("products.price", "€/100", 250, 2.5),
        ("products.price", "net, per 1.000 pcs", 250, 0.25),
        ("products.price", "per 12", 6, 0.5),
        ("products.price", "kEUR", 1.2, 1200),
        ("products.holding_cost", "per unit per day", 0.01, 0.07),
        ("demand.quantity", "'000", 2.5, 2500),
        ("demand.quantity", "000s", 2.5, 2500),
        ("demand.quantity", "x1000", 2.5, 2500),
        ("demand.quantity", "in thousands", 2.5, 2500),
        ("demand.quantity", "millions", 2.5, 2_500_000),
        ("offers.lead_weeks", "days", 14, 2),
        ("offers.lead_weeks", "days", 15, 3),
        ("offers.lead_weeks", "calendar days", 1, 1),
        ("offers.lead_weeks", "d", 0, 0),
        ("materials.cover_weeks", "days", 3.5, 0.5),
    ],
)
def test_a_note_is_converted(where, note, value, wanted):
    assert converted(where, note, value) == wanted


@pytest.mark.parametrize(
    ("where", "note"),
    [
        ("lines.capacity_minutes", "min/day"),
        ("lines.capacity_minutes", "hours per shift"),
        ("lines.capacity_minutes", "days"),
        ("lines.capacity_minutes", "shifts"),
        ("lines.capacity_minutes", "h/month"),
        ("lines.capacity_minutes", "units/week"),
        ("lines.capacity_minutes", "1/100 h"),
        ("routings.unit_minutes", "units/day"),
        ("routings.unit_minutes", "min per batch"),
        ("routings.unit_minutes", "bpm"),
        ("routings.setup_minutes", "excl. hours lost"),
        ("routings.startup_scrap", "%"),
        ("routings.min_lot", "batches"),
        ("routings.min_lot", "hours"),
        ("products.price", "cents"),
        ("products.holding_cost", "% of price"),
        ("products.holding_cost", "per unit per year"),
        ("products.holding_cost", "monthly"),
        ("products.safety_stock", "days"),
        ("products.safety_stock", "weeks"),
        ("bom.quantity", "per batch"),
        ("demand.quantity", "per month"),
        ("demand.quantity", "daily"),
        ("demand.quantity", "EUR"),
        ("suppliers.capacity", "units/day"),
        ("offers.lead_weeks", "working days"),
        ("offers.lead_weeks", "months"),
        ("offers.defect_rate", "ppm"),
    ],
)
def test_a_unit_that_cannot_be_converted_exactly_is_refused(where, note):
    with pytest.raises(ValueError, match="is marked"):
        converted(where, note, 1)


@pytest.mark.parametrize(
    ("where", "note"),
    [
        ("products.price", "EUR, excl. VAT"),
        ("products.price", "2027 list"),
        ("products.price", "required"),
        ("products.price", "a guess"),
        ("demand.quantity", "from the sales team"),
        ("demand.quantity", "what we expect to sell in a week"),
        ("demand.quantity", "weekly"),
        ("demand.min_quantity", "min"),
        ("lines.capacity_minutes", "5 days of 8 hours"),
        ("lines.capacity_minutes", "min/week"),
        ("lines.capacity_minutes", "m"),
        ("routings.setup_minutes", "per setup"),
        ("routings.lot_multiple", "units per batch"),
        ("offers.order_multiple", "kg per bag"),
        ("suppliers.order_cost", "per order"),
        ("carriers.trip_capacity", "pallets per truck"),
    ],
)
def test_a_remark_converts_nothing(where, note):
    assert converted(where, note, 7.0) == 7


def test_each_columns_own_unit_converts_nothing():
    for table in TABLES.values():
        for each in (each for each in table.columns if each.is_number):
            assert read_note(f"{each.unit}. {each.meaning}", each).is_plain, each.name


@pytest.mark.parametrize(
    ("files", "where", "wanted"),
    [
        ({"lines": "line,Capacity (hours)\noven,10"}, "lines.capacity_minutes", 600),
        ({"lines": "line,capacity_minutes\n,(h)\noven,10"}, "lines.capacity_minutes", 600),
        (
            {"routings": "product,line,rate (units/h),Setup time [h]\nbun,oven,30,1.5"},
            "routings.setup_minutes",
            90,
        ),
        (
            {
                "routings": "product,line,UnitsPerHour\nbun,oven,30",
                "settings": '[columns.routings]\nUnitsPerHour = "unit_minutes"',
            },
            "routings.unit_minutes",
            2,
        ),
        (
            {
                "products": "product,Price per 100\nbun,250",
                "settings": '[columns.products]\n"Price per 100" = "price"',
            },
            "products.price",
            2.5,
        ),
        (BUYING | {"suppliers": "supplier,lead time (days)\nmill,10"}, "suppliers.lead_weeks", 2),
        (KILOS | {"bom": "product,material,quantity,UoM\nbun,flour,85,G"}, "bom.quantity", 0.085),
        (KILOS | {"bom": "product,material,quantity (g)\nbun,flour,85"}, "bom.quantity", 0.085),
        (
            KILOS | {"bom": "product,material,quantity (lbs per 100)\nbun,flour,100"},
            "bom.quantity",
            0.45359237,
        ),
        (
            KILOS
            | {
                "products": "product,price,unit\nbun,5,t",
                "bom": "product,material,quantity (g/kg)\nbun,flour,600",
            },
            "bom.quantity",
            600,
        ),
        (KILOS | {"offers": "supplier,material,price (€/t)\nmill,flour,620"}, "offers.price", 0.62),
        (KILOS | {"suppliers": "supplier,capacity (t)\nmill,8"}, "suppliers.capacity", 8000),
        (
            BUYING | {"materials": "material,unit,storage_capacity (t)\nflour,kg,2"},
            "materials.storage_capacity",
            2000,
        ),
        (
            BUYING
            | {"materials": "material,unit,space,storage_capacity (pallets)\nflour,kg,0.001,9"},
            "materials.storage_capacity",
            9,
        ),
        (SACKS | {"stock": "item,quantity,unit\nflour,3,sacks"}, "stock.quantity", 75),
        (
            {
                "products": "product,price,unit\nbun,5,pcs",
                "units": "item,unit,quantity\nbun,kg,20",
                "routings": "product,line,unit_minutes (t/h)\nbun,oven,0.3",
            },
            "routings.unit_minutes",
            0.01,
        ),
        (
            {
                "products": "product,price,unit\nbun,5,each",
                "demand": "product,week,quantity,price,unit\nbun,2027-W01,2,48,dozen",
            },
            "demand.price",
            4,
        ),
        # With no unit of its own, an item is in the one that it is always given in.
        (BUYING | {"bom": "product,material,quantity (g)\nbun,flour,2"}, "bom.quantity", 2),
    ],
)
def test_a_plant_is_read_in_each_items_own_unit(tmp_path, files, where, wanted):
    plant, faults = read(tmp_path, **files)
    faults = [fault for fault in faults + validate(plant, faults) if fault.severity == "error"]
    assert not faults
    assert column(plant, *where.split(".")) == [wanted]


def test_an_offers_terms_are_all_in_its_unit(tmp_path):
    offers = "supplier,material,unit,price,defect_penalty,min_order,order_multiple\n"
    plant, faults = read(tmp_path, **SACKS | {"offers": offers + "mill,flour,sack,50,5,4,2"})
    terms = plant.frames["offers"][["price", "defect_penalty", "min_order", "order_multiple"]]
    assert (faults, terms.to_numpy().tolist()) == ([], [[2, 0.2, 100, 50]])


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            KILOS | {"bom": "product,material,quantity,unit\nbun,flour,1,l"},
            "error | bom.csv | 2 | unit | add a row to the table units with flour, l",
        ),
        (
            KILOS | {"stock": "item,quantity (pallets)\nflour,2"},
            "error | stock.csv | 2 | quantity (pallets) | flour is counted in kg",
        ),
        (
            BUYING
            | {
                "bom": "product,material,quantity (g)\nbun,flour,1",
                "offers": "supplier,material,price,unit\nmill,flour,2,kg",
            },
            "error | offers.csv | 2 | unit | bom has flour in g: give flour its unit in materials",
        ),
        (
            KILOS | {"units": "item,unit,quantity\nflour,g,1000"},
            "error | units.csv | 2 | quantity | should be 0.001",
        ),
        (
            {"routings": "product,line,unit_minutes (units/h)\nbun,oven,0"},
            "error | routings.csv | 2 | unit_minutes (units/h) | rate of 0",
        ),
        (
            KILOS | {"stock": "item,quantity (scoops)\nflour,2"},
            "warning | stock.csv | 2 | quantity (scoops) | taken as kg",
        ),
        (
            SACKS
            | {
                "offers": "supplier,material,price,unit\nmill,flour,50,sack",
                "discounts": "supplier,from_quantity,discount\nmill,40,0.1",
            },
            "warning | discounts.csv | 2 | from_quantity | not in the sack of its offer",
        ),
        (
            BUYING
            | {
                "products": "product,price (€)\nbun,5",
                "offers": "supplier,material,price (USD)\nmill,flour,2",
            },
            "warning | offers.csv | - | price (USD) | products is in €",
        ),
        # Columns and files of the plant's own, which earlier releases ignored.
        (
            {"demand": "product,week,quantity,unit\nbun,2027-W01,1,North\nbun,2027-W01,2,South"},
            "warning | demand.csv | 2 | unit | the column is ignored",
        ),
        (
            {"units": "code,name\nKG,Kilogram"},
            "warning | units.csv | - | - | whole table is ignored",
        ),
    ],
)
def test_what_is_said_of_units(tmp_path, files, said):
    assert_only(checked(tmp_path, **files), said)


def test_a_suppliers_capacity_cannot_be_converted_for_materials_that_differ(tmp_path):
    files = BUYING | {
        "materials": "material,unit\nflour,kg\nsalt,g",
        "offers": "supplier,material,price\nmill,flour,2\nmill,salt,1",
        "suppliers": "supplier,capacity (t)\nmill,8",
    }
    assert_only(checked(tmp_path, **files), "error | suppliers.csv | 2 | capacity (t) | different")


def with_sheet(folder, table, rows, **files):
    write(folder, files | {table: None})
    write_workbook(folder / f"{table}.xlsx", {table: rows})
    return read_plant(folder)


def test_a_cells_format_gives_its_unit(tmp_path):
    rows = [["item", "quantity"], *(["flour", (5, f'0 "{u}"')] for u in ("kg", "g", "sacks"))]
    plant, faults = with_sheet(tmp_path, "stock", [*rows, ["flour", (5000, '0,"k"')]], **SACKS)
    assert (faults, column(plant, "stock", "quantity")) == ([], [5, 0.005, 125, 5000])


def test_hours_in_a_format_are_converted_once(tmp_path):
    rows = [["line", "capacity (hours)", "overtime_minutes"], ["oven", (8, '0"h"'), (2, r"0\h")]]
    plant, faults = with_sheet(tmp_path, "lines", rows)
    minutes = plant.frames["lines"][["capacity_minutes", "overtime_minutes"]]
    assert (faults, minutes.to_numpy().tolist()) == ([], [[480, 120]])


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("startup_scrap", [0.02, (0.02, "0%")], "3 | startup_scrap | not a percentage"),
        ("setup_cost", [(5, '0 "€"'), (5, "[$USD] 0")], "3 | setup_cost | another currency"),
        ("setup_cost (EUR)", [5, (5, "£0.00")], "3 | setup_cost (EUR) | another currency"),
        ("setup (hours)", [1, (5, '0 "min"')], "3 | setup (hours) | make them agree"),
        ("setup_minutes", [1, (5, '0 "days"')], "3 | setup_minutes | is marked 'days'"),
    ],
)
def test_a_format_that_does_not_fit_is_a_fault(tmp_path, header, cells, said):
    rows = [["product", "line", "unit_minutes", header], *(["bun", "oven", 1, c] for c in cells)]
    assert_only(with_sheet(tmp_path, "routings", rows)[1], f"error | routings.xlsx | {said}")


MIXED = {
    "products": "product,price\nbun,10",
    "lines": "line,capacity_minutes\noven,1000",
    "routings": "product,line,unit_minutes\nbun,oven,1",
    "demand": "product,week,quantity\nbun,2027-01-04,100",
    "materials": "material,unit,holding_cost\nflour,kg,5\nyeast,g,5",
    "bom": "product,material,quantity\nbun,flour,1\nbun,yeast,20",
    "offers": "supplier,material,price\nmill,flour,1\nmill,yeast,0.01",
}


@pytest.mark.parametrize(
    ("scheme", "breaks", "saved"),
    [
        ("all_units", "from_quantity,discount,unit\nmill,102,0.1,kg", 12),
        ("all_units", "from_quantity,discount,unit\nmill,150,0.1,kg", 0),
        ("all_units", "from_quantity (g),discount\nmill,102000,0.1", 12),
        (
            "all_units",
            "from_quantity,discount,unit\nmill,50,0.1,kg\nmill,0.1,0.2,t\nmill,1,0.5,t",
            24,
        ),
        ("incremental", "from_quantity,discount,unit\nmill,1,0.1,kg", 9.9 + 1),
        ("all_units", "from_quantity,discount\nmill,500,0.1", 0),
    ],
)
def test_a_break_over_several_materials_measures_each_in_its_unit(tmp_path, scheme, breaks, saved):
    """The order is 100 kg at 1, and 2,000 g at 0.01."""
    suppliers = f"supplier,discount_scheme\nmill,{scheme}"
    planner = Planner(tmp_path, **MIXED, suppliers=suppliers, discounts=f"supplier,{breaks}").plan()
    assert planner.found.profit == pytest.approx(880 + saved)
    assert ("has no unit" in planner.said) == ("unit" not in breaks and "(g)" not in breaks)


def test_the_next_break_is_given_in_each_materials_unit(tmp_path):
    discounts = "supplier,from_quantity,discount,unit\nmill,500,0.1,kg"
    planner = Planner(tmp_path, **MIXED, suppliers="supplier\nmill", discounts=discounts).plan()
    found = planner.ask("select material, to_next_break from plan_purchases order by 1")
    assert found == [("flour", 398), ("yeast", 398_000)]


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {"products": "product,price,Shelf life (days)\nbun,5,0"},
            "products.csv | 2 | Shelf life (days) | 0 days under 'Shelf life (days)'",
        ),
        (
            {"materials": "material,shelf_weeks,cover_weeks\nflour,1,1.5\nsalt,1,1"},
            "materials.csv | 2 | cover_weeks | more than the shelf_weeks of 1",
        ),
        (
            {"lines": "line,capacity_minutes,overtime_minutes\noven,10000,81"},
            "lines.csv | 2 | capacity_minutes | a week has 168",
        ),
        (
            {"calendar": "line,week,capacity_minutes\noven,2027-W01,10080\noven,2027-W02,10081"},
            "calendar.csv | 3 | capacity_minutes | a week has 168",
        ),
    ],
)
def test_figures_that_are_legal_but_hardly_meant(tmp_path, files, said):
    assert_only(checked(tmp_path, **files), f"warning | {said}")

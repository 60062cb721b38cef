"""For each expectation and each rule, an input that trips it and nothing else."""

import subprocess
import sys

import pytest

from lotsched_data.reading import read_plant
from lotsched_data.schema.tables import SOURCE_ROW, TABLES, typed
from lotsched_data.validation import validate
from tests.data.plants import BAKERY, BUYING, NOODLES, assert_only, checked, read

RANGE = "product,week,min_quantity,max_quantity\nbun,2027-01-04,"
DEMAND = "product,week,quantity\n"
ROUTING = "product,line,unit_minutes,"
TWO = {
    "products": "product,price\nbun,5\nroll,5",
    "routings": "product,line,unit_minutes\nbun,oven,1\nroll,oven,1",
}
SMALL_MILL = BUYING | {"suppliers": "supplier,capacity\nmill,100"}
BREAKS = "supplier,from_quantity,discount\n"
FIRM = "product,line,week,quantity,exact\n"
SHIFTS = "line,day,starts,ends\n"
FREIGHT = "supplier,material,carrier\n"
BOM = "product,material,quantity\n"

CASES = {
    # The suites.
    "error | products.csv | 2 | price | is blank": {"products": "product,price\nbun,"},
    "error | demand.csv | 2 | week | is blank": {"demand": DEMAND + "bun,,1"},
    "error | demand.csv | - | - | has no rows": {"demand": DEMAND},
    "error | routings.csv | 2 | yield | above 0 and at most 1": {
        "routings": ROUTING + "yield\nbun,oven,1,0"
    },
    "error | routings.csv | 2 | yield | write 0.95 or 95%": {
        "routings": ROUTING + "yield\nbun,oven,1,95"
    },
    "error | routings.csv | 2 | unit_cost | can tell from 0": {
        "routings": ROUTING + "unit_cost\nbun,oven,1,1e-12"
    },
    "error | suppliers.csv | 2 | lead_weeks | a whole number of weeks": {
        "suppliers": "supplier,lead_weeks\nmill,1.5"
    },
    "error | suppliers.csv | 2 | lead_weeks | at most 520": {
        "suppliers": "supplier,lead_weeks\nmill,521"
    },
    "error | suppliers.csv | 2 | discount_scheme | all_units or incremental": {
        "suppliers": "supplier,discount_scheme\nmill,tiered"
    },
    "error | lines.csv | 3 | line | repeats row 2 (line oven)": {
        "lines": "line,capacity_minutes\noven,100\noven,50"
    },
    "error | calendar.csv | 3 | line | week 2027-01-04": {
        "calendar": "line,week,capacity_minutes\noven,2027-01-04,90\noven,2027-01-07,80"
    },
    "error | discounts.csv | 3 | supplier | repeats row 2": BUYING
    | {"discounts": BREAKS + "mill,10,1%\nmill,10,2%"},
    "error | demand.csv | 2 | product | did you mean 'bun'?": {"demand": DEMAND + "bnu,2027-W01,1"},
    "error | demand.csv | 2 | product | is a material": BUYING
    | {"demand": DEMAND + "flour,2027-W01,1"},
    "error | line_setup.csv | 2 | family | no product's family": {
        "line_setup": "line,week,family\noven,2027-W01,*"
    },
    "error | demand.csv | 2 | min_quantity | at most max_quantity, 5": {"demand": RANGE + "9,5"},
    "error | demand.csv | 2 | max_quantity | is blank": {"demand": RANGE + "9,"},
    "error | demand.csv | 2 | quantity | is blank": {"demand": DEMAND + "bun,2027-W01,"},
    "error | demand.csv | 2 | quantity | one or the other": {
        "demand": "product,week,quantity,min_quantity,max_quantity\nbun,2027-W01,2,1,3"
    },
    "warning | demand.csv | 2 | product | has no routing": {
        "products": TWO["products"],
        "demand": DEMAND + "roll,2027-W01,1\nroll,2027-W02,1",
    },
    "warning | bom.csv | 2 | material | has no offer": BUYING | {"offers": None},
    "warning | bom.csv | 2 | material | has no routing": {
        "products": TWO["products"],
        "bom": BOM + "bun,roll,1",
    },
    "warning | discounts.csv | 2 | discount | a smaller volume earns in row 3": BUYING
    | {"discounts": BREAKS + "mill,20,1%\nmill,10,2%"},
    # Names.
    "error | materials.csv | 2 | material | also a product (products.csv, row 2)": {
        "materials": "material\nbun"
    },
    "error | products.csv | 2 | family | stands for any family": {
        "products": "product,price,family\nbun,5,*"
    },
    "warning | products.csv | 3 | product | only in case": {
        "products": "product,price\nbun,5\nBUN,5"
    },
    "warning | carriers.csv | 2 | carrier | did you mean 'lory'?": BUYING
    | {"freight": FREIGHT + "mill,flour,lory", "carriers": "carrier,trip_capacity\nlorry,9"},
    "warning | freight.csv | 3 | carrier | pays for no trips": BUYING
    | {
        "freight": FREIGHT + "mill,flour,lorry\nmill,flour,lory",
        "carriers": "carrier,trip_capacity\nlorry,9",
    },
    # Recipes.
    "error | bom.csv | 3 | material | roll takes bun (row 3)": TWO
    | {"bom": BOM + "bun,roll,1\nroll,bun,1"},
    "warning | bom.csv | 2 | line | has no routing for bun": BUYING
    | {
        "lines": "line,capacity_minutes\noven,100\nhob,100",
        "bom": "product,material,quantity,line\nbun,flour,1,hob",
    },
    "warning | products.csv | 3 | product | has no row in bom": BUYING | TWO,
    # Buying and storing.
    "error | offers.csv | 2 | min_order | order 120, which is more than mill's capacity of 100 "
    "a week (suppliers.csv, row 2)": SMALL_MILL
    | {"offers": "supplier,material,price,min_order,order_multiple\nmill,flour,2,90,40"},
    "error | offers.csv | 2 | order_multiple | (suppliers.csv, row 2)": SMALL_MILL
    | {"offers": "supplier,material,price,order_multiple\nmill,flour,2,101"},
    "warning | discounts.csv | 3 | from_quantity | never earned": SMALL_MILL
    | {"discounts": BREAKS + "mill,100,1%\nmill,101,2%"},
    "warning | freight.csv | 2 | material | not among mill's offers": BUYING
    | {"materials": "material\nflour\nsalt", "freight": FREIGHT + "mill,salt,van"},
    "warning | products.csv | 2 | safety_stock | takes 12 of space": {
        "products": "product,price,space,storage_capacity,safety_stock\nbun,5,2,10,6"
    },
    # Line time.
    "error | lines.csv | 2 | capacity_minutes | rows in shifts": {"lines": "line\noven"},
    "error | shifts.csv | 3 | starts | shift in row 2": {
        "shifts": SHIFTS + "oven,Mon,06:00,14:00\noven,Mon,13:00,20:00"
    },
    "error | shifts.csv | 2 | starts | shift in row 3": {
        "shifts": SHIFTS + "oven,Mon,05:00,14:00\noven,Sun,22:00,06:00"
    },
    "warning | routings.csv | 2 | min_lot | takes 101 minutes": {
        "routings": ROUTING + "setup_minutes,min_lot\nbun,oven,1,11,90"
    },
    "error | routings.csv | 2 | max_lot | is below 12, the smallest lot": {
        "routings": ROUTING + "min_lot,lot_multiple,max_lot\nbun,oven,1,10,4,11"
    },
    "warning | routings.csv | 2 | max_lot | is taken as no limit": {
        "routings": ROUTING + "max_lot\nbun,oven,1,0"
    },
    "error | firm_lots.csv | 2 | quantity | above the max_lot of 20 (routings.csv, row 2)": {
        "routings": ROUTING + "max_lot\nbun,oven,1,20",
        "firm_lots": FIRM + "bun,oven,2027-W01,21,",
    },
    "error | firm_lots.csv | 2 | line | has no routing for roll": {
        "products": TWO["products"],
        "firm_lots": FIRM + "roll,oven,2027-W01,5,",
    },
    "error | firm_lots.csv | 2 | quantity | lot_multiple of 4 (routings.csv, row 2)": {
        "routings": ROUTING + "lot_multiple\nbun,oven,1,4",
        "firm_lots": FIRM + "bun,oven,2027-W01,5,yes",
    },
    "error | firm_lots.csv | 2 | quantity | in the week of 2027-01-04, but the line has": {
        "firm_lots": FIRM + "bun,oven,2027-W01,110,"
    },
    "error | firm_lots.csv | 2 | quantity | at most 250 (calendar.csv, row 2)": {
        "lines": "line,capacity_minutes,overtime_minutes\noven,100,50",
        "calendar": "line,week,capacity_minutes\noven,2027-W02,200",
        "firm_lots": FIRM + "bun,oven,2027-W02,251,",
    },
    "error | bom.csv | 2 | valid_to | is before valid_from": BUYING
    | {"bom": "product,material,quantity,valid_from,valid_to\nbun,flour,1,2027-02-01,2027-01-01"},
    "warning | bom.csv | 3 | valid_from | so bun takes both amounts of flour": BUYING
    | {"bom": "product,material,quantity,valid_from\nbun,flour,1,\nbun,flour,2,2027-01-11"},
    "error | offers.csv | 3 | supplier | repeats row 2": BUYING
    | {"offers": "supplier,material,price,min_order\nmill,flour,2,\nmill,flour,3,0"},
    # Changeovers.
    "error | changeovers.csv | - | from_family | no row from roll to bun": TWO
    | {"changeovers": "from_family,to_family,minutes\nbun,roll,5"},
    "warning | changeovers.csv | 2 | to_family | has no effect": {
        "changeovers": "from_family,to_family,minutes\nbun,bun,5"
    },
    "warning | routings.csv | 4 | min_lot | (changeovers.csv, row 3)": {
        "products": TWO["products"] + "\npie,5",
        "routings": ROUTING + "min_lot\nbun,oven,1,1\nroll,oven,1,1\npie,oven,1,",
        "changeovers": "from_family,to_family,allowed\n*,*,\nbun,roll,no",
    },
}


@pytest.mark.parametrize("said", CASES)
def test_one_fault_for_one_mistake(tmp_path, said):
    assert_only(checked(tmp_path, **CASES[said]), said)


def test_what_just_fits_draws_no_fault(tmp_path):
    files = SMALL_MILL | {
        "lines": "line,overtime_minutes\noven,20",
        "shifts": SHIFTS + "oven,Sun,23:30,00:30\noven,Mon,00:30,00:50",
        "routings": ROUTING + "lot_multiple\nbun,oven,1,0.1",
        "firm_lots": FIRM + "bun,oven,2027-W01,100,yes\nbun,oven,2027-W02,0.3,yes",
        "offers": "supplier,material,price,min_order\nmill,flour,5,100",
        "stock": "item,week,quantity\nbun,2027-W01,5",
        "demand": DEMAND + "bun,2027-W01,105",
    }
    assert checked(tmp_path, **files) == []


def test_every_number_of_every_table_is_held_to_its_range():
    plant, _ = read_plant(BAKERY)
    frames, week = plant.frames, plant.frames["demand"]["week"][:1]
    for name, key in (("storage", "item"), ("backlog", "product"), ("receipts", "material")):
        item = "Flour" if key == "material" else "Oatcakes"
        frames[name] = week.to_frame().assign(**{key: item})
    for name, frame in frames.items():
        if frame.empty:
            frames[name] = typed(name, frames["lines"][[SOURCE_ROW]][:1])
    numbers = {(t.name, c.name) for t in TABLES.values() for c in t.columns if c.is_number}
    numbers.remove(("history", "quantity"))  # A return may stand alone.
    for table, name in numbers:
        frames[table].loc[0, name] = -1.0
    faults = [fault for fault in validate(plant) if fault.value == "-1"]
    assert {(fault.table, fault.column) for fault in faults} == numbers


def test_reading_faults_and_findings_come_together_each_once(tmp_path):
    faults = checked(
        tmp_path,
        products="product,price\nbun,five",
        routings="product,line,unit_minutes\nbun,ovn,-1",
        demand=RANGE + "9,5\nbun,someday,1,2",
    )
    assert sorted((fault.table, fault.row, fault.column) for fault in faults) == [
        ("demand", 2, "min_quantity"),
        ("demand", 3, "week"),
        ("products", 2, "price"),
        ("routings", 2, "line"),
        ("routings", 2, "unit_minutes"),
    ]


def test_a_reference_that_fits_two_names_is_refused(tmp_path):
    files = {"products": "product,price\nbun,5\nBUN,5", "demand": DEMAND + "Bun,2027-W01,1"}
    assert_only(checked(tmp_path, **files)[1:], "error | demand.csv | 2 | product | 'bun' or 'BUN'")


def test_an_unknown_name_is_one_fault_that_gives_all_of_its_rows(tmp_path):
    rows = "pie,2027-W01,1\nbun,2027-W01,1\npie,2027-W02,1\npie,2027-W03,1"
    faults = checked(tmp_path, demand=DEMAND + rows)
    assert_only(faults, "error | demand.csv | 2 | product | delete the row (also in rows 4, 5)")


def test_only_what_depends_on_the_changed_tables_is_checked_again(tmp_path):
    plant, _ = read(tmp_path, **BUYING)
    plant.frames["offers"].loc[0, "price"] = -9
    plant.frames["lines"].loc[0, "overtime_cost"] = -1
    faults = validate(plant, changed={"offers"})
    assert_only(faults, "error | offers.csv | 2 | price | 0 or more")


def test_the_noodles_validate_with_no_output_and_no_network():
    script = f"""
import sys
from lotsched_data.reading import read_plant
from lotsched_data.validation import validate

def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        print(event, arguments)
        raise OSError("offline")

sys.addaudithook(watch)
sys.exit(len(validate(*read_plant({str(NOODLES)!r}))))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")

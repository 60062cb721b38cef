"""A unit in a row above the header."""

import pytest

from tests.data.plants import BUYING, assert_only, column, read

KILOS = {"products": "product,price,unit\nbun,5,kg", "units": "item,unit,quantity\nbun,Gebinde,20"}
ROWS = "product,week,quantity\nbun,2027-01-04,2"


@pytest.mark.parametrize(
    ("title", "kilos"),
    [
        ("Forecast (tonnes)", 2000),
        ("Forecast [t]", 2000),
        ("Forecast in tonnes", 2000),
        ("All figures in tonnes.", 2000),
        ("Forecast 2027 - tonnes", 2000),
        ('"Forecast (2027, tonnes)"', 2000),
        ("Forecast\nUnit:,t", 2000),
        ("Forecast ('000)", 2000),
        ("Forecast in thousands", 2000),
        ("Forecast (tonnes per week)", 2000),
        ("Forecast (g)", 0.002),
        ("Forecast (Gebinde)", 40),
        *(
            (title, 2)
            for title in (
                "Forecast (kg)",
                "Forecast (13 weeks)",
                "Forecast (weeks)",
                "Forecast (base case)",
                "Forecast (draft)",
                "Forecast (100 products)",
                "Forecast (1000)",
                "Forecast (EUR)",
                "Printed at 10:00 in May",
                "Mills & Co. KG",
                "Prepared by: MT",
                "Per product and week",
                "Exported in 3 seconds",
            )
        ),
    ],
)
def test_the_one_measure_takes_it(tmp_path, title, kilos):
    plant, faults = read(tmp_path, demand=f"{title}\n{ROWS}", **KILOS)
    assert faults == []
    assert column(plant, "demand", "quantity") == [kilos]


def test_a_range_is_one_measure_and_a_blank_column_is_none(tmp_path):
    demand = "Forecast (t)\nproduct,week,min_quantity,max_quantity,price\nbun,2027-01-04,1,2,"
    plant, faults = read(tmp_path, demand=demand, **KILOS)
    assert faults == []
    assert plant.frames["demand"].loc[0, ["min_quantity", "max_quantity"]].tolist() == [1000, 2000]


def test_a_matrix_takes_it_where_a_column_has_no_note(tmp_path):
    plant, faults = read(
        tmp_path,
        products="product,price,unit\nbun,5,kg\nroll,5,kg",
        demand="Forecast in tonnes\nproduct,2027-W01,2027-W02 (kg)\nbun,1,2",
        changeovers="Changeover times (hours)\nfrom_family,bun,roll\nbun,0,1.5\nroll,2,0",
    )
    assert faults == []
    assert column(plant, "demand", "quantity") == [1000, 2]
    assert column(plant, "changeovers", "minutes") == [90, 120]


def test_a_rows_own_unit_beats_it(tmp_path):
    files = BUYING | {
        "materials": "material,unit\nflour,kg\nsalt,kg",
        "bom": "Recipes (g)\nproduct,material,quantity,unit\nbun,flour,2,kg\nbun,salt,20,",
    }
    plant, faults = read(tmp_path, **files)
    assert faults == []
    assert column(plant, "bom", "quantity") == [2, 0.02]


def test_it_goes_to_the_only_column_that_it_can_measure(tmp_path):
    routings = (
        "Routings (units/hour)\nproduct,line,unit_minutes,setup_minutes,min_lot\nbun,oven,120,5,7"
    )
    plant, faults = read(tmp_path, routings=routings)
    assert faults == []
    assert plant.frames["routings"].loc[
        0, ["unit_minutes", "setup_minutes", "min_lot"]
    ].tolist() == [0.5, 5, 7]


PRICED = "product,week,quantity,price\nbun,2027-01-04,2,5"


@pytest.mark.parametrize(
    ("table", "text", "said"),
    [
        ("demand", f"Forecast (tonnes)\n{PRICED}", "could be the unit of quantity or price"),
        ("demand", f"Forecast ('000)\n{PRICED}", "could be the unit of quantity or price"),
        ("demand", "Forecast (t)\nproduct,week,quantity (kg)\nbun,2027-01-04,2", "is not the unit"),
        (
            "routings",
            "Times in hours\nproduct,line,unit_minutes,setup_minutes\nbun,oven,1,2",
            "unit_minutes or setup_minutes",
        ),
        ("lines", "Capacity (hours per day)\nline,capacity_minutes\noven,8", "cannot be converted"),
        ("changeovers", "Changeovers (EUR)\nfrom_family,bun\nbun,0", "is money"),
    ],
)
def test_an_unclear_one_is_a_fault(tmp_path, table, text, said):
    assert_only(
        read(tmp_path, **KILOS, **{table: text})[1], f"error | {table}.csv | 1 | - | {said}"
    )


def test_one_that_changes_nothing_need_not_be_clear(tmp_path):
    plant, faults = read(tmp_path, demand=f"Forecast (kg)\n{PRICED}", **KILOS)
    assert faults == []
    assert column(plant, "demand", "quantity") == [2]

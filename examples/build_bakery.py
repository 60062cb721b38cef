# ruff: noqa: E501
"""The source of bakery.xlsx. Rebuild it with `python examples/build_bakery.py`.

An invented biscuit bakery. Space is in kg of load.
"""

import tempfile
from pathlib import Path

from lotsched_data.faults import BadInputError
from lotsched_data.plant import Plant
from lotsched_data.reading import read_plant
from lotsched_data.schema.template import as_workbook

SETTINGS = """
currency = "EUR"
timezone = "Europe/Dublin"
gap = 0.005
"""

TABLES = {
    "products": """
product,          unit,  price, family, holding_cost, backlog_cost, service_level, safety_stock, forecast_error
Oatcakes,         cases, 14,    Plain,  0.15,         1.0,          90%,           ,             10%
Shortbread,       cases, 24,    Butter, 0.25,         2.0,          95%,           60,
Almond biscotti,  cases, 32,    Nut,    0.30,         2.5,          80%,           30,
Gift tins,        cases, 58,    Tins,   0.50,         ,             ,              ,
""",
    "materials": """
material, unit, description,    holding_cost, space, storage_capacity, safety_stock, cover_weeks
Flour,    kg,   Soft wheat,     0.01,         1,     ,                 200,
Oats,     kg,   ,               0.01,         1,     ,                 ,             0.2
Butter,   kg,   Unsalted,       0.08,         1,     1200,             50,
Almonds,  kg,   ,               0.06,         1,     ,                 ,
Tin,      pcs,  ,               0.01,         0.2,   ,                 ,
""",
    "units": """
item,  unit, quantity
Flour, sack, 25
Oats,  sack, 25
""",
    "lines": """
line,    capacity_minutes, overtime_minutes, overtime_cost, change_cost
Oven,    ,                 360,              1.6,           80
Packing, 900,              ,                 ,
""",
    "shifts": """
line, day, starts, ends
Oven, Mon, 06:00,  14:00
Oven, Tue, 06:00,  14:00
Oven, Wed, 06:00,  14:00
Oven, Thu, 06:00,  14:00
Oven, Thu, 22:00,  06:00
""",
    "calendar": """
line, week,       capacity_minutes
Oven, 2027-02-01, 1920
Oven, 2027-03-15, 1920
""",
    "routings": """
product,         line,    unit_minutes, unit_cost, setup_minutes, setup_cost, min_lot, lot_multiple, yield, startup_scrap
Oatcakes,        Oven,    1.0,          1.6,       30,            60,         200,     1,            97%,   5
Shortbread,      Oven,    1.2,          2.0,       40,            80,         160,     40,           96%,   8
Almond biscotti, Oven,    2.0,          3.2,       45,            110,        120,     1,            94%,   6
Gift tins,       Packing, 5.0,          4.0,       20,            40,         20,      1,            ,
""",
    "bom": """
product,         material,        quantity
Oatcakes,        Oats,            1.6
Oatcakes,        Flour,           1.2
Oatcakes,        Butter,          0.3
Shortbread,      Flour,           1.6
Shortbread,      Butter,          1.0
Almond biscotti, Flour,           1.2
Almond biscotti, Almonds,         0.9
Gift tins,       Shortbread,      0.5
Gift tins,       Almond biscotti, 0.5
Gift tins,       Tin,             6
""",
    # After nuts the oven is washed down, and plain biscuits never come straight after.
    "changeovers": """
from_family, to_family, minutes, cost, allowed
*,           *,         25,      40,
Nut,         *,         120,     220,
Nut,         Plain,     ,        ,     no
""",
    "suppliers": """
supplier,        order_cost, capacity, lead_weeks, discount_scheme
Millrace Mills,  25,         8000,     1,
Glen Creamery,   15,         1500,     ,           incremental
Quay Wholesale,  30,         ,         ,
Harbour Tinware, 60,         ,         2,
""",
    "offers": """
supplier,        material, unit, price, defect_rate, defect_penalty, min_order, order_multiple
Millrace Mills,  Flour,    sack, 15.50, ,            ,               ,          1
Millrace Mills,  Oats,     sack, 21.25, ,            ,               ,          1
Glen Creamery,   Butter,   ,     6.40,  ,            ,               100,
Quay Wholesale,  Almonds,  ,     8.80,  2%,          1.0,            ,
Harbour Tinware, Tin,      ,     1.10,  1%,          ,               600,       120
""",
    "discounts": """
supplier,       from_quantity, unit, discount, material
Millrace Mills, 3,             t,    4%,
Glen Creamery,  500,           ,     6%,
Quay Wholesale, 300,           ,     5%,       Almonds
""",
    "freight": """
supplier,       material, carrier,    unit_cost, unit
Millrace Mills, Flour,    Mill lorry, 0.01,      kg
Millrace Mills, Oats,     Mill lorry, 0.01,      kg
""",
    "carriers": """
carrier,    trip_capacity, trip_cost
Mill lorry, 5000,          160
""",
    "stock": """
item,            week,       quantity
Oatcakes,        2027-01-04, 300
Shortbread,      2027-01-04, 150
Almond biscotti, 2027-01-04, 110
Gift tins,       2027-01-04, 20
Flour,           2027-01-04, 2200
Oats,            2027-01-04, 1800
Butter,          2027-01-04, 120
Almonds,         2027-01-04, 40
Tin,             2027-01-04, 600
""",
    "stock_targets": """
item,      week,       quantity
Gift tins, 2027-02-01, 40
""",
    # The tins for SO-1043 come a week too late, and more almonds are on their way than are needed.
    "orders": """
order_id, customer,        priority, product,    week,       quantity, price, consumes_forecast
SO-1041,  Corner Grocers,  2,        Oatcakes,   2027-01-06, 300,      ,
SO-1042,  Station Kiosks,  1,        Shortbread, 2027-01-05, 200,      ,
SO-1043,  Harbour Hampers, 2,        Gift tins,  2027-01-15, 130,      55,    no
SO-1044,  Corner Grocers,  2,        Gift tins,  2027-01-29, 60,       55,
""",
    "receipts": """
order_id, supplier,        material, week,       quantity
PO-311,   Harbour Tinware, Tin,      2027-01-18, 600
PO-312,   Quay Wholesale,  Almonds,  2027-01-04, 200
PO-313,   Quay Wholesale,  Almonds,  2027-01-11, 300
""",
    "actuals": """
product,    line, week,       quantity
Shortbread, Oven, 2027-01-04, 230
""",
    "line_setup": """
line, week,       family
Oven, 2027-01-04, Plain
""",
    "firm_lots": """
product,    line, week,       quantity, exact
Shortbread, Oven, 2027-01-11, 400,      yes
""",
}

# The forecast for each of twelve weeks. The shops would take up to a fifth more.
FORECAST = {
    "Oatcakes": (820, 860, 850, 880, 840, 900, 870, 830, 860, 920, 890, 910),
    "Shortbread": (240, 250, 280, 260, 290, 320, 270, 260, 300, 310, 330, 340),
    "Almond biscotti": (90, 100, 100, 110, 120, 130, 100, 110, 120, 110, 120, 140),
    "Gift tins": (30, 35, 40, 50, 80, 110, 45, 60, 100, 70, 90, 120),
}


def bakery() -> Plant:
    demand = "product,week,min_quantity,max_quantity\n" + "\n".join(
        f"{product},2027-W{week:02},{least},{least * 6 // 5}"
        for product, weekly in FORECAST.items()
        for week, least in enumerate(weekly, 1)
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "settings.toml").write_text(SETTINGS)
        for name, text in {**TABLES, "demand": demand}.items():
            Path(folder, f"{name}.csv").write_text(text)
        plant, faults = read_plant(folder)
    if faults:
        raise BadInputError(faults)
    return plant


if __name__ == "__main__":
    Path(__file__).with_name("bakery.xlsx").write_bytes(as_workbook(bakery()))

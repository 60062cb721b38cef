"""The plant of the soak: a sauce kitchen with lead times and most of the further terms.

The ledger does its own arithmetic from the constants here.
"""

FAMILY = {"base": "red", "ketchup": "red", "salsa": "red", "mustard": "yellow", "relish": "green"}
USUAL_DEMAND = {"ketchup": 600, "salsa": 300, "mustard": 400, "relish": 200}
RECIPES = {
    "base": {"tomato": 1.5},
    "ketchup": {"base": 0.5, "vinegar": 0.1, "jar": 1},
    "salsa": {"base": 0.25, "tomato": 0.5, "jar": 1},
    "mustard": {"vinegar": 0.4, "jar": 1},
    "relish": {"vinegar": 0.2, "tomato": 0.25, "jar": 1},
}
YIELD = {"base": 0.9, "ketchup": 1, "salsa": 0.96, "mustard": 1, "relish": 1}
SCRAP = {"base": 0, "ketchup": 10, "salsa": 0, "mustard": 5, "relish": 0}
LEAD_WEEKS = {"farm": 1, "glassworks": 2, "market": 0}
DEFECT_RATE = {"tomato": 0.05, "jar": 0.02, "vinegar": 0}
OPENING_STOCK = {"base": 450, "tomato": 1200, "jar": 3400, "vinegar": 300, "ketchup": 100}
# More relish than can be sold in time.
OPENING_STOCK["relish"] = 700
SHELF_WEEKS = {"relish": 1, "tomato": 1, "base": 2}

_RECIPES = [
    f"{product},{item},{per}" for product, rows in RECIPES.items() for item, per in rows.items()
]
_ROUTINGS = [
    f"{product},{line},{minutes},0.2,20,25,100,{multiple},{YIELD[product]},{SCRAP[product]}"
    for product, line, minutes, multiple in [
        ("base", "kettle", 1, 150),
        ("ketchup", "kettle", 1.2, 0),
        ("salsa", "kettle", 1.5, 0),
        ("mustard", "filler", 1, 0),
        ("relish", "filler", 1.5, 0),
    ]
]
TABLES = {
    "products": f"""
        product,price,family,holding_cost,backlog_cost,service_level,safety_stock,shelf_weeks
        base,0,{FAMILY["base"]},0.03,,,,{SHELF_WEEKS["base"]}
        ketchup,4,{FAMILY["ketchup"]},0.06,0.05,0.8,50,
        salsa,5,{FAMILY["salsa"]},0.08,0.05,0.7,,
        mustard,3,{FAMILY["mustard"]},0.04,0.1,0.9,40,
        relish,4.5,{FAMILY["relish"]},0.07,0.03,0.5,,{SHELF_WEEKS["relish"]}""",
    "materials": f"""
        material,holding_cost,safety_stock,shelf_weeks,waste_cost
        tomato,0.05,100,{SHELF_WEEKS["tomato"]},0.1
        vinegar,0.01,,,
        jar,0.005,200,,""",
    "lines": """
        line,capacity_minutes,overtime_minutes,overtime_cost
        kettle,1700,120,1
        filler,900,,""",
    "routings": "product,line,unit_minutes,unit_cost,setup_minutes,setup_cost,min_lot,"
    + "\n".join(["lot_multiple,yield,startup_scrap", *_ROUTINGS]),
    "bom": "\n".join(["product,material,quantity", *_RECIPES]),
    "changeovers": "from_family,to_family,minutes,cost\n*,*,30,20\nred,yellow,60,45",
    "suppliers": "supplier,order_cost,lead_weeks\n"
    + "\n".join(f"{supplier},20,{weeks}" for supplier, weeks in LEAD_WEEKS.items()),
    "offers": f"""
        supplier,material,price,defect_rate,min_order,order_multiple
        farm,tomato,0.6,{DEFECT_RATE["tomato"]},300,
        market,tomato,1.1,{DEFECT_RATE["tomato"]},,
        market,vinegar,0.8,,100,
        glassworks,jar,0.3,{DEFECT_RATE["jar"]},,500""",
    "discounts": "supplier,from_quantity,discount\nglassworks,3000,0.08",
    "freight": "supplier,material,carrier\nfarm,tomato,lorry",
    "carriers": "carrier,trip_capacity,trip_cost\nlorry,1000,40",
}

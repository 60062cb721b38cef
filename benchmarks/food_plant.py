"""The running plant with shelf lives, a crew that the fillers share, and one chilled store."""

import random

from benchmarks.running_plant import USUAL_LOAD, running_plant
from benchmarks.tables import LINE_MINUTES, Tables, add

PEOPLE_A_LINE = 3
# The crew can keep the fillers going for this share of their minutes.
CREWED_SHARE = 0.72
# The store's room, in safety stocks of what it holds.
CHILLED_ROOM = 2.5


def food_plant(rng: random.Random, products: int, weeks: int) -> Tables:
    tables = running_plant(rng, products, weeks, USUAL_LOAD)
    for row in tables["products"]:
        is_pack = bool(row["price"])
        shelf_weeks = rng.choice([2, 3, 6]) if is_pack else 1
        store = "Chiller" if is_pack and shelf_weeks < 6 else None
        row |= {"shelf_weeks": shelf_weeks, "waste_cost": 0.1, "store": store}
    for row in tables["materials"]:
        row |= {"shelf_weeks": rng.choice([3, 4, None, None]), "waste_cost": 0.05}
    room = CHILLED_ROOM * sum(row["safety_stock"] for row in tables["products"] if row["store"])
    add(tables, "stores", store="Chiller", storage_capacity=round(room))

    fillers = [row["line"] for row in tables["lines"] if row["line"].startswith("Filler")]
    minutes = CREWED_SHARE * PEOPLE_A_LINE * LINE_MINUTES * len(fillers)
    add(tables, "resources", resource="Packers", capacity_minutes=round(minutes))
    for line in fillers:
        add(tables, "resource_use", resource="Packers", line=line, crew=PEOPLE_A_LINE)
    return tables

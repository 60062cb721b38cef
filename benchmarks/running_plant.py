"""A made-up plant as they really run: sauces are cooked in batches, and then filled into packs.

It has two recipe levels, batches, yield and scrap, overtime, lead times, least orders, packs,
trucks, price breaks, safety stock, a count and open orders. Demand is firm.
"""

import random
from collections import defaultdict
from datetime import timedelta
from itertools import permutations

from benchmarks.tables import FIRST_WEEK, LINE_MINUTES, Tables, add, names

# Run minutes as a share of the lines' minutes. Setups and changeovers take about a quarter more.
USUAL_LOAD, SEASONAL_LOAD, OVERLOAD = 0.55, 0.7, 1.5
KETTLE_LOAD = 0.45


def running_plant(
    rng: random.Random, products: int, weeks: int, load: float, family_size: int = 10
) -> Tables:
    tables = Tables(list)
    fillers = names("Filler", max(2, products // 40))
    kettles = names("Kettle", max(1, products // 150))
    families = names("F", max(2, products // family_size))
    prices = {name: rng.uniform(0.4, 4) for name in names("M", max(6, products // 4))}
    for line in fillers + kettles:
        overtime = {"overtime_minutes": 600, "overtime_cost": 5}
        add(tables, "lines", line=line, capacity_minutes=LINE_MINUTES, **overtime)
    homes = {
        family: (fillers[n % len(fillers)], fillers[(n + 1) % len(fillers)])
        for n, family in enumerate(families)
    }
    _add_changeovers(tables, rng, homes)
    use = _add_packs(tables, rng, names("P", products), homes, list(prices), weeks, load)
    _add_sauces(tables, rng, families, kettles, list(prices), use)
    _add_buying(tables, rng, prices, use)
    return tables


def _add_changeovers(tables: Tables, rng: random.Random, homes: dict[str, tuple[str, str]]) -> None:
    add(tables, "changeovers", from_family="*", to_family="*", minutes=25, cost=80)
    hosted = defaultdict(list)
    for family, lines in homes.items():
        for line in lines:
            hosted[line].append(family)
    for old, new in sorted({pair for own in hosted.values() for pair in permutations(own, 2)}):
        minutes = rng.randint(15, 70)
        add(
            tables, "changeovers", from_family=old, to_family=new, minutes=minutes, cost=4 * minutes
        )


def _add_packs(
    tables: Tables,
    rng: random.Random,
    products: list[str],
    homes: dict[str, tuple[str, str]],
    materials: list[str],
    weeks: int,
    load: float,
) -> dict[str, float]:
    """Returns each ingredient's use in a usual week."""
    families, use = list(homes), defaultdict[str, float](float)
    family_of = {name: families[n % len(families)] for n, name in enumerate(products)}
    weight = {name: rng.lognormvariate(0, 0.8) for name in products}
    line_weight: dict[str, float] = defaultdict(float)
    for name in products:
        line_weight[homes[family_of[name]][0]] += weight[name]
    for name in products:
        family, pace, price = family_of[name], rng.uniform(0.1, 0.35), rng.uniform(3, 6)
        weekly = load * LINE_MINUTES * weight[name] / line_weight[homes[family][0]] / pace
        _add_item(tables, name, family, price, price / 120, round(0.3 * weekly))
        add(
            tables,
            "stock",
            item=name,
            week=FIRST_WEEK,
            quantity=round(weekly * rng.uniform(0.6, 1.5)),
        )
        for ingredient, quantity in (
            (f"Sauce {family}", rng.choice([0.25, 0.4, 0.5])),
            (rng.choice(materials), rng.choice([0.05, 0.1])),
        ):
            add(tables, "bom", product=name, material=ingredient, quantity=quantity)
            use[ingredient] += quantity * weekly
        unit_cost = rng.uniform(0.4, 0.9)
        for line, slowness in zip(homes[family][: rng.randint(1, 2)], (1.0, 1.15), strict=False):
            setup_minutes = rng.randint(8, 22)
            _add_routing(
                tables,
                (name, line, pace * slowness, unit_cost, setup_minutes),
                min_lot=round(weekly * rng.uniform(0.2, 0.7)),
                lot_multiple=rng.choice([6, 12, 24, 48]),
                startup_scrap=rng.randint(2, 12),
                good=rng.uniform(0.96, 0.995),
            )
        for week in range(weeks):
            quantity = round(weekly * rng.uniform(0.6, 1.4))
            day = FIRST_WEEK + timedelta(weeks=week)
            add(tables, "demand", product=name, week=day, quantity=quantity)
    return use


def _add_sauces(
    tables: Tables,
    rng: random.Random,
    families: list[str],
    kettles: list[str],
    materials: list[str],
    use: dict[str, float],
) -> None:
    sauces = [f"Sauce {family}" for family in families]
    for n, sauce in enumerate(sauces):
        shared = sum(use[other] for other in sauces[n % len(kettles) :: len(kettles)])
        _add_item(tables, sauce, sauce, 0, 0.03, 0)
        _add_routing(
            tables,
            (sauce, kettles[n % len(kettles)], KETTLE_LOAD * LINE_MINUTES / shared, 0.03, 25),
            min_lot=0,
            lot_multiple=max(50, round(use[sauce] * rng.uniform(0.15, 0.35), -1)),
            startup_scrap=0,
            good=0.98,
        )
        for material in rng.sample(materials, 3):
            add(
                tables,
                "bom",
                product=sauce,
                material=material,
                quantity=(share := rng.uniform(0.2, 0.45)),
            )
            use[material] += share * use[sauce]


def _add_item(
    tables: Tables, name: str, family: str, price: float, holding: float, safety: int
) -> None:
    terms = {"holding_cost": holding, "safety_stock": safety, "lead_weeks": 0}
    add(tables, "products", product=name, family=family, price=price, **terms)


def _add_routing(
    tables: Tables, basics: tuple[str, str, float, float, int], good: float, **sizes: float
) -> None:
    columns = ("product", "line", "unit_minutes", "unit_cost", "setup_minutes")
    cells = dict(zip(columns, basics, strict=True)) | {"setup_cost": 6 * basics[-1], "yield": good}
    add(tables, "routings", **cells, **sizes)


def _add_buying(
    tables: Tables, rng: random.Random, prices: dict[str, float], use: dict[str, float]
) -> None:
    volume = dict.fromkeys(names("S", max(2, len(prices) // 6)), 100.0)
    for material, price in prices.items():
        if not (weekly := use[material]):
            continue
        safety = round(0.3 * weekly)
        add(tables, "materials", material=material, holding_cost=price / 180, safety_stock=safety)
        # The count and the open order together outlast the longest lead time.
        add(
            tables,
            "stock",
            item=material,
            week=FIRST_WEEK,
            quantity=round(weekly * rng.uniform(1.9, 2.4)),
        )
        due = FIRST_WEEK + timedelta(weeks=1)
        add(tables, "receipts", material=material, week=due, quantity=round(1.3 * weekly))
        for supplier in rng.sample(list(volume), 2):
            volume[supplier] += weekly / 2
            offer = {"supplier": supplier, "material": material}
            sizes = {
                "min_order": round(weekly * rng.uniform(0.4, 1.5)),
                "order_multiple": rng.choice([25, 50, 200, 500]),
            }
            add(tables, "offers", **offer, price=price * rng.uniform(0.92, 1.08), **sizes)
            add(tables, "freight", **offer, carrier="truck", unit_cost=0)
    add(tables, "carriers", carrier="truck", trip_capacity=9000, trip_cost=320)
    for supplier, weekly in volume.items():
        terms = {"order_cost": rng.randint(50, 220), "lead_weeks": rng.randint(1, 2)}
        add(tables, "suppliers", supplier=supplier, **terms)
        add(
            tables, "discounts", supplier=supplier, from_quantity=round(1.5 * weekly), discount=0.03
        )

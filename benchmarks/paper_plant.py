"""A made-up plant with only the paper's terms.

Each family runs on two lines, so that tables and model grow in step with the products. The least
demand fills about half of the lines' minutes, and the most demand more than all of them.
"""

import random
from collections import defaultdict
from datetime import timedelta
from itertools import permutations

from benchmarks.tables import FIRST_WEEK, LINE_MINUTES, Tables, add, names

# Run minutes of the most demand, as a share of all minutes.
LOAD = 1.05


def paper_plant(rng: random.Random, products: int, weeks: int) -> Tables:
    tables = Tables(list)
    lines = names("L", max(2, round(products**0.5 / 2), products // 40))
    families = names("F", min(products, max(3, round(1.4 * products**0.5), products // 10)))
    prices = {name: rng.uniform(0.5, 3.5) for name in names("M", max(4, products // 4))}
    homes = _add_lines(tables, rng, lines, families)
    usage = _add_products(tables, rng, names("P", products), homes, prices, weeks)
    _add_suppliers(tables, rng, names("S", max(2, len(prices) // 5)), prices, usage)
    return tables


def _add_lines(
    tables: Tables, rng: random.Random, lines: list[str], families: list[str]
) -> dict[str, tuple[str, str]]:
    """Returns each family's usual line and its spare one."""
    homes, hosted = {}, defaultdict(list)
    for number, family in enumerate(families):
        spare = number + rng.randint(1, min(len(lines) - 1, 4))
        homes[family] = lines[number % len(lines)], lines[spare % len(lines)]
        for line in homes[family]:
            hosted[line].append(family)
    for line in lines:
        add(tables, "lines", line=line, capacity_minutes=LINE_MINUTES)
    # Going from a strong flavour to a mild one takes a wash.
    flavour = {family: rng.random() for family in families}
    for old, new in sorted({pair for line in lines for pair in permutations(hosted[line], 2)}):
        minutes = round(rng.uniform(15, 60) + 120 * max(flavour[old] - flavour[new], 0))
        row = {"from_family": old, "to_family": new, "minutes": minutes, "cost": 5 * minutes}
        add(tables, "changeovers", **row)
    return homes


def _add_products(
    tables: Tables,
    rng: random.Random,
    products: list[str],
    homes: dict[str, tuple[str, str]],
    prices: dict[str, float],
    weeks: int,
) -> dict[str, float]:
    """Returns each material's use in a week of the most demand."""
    families, materials = list(homes), list(prices)
    family_of = {name: families[number % len(families)] for number, name in enumerate(products)}
    weight = {name: rng.lognormvariate(0, 0.7) for name in products}
    line_weight: dict[str, float] = defaultdict(float)
    for name in products:
        line_weight[homes[family_of[name]][0]] += weight[name]
    usage = dict.fromkeys(materials, 0.0)
    for name in products:
        lines = homes[family_of[name]]
        unit_minutes, unit_cost = rng.uniform(0.08, 0.4), rng.uniform(0.2, 0.9)
        weekly = LOAD * LINE_MINUTES * weight[name] / line_weight[lines[0]] / unit_minutes
        cost = unit_cost
        for material in rng.sample(materials, rng.randint(2, 4)):
            quantity = rng.uniform(0.1, 0.6)
            add(tables, "bom", product=name, material=material, quantity=quantity)
            cost += quantity * prices[material]
            usage[material] += quantity * weekly
        price = cost * rng.uniform(1.3, 1.9)
        add(
            tables,
            "products",
            product=name,
            family=family_of[name],
            price=price,
            holding_cost=0.012 * price,
            backlog_cost=0.04 * price,
            service_level=0.9,
            storage_capacity=round(3 * weekly),
        )
        for line, slowness in zip(lines, (1.0, rng.uniform(1.0, 1.3)), strict=True):
            setup_minutes = rng.randint(6, 24)
            add(
                tables,
                "routings",
                product=name,
                line=line,
                unit_minutes=unit_minutes * slowness,
                unit_cost=unit_cost * slowness,
                setup_minutes=setup_minutes,
                setup_cost=5 * setup_minutes,
                min_lot=round(weekly * rng.uniform(0.2, 0.6)),
            )
        for week in range(weeks):
            most = weekly * rng.uniform(0.7, 1.3)
            add(
                tables,
                "demand",
                product=name,
                week=FIRST_WEEK + timedelta(weeks=week),
                min_quantity=round(most * rng.uniform(0.3, 0.6)),
                max_quantity=round(most),
            )
    return usage


def _add_suppliers(
    tables: Tables,
    rng: random.Random,
    suppliers: list[str],
    prices: dict[str, float],
    usage: dict[str, float],
) -> None:
    share = dict.fromkeys(suppliers, 100.0)
    for material, price in prices.items():
        room = round(2 * usage[material]) + 100
        add(tables, "materials", material=material, holding_cost=price / 150, storage_capacity=room)
        sellers = rng.sample(suppliers, min(len(suppliers), rng.randint(2, 3)))
        for supplier in sellers:
            share[supplier] += usage[material] / len(sellers)
            offer = {"supplier": supplier, "material": material}
            add(
                tables,
                "offers",
                **offer,
                price=price * rng.uniform(0.94, 1.06),
                defect_rate=rng.uniform(0.0, 0.05),
                defect_penalty=price / 10,
            )
            for carrier in ("road", "rail"):
                freight = price * rng.uniform(0.02, 0.06)
                add(tables, "freight", **offer, carrier=carrier, unit_cost=freight)
    for supplier, volume in share.items():
        order_cost, capacity = rng.randint(100, 300), round(2.2 * volume)
        add(tables, "suppliers", supplier=supplier, order_cost=order_cost, capacity=capacity)
        for times, discount in ((0.7, rng.uniform(0.02, 0.04)), (1.5, rng.uniform(0.05, 0.08))):
            start = round(times * volume)
            add(tables, "discounts", supplier=supplier, from_quantity=start, discount=discount)

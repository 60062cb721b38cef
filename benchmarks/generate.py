"""Made-up food plants of any size, the same for the same seed.

Each family runs on two lines, so that tables and model grow in step with the products. The least
demand fills about half of the lines' minutes, and the most demand more than all of them.
"""

import csv
import random
from collections import defaultdict
from datetime import date, timedelta
from itertools import permutations
from pathlib import Path
from typing import Any

import click

FIRST_WEEK = date(2027, 1, 4)
LINE_MINUTES = 7200
# Run minutes of the most demand, as a share of all minutes.
LOAD = 1.05

Tables = defaultdict[str, list[dict[str, Any]]]


def generate(folder: Path, products: int, *, weeks: int = 4, seed: int = 0) -> Path:
    """Write a plant into `folder`, which must be new or empty, and return it."""
    if folder.exists() and any(folder.iterdir()):
        raise FileExistsError(f"{folder} is not empty")
    rng, tables = random.Random(seed), Tables(list)
    lines = _names("L", max(2, round(products**0.5 / 2), products // 40))
    families = _names("F", min(products, max(3, round(1.4 * products**0.5), products // 10)))
    prices = {name: rng.uniform(0.5, 3.5) for name in _names("M", max(4, products // 4))}
    homes = _add_lines(tables, rng, lines, families)
    usage = _add_products(tables, rng, _names("P", products), homes, prices, weeks)
    _add_suppliers(tables, rng, _names("S", max(2, len(prices) // 5)), prices, usage)

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "settings.toml").write_text(f"horizon_weeks = {weeks}\n", encoding="utf-8")
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    return folder


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def _add(tables: Tables, table: str, **cells: Any) -> None:
    tables[table].append({k: round(v, 5) if isinstance(v, float) else v for k, v in cells.items()})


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
        _add(tables, "lines", line=line, capacity_minutes=LINE_MINUTES)
    # Going from a strong flavour to a mild one takes a wash.
    flavour = {family: rng.random() for family in families}
    for old, new in sorted({pair for line in lines for pair in permutations(hosted[line], 2)}):
        minutes = round(rng.uniform(15, 60) + 120 * max(flavour[old] - flavour[new], 0))
        row = {"from_family": old, "to_family": new, "minutes": minutes, "cost": 5 * minutes}
        _add(tables, "changeovers", **row)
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
            _add(tables, "bom", product=name, material=material, quantity=quantity)
            cost += quantity * prices[material]
            usage[material] += quantity * weekly
        price = cost * rng.uniform(1.3, 1.9)
        _add(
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
            _add(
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
            _add(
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
        _add(
            tables, "materials", material=material, holding_cost=price / 150, storage_capacity=room
        )
        sellers = rng.sample(suppliers, min(len(suppliers), rng.randint(2, 3)))
        for supplier in sellers:
            share[supplier] += usage[material] / len(sellers)
            offer = {"supplier": supplier, "material": material}
            _add(
                tables,
                "offers",
                **offer,
                price=price * rng.uniform(0.94, 1.06),
                defect_rate=rng.uniform(0.0, 0.05),
                defect_penalty=price / 10,
            )
            for carrier in ("road", "rail"):
                freight = price * rng.uniform(0.02, 0.06)
                _add(tables, "freight", **offer, carrier=carrier, unit_cost=freight)
    for supplier, volume in share.items():
        order_cost, capacity = rng.randint(100, 300), round(2.2 * volume)
        _add(tables, "suppliers", supplier=supplier, order_cost=order_cost, capacity=capacity)
        for times, discount in ((0.7, rng.uniform(0.02, 0.04)), (1.5, rng.uniform(0.05, 0.08))):
            start = round(times * volume)
            _add(tables, "discounts", supplier=supplier, from_quantity=start, discount=discount)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--products", type=click.IntRange(2), default=40, show_default=True)
@click.option("--weeks", type=click.IntRange(1), default=4, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(folder: Path, products: int, weeks: int, seed: int) -> None:
    """Write a made-up plant into FOLDER."""
    try:
        generate(folder, products, weeks=weeks, seed=seed)
    except FileExistsError as error:
        raise click.UsageError(str(error)) from error


if __name__ == "__main__":
    main()

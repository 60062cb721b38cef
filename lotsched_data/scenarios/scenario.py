"""What a scenario is, and the standard sweep."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant

Operation = Literal["multiply", "add", "set"]
# `None` is a blank cell.
Value = float | str | bool | date | None

_PRICE_STEPS = (-75, -50, -25, 25, 50, 75)
_DISCOUNT_STEPS = (-4, 4, 8, 12)
_DISCOUNTS = (0.0, 0.99)


@dataclass(frozen=True)
class Change:
    """An edit to the rows in which each column of `where` has one of its values.

    `within` keeps the results in a range, where they would otherwise be faults. With
    `only_given`, blank cells stay blank.
    """

    table: str
    column: str
    operation: Operation
    value: Value
    where: dict[str, tuple[Value, ...]] = field(default_factory=dict)
    within: tuple[float, float] | None = None
    only_given: bool = False

    @property
    def filter(self) -> str:
        return ", ".join(
            f"{column} {' or '.join(map(shown, values))}" for column, values in self.where.items()
        )

    @property
    def target(self) -> str:
        return f"{self.table}.{self.column}" + (f" ({self.filter})" if self.where else "")

    def __str__(self) -> str:
        sign = {"multiply": "x", "add": "+", "set": "="}[self.operation]
        return f"{self.target} " + f"{sign} {shown(self.value)}".replace("+ -", "- ")


@dataclass(frozen=True)
class Scenario:
    """`file` and `row` say where it was written. One with `faults` cannot be solved."""

    name: str
    parameter: str
    changes: tuple[Change, ...]
    file: str | None = None
    row: int | None = None
    faults: tuple[Fault, ...] = ()

    def fault(self, message: str, severity: Literal["error", "warning"] = "error") -> Fault:
        return Fault(message=message, severity=severity, file=self.file, row=self.row)


def shown(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "blank" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def standard_sweep(plant: Plant) -> Iterator[Scenario]:
    """The paper's sensitivity analysis, less what the plant has no rows for."""
    prices = {"purchase price": ["offers"], "sale price": ["products", "demand"]}
    for parameter, tables in prices.items():
        priced = [table for table in tables if plant.frames[table]["price"].notna().any()]
        for step in _PRICE_STEPS if priced else ():
            # A blank weekly price follows the product's, and must not be scaled twice.
            changes = tuple(
                Change(table, "price", "multiply", 1 + step / 100, only_given=True)
                for table in priced
            )
            yield Scenario(f"{parameter} {step:+}%", parameter, changes)
    if not plant.frames["discounts"].empty:
        yield Scenario("no discounts", "discounts", (Change("discounts", "discount", "set", 0.0),))
        for step in _DISCOUNT_STEPS:
            change = Change("discounts", "discount", "add", step / 100, within=_DISCOUNTS)
            yield Scenario(f"discounts {step:+} points", "discounts", (change,))

"""Each table's Great Expectations suite, derived from its declaration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from lotsched_data.plant import Plant
from lotsched_data.schema.names import declared, declared_in, fold, nearest
from lotsched_data.schema.tables import LARGEST, OPEN_LINES, SOURCE_ROW, Column, Range, Table
from lotsched_data.tidy import as_packs, netted
from lotsched_data.validation.damage import Damage
from lotsched_data.validation.report import show
from lotsched_model.records import ANY_FAMILY

_MANY_NEGATIVE = 3
_CLOCK = r"^(?:[01]\d|2[0-3]):[0-5]\d$"


@dataclass(frozen=True)
class Check:
    """An expectation, and how to word a row that fails it.

    A row is passed over if `column`, or a cell in `reads`, is already in doubt. With `once`, a
    value is reported only in the first row that has it.
    """

    expectation: str
    arguments: dict[str, Any]
    column: str
    message: str | Callable[[pd.Series], str]
    severity: Literal["error", "warning"] = "error"
    reads: tuple[str, ...] = ()
    once: bool = False


class Suite:
    """`checks` run on `frame`: the table, with the helper columns that some of them add."""

    def __init__(self, table: Table, plant: Plant, damage: Damage) -> None:
        self.table, self._plant, self._damage = table, plant, damage
        self.frame = plant.frames[table.name].copy()
        self.checks = [check for column in table.columns for check in self._cells(column)]
        if not table.adds_up and len(self.frame) > 1:
            self.checks.append(self._key())
        further = {
            "demand": self._demand,
            "orders": self._orders,
            "bom": self._bom,
            "discounts": self._tiers,
        }
        if table.name in further:
            self.checks += further[table.name]()

    def _cells(self, column: Column) -> Iterator[Check]:
        name = column.name
        if column.required:
            wanted = f"give it in {column.unit}" if column.is_number else "every row needs one"
            yield _filled(name, name, f"is blank: {wanted}")
        if self.frame[name].isna().all():
            return
        if column.kind == "week" and not column.required:
            yield _filled(name, name, "is blank, though other rows have a date: give all or none")
        if column.kind == "whole":
            whole = range(int(column.range.low), int(column.range.high) + 1)
            message = f"should be a whole number of {column.unit}, {column.range}"
            yield _one_of(name, [float(n) for n in whole], message)
        elif self.table.name == "history" and name == "quantity":
            # A return may come weeks after its sale.
            yield _in_range(replace(column, range=Range(low=-LARGEST)))
        elif name in self.table.amounts and (self.frame[name] < 0).any():
            yield self._net(column)
        elif column.is_number:
            yield _in_range(column)
        elif column.choices:
            yield _one_of(name, list(column.choices), f"should be {' or '.join(column.choices)}")
        elif column.kind == "time":
            arguments = {"column": name, "regex": _CLOCK}
            yield Check("ExpectColumnValuesToMatchRegex", arguments, name, "should be HH:MM")
        elif column.reference:
            yield from self._reference(column, column.reference)

    def _net(self, column: Column) -> Check:
        """A negative row, such as a return, may net off against the others of its key."""
        frame, name, table = self.frame, column.name, self.table
        key = [each for each in table.key if each != "expires"]
        own = "min_quantity" if name == "quantity" and "min_quantity" in frame else name
        amounts = frame[own].fillna(frame["quantity"])
        sums = amounts.groupby([frame[n] for n in key], dropna=False).transform("sum")
        frame[f"net_{name}"] = frame[name].mask(frame[name] < 0, netted(sums, table))
        # Some exports give all that goes out a minus sign.
        is_flipped = (frame[name] < 0).sum() >= _MANY_NEGATIVE and not (frame[name] > 0).any()
        is_closed = table.name in OPEN_LINES and not is_flipped

        def message(row: pd.Series) -> str:
            net = row[f"net_{name}"]
            others = (
                ""
                if net == row[name]
                else f", and its {' and '.join(key[:2])} add up to {show(net)}"
            )
            if is_closed:
                return f"is below 0{others}: it is taken as overdelivered, so nothing is open"
            return (
                f"should be {column.range} ({column.unit}), or be netted off by other rows{others}"
            )

        plain = _in_range(column)
        arguments = plain.arguments | {"column": f"net_{name}"}
        severity: Literal["error", "warning"] = "warning" if is_closed else "error"
        return Check(plain.expectation, arguments, name, message, severity, tuple(key))

    def _reference(self, column: Column, register: str) -> Iterator[Check]:
        tables = declared_in(register)
        sources = [(table, table.removesuffix("s")) for table in tables]
        if register == "family":
            sources.append(("products", "family"))
        if any(self._damage.touches(*source) for source in sources):
            return
        names = declared(register, self._plant.frames)
        if not names and any(table in ("products", "lines") for table in tables):
            return  # That table is reported as empty.
        wildcard = [ANY_FAMILY] if self.table.name == "changeovers" and register == "family" else []

        def message(row: pd.Series) -> str:
            return self._unknown(row[column.name], column, names, tables)

        yield _one_of(column.name, [*names, *wildcard], message, once=True)

    def _unknown(self, name: str, column: Column, names: list[str], tables: tuple[str, ...]) -> str:
        where = " or ".join(tables)
        if len(alike := [known for known in names if fold(known) == fold(name)]) > 1:
            return f"could be '{alike[0]}' or '{alike[1]}' in {where}: spell it exactly as there"
        if column.reference in ("product", "material") and name in declared(
            "item", self._plant.frames
        ):
            other = "material" if column.reference == "product" else "product"
            return f"is a {other}, but should be one of the {where}"
        problem = "is no product's family" if column.reference == "family" else f"is not in {where}"
        if not names:
            return f"{problem}: add a {where} table that lists it"
        if guess := nearest(name, names):
            return f"{problem}: did you mean '{guess}'?"
        otherwise = f"leave the cell blank for {column.blank}" if column.blank else "delete the row"
        return f"{problem}: correct it, add it there, or {otherwise}"

    def _key(self) -> Check:
        key = list(self.table.key)
        rows = as_packs(self._plant, self.frame) if self.table.name == "offers" else self.frame
        groups = rows.groupby(key, dropna=False, sort=False)
        self.frame["first_row"] = groups[SOURCE_ROW].transform("first")
        # Blanks are part of a key, and Great Expectations would pass over them.
        complete = self.frame[[name for name in key if self.table[name].required]].notna()
        keys = f"{self.table.name} " + groups.ngroup().astype("str")
        self.frame["key"] = keys.where(complete.all(axis="columns"))

        def message(row: pd.Series) -> str:
            given = ", ".join(f"{name} {show(row[name])}" for name in key if pd.notna(row[name]))
            return f"repeats row {row['first_row']} ({given}): keep one of them"

        arguments = {"column": "key"}
        return Check("ExpectColumnValuesToBeUnique", arguments, key[0], message, reads=tuple(key))

    def _demand(self) -> Iterator[Check]:
        frame, amounts = self.frame, ("quantity", "min_quantity", "max_quantity")
        exact, least, most = (frame[name].notna() for name in amounts)
        source = self._plant.sources.get("demand")
        ranged = least | most
        if source and "min_quantity" in source.headers and "quantity" not in source.headers:
            ranged |= ~exact
        needed = {
            "quantity": ~ranged,
            "min_quantity": ranged & ~exact,
            "max_quantity": ranged & ~exact,
        }
        for name, rows in needed.items():
            if rows.any():
                frame[f"needed_{name}"] = frame[name].where(rows, 0)
                message = "is blank: give quantity, or both min_quantity and max_quantity"
                yield _filled(f"needed_{name}", name, message, reads=amounts)
        if exact.any() and ranged.any():
            frame["beside_range"] = frame["quantity"].where(ranged)
            message = "stands beside min_quantity or max_quantity: give one or the other"
            yield Check(
                "ExpectColumnValuesToBeNull", {"column": "beside_range"}, "quantity", message
            )
        if ranged.any():
            yield _at_least(
                "max_quantity",
                "min_quantity",
                column="min_quantity",
                message=lambda row: f"should be at most max_quantity, {show(row['max_quantity'])}",
                reads=("max_quantity",),
            )
        wanted = frame["max_quantity"].fillna(frame["quantity"]) > 0
        yield from self._supplied("product", wanted, "products")

    def _orders(self) -> Iterator[Check]:
        yield from self._supplied("product", self.frame["quantity"] > 0, "products")

    def _bom(self) -> Iterator[Check]:
        for table in ("materials", "products"):
            yield from self._supplied("material", self.frame["quantity"] > 0, table)

    def _supplied(self, column: str, wanted: pd.Series, kind: str) -> Iterator[Check]:
        """Whatever is wanted should have a routing or an offer."""
        name = kind.removesuffix("s")
        table, term = ("routings", "routing") if kind == "products" else ("offers", "offer")
        frames = self._plant.frames
        rows = wanted & self.frame[column].isin(frames[kind][name])
        if not rows.any() or self._damage.touches(table, name):
            return
        items = declared("item", frames)
        if not frames[table][name].isin(items).all():
            return  # The misspelt one there may be the one missing here.
        self.frame[f"wanted_{name}"] = self.frame[column].where(rows)
        ways = (frames[table][name], frames["offers"]["material"], frames["byproducts"]["item"])
        supplied = list(pd.concat(ways).dropna().unique())
        arguments = {"column": f"wanted_{name}", "value_set": supplied}
        message = f"has no {term}: what stock does not cover will be a shortfall"
        yield Check("ExpectColumnValuesToBeInSet", arguments, column, message, "warning", once=True)

    def _tiers(self) -> Iterator[Check]:
        rising = self.frame.sort_values("from_quantity", kind="stable")
        before = rising.groupby(["supplier", "material"], dropna=False).shift()
        self.frame["discount_before"] = before["discount"].where(before["discount"] < 1)
        self.frame["row_before"] = before[SOURCE_ROW]

        def message(row: pd.Series) -> str:
            return (
                f"is less than the {show(row['discount_before'])} that a smaller volume earns "
                f"in row {row['row_before']:.0f}"
            )

        yield _at_least(
            "discount", "discount_before", column="discount", message=message, severity="warning"
        )


def _filled(tested: str, column: str, message: str, reads: tuple[str, ...] = ()) -> Check:
    return Check("ExpectColumnValuesToNotBeNull", {"column": tested}, column, message, reads=reads)


def _one_of(
    column: str, values: list[Any], message: str | Callable[[pd.Series], str], once: bool = False
) -> Check:
    arguments = {"column": column, "value_set": values}
    return Check("ExpectColumnValuesToBeInSet", arguments, column, message, once=once)


def _at_least(larger: str, smaller: str, **wording: Any) -> Check:
    arguments = {
        "column_A": larger,
        "column_B": smaller,
        "or_equal": True,
        "ignore_row_if": "either_value_is_missing",
    }
    return Check("ExpectColumnPairValuesAToBeGreaterThanB", arguments, **wording)


def _in_range(column: Column) -> Check:
    limits = column.range

    def message(row: pd.Series) -> str:
        value = row[column.name]
        if value > LARGEST:
            return f"is beyond {LARGEST:g}, the most that the solver can handle"
        if column.kind == "rate" and 1 < value < 100:
            return f"should be a fraction, {limits}: write {value / 100:g} or {value:g}%"
        return f"should be {limits} ({column.unit})"

    arguments = {
        "column": column.name,
        "min_value": limits.low,
        "max_value": limits.high,
        "strict_min": limits.open_low,
        "strict_max": limits.open_high,
    }
    return Check("ExpectColumnValuesToBeBetween", arguments, column.name, message)

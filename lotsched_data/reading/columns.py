"""Whole columns, each read under one convention that all the evidence agrees on."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, summarised
from lotsched_data.reading.cells import BLANK, Calendar, Reading, Value, read_cell, unfit
from lotsched_data.reading.dates import dummy_date
from lotsched_data.reading.notes import DOUBTFUL, Conversion, is_same, read_note
from lotsched_data.reading.numbers import is_currency, same_currency
from lotsched_data.reading.sheet import Cell, Marked, Place, printable, shown
from lotsched_data.reading.words import is_null
from lotsched_data.schema.names import fold
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import Column


@dataclass(frozen=True)
class Convention:
    """Two ways to write a kind of value, and the setting that picks one."""

    setting: str
    options: tuple[str, str]
    descriptions: tuple[str, str]

    def chosen(self, settings: Settings) -> int | None:
        option = getattr(settings, self.setting)
        return None if option is None else self.options.index(option)


DECIMAL = Convention("decimal", (".", ","), ("a decimal point", "a decimal comma"))
DATE_ORDER = Convention("date_order", ("dmy", "mdy"), ("the day first", "the month first"))


class Cells:
    """A column's cells. Each distinct one is read once, which keeps long files quick.

    `headers` and `rows` say where each cell is in the user's file. `notes` are those of the
    headers: one for all, or one for each cell.
    """

    def __init__(
        self,
        column: Column,
        cells: np.ndarray,
        headers: np.ndarray,
        rows: np.ndarray,
        calendar: Calendar,
        notes: str | np.ndarray = "",
        period: str = "week",
    ) -> None:
        self.column, self._headers, self._rows = column, headers, rows
        self.convention = DATE_ORDER if column.is_dated else DECIMAL
        self._codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        self._period = period
        if isinstance(notes, str):
            self._notes = [notes] * len(distinct)
        else:
            which, texts = pd.factorize(notes)
            self._codes, pairs = pd.factorize(self._codes * len(texts) + which)
            distinct, self._notes = distinct[pairs // len(texts)], list(texts[pairs % len(texts)])
        self.distinct: list[Cell] = list(distinct)
        self.nulls: list[int] = []
        self._conversions: dict[int, Conversion] = {}
        self.currency = ""
        self._counts = np.bincount(self._codes, minlength=len(distinct)).tolist()
        self._problems: dict[int, str] = {}
        self._readings = [self._read(code, calendar) for code in range(len(distinct))]
        self._open: list[int] = []
        self._misfits = set(self._problems)
        self.share_read = 1 - len(self._problems) / max(len(distinct), 1)

    def _read(self, code: int, calendar: Calendar) -> Reading:
        if not self.column.required and is_null(self.distinct[code]):
            self.nulls.append(code)
            return BLANK
        try:
            return read_cell(self.distinct[code], self.column, calendar)
        except ValueError as error:
            self._problems[code] = str(error)
            return BLANK

    @cached_property
    def votes(self) -> Counter[int]:
        """For each convention, how many cells can be read only that way."""
        votes: Counter[int] = Counter()
        for reading, count in zip(self._readings, self._counts, strict=True):
            if (reading.first is None) != (reading.second is None):
                votes[int(reading.first is None)] += count
        return votes

    def undecided(self) -> list[int]:
        """The distinct cells whose value depends on the convention."""
        return [
            code
            for code, reading in enumerate(self._readings)
            if reading.first != reading.second and None not in reading[:2]
        ]

    def values(self, choice: int | None) -> pd.Series:
        """The column under the convention chosen. With none, cells that need one are null."""
        values: list[Value] = [reading[choice or 0] for reading in self._readings]
        if choice is None:
            self._open = self.undecided()
        else:
            used, other = (self.convention.descriptions[n] for n in (choice, 1 - choice))
            for code, reading in enumerate(self._readings):
                if values[code] is None and reading is not BLANK:
                    self._problems[code] = (
                        f"is written with {other}, but other cells of this column have {used}"
                    )
        if self.column.is_number:
            self._convert(values)
            self._check_numbers(values)
        elif self.convention is DATE_ORDER and self.votes:
            self._check_half_converted()
        if self.column.kind == "rate":
            self._scale_percentages(values)
        for code in (*self._problems, *self._open):
            values[code] = None
        distinct = pd.Series(values, dtype=object).astype(self.column.dtype)
        return distinct.take(self._codes).reset_index(drop=True)

    def misfit(self, values: pd.Series) -> tuple[int, str] | None:
        """The first filled cell and what is wrong with it, if none is one that the column takes.

        A cell fits even if it is ambiguous. `values` are those that `values` gave.
        """
        _, first = np.unique(self._codes, return_index=True)
        found = []
        for code, value in enumerate(values.iloc[first]):
            if code in self._misfits:
                found.append((code, self._problems[code]))
            elif self.column.is_number and pd.notna(value) and value not in self.column.range:
                found.append((code, f"should be {self.column.range}"))
            elif self._readings[code] is not BLANK or self._is_dummy(code):
                return None
        return found[0] if found else None

    def _is_dummy(self, code: int) -> bool:
        """A date that stands for none. A bare 0 may as well be a flag, or a number of days."""
        cell = self.distinct[code]
        return self.column.is_dated and code not in self.nulls and len(shown(cell)) > len("0000")

    def units(self, side: str) -> pd.Series | None:
        """The item's unit that each value is in, or is per, if any note or mark names one."""
        named = {code: getattr(each, side) for code, each in self._conversions.items()}
        if not any(named.values()):
            return None
        distinct = pd.Series(named, range(len(self.distinct)), dtype="str")
        return distinct.take(self._codes).reset_index(drop=True)

    def shown_as_money(self) -> list[int]:
        return [code for code, each in self._conversions.items() if each.currency]

    def _convert(self, values: list[Value]) -> None:
        for code, (cell, note) in enumerate(zip(self.distinct, self._notes, strict=True)):
            mark = cell.mark if isinstance(cell, Marked) and cell.mark != "%" else ""
            if (note or mark) and isinstance(value := values[code], float):
                try:
                    self._conversions[code] = _conversion(self.column, note, mark, self._period)
                    values[code] = self._conversions[code](value)
                except ValueError as error:
                    self._problems[code] = str(error)

    def _check_numbers(self, values: list[Value]) -> None:
        signs = [reading.currency.rstrip(".").upper() for reading in self._readings]
        for code, conversion in self._conversions.items():
            signs[code] = signs[code] or conversion.currency
        headed = (_conversion(self.column, note, "", self._period) for note in self._notes[:1])
        usual = next(filter(None, [*(each.currency for each in headed), *signs]), "")
        self.currency = usual
        for code, value in enumerate(values):
            if isinstance(value, float) and (problem := unfit(value, self.column)):
                self._problems[code] = problem
                self._misfits.add(code)
            elif signs[code] and not same_currency(signs[code], usual):
                self._problems[code] = (
                    f"is in another currency than the {usual} above it: give all money in one"
                )

    def _check_half_converted(self) -> None:
        """A spreadsheet with the other date order swaps what it can; the rest stays text."""
        dates = {
            code: cell
            for code, cell in enumerate(self.distinct)
            if isinstance(cell, date) and not dummy_date(cell)
        }
        if all(day.day <= 12 for day in dates.values()):
            for code in (code for code, day in dates.items() if day.day != day.month):
                self._problems[code] = (
                    "may have its day and month swapped, since the spreadsheet took only some of "
                    "this column for dates: import it again, or write every date like 2027-01-04"
                )

    def _scale_percentages(self, values: list[Value]) -> None:
        """Under a header with %, 4 is 4%. But 0.5 may be a fraction all the same."""
        bare = {
            code: value
            for code, value in enumerate(values)
            if isinstance(value, float) and value and not self._readings[code].percent
            if _says_percent(self._notes[code] + getattr(self.distinct[code], "mark", ""))
        }
        certain = any(value > 1 for value in bare.values())
        for code, value in bare.items():
            values[code] = round(value / 100, 15)
            if not certain:
                self._problems[code] = (
                    "could be a percentage, as the header says, or a fraction: write % in the "
                    "cells, or take it out of the header"
                )

    def faults(self, place: Place) -> list[Fault]:
        """What `values` could not read."""
        by_problem: dict[str, list[int]] = {}
        for code, problem in self._problems.items():
            by_problem.setdefault(problem, []).append(code)
        faults = []
        for problem, codes in by_problem.items():
            faults += self.faults_at(codes, place, problem)
        if self._open:
            ways = (
                f'{self.convention.setting} = "{option}" for {_written(value)}'
                for option, value in zip(
                    self.convention.options, self._readings[self._open[0]], strict=False
                )
            )
            problem = (
                "is ambiguous, and nothing in the file settles it: in the settings, put "
                + ", or ".join(ways)
            )
            faults += self.faults_at(self._open, place, problem, most=1)
        return faults

    def faults_at(
        self, codes: list[int], place: Place, message: str, most: int = 10
    ) -> list[Fault]:
        at = np.flatnonzero(np.isin(self._codes, codes))

        def fault_at(n: int) -> Fault:
            cell = self.distinct[self._codes[at[n]]]
            return place.fault(message, self._rows[at[n]], self._headers[at[n]], cell)

        return summarised(self._rows[at].tolist(), fault_at, most)


@cache
def _conversion(column: Column, note: str, mark: str, period: str) -> Conversion:
    """A header's note and a cell's mark together. Raises `ValueError` about the mark."""
    try:
        headed = read_note(note, column, period)
    except ValueError:  # Reported once, at the header.
        headed = Conversion()
    if is_currency(mark):
        return replace(headed, currency=mark.rstrip(".").upper())
    marked = read_note(mark, column, period)
    if marked == Conversion() or (DOUBTFUL in f"{marked.unit}{marked.per}" and not headed.is_plain):
        return headed
    if (headed.is_plain and not headed.says_time) or is_same(headed, marked):
        return marked
    raise ValueError(
        f"is marked '{printable(mark)}' by its format, but '{printable(note)}' by its header: "
        "make them agree"
    )


@cache
def _says_percent(text: str) -> bool:
    return re.search(r"%|\bper ?cent|\bpct\b", fold(text).replace("_", " ")) is not None


def _written(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else f"{value:%d %B %Y}".lstrip("0")


def choose(cells: Cells, file: Sequence[Cells], settings: Settings) -> int | None:
    """The convention that the column shows, or else its file, or else the settings."""
    setting = cells.convention.chosen(settings)
    if votes := cells.votes:
        return setting if setting in votes else votes.most_common(1)[0][0]
    seen = {vote for other in file if other.convention is cells.convention for vote in other.votes}
    return seen.pop() if len(seen) == 1 else setting


def is_plain_csv(cells: Cells, file: Sequence[Cells], separator: str | None) -> bool:
    """Whether `1.125` in this column stands in a file as programs write it.

    Where the comma is the decimal mark, spreadsheets separate cells by semicolons. But a program
    that pads `1.500` with zeros would not write `750` beside it.
    """
    if separator != "," or cells.convention is not DECIMAL:
        return False
    texts = [shown(cells.distinct[code]) for code in cells.undecided()]
    padded = any(text.endswith("0") for text in texts)
    if padded and any(re.fullmatch(r"[1-9]\d{0,2}", shown(cell)) for cell in cells.distinct):
        return False
    dates = [
        shown(cell) for other in file if other.convention is DATE_ORDER for cell in other.distinct
    ]
    return (
        bool(texts)
        and all(re.fullmatch(r"-?\d+\.\d+%?", text) for text in texts)
        and not any(re.match(r"\d\d?\.", text) for text in dates)
        and not any(1 in other.votes for other in file if other.convention is DECIMAL)
    )

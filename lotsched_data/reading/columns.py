"""Whole columns, each read under one convention that all the evidence agrees on."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, summarised
from lotsched_data.reading.cells import BLANK, Calendar, Reading, Value, read_cell, unfit
from lotsched_data.reading.sheet import Cell, Place, shown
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

    `headers` and `rows` say where each cell is in the user's file.
    """

    def __init__(
        self,
        column: Column,
        cells: np.ndarray,
        headers: np.ndarray,
        rows: np.ndarray,
        calendar: Calendar,
    ) -> None:
        self.column, self._headers, self._rows = column, headers, rows
        self.convention = DATE_ORDER if column.kind == "week" else DECIMAL
        self._codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        self.distinct: list[Cell] = list(distinct)
        self._counts = np.bincount(self._codes, minlength=len(distinct)).tolist()
        self._problems: dict[int, str] = {}
        self._readings = [self._read(code, calendar) for code in range(len(distinct))]
        self._open: list[int] = []

    def _read(self, code: int, calendar: Calendar) -> Reading:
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

    def values(self, choice: int | None, says_percent: bool = False) -> pd.Series:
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
            self._check_numbers(values)
        elif self.column.kind == "week" and self.votes:
            self._check_half_converted()
        if says_percent and self.column.kind == "rate":
            self._scale_percentages(values)
        for code in (*self._problems, *self._open):
            values[code] = None
        distinct = pd.Series(values, dtype=object).astype(self.column.dtype)
        return distinct.take(self._codes).reset_index(drop=True)

    def _check_numbers(self, values: list[Value]) -> None:
        signs = [reading.currency.rstrip(".").upper() for reading in self._readings]
        usual = next((sign for sign in signs if sign), "")
        for code, value in enumerate(values):
            if isinstance(value, float) and (problem := unfit(value, self.column)):
                self._problems[code] = problem
            elif signs[code] and signs[code] != usual:
                self._problems[code] = (
                    f"is in another currency than the {usual} above it: give all money in one"
                )

    def _check_half_converted(self) -> None:
        """A spreadsheet with the other date order swaps what it can; the rest stays text."""
        dates = {code: cell for code, cell in enumerate(self.distinct) if isinstance(cell, date)}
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
        shown(cell) for other in file if other.column.kind == "week" for cell in other.distinct
    ]
    return (
        bool(texts)
        and all(re.fullmatch(r"-?\d+\.\d+%?", text) for text in texts)
        and not any(re.match(r"\d\d?\.", text) for text in dates)
        and not any(1 in other.votes for other in file if other.convention is DECIMAL)
    )

"""One cell, read as its column's kind."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from lotsched_data.reading import max_sizes, words
from lotsched_data.reading.dates import (
    FIRST_YEAR,
    LAST_YEAR,
    dummy_date,
    is_week,
    read_date,
    read_month,
    time_of_day,
)
from lotsched_data.reading.numbers import is_dash, read_number
from lotsched_data.reading.sheet import Broken, Cell, Marked, printable, shown
from lotsched_data.schema.tables import LARGEST, Column

Value = str | float | bool | date | None

_SPREADSHEET_ERROR = re.compile(
    r"#(?:N/A|N/D|N/B|NV|BEZUG!|WERT!|REF!|VALUE!|DIV/0!|NUM!|NULL!|SPILL!|CALC!|NAME\?|##+)"
)

# Marks an end that is written with the time 00:00, until its row shows what that means.
WRITTEN_MIDNIGHT = timedelta(seconds=1)
_LAST_MINUTE = 24 * 60 - 1


class Reading(NamedTuple):
    """A cell's value under each of two conventions; `None` where it cannot be read that way.

    They are the decimal point and the decimal comma, or the day first and the month first.
    """

    first: Value
    second: Value
    percent: bool = False
    currency: str = ""


BLANK = Reading(None, None)


@dataclass(frozen=True)
class Calendar:
    """What it takes to turn a timestamp or a serial number into a day."""

    timezone: str = "UTC"
    from_1904: bool = False
    numbered_weeks: bool = False


def read_cell(cell: Cell, column: Column, calendar: Calendar) -> Reading:
    """Raises `ValueError` with what is wanted."""
    if column.kind == "text":  # Only ever shown, so nothing in it is worth stopping for.
        text = "" if isinstance(cell, Broken) else " ".join(words.visible(shown(cell)).split())
        text = printable(text, max_sizes.NAME_LENGTH)
        return Reading(text, text) if text else BLANK
    if isinstance(cell, Broken):
        raise ValueError(cell.reason)
    if isinstance(cell, str):
        cell = words.visible(cell)
        if not cell:
            return BLANK
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError("is a spreadsheet error, not a value")
    if column.kind in ("date", "moment"):
        return _day(cell if isinstance(cell, date) else shown(cell), column, calendar)
    if column.kind in ("week", "month"):
        day = cell if isinstance(cell, date) else shown(cell)
        zone, from_1904 = calendar.timezone, calendar.from_1904
        if column.kind == "month":
            return Reading(*read_month(day, zone, from_1904))
        return Reading(*read_date(day, zone, from_1904, calendar.numbered_weeks))
    if isinstance(cell, date):
        raise ValueError(
            "is a date, perhaps because Excel took it for one: change the cell's format and "
            "type it again"
        )
    if column.is_number:
        return _number(cell, column)
    value = _time(cell, column) if column.kind == "time" else _word(shown(cell), column)
    return Reading(value, value)


def _day(cell: str | date, column: Column, calendar: Calendar) -> Reading:
    if dummy := dummy_date(cell):
        is_open = column.is_end or dummy.year == FIRST_YEAR
        if is_open and not column.required:
            return BLANK
        day = date(LAST_YEAR, 12, 31) if column.is_end else dummy
        return Reading(day, day)
    days = read_date(cell, calendar.timezone, calendar.from_1904, calendar.numbered_weeks)
    if isinstance(cell, str) and is_week(cell) and column.is_end:
        return Reading(*_later(days, timedelta(days=6)))
    minutes = time_of_day(cell, calendar.timezone) if column.kind == "moment" else None
    if minutes is None or (column.is_end and minutes >= _LAST_MINUTE):
        return Reading(*days)
    after = timedelta(minutes=minutes) or (WRITTEN_MIDNIGHT if column.is_end else timedelta())
    return Reading(*_later(days, after))


def _later(days: tuple[date | None, date | None], by: timedelta) -> tuple[Value, Value]:
    first, second = (day and datetime.combine(day, time()) + by for day in days)
    return first, second


def _word(text: str, column: Column) -> str | bool:
    if column.kind == "name":
        return words.read_name(text)
    if column.kind == "flag":
        return words.read_flag(text)
    return words.read_day(text) if column.kind == "day" else words.read_choice(text, column.choices)


def _time(cell: str | float, column: Column) -> str:
    days = 2 if column.name == "ends" else 1  # 22:00 and eight hours make 30:00.
    if isinstance(cell, float) and 0 < cell < days and cell % 1:  # Excel's days, the format lost.
        cell = "{}:{:02}".format(*divmod(round(cell * 24 * 60), 60))
    if re.fullmatch(r"0\.\d+", shown(cell)) or (isinstance(cell, float) and cell % 1):
        raise ValueError("should be a time of day such as 06:00 or 22:30")
    hours, minutes = words.read_time(shown(cell), 24 * days).split(":")
    if hours == "24" and column.name == "starts":
        raise ValueError("should be written as 00:00 on the next day")
    return f"{int(hours) % 24:02}:{minutes}"


def _number(cell: str | float, column: Column) -> Reading:
    if isinstance(cell, float):
        percent = isinstance(cell, Marked) and cell.mark == "%"
        if percent and cell and column.kind != "rate":
            raise ValueError(f"should be a number ({column.unit}), not a percentage")
        return Reading(float(cell), float(cell), percent)
    try:
        number = read_number(cell)
    except ValueError:
        if is_dash(cell) and (column.default == 0 or column.name.endswith("quantity")):
            return Reading(0.0, 0.0)
        blank = f", or blank for {column.blank}" if column.blank == "no limit" else ""
        raise ValueError(f"should be a number ({column.unit}){blank}") from None
    if number.percent and column.kind != "rate":
        raise ValueError(f"should be a number ({column.unit}), not a percentage")
    return Reading(*number)


def unfit(value: float, column: Column) -> str | None:
    """Why a number cannot even be stored in its column. Ranges are left to validation."""
    if not abs(value) <= LARGEST:
        blank = "; leave the cell blank for no limit" if column.blank == "no limit" else ""
        return f"is beyond {LARGEST:g}, the most that the solver can handle{blank}"
    if column.kind == "whole" and not (value.is_integer() and abs(value) < 2**31):
        return f"should be a whole number of {column.unit}, {column.range}"
    return None

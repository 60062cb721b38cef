"""What exports write in a column of dates for "never", "since ever" and "for ever"."""

import re

from lotsched_data.reading.dates import DUMMY_YEARS, LAST_YEAR, read_date
from lotsched_data.reading.sheet import Cell, shown

ZERO_DATE = re.compile(r"(?:0000[-/.]00[-/.]00|00[-/.]00[-/.]0000)(?:[ T]00:00(?::00(?:\.0+)?)?)?")
_YEAR = re.compile(r"(?<![\d:])\d{4,5}(?![\d:])")
_LAST_SERIAL = re.compile(r"2958465(?:[.,]\d+)?")
_CLOCK = re.compile(r"(?<=[ t])\d\d:\d\d:\d\d(?:\.\d+)?")
_LEAP_YEAR = "2000"


def dummy_date(cell: Cell, choice: int = 0) -> str | None:
    """The moment as DuckDB writes it, or '' for a zero date. `None` for any other cell.

    `choice` is 1 where the month comes first.
    """
    text = shown(cell).lower()
    if _LAST_SERIAL.fullmatch(text):
        return "9999-12-31"
    if ZERO_DATE.fullmatch(text):
        return ""
    if text in ("infinity", "-infinity"):
        return text
    year = _YEAR.search(text)
    if not year or not (int(year[0]) > LAST_YEAR or int(year[0]) in DUMMY_YEARS):
        return None
    try:
        days = read_date(text.replace(year[0], _LEAP_YEAR, 1))
    except ValueError:
        return None
    day = f"{days[choice] or days[1 - choice]:%m-%d}"
    return " ".join(
        [f"{int(year[0]):04}-{day.replace('02-29', '02-28')}", *_CLOCK.findall(text)[:1]]
    )

"""Dates and weeks as people and spreadsheets write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from lotsched_data.reading.sheet import Timed
from lotsched_data.schema.names import fold
from lotsched_data.week.dates import iso_week

FIRST_YEAR, LAST_YEAR = 1970, 2199

# English, German, French, Spanish, Italian, Portuguese, Dutch and Indonesian, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt maret",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus agustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_WEEK = r"(?:w|wk|week|kw|cw)\.? ?(?P<week>\d\d?)"
_ISO_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[-_/. ]?{_WEEK}(?:-[1-7])?"),
    re.compile(rf"{_WEEK}[-_/., ]+(?P<year>\d{{4}})"),
)
_CLOCK = re.compile(
    r"(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[.日일]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[a-z]{3,})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_GAP = r"(?: de |[-/., ]*)"
_NAMED = (
    re.compile(rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}"),
    re.compile(rf"{_MONTH}{_GAP}{_DAY}[-/., ]+{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}"),
)
_CENTURY = r"(?P<year>(?:19|20|21)\d\d)"
_NUMBERED = (
    re.compile(rf"{_CENTURY}(?:[-/._ ]?(?=\d\d)|[-/])(?P<number>\d\d?)"),
    re.compile(rf"(?P<number>\d\d?)[-/._ ]{_CENTURY}"),
)
_NAMED_MONTHS = (
    re.compile(rf"{_MONTH}{_GAP}'?(?P<year>\d{{4}}|[2-6]\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_MONTH}"),
    re.compile(r"(?P<year>\d{4})(?:[-_ ]?m|年)(?P<month>\d\d?)月?"),
)
_UTC = ("z", "utc", "+00", "+00:00", "+0000")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
# How databases and spreadsheets write no date at all, and the years of their earliest dates.
_NO_DATE = re.compile(r"0+(?:[-/. :t]+0+)*|00?[-/.]0?1[-/.]1900|0?1[-/.]00?[-/.]1900|1900-01-00")
DUMMY_YEARS = (0, 1, 1000, 1753, 1899, 1900, 1901)
_LAST_SERIAL = 2_958_465
_WANTED = "should be a date such as 2027-01-04, or an ISO week such as 2027-W01"


def read_date(
    cell: str | date, timezone: str = "UTC", from_1904: bool = False, numbered_weeks: bool = False
) -> tuple[date | None, date | None]:
    """The date if the day comes first, and if the month does. Raises `ValueError` for neither."""
    if isinstance(cell, str) and (found := numbered(cell)):
        if not numbered_weeks and found[1] <= 12:
            raise ValueError(
                'could be a week or a month: for weeks, put periods = "weeks" in the settings; '
                'for months of demand, call the column month, or put periods = "months"'
            )
        cell = iso_week(*found)
    if isinstance(cell, Timed):
        cell = date.fromordinal(cell.toordinal())
    readings = (cell, cell) if isinstance(cell, date) else _from_text(cell, timezone, from_1904)
    if not any(readings):
        raise ValueError("is not a date in the calendar")
    if isinstance(cell, date) and cell.year == 1900 and cell.month <= 2:
        # What a cell formatted as a date makes of the numbers 1 to 53.
        raise ValueError("looks like a week's number alone: add its year, as in 2027-W01")
    if any(day and not FIRST_YEAR <= day.year <= LAST_YEAR for day in readings):
        raise ValueError(f"should be a date in the years {FIRST_YEAR} to {LAST_YEAR}")
    return readings


def dummy_date(cell: str | date) -> date | None:
    """The first or the last date that we know, if the cell stands for "since ever" or "never"."""
    first, last = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
    if isinstance(cell, date):
        return last if cell.year > LAST_YEAR else first if cell.year in DUMMY_YEARS else None
    text = fold(cell[:100])
    if clock := _CLOCK.search(text):
        text = text[: clock.start()]
    if _NO_DATE.fullmatch(text) or text == "-infinity":
        return first
    if text.lstrip("+") == "infinity" or re.fullmatch(r"9{8}|\d{5,6}-\d\d-\d\d", text):
        return last
    if re.fullmatch(r"\d{7}", text):  # A far date whose format was lost.
        return last if int(text) <= _LAST_SERIAL else None
    year = _full_year(text)
    if year is None or (text.isdigit() and int(text[4:6]) > 12):  # 31122027 has its day first.
        return None
    return last if year > LAST_YEAR else first if year in DUMMY_YEARS else None


def _full_year(text: str) -> int | None:
    """Of anything that has the shape of a date, be it in the calendar or not."""
    for pattern in (_YEAR_FIRST, _YEAR_LAST, *_NAMED):
        if match := pattern.fullmatch(_unaccented(text)):
            return next((int(p) for p in match.groups("") if len(p) == 4 and p.isdigit()), None)
    return None


def time_of_day(cell: str | date, timezone: str = "UTC") -> int | None:
    """The minutes after the plant's midnight, if the cell has a time. Raises `ValueError`."""
    if isinstance(cell, date):
        return cell.minutes if isinstance(cell, Timed) else None
    if not (clock := _CLOCK.search(fold(cell[:100]))):
        serial = _SERIAL.fullmatch(cell) and float(cell.replace(",", ".")) % 1
        return round(serial * 24 * 60) if serial else None
    hour, minute = int(clock["hour"]), int(clock["minute"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    if minute > 59 or 60 * hour + minute > 24 * 60:
        raise ValueError("should have a time of day such as 06:00 or 22:30")
    if clock["zone"] in _UTC and (hour or minute):
        day = next(filter(None, read_date(cell)))
        moment = _local(day, hour, minute, timezone)
        hour, minute = moment.hour, moment.minute
    return 60 * hour + minute


def numbered(text: str) -> tuple[int, int] | None:
    """The year and the number of `202713` or `13.2027`, which alone may be a week or a month."""
    if len(text) < 8:
        for pattern in _NUMBERED:
            if match := pattern.fullmatch(text):
                return int(match["year"]), int(match["number"])
    return None


def is_week(text: str) -> bool:
    return bool(numbered(text)) or any(week.fullmatch(fold(text)) for week in _ISO_WEEKS)


def named_month(text: str) -> date | None:
    """The first day of `Feb 2027` or `2027M02`."""
    for pattern in _NAMED_MONTHS:
        if match := pattern.fullmatch(_unaccented(fold(text[:100]))):
            year, month = int(match["year"]), match["month"]
            with suppress(ValueError):
                number = int(month) if month.isdigit() else _month(month)
                return date(year + 2000 * (year < 100), number, 1)
    return None


def read_month(
    cell: str | date, timezone: str = "UTC", from_1904: bool = False
) -> tuple[date | None, date | None]:
    """Like `read_date`, for the first day of a month that is named, or that a date lies in."""
    if isinstance(cell, str) and (found := numbered(cell)):
        if not 1 <= found[1] <= 12:
            raise ValueError("is no month: if these are weeks, call the column week")
        cell = date(*found, 1)
    try:
        cell = (named_month(cell) or cell) if isinstance(cell, str) else cell
        first, second = read_date(cell, timezone, from_1904)
    except ValueError:
        raise ValueError("should be a month with its year, such as 2027-02 or Feb 2027") from None
    return first and first.replace(day=1), second and second.replace(day=1)


def utc_clock(text: str) -> tuple[int, int] | None:
    """The hour and minute of a UTC timestamp."""
    clock = _CLOCK.search(fold(text[:100]))
    return (int(clock["hour"]), int(clock["minute"])) if clock and clock["zone"] in _UTC else None


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


def _from_text(cell: str, timezone: str, from_1904: bool) -> tuple[date | None, date | None]:
    if len(cell) > 100:
        raise ValueError(_WANTED)
    text = _WEEKDAY.sub("", re.sub("[‐-―−]", "-", fold(cell)))
    if clock := _CLOCK.search(text):
        text = text[: clock.start()]
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), _year(match[4], match[1])
        day_first = _date(year, second, first)
        return day_first, day_first if match[2] == "." else _date(year, first, second)
    day = _unambiguous(text, from_1904)
    if day and clock and clock["zone"] in _UTC:
        day = _local_day(day, int(clock["hour"]), int(clock["minute"]), timezone)
    return day, day


def _unambiguous(text: str, from_1904: bool) -> date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return _date(*(int(part) for part in match.groups() if part))
    if match := _SERIAL.fullmatch(text):
        return (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(match[1]))
    for pattern in _ISO_WEEKS:
        if match := pattern.fullmatch(text):
            return iso_week(int(match["year"]), int(match["week"]))
    if named_month(text):
        raise ValueError("is a month, not a week: in demand, call the column month")
    for pattern in _NAMED:
        if match := pattern.fullmatch(_unaccented(text)):
            year = _year(match["year"], match["day"])
            return _date(year, _month(match["month"]), int(match["day"]))
    raise ValueError(_WANTED)


def _year(digits: str, other_end: str) -> int:
    if len(digits) == 4:
        return int(digits)
    if int(digits) < 20 <= int(other_end):  # 27-01-04 is hardly in 2004.
        raise ValueError("could have its year at either end: write the year in full")
    return 2000 + int(digits)


def _month(word: str) -> int:
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    if len(months) != 1:
        raise ValueError(_WANTED)
    return months[0]


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _local_day(day: date, hour: int, minute: int, timezone: str) -> date:
    """A UTC timestamp's day at the plant. Midnight is how databases write a plain date."""
    if (hour, minute) == (0, 0) or not FIRST_YEAR <= day.year <= LAST_YEAR:
        return day
    return _local(day, hour, minute, timezone).date()


def _local(day: date, hour: int, minute: int, timezone: str) -> datetime:
    moment = datetime.combine(day, time(), UTC) + timedelta(hours=hour, minutes=minute)
    return moment.astimezone(ZoneInfo(timezone))

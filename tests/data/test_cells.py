"""Numbers, dates, times and words, one cell at a time."""

from datetime import date

import pytest

from lotsched_data.reading.dates import read_date
from lotsched_data.reading.numbers import read_number
from lotsched_data.reading.spelling import misspelt
from lotsched_data.reading.words import read_day, read_flag, read_time
from lotsched_data.schema.tables import TABLES
from lotsched_data.week.dates import parse_week


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1500", 1500, 1500),
        ("1,500", 1500, 1.5),
        ("1.500", 1.5, 1500),
        ("0,500", None, 0.5),
        ("1,5", None, 1.5),
        (".5", 0.5, None),
        ("1,234.5", 1234.5, None),
        ("1.234.567", None, 1234567),
        ("12,34,567", 1234567, None),
        ("1\u202f234,5", None, 1234.5),
        ("1'234.50", 1234.5, None),
        ("$1,234.50", 1234.5, None),
        ("Rp 42.000,-", None, 42000),
        ("12,50 €", None, 12.5),
        ("4%", 0.04, 0.04),
        ("0,7 %", None, 0.007),
        ("1.5E+03", 1500, None),
        ("(12)", -12, -12),
        ("12-", -12, -12),
        ("−3", -3, -3),
        ("１２", 12, 12),
    ],
)
def test_a_number_under_each_decimal_mark(text, with_point, with_comma):
    assert read_number(text)[:2] == (with_point, with_comma)


@pytest.mark.parametrize(
    "text",
    ["nan", "inf", "n/a", "1,2,3", "1 2", "10-20", "5 kg", "5k", "1/2", "½", "10²", "1_000", "--1"],
)
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match="should be a number"):
        read_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-04",
        "2027/1/4",
        "20270104",
        "4.1.2027",
        "04.01.27",
        "4 Jan 2027",
        "04-JAN-27",
        "January 4th, 2027",
        "Monday, 4 January 2027",
        "4. Januar 2027",
        "4 de enero de 2027",
        "2027年1月4日",
        "2027-01-04 23:30:00",
        "2027-01-04T23:30:00-05:00",
        "46391",
        "2027-W01",
        "KW 1/2027",
    ],
)
def test_ways_to_write_one_monday(text):
    assert read_date(text) == (date(2027, 1, 4), date(2027, 1, 4))


def test_slashes_leave_the_order_open_unless_a_day_is_past_twelve():
    assert read_date("01/02/2027") == (date(2027, 2, 1), date(2027, 1, 2))
    assert read_date("13/02/2027") == (date(2027, 2, 13), None)
    assert read_date("2/13/27") == (None, date(2027, 2, 13))


def test_a_utc_timestamp_falls_on_the_plants_day_but_midnight_is_a_plain_date():
    assert read_date("2027-01-03T23:00:00Z", "Europe/Berlin")[0] == date(2027, 1, 4)
    assert read_date("2027-01-04T00:00:00Z", "America/Lima")[0] == date(2027, 1, 4)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("2027-02-30", "not a date in the calendar"),
        ("2027-W53", "2027 has no week 53"),
        ("27-01-04", "year at either end"),
        ("1927-01-04", "years 1970 to 2199"),
        ("12", "should be a date"),
        (date(1900, 2, 22), "number alone: add its year"),
        ("Jan 2027", "is a month"),
        ("4 Jan", "should be a date"),
    ],
)
def test_what_is_no_date(text, why):
    with pytest.raises(ValueError, match=why):
        read_date(text)


def test_the_week_option():
    thursday = date(2026, 12, 31)
    for text in ("this", "2026-W53", "2027-01-03"):
        assert parse_week(text, thursday) == date(2026, 12, 28)
    assert parse_week("Next", thursday) == date(2027, 1, 4)
    with pytest.raises(ValueError, match="is not a week"):
        parse_week("01/02/2027", thursday)


def test_times_days_and_flags():
    times = ("6:00", "06:00:00", "6 am", "0600", "12:30 AM", "10:15 pm", "22h15")
    assert list(map(read_time, times)) == [*["06:00"] * 4, "00:30", "22:15", "22:15"]
    assert list(map(read_day, ("monday", "THU", "Tues."))) == ["Mon", "Thu", "Tue"]
    assert list(map(read_flag, ("Yes", "TRUE", "1", "no", "0.0"))) == [*[True] * 3, False, False]


@pytest.mark.parametrize(
    ("reader", "text"),
    [(read_time, "25:00"), (read_time, "6:75"), (read_day, "Mon-Fri"), (read_flag, "maybe")],
)
def test_what_is_no_time_day_or_flag(reader, text):
    with pytest.raises(ValueError, match="should be"):
        reader(text)


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("setup_minuts", "setup_minutes"),
        ("yeild", "yield"),
        ("Setup time", "setup_minutes"),
        ("MinLotSize", "min_lot"),
        ("description", None),
        ("unit", None),
        ("cost centre", None),
    ],
)
def test_a_slip_is_told_from_another_column(header, meant):
    assert misspelt(header, [column.name for column in TABLES["routings"].columns]) == meant

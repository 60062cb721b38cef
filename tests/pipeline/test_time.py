"""Closures, holidays, the change of the clock, dummy dates, and the weeks in which offers hold."""

from datetime import date, datetime

import pytest

from lotsched_data.faults import errors_among
from lotsched_data.reading import read_plant
from lotsched_data.validation import validate
from lotsched_data.week.assembly import assemble
from lotsched_data.week.handover import Handover
from tests.data.plants import BUYING, assert_only, checked, column, read, write, write_workbook
from tests.planner import Planner

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
WEEKS = ("2027-01-04", "2027-01-11", "2027-01-18", "2027-01-25")
DEMAND = "product,week,quantity\n" + "\n".join(f"bun,{week},10" for week in WEEKS)


def shifts(starts, ends, days=DAYS, line="oven"):
    return "line,day,starts,ends\n" + "\n".join(f"{line},{day},{starts},{ends}" for day in days)


def assembled(folder, week=WEEKS[0], **files):
    plant, faults = read_plant(write(folder, {"demand": DEMAND} | files))
    assert not errors_among(faults + validate(plant, faults))
    week_problem, warnings = assemble(plant, date.fromisoformat(week), Handover())
    return week_problem.problem, warnings


def minutes(folder, name="oven", **files):
    """In the first two weeks."""
    problem, _ = assembled(folder, **files)
    [usual] = [x.capacity_minutes for x in (*problem.lines, *problem.resources) if x.name == name]
    dated = {row.week: row.capacity_minutes for row in problem.calendar if row.line == name}
    return [dated.get(week, usual) for week in (0, 1)]


DAY_SHIFTS = {"lines": "line\noven", "shifts": shifts("08:00", "16:00")}
NIGHTS = {"lines": "line\noven", "shifts": shifts("22:00", "06:00")}
NO_SHIFTS = {"lines": "line,capacity_minutes\noven,2400"}


@pytest.mark.parametrize(
    ("plant", "rows", "lost"),
    [
        (DAY_SHIFTS, "2027-01-05 10:00,2027-01-05 14:00", 240),
        (DAY_SHIFTS, "5 Jan 2027 11:30 am,5 Jan 2027 1:00 PM", 90),
        (DAY_SHIFTS, "2027-01-05 09:00,2027-01-05 10:00\n2027-01-05 15:00,2027-01-05 18:00", 120),
        (DAY_SHIFTS, "2027-01-05 14:00,2027-01-06 10:00", 240),
        (DAY_SHIFTS, "2027-01-05 14:00,2027-01-06", 600),
        (DAY_SHIFTS, "2027-01-05 14:00,2027-01-06 00:00", 120),
        (DAY_SHIFTS, "2027-01-05,2027-01-05 10:00", 120),
        (DAY_SHIFTS, "2027-01-05 00:00:00,2027-01-06 00:00:00", 960),
        (DAY_SHIFTS, "2027-01-05 10:00,2027-01-05", 360),
        (NIGHTS, "2027-01-05 23:00,2027-01-06 02:00", 180),
        (NIGHTS, "2027-01-05 00:00:00,2027-01-05 23:59:59", 480),
        (NO_SHIFTS, "2027-01-05 10:00,2027-01-05 14:00", 240),
        (NO_SHIFTS, "2027-01-05 02:00,2027-01-05 22:00", 480),
        (NO_SHIFTS, "2027-01-09 10:00,2027-01-09 14:00", 0),
        (
            DAY_SHIFTS | {"settings": 'timezone = "Asia/Tokyo"'},
            "2027-01-04T22:00:00Z,2027-01-05T01:00:00Z",
            120,
        ),
    ],
)
def test_a_closure_takes_just_its_minutes(tmp_path, plant, rows, lost):
    assert minutes(tmp_path, closures=f"first_day,last_day\n{rows}", **plant) == [2400 - lost, 2400]


def test_a_workbooks_times_count_where_it_shows_them(tmp_path):
    shown = "yyyy-mm-dd hh:mm"
    rows = [
        ["first_day", "last_day"],
        [(datetime(2027, 1, 5, 10), shown), (datetime(2027, 1, 5, 14), shown)],
        [(datetime(2027, 1, 5, 15), shown), (datetime(2027, 1, 6), shown)],
        [datetime(2027, 1, 12, 10), datetime(2027, 1, 12, 14)],
    ]
    write_workbook(tmp_path / "closures.xlsx", {"closures": rows})
    assert minutes(tmp_path, **DAY_SHIFTS) == [2400 - 240 - 60, 2400 - 480]


def test_a_closure_that_ends_before_it_starts(tmp_path):
    faults = checked(tmp_path, closures="first_day,last_day\n2027-01-05 14:00,2027-01-05 10:00")
    assert_only(faults, "error | closures.csv | 2 | last_day | is before first_day")


def test_no_run_is_timed_within_a_stop(tmp_path):
    planner = Planner(
        tmp_path,
        products="product,price\nbun,5",
        routings="product,line,unit_minutes\nbun,oven,1",
        demand="product,week,quantity\nbun,2027-01-04,180",
        closures="first_day,last_day\n2027-01-04 10:00,2027-01-04 14:00",
        **DAY_SHIFTS,
    ).plan()
    assert planner.ask("select max(ends_at) from plan_schedule") == [(datetime(2027, 1, 4, 15),)]


CREW = {
    "lines": "line\noven\ngrill",
    "routings": "product,line,unit_minutes\nbun,oven,1\nbun,grill,1",
    "shifts": shifts("08:00", "16:00") + "\ngrill,Sat,08:00,18:00",
    "resources": "resource,capacity_minutes\ncrew,12000",
}


@pytest.mark.parametrize(
    ("line", "closure", "calendar", "left"),
    [
        ("oven", ",2027-01-04,2027-01-04", "", 9600),
        ("oven", ",2027-01-09,2027-01-10", "", 12000),
        ("", ",2027-01-09,2027-01-10", "", 9600),  # The grill's 600 of 3,000 minutes.
        ("oven", "oven,2027-01-04,2027-01-04", "", 12000),
        ("oven", ",2027-01-04,2027-01-10", "oven,2027-01-04,480", 2400),
        ("oven", ",2027-01-04,2027-01-10", "crew,2027-01-04,700", 700),
    ],
)
def test_a_holiday_takes_from_a_crew_what_it_takes_from_its_lines(
    tmp_path, line, closure, calendar, left
):
    files = CREW | {
        "resource_use": f"resource,line,crew\ncrew,{line},3",
        "closures": f"line,first_day,last_day\n{closure}",
        "calendar": f"line,week,capacity_minutes\n{calendar}",
    }
    assert minutes(tmp_path, "crew", **files) == pytest.approx([left, 12000])


def test_the_calendar_opens_a_closed_week_on_the_clock_too(tmp_path):
    planner = Planner(
        tmp_path,
        products="product,price\nbun,5",
        routings="product,line,unit_minutes\nbun,oven,1",
        demand="product,week,quantity\nbun,2027-01-04,60",
        closures="first_day,last_day\n2027-01-04,2027-01-17",
        calendar="line,week,capacity_minutes\noven,2027-01-04,480",
        **DAY_SHIFTS,
    ).plan()
    assert planner.ask("select max(ends_at) from plan_schedule") == [(datetime(2027, 1, 4, 9),)]


@pytest.mark.parametrize(
    ("week", "zone", "has", "sunday"),
    [
        ("2027-03-22", "Europe/Berlin", 420, datetime(2027, 3, 28, 6)),
        ("2027-10-25", "Europe/Berlin", 540, datetime(2027, 10, 31, 6)),
        ("2027-03-08", "America/New_York", 420, datetime(2027, 3, 14, 6)),
        ("2027-03-15", "Europe/Berlin", 480, datetime(2027, 3, 21, 6)),
    ],
)
def test_a_night_shift_is_as_long_as_the_night(tmp_path, week, zone, has, sunday):
    planner = Planner(
        tmp_path,
        products="product,price\nbun,5",
        lines="line\noven",
        routings="product,line,unit_minutes\nbun,oven,1",
        demand=f"product,week,min_quantity,max_quantity\nbun,{week},0,1000",
        shifts=shifts("22:00", "06:00", ["Sat"]),
        settings=f'timezone = "{zone}"',
    ).plan()
    assert planner.made("bun") == [has]
    assert planner.ask("select max(ends_at) from plan_schedule") == [(sunday,)]


@pytest.mark.parametrize(
    "never",
    [
        *("0000-00-00", "0000-00-00 00:00:00", "00.00.0000", "00000000", "0", "infinity"),
        *("2500-12-31", "31.12.9999", "12/31/2999", "99991231", "31-DEC-4712", "2958465"),
        *("9999-12-31 23:59:59+00", "10000-01-01 04:59:59+00", "1753-01-01", "1900-01-01"),
    ],
)
def test_a_dummy_date_is_no_end(tmp_path, never):
    offers = f"supplier,material,price,valid_to\nmill,flour,2,{never}\ndepot,flour,1,2026-06-30"
    plant, faults = read(
        tmp_path,
        **BUYING | {"offers": offers},
        stock=f"item,quantity,expires\nflour,1,{never}\nflour,2,2027-02-01",
        closures=f"first_day,last_day\n2027-01-04,{never}",
    )
    assert faults == []
    assert column(plant, "offers", "valid_to") == [None, datetime(2026, 6, 30)]
    assert column(plant, "stock", "expires") == [None, datetime(2027, 2, 1)]
    assert column(plant, "closures", "last_day") == [datetime(2199, 12, 31)]


@pytest.mark.parametrize("slip", ["1027-01-04", "31122027", "lot 1900", "2027-13-45"])
def test_a_slip_is_no_dummy_date(tmp_path, slip):
    faults = read(tmp_path, stock=f"item,quantity,expires\nbun,1,{slip}\nbun,2,2027-02-01")[1]
    assert_only(faults, "error | stock.csv | 2 | expires | ")


@pytest.mark.parametrize(
    ("rows", "prices"),
    [
        (["1,2025-01-01,", "2,2026-01-01,", "3,2027-01-18,"], [2, 2, 3, 3]),
        (["2,,", "1,2027-01-11,2027-01-17"], [2, 1, 2, 2]),
        (["2,,", "3,2027-01-13,"], [2, 2, 3, 3]),
        (["2,,2027-01-12", "3,2027-01-13,"], [2, 2, 3, 3]),
        (["2,,", "1,2027-01-13,2027-01-14"], [2, 1, 2, 2]),
        (["2,,2027-01-06", "3,2027-01-20,"], [2, None, 3, 3]),
        (["4,,", "3,2026-12-01,2027-01-24", "1,2027-01-11,2027-01-17"], [3, 1, 3, 4]),
        (["2,0000-00-00,", "1,9999-12-31,"], [2, 2, 2, 2]),
    ],
)
def test_the_offer_that_began_last_holds(tmp_path, rows, prices):
    offers = "supplier,material,price,valid_from,valid_to\n"
    offers += "\n".join(f"mill,flour,{row}" for row in rows)
    problem, _ = assembled(tmp_path, **BUYING | {"offers": offers})

    def price(week):
        ends = (
            (o, *(week if end is None else end for end in (o.valid_from, o.valid_to)))
            for o in problem.offers
        )
        return [offer.price for offer, first, last in ends if first <= week <= last] or [None]

    assert [price(week) for week in range(4)] == [[each] for each in prices]


@pytest.mark.parametrize(
    ("rows", "is_warned"),
    [
        ("mill,flour,2,2027-01-12", True),
        ("mill,flour,2,2027-02-01", False),
        ("mill,flour,2,2027-01-12\ndepot,flour,3,", False),
        ("mill,flour,2,\nmill,salt,1,2027-01-12", False),
    ],
)
def test_a_needed_materials_last_offer_ends(tmp_path, rows, is_warned):
    files = BUYING | {
        "materials": "material\nflour\nsalt",
        "suppliers": "supplier\nmill\ndepot",
        "offers": f"supplier,material,price,valid_to\n{rows}",
    }
    warnings = assembled(tmp_path, **files)[1]
    assert ["ends the last offer of flour" in w.message for w in warnings] == [True] * is_warned

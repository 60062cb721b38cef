"""Months, numbered weeks, and midnights of other time zones."""

import pytest

from lotsched_data.tidy import tidy
from tests.data.plants import assert_only, checked, column, read

# February 2027 is four whole weeks. March has four more, and three days of the week of the 29th.
MONDAYS = [f"2027-{day}" for day in ("02-01", "02-08", "02-15", "02-22")]
MONDAYS += [f"2027-03-{day:02}" for day in (1, 8, 15, 22, 29)]
SPREAD = dict(zip(MONDAYS, [70] * 4 + [140] * 4 + [60], strict=True))


def weekly(plant):
    rows = tidy(plant)["demand"]
    return {f"{w:%Y-%m-%d}": q for w, q in zip(rows["week"], rows["max_quantity"], strict=True)}


@pytest.mark.parametrize(
    ("february", "march"),
    [
        ("2027-02", "2027-03"),
        ("Feb 2027", "März 2027"),
        ("Feb-27", "Mar-27"),
        ("2027M02", "2027M03"),
        ("2027-02-01", "2027-03-01"),
        ("28.02.2027", "31.03.2027"),
    ],
)
@pytest.mark.parametrize(
    "form", ["product,{},{}\nbun,280,620", "product,month,quantity\nbun,{},280\nbun,{},620"]
)
def test_a_month_is_spread_over_its_days(tmp_path, form, february, march):
    plant, [notice] = read(tmp_path, demand=form.format(february, march))
    assert weekly(plant) == pytest.approx(SPREAD)
    assert (notice.severity, "spread evenly" in notice.message) == ("warning", True)


def test_a_week_takes_its_days_from_both_of_its_months(tmp_path):
    plant, _ = read(tmp_path, demand="product,Mar 2027,Apr 2027\nbun,620,300")
    assert weekly(plant)["2027-03-29"] == pytest.approx(3 * 20 + 4 * 10)


def test_weeks_may_come_before_months(tmp_path):
    header = "product,2027-01-18,2027-01-25,2027-02-01,2027-03-01"
    plant, _ = read(tmp_path, demand=f"{header}\nbun,5,6,280,620")
    assert weekly(plant) == pytest.approx({"2027-01-18": 5, "2027-01-25": 6} | SPREAD)


@pytest.mark.parametrize(
    ("demand", "settings", "wanted"),
    [
        ("product,2027-01-25,2027-02-01\nbun,1,2", "", {"2027-01-25": 1, "2027-02-01": 2}),
        (
            "product,2027-02-01,2027-03-01\nbun,1,2",
            'periods = "weeks"',
            {"2027-02-01": 1, "2027-03-01": 2},
        ),
        ("product,202712,202713\nbun,1,2", "", {"2027-03-22": 1, "2027-03-29": 2}),
        ("product,2027-12,2027-13\nbun,1,2", "", {"2027-03-22": 1, "2027-03-29": 2}),
        (
            "product,week,quantity\nbun,01.2027,1\nbun,13.2027,2",
            "",
            {"2027-01-04": 1, "2027-03-29": 2},
        ),
        ("product,week,quantity\nbun,202702,1", 'periods = "weeks"', {"2027-01-11": 1}),
        ("product,202702,202703\nbun,280,620", 'periods = "months"', SPREAD),
        ("product,week,quantity\nbun,202702,280\nbun,202703,620", 'periods = "months"', SPREAD),
        ("product,week,month,quantity\nbun,2027-W01,January,1", "", {"2027-01-04": 1}),
        (
            "product,week,quantity\nbun,2027-01-03T17:00:00Z,1",
            'timezone = "Asia/Jakarta"',
            {"2027-01-04": 1},
        ),
        ("product,week,quantity\nbun,2027-01-03T17:23:11Z,1", "", {"2026-12-28": 1}),
    ],
)
def test_which_weeks_are_meant(tmp_path, demand, settings, wanted):
    plant, faults = read(tmp_path, demand=demand, settings=settings)
    assert [fault for fault in faults if fault.severity == "error"] == []
    assert weekly(plant) == pytest.approx(wanted)


def test_numbered_weeks_in_demand_settle_those_of_a_count(tmp_path):
    stock = "item,week,quantity\nbun,202701,5"
    plant, faults = read(tmp_path, demand="product,202701,202713\nbun,1,2", stock=stock)
    assert (faults, column(plant, "stock", "week")) == ([], ["2027-01-04"])


@pytest.mark.parametrize(
    ("demand", "said"),
    [
        ("product,week,quantity\nbun,202702,1", 'error | 2 | week | periods = "weeks"'),
        ("product,202702\nbun,1", "error | 1 | 202702 | could be a week or a month"),
        ("product,week,quantity\nbun,Feb 2027,1", "error | 2 | week | call the column month"),
        ("product,month,quantity\nbun,202713,1", "error | 2 | month | is no month"),
        ("product,month,quantity\nbun,February,1", "error | 2 | month | with its year"),
        (
            "product,week,quantity\nbun,2027-03-01,1\nbun,2027-04-01,1",
            "warning | 1 | week | one date a month",
        ),
        ("product,week,quantity\nbun,2027-01-03 23:00:00+00,1", "error | 2 | week | timezone"),
    ],
)
def test_what_is_said_of_periods(tmp_path, demand, said):
    assert_only(checked(tmp_path, demand=demand), said.replace(" | ", " | demand.csv | ", 1))


def test_a_week_within_a_month_would_count_twice(tmp_path):
    faults = checked(tmp_path, demand="product,2027-W06,Feb 2027\nbun,1,2")
    assert_only(faults[:1], "error | demand.csv | 1 | 2027-W06 | count twice")

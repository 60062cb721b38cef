"""Histories drawn from a known rule, whose forecast should be that rule's."""

import math
import random
from datetime import date, timedelta
from statistics import fmean

import pytest
from pytest import approx

from tests.forecast.histories import WEEK, Forecasts, mondays, weekly

FAMILY = "product,price,family\nP,10,F\nQ,10,F"


def summer(day, base=100):
    return round(base * (1 + 0.5 * math.sin(2 * math.pi * day.timetuple().tm_yday / 365)), 2)


def past(rule, weeks):
    return [rule(day) for day in mondays(weeks)]


def ahead(weeks, start=WEEK):
    return [start + timedelta(weeks=n) for n in range(weeks)]


def test_a_trend_goes_on(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[100 + 2 * n for n in range(80)]))
    assert found.of("P") == approx([260, 262, 264, 266], rel=0.02)
    assert found["P"].method == "smoothing, trend"


def test_a_new_level_is_taken_up(tmp_path):
    assert Forecasts(tmp_path, weekly(P=[100] * 52 + [200] * 8)).of("P") == approx([200] * 4, 0.03)


def test_a_season_on_a_trend(tmp_path):
    def rule(day):
        return summer(day, 200 + (day - WEEK).days / 14)

    found = Forecasts(tmp_path, weekly(P=[rule(day) for day in mondays(156)]))
    assert found.of("P", 26) == approx([rule(day) for day in ahead(26)], rel=0.05)


def test_a_peak_keeps_its_date_over_years_of_53_weeks(tmp_path):
    def rule(monday):
        days = (monday + timedelta(days=n) for n in range(7))
        return sum(60 if day.month == 6 and 7 <= day.day <= 27 else 10 for day in days)

    start = date(2027, 5, 24)
    found = Forecasts(tmp_path, weekly(start, P=[rule(d) for d in mondays(310, start)]), start)
    lift = [units - 70 for units in found.of("P", 7)]
    assert sum(lift) == approx(21 * 50, rel=0.02)
    # In 2027 the peak fills the weeks numbered 2 to 4. Years of 52 weeks would centre it on 3.5.
    assert fmean(range(7), lift) == approx(3, abs=0.1)


def test_a_product_that_sells_only_in_its_season_is_not_taken_for_gone(tmp_path):
    sales = [200 if day.month == 2 else None for day in mondays(160)]
    found = Forecasts(tmp_path, weekly(P=sales, Q=[10] * 160))
    assert found.of("P", 8)[:4] == [0] * 4
    assert found.of("P", 8)[4:] == approx([200] * 4, rel=0.05)


@pytest.mark.parametrize("weeks", [3, 20])
def test_a_short_history_borrows_its_familys_season(tmp_path, weeks):
    history = weekly(P=past(summer, 120), Q=[summer(day, 40) for day in mondays(weeks)])
    found = Forecasts(tmp_path, history, products=FAMILY)
    assert found.of("Q", 26) == approx([summer(day, 40) for day in ahead(26)], rel=0.05)
    assert found["Q"].method.endswith("borrowed season")


def test_another_familys_season_is_not_borrowed(tmp_path):
    assert Forecasts(tmp_path, weekly(P=past(summer, 120), Q=[40] * 20)).of("Q", 26) == [40] * 26


def test_a_product_that_is_gone_still_lends_its_season(tmp_path):
    old = past(summer, 140)[:-20] + [None] * 20
    found = Forecasts(tmp_path, weekly(P=old, Q=past(summer, 20)), products=FAMILY)
    assert found.of("Q", 26) == approx([summer(day) for day in ahead(26)], rel=0.08)
    assert (found["P"].method, found.of("P", 26)) == ("no longer sold", [0] * 26)
    assert "no recent sales of P (20 weeks)" in found.said


def test_an_intermittent_product_gets_its_rate_and_is_not_gone_between_orders(tmp_path):
    found = Forecasts(tmp_path, weekly(P=([80] + [None] * 7) * 15, Q=[5] * 120))
    assert found.of("P", 26) == approx([10] * 26, abs=2)
    assert found["P"].method.startswith("intermittent")
    # One week in eight has 80, so the deviation is the root of 7 times the mean.
    assert found["P"].errors[0] == approx(math.sqrt(7), rel=0.15)


def test_very_little_history_gives_a_plain_mean_and_a_warning(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[120, 100, 80]))
    assert (found["P"].method, found.of("P")) == ("mean", [100] * 4)
    assert found["P"].errors[0] == approx(0.2 * math.sqrt(1 + 1 / 3), abs=1e-3)
    assert "less than 8 weeks of P" in found.said


@pytest.mark.parametrize(
    "sales",
    [
        [100] * 59 + [5000],
        [100] * 60 + [5000] + [100] * 50,
        [100] * 55 + [3000, 2500, 100, 100],
        [100, 100, 5000, 100, 100],
    ],
    ids=["last week", "a year ago", "over two weeks", "short"],
)
def test_a_one_off_order_is_no_level_no_season_and_no_error(tmp_path, sales):
    found = Forecasts(tmp_path, weekly(P=sales))
    assert (found.of("P", 26), found["P"].errors[0]) == ([100] * 26, 0)
    assert "taken as one-offs" in found.said


def test_regular_promotions_and_a_yearly_peak_are_no_one_offs(tmp_path):
    promoted = [600 if n % 5 == 0 else 100 for n in range(120)]
    yearly = [900 if n % 52 == 18 else 100 for n in range(120)]
    found = Forecasts(tmp_path, weekly(P=promoted, Q=yearly))
    assert fmean(found.of("P", 25)) == approx(200, rel=0.1)
    assert found.of("Q") == approx([100, 100, 900, 100], rel=0.05)


def test_the_error_is_each_products_own(tmp_path):
    rng = random.Random(0)
    sales = {
        p: [round(rng.gauss(1000, sd)) for _ in range(156)] for p, sd in (("P", 50), ("Q", 250))
    }
    found = Forecasts(tmp_path, weekly(**sales))
    assert [found[p].errors[0] for p in "PQ"] == approx([0.05, 0.25], rel=0.25)


def test_only_what_was_known_counts_and_the_order_of_rows_does_not(tmp_path):
    rng = random.Random(1)
    sales = {p: [rng.randint(50, 150) for _ in range(70)] for p in "PQ"}
    then = Forecasts(tmp_path, weekly(**sales))
    later = {p: [*weeks, 900, -400, 900] for p, weeks in sales.items()}
    header, *rows = weekly(WEEK + timedelta(weeks=3), **later).splitlines()
    rng.shuffle(rows)
    assert Forecasts(tmp_path, "\n".join([header, *rows])) == then

"""A history in each form that it comes in, and what is wrong with one."""

from datetime import date, timedelta

import pandas as pd
import pytest
from pytest import approx

from lotsched_data.faults import BadInputError
from lotsched_data.reading import read_plant
from lotsched_data.week.horizon import default_week_warnings, first_demand_week
from tests.data.plants import assert_only, checked, read, write
from tests.forecast.histories import PLANT, WEEK, Forecasts, mondays, weekly

MONTHS = pd.date_range("2026-01-01", "2026-12-01", freq="MS")


def monthly(header="month", form="%Y-%m", changes=()):
    """Ten a day, and so 70 a week."""
    sales = {month: 10 * month.days_in_month for month in MONTHS}
    sales |= {MONTHS[place]: units for place, units in changes}
    return f"product,{header},quantity\n" + "\n".join(f"P,{m:{form}},{n}" for m, n in sales.items())


def invoices(first, last):
    """Fourteen each weekday."""
    days = pd.bdate_range(first, last)
    return "product,date,quantity\n" + "\n".join(f"P,{day:%Y-%m-%d},14" for day in days)


def matrix(heads, cells):
    return f"product,{','.join(heads)}\n" + "\n".join(
        f"{p},{','.join(map(str, cells))}" for p in "PQ"
    )


@pytest.mark.parametrize(
    "history",
    [
        invoices("2026-10-08", "2026-12-31"),
        invoices("2026-10-05", "2026-12-28"),
        weekly(P=[70] * 20 + [30]),
        weekly(P=[0.07] * 20).replace("quantity", "quantity (t)"),
        weekly(P=[90] * 20) + weekly(P=[-20] * 20).removeprefix("product,week,quantity"),
        monthly(),
        monthly("date", "%Y-%m-%d"),
        monthly(changes=[(11, 120)]),
        monthly(changes=[(9, 9000)]),
        matrix([f"{m:%b %Y}" for m in MONTHS], 10 * MONTHS.days_in_month),
        matrix([f"2026-W{n}" for n in range(40, 54)] + ["2027-W01"], [70] * 14 + [0]),
    ],
    ids=[
        "days from and to a Thursday",
        "days to a Monday",
        "a last week that is short",
        "tonnes",
        "returns",
        "months",
        "a date a month",
        "a last month that is short",
        "a one-off month",
        "a matrix of months",
        "a matrix with a week to come",
    ],
)
def test_seventy_a_week(tmp_path, history):
    found = Forecasts(tmp_path, history, None, products="product,price,unit\nP,10,kg\nQ,10,kg")
    assert (found.week, found.of("P"), found["P"].errors[0]) == (WEEK, [70] * 4, 0)


def test_a_query_over_invoice_lines(tmp_path):
    (tmp_path / "sources").mkdir()
    (tmp_path / "sources" / "ledger.csv").write_text(
        invoices("2026-10-05", "2026-12-29").replace(",14", ",-14")
    )
    query = "select product, date as day, -quantity as quantity from ledger"
    assert Forecasts(tmp_path, None, **{"history.sql": query}).of("P") == [70] * 4


def test_a_credit_note_undoes_its_invoice_weeks_later(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[100] * 10 + [700, 100, 100, -500, 100]))
    assert found["P"].sold[-5:] == (200, 100, 100, 0, 100)


def test_a_week_with_no_row_sold_nothing_but_not_before_the_launch(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[9] * 20, Q=[0] * 16 + [60, None, 60, 60]))
    assert found.of("Q") == [45] * 4


def test_a_month_under_way_was_not_known(tmp_path):
    found = Forecasts(tmp_path, monthly(changes=[(10, 600), (11, 620)]), date(2026, 11, 16))
    assert (found.last_week, found.of("P")) == (date(2026, 10, 19), [70] * 4)


def test_a_product_first_sold_in_the_unfinished_week_is_forecast(tmp_path):
    history = invoices("2026-10-05", "2026-12-29") + "\nQ,2026-12-28,8\nQ,2026-12-29,8"
    assert Forecasts(tmp_path, history).of("Q") == approx([40] * 4)


def test_weeks_since_an_old_export_are_unknown(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[100] * 30 + [None] * 10))
    assert found.of("P") == [100] * 4
    assert "The 10 weeks between that and the plan are taken as unknown" in found.said


def test_a_hole_is_pointed_out(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[100] * 30 + [None] * 6 + [100] * 5))
    assert f"in the 6 weeks from {mondays(11)[0]}" in found.said


def test_a_mistyped_year_moves_neither_the_week_nor_the_launch(tmp_path):
    found = Forecasts(tmp_path, weekly(P=[100] * 30) + "\nP,2062-12-01,5\nP,2024-12-01,5", None)
    assert (found.week, found.of("P")) == (WEEK, [100] * 4)
    assert "row 33: has a few rows far from all the others" in found.said
    warnings = list(default_week_warnings(read_plant(tmp_path)[0], WEEK, []))
    assert_only(warnings, "warning | history.csv | 32 | - | long after the other sales")


def test_a_later_stock_count_puts_the_default_week_in_doubt(tmp_path):
    stock = "item,week,quantity\nP,2027-01-11,5"
    plant, _ = read(tmp_path, **PLANT, history=weekly(P=[5] * 9), stock=stock)
    [warning] = default_week_warnings(plant, first_demand_week(plant), [])
    assert "2027-01-04, but stock is counted in the week of 2027-01-11" in warning.message


@pytest.mark.parametrize(
    ("history", "said"),
    [
        ("product,week,quantity", "has no sales before the planned week"),
        (weekly(WEEK + timedelta(weeks=3), P=[5, 5]), "has no sales before the planned week"),
        (weekly(P=[5] * 9 + [None] * 60), "ends in November 2025, over a year before"),
        (weekly(Old=[5] * 9), "has no sales of any product that is in products"),
    ],
)
def test_a_history_with_nothing_to_go_on_is_an_error(tmp_path, history, said):
    with pytest.raises(BadInputError, match=f"history.csv: {said}"):
        Forecasts(tmp_path, history)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("P,2026-12-28,-5\nP,2026-12-21,-5\nP,2026-12-14,1", "error | 2 | quantity | signs round"),
        ("P,2026-12-28,five", "error | 2 | quantity | should be a number"),
        ("P,,5", "error | 2 | week | is blank"),
        ("42,2026-12-28,5", "error | 2 | product | did you mean '0042', which has no sales?"),
        ("Scnoe,2026-12-28,5", "error | 2 | product | did you mean 'Scone'"),
        ("P,2026-12-28,5\nBap,2026-12-28,5", "warning | 3 | product | those of Q, 0042, Scone"),
        ("P,2026-12-28,5\nOld,2030-01-07,5", "warning | 3 | product | no longer has: Old"),
        ("Scone,2026-12-28,5\nScnoe,2026-12-28,5", "warning | 3 | product | mean 'Scone'?)"),
        ("P,2026-12-28,5\nFlour,2026-12-28,5", "warning | 3 | product | sales of materials: Flour"),
    ],
)
def test_faults(tmp_path, rows, said):
    files = PLANT | {
        "products": "product,price\nP,1\nQ,1\n0042,1\nScone,1",
        "materials": "material\nFlour",
        "history": f"product,week,quantity\n{rows}",
    }
    assert_only(checked(tmp_path, **files), said.replace(" | ", " | history.csv | ", 1))


ORDERS = "product,week,quantity\nbun,2027-01-04,5"


@pytest.mark.parametrize("others", [{}, {"demand": None, "orders": ORDERS}])
@pytest.mark.parametrize(
    "own",
    ["date,event\n2026-01-01,built", "product,date,price\nbun,2026-01-01,4", "product,2025,2026"],
)
def test_a_file_that_does_not_fit_is_the_plants_own(tmp_path, own, others):
    plant, [fault] = read(tmp_path, history=own, **others)
    assert (fault.severity, "history" in plant.sources) == ("warning", False)
    assert "ignored as your own" in fault.message


def test_with_no_other_demand_it_must_fit(tmp_path):
    faults = checked(tmp_path, demand=None, history="product,week\nbun,2027-01-04")
    assert_only(faults, "error | history.csv | - | quantity | is required")


def test_an_archive_beside_demand_changes_neither_the_week_nor_the_demand(tmp_path):
    write(tmp_path, PLANT)
    demand = "product,week,quantity\nP,2027-01-04,5"
    found = Forecasts(tmp_path, weekly(P=[9] * 9 + [None] * 60), None, demand=demand)
    assert (found.week, found) == (WEEK, {})
    assert "only demand and orders are planned for" in found.said

"""What `init` writes, the bakery, and the generated page."""

from datetime import date, timedelta

import openpyxl
import pytest

from lotsched.examples.build_bakery import bakery
from lotsched_data.reading import read_plant
from lotsched_data.schema import dictionary
from lotsched_data.schema.template import write_example
from lotsched_data.validation import validate
from lotsched_data.week.assembly import assemble
from lotsched_data.week.handover import Handover, PlannedWeek, after_first_week
from lotsched_data.week.pieces import Piece
from lotsched_model import audit, solve
from tests.data.plants import BAKERY, NOODLES, ROOT, assert_same_tables

MONDAY = date(2027, 1, 4)


@pytest.mark.parametrize("xlsx", [False, True])
def test_init_writes_the_noodles_from_next_monday(tmp_path, xlsx):
    plant, faults = read_plant(write_example(tmp_path / "new", xlsx=xlsx, today=MONDAY))
    noodles, _ = read_plant(NOODLES)
    noodles.frames["demand"]["week"] += timedelta(weeks=1)
    assert faults + validate(plant, faults) == []
    assert_same_tables(plant, noodles)
    assert plant.settings == noodles.settings.model_copy(update={"closing_stock": "free"})
    assert "receipts" not in plant.sources


def test_headers_explain_their_columns(tmp_path):
    book = openpyxl.load_workbook(write_example(tmp_path / "a", xlsx=True, today=MONDAY))
    header = book["routings"]["C1"]
    assert header.value == "unit_minutes\n(minutes a unit started)"
    assert header.comment.text == "Run time. Required."
    text = (write_example(tmp_path / "b", xlsx=False, today=MONDAY) / "routings.csv").read_text()
    assert "unit_minutes (minutes a unit started. Run time. Required.)" in text


@pytest.mark.parametrize(("name", "xlsx"), [("Demand.xlsx", False), ("plant.xlsx", True)])
def test_init_leaves_a_folder_with_a_plant_alone(tmp_path, name, xlsx):
    (tmp_path / name).write_text("mine")
    with pytest.raises(FileExistsError):
        write_example(tmp_path, xlsx=xlsx, today=MONDAY)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_the_bakery_is_valid_and_as_its_script_builds_it():
    plant, faults = read_plant(BAKERY)
    assert faults + validate(plant, faults) == []
    built = bakery()
    assert_same_tables(plant, built)
    assert plant.settings == built.settings


def test_the_bakery_rolls_through_its_twelve_weeks_without_a_shortfall():
    plant, _ = read_plant(BAKERY)
    # Without the order that is there to be late, and with each week's own purchases on their way.
    plant.frames["orders"] = plant.frames["orders"].query("order_id != 'SO-1043'")
    del plant.sources["receipts"]
    plans, left, orders = (), [], []
    for number in range(12):
        week = MONDAY + timedelta(weeks=number)
        on_order = [
            Piece("receipt", material, quantity, arrival - number)
            for material, quantity, arrival in orders
            if arrival >= number
        ]
        open_orders = plant.frames["orders"]
        plant.frames["orders"] = open_orders[open_orders["week"].dt.date >= week]
        week_problem, _ = assemble(plant, week, Handover(plans, pieces=(*left, *on_order)))
        # Shortfalls come before profit, so a wide gap saves time and hides none.
        plan = solve(week_problem.problem, gap=0.2, threads=1)
        assert (plan.shortfalls, audit(week_problem.problem, plan)) == ((), [])
        assert all(lot.quantity.is_integer() for lot in plan.lots)
        plans += (
            PlannedWeek(week, str(week), week_problem.problem.weeks, week_problem.opening.counted),
        )
        left = after_first_week(week_problem.problem, plan, str(week))
        orders += [
            (order.material, order.good_quantity, number + order.arrival_week)
            for order in plan.purchases
            if order.week == 0 < order.arrival_week
        ]


def test_the_tables_page_is_current():
    page = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    assert page == dictionary.page(), "run python -m lotsched_data.schema.dictionary"

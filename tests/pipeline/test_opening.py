"""The horizon and the opening state of a week, from counts and from what earlier plans left."""

from datetime import date, datetime

import pytest

from lotsched_data.faults import BadInputError, errors_among
from lotsched_data.reading import read_plant
from lotsched_data.week.assembly import assemble
from lotsched_data.week.clock import Clock
from lotsched_data.week.handover import Handover, PlannedWeek, after_first_week
from lotsched_data.week.pieces import Piece
from lotsched_model import Backlog, LineSetup, Receipt, Stock, solve
from tests.running import write_plant

FIRST, SECOND, THIRD = date(2027, 1, 4), date(2027, 1, 11), date(2027, 1, 18)
LEFT = Handover(
    plans=(PlannedWeek(FIRST, "run", 2),),
    products=("bun",),
    pieces=(
        Piece("stock", "flour", 7, source_run_id="run"),
        Piece("backlog", "bun", 2, source_run_id="run"),
        Piece("line_setup", "oven", family="bun", source_run_id="run"),
        Piece("receipt", "flour", 30, week=1, source_run_id="run"),
    ),
)


@pytest.fixture
def apply_scenario(tmp_path):
    def apply_scenario(week=SECOND, handover=LEFT, **changes):
        plant, faults = read_plant(write_plant(tmp_path, **changes))
        assert not errors_among(faults)
        week_problem, warnings = assemble(plant, week, handover)
        return week_problem.problem, " | ".join(map(str, warnings))

    return apply_scenario


def test_without_counts_last_weeks_plan_carries_over(apply_scenario):
    problem, warnings = apply_scenario()
    assert problem.stock == (Stock("flour", 7),)
    assert problem.backlog == (Backlog("bun", 2),)
    assert problem.line_setup == (LineSetup("oven", "bun"),)
    assert problem.receipts == (Receipt("flour", 1, 30),)
    assert warnings == ""


def test_an_item_left_out_of_a_count_is_zero_with_a_warning(apply_scenario):
    problem, warnings = apply_scenario(stock="item,week,quantity\nbun,2027-01-11,3")
    assert problem.stock == (Stock("bun", 3),)
    assert problem.backlog == (Backlog("bun", 2),)
    assert "flour (7)" in warnings


def test_a_line_left_out_keeps_its_planned_family(apply_scenario):
    problem, _ = apply_scenario(
        lines="line,capacity_minutes\noven,100\ngrill,100",
        line_setup="line,week,family\ngrill,2027-01-11,bun",
    )
    assert set(problem.line_setup) == {LineSetup("oven", "bun"), LineSetup("grill", "bun")}


def test_a_count_dated_friday_is_not_taken_for_monday(apply_scenario):
    problem, warnings = apply_scenario(stock="item,week,quantity\nflour,2027-01-08,3")
    assert problem.stock == (Stock("flour", 7),)
    assert "no plan has used it" in warnings


def test_receipts_are_the_whole_truth(apply_scenario):
    problem, warnings = apply_scenario(
        receipts="material,week,quantity\nflour,2027-01-04,9\nflour,2027-01-11,5"
    )
    assert problem.receipts == (Receipt("flour", 0, 5),)
    assert "before the planned week are ignored" in warnings
    assert "ordered 30 usable flour" in warnings


def test_a_respelt_name_keeps_its_stock_and_a_dropped_one_is_reported(apply_scenario):
    pieces = (Piece("stock", "FLOUR", 7), Piece("stock", "lard", 1))
    problem, warnings = apply_scenario(handover=Handover(LEFT.plans, ("Bun",), pieces))
    assert problem.stock == (Stock("flour", 7),)
    assert "lard (1)" in warnings


def test_a_skipped_week_needs_a_count(apply_scenario):
    skipped = Handover(LEFT.plans, LEFT.products)
    with pytest.raises(BadInputError, match="no plan for the week of 2027-01-11"):
        apply_scenario(THIRD, skipped)
    problem, _ = apply_scenario(THIRD, skipped, stock="item,week,quantity\nflour,2027-01-18,3")
    assert problem.stock == (Stock("flour", 3),)


def test_another_plants_folder_is_not_rolled_forward(apply_scenario):
    with pytest.raises(BadInputError, match="wholly different products"):
        apply_scenario(handover=Handover(LEFT.plans, ("bicycle",)))


def test_the_horizon_ends_with_demand(apply_scenario):
    problem, warnings = apply_scenario(THIRD, Handover())
    assert problem.weeks == 1
    assert "1 week instead of 2" in warnings
    with pytest.raises(BadInputError, match="no row in the weeks of 2027-01-25"):
        apply_scenario(date(2027, 1, 25), Handover())


def test_a_product_that_must_ripen_keeps_its_ready_week(apply_scenario):
    problem, _ = apply_scenario(
        FIRST,
        Handover(),
        products="product,price,lead_weeks,holding_cost\nbun,5,,1\nstarter,0,2,0.1",
        routings="product,line,unit_minutes\nbun,oven,1\nstarter,oven,1",
        bom="product,material,quantity\nbun,starter,1",
        demand="product,week,quantity\nbun,2027-01-04,0\nbun,2027-01-18,10",
        settings="horizon_weeks = 3",
    )
    left = after_first_week(problem, solve(problem), "run")
    assert [(p.name, p.quantity, p.week) for p in left if p.kind == "stock"] == [("starter", 10, 1)]


@pytest.mark.parametrize(
    ("start", "end", "starts_at", "ends_at"),
    [
        (0, 480, "04 22:00", "05 06:00"),
        (480, 540, "05 22:00", "05 23:00"),
        (900, 1020, "06 05:00", "06 07:00"),
    ],
)
def test_night_shifts_and_the_overtime_after_them(start, end, starts_at, ends_at):
    nights = Clock(((22 * 60, 480), (46 * 60, 480)))
    wanted = tuple(datetime.fromisoformat(f"2027-01-{at}") for at in (starts_at, ends_at))
    assert nights.span(FIRST, start, end) == wanted

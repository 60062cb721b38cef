"""Orders and purchases by name, actuals and counts, releases, and the reasons for changes."""

from datetime import date, datetime

import pytest

from lotsched_data.faults import BadInputError
from tests.pipeline.test_begun import SHIFTS
from tests.planner import Planner
from tests.running import BUNS

W1, W2, W3, W4 = (f"2027-01-{day:02}" for day in (4, 11, 18, 25))
PLANT = {
    "products": "product,price,holding_cost\nP,10,1",
    "lines": "line,capacity_minutes\nL,1000",
    "routings": "product,line,unit_minutes\nP,L,1",
    "materials": "material,holding_cost\nR,0.5",
    "bom": "product,material,quantity\nP,R,1",
    "suppliers": "supplier,lead_weeks\nS,9",
    "offers": "supplier,material,price\nS,R,2",
}


def table(header, *rows):
    return "\n".join([header, *rows])


def weekly(*quantities, product="P"):
    weeks = (W1, W2, W3, W4)
    return table(
        "product,week,quantity",
        *(f"{product},{w},{q}" for w, q in zip(weeks, quantities, strict=False)),
    )


def receipts(*rows):
    return table("order_id,supplier,material,week,quantity", *rows)


def actions(planner):
    return planner.ask(
        "select order_id, action, to_week::varchar, needed_quantity, at_stake from plan_actions"
        " where is_latest order by 1"
    )


def test_each_open_purchase_is_told_when_it_is_needed(tmp_path):
    rows = receipts(f"A,S,R,{W1},50", f"B,S,R,{W1},100", f"C,S,R,{W2},70")
    planner = Planner(tmp_path, **PLANT, demand=weekly(50, 0, 0, 100), receipts=rows).plan()
    assert actions(planner) == [("B", "defer", W4, 100, 150), ("C", "cancel", None, 70, 140)]


def test_safety_stock_is_a_need_too(tmp_path):
    tables = PLANT | {"materials": "material,holding_cost,safety_stock\nR,0.5,30"}
    rows = receipts(f"A,S,R,{W1},80", f"B,S,R,{W1},30", f"C,S,R,{W2},30")
    planner = Planner(tmp_path, **tables, demand=weekly(50, 0, 30, 0), receipts=rows).plan()
    assert actions(planner) == [("B", "defer", W3, 30, 30), ("C", "cancel", None, 30, 60)]


def test_lost_forecast_is_worth_chasing_for_even_after_the_weeks_planned(tmp_path):
    rows = receipts(f"A,S,R,{W1},30", "B,S,R,2027-03-01,500")
    planner = Planner(tmp_path, **PLANT, demand=weekly(30, 40, 45), receipts=rows).plan()
    assert actions(planner) == [("B", "expedite", W2, 85, 850)]
    assert (
        "85 units of P that are lost" in planner.ask("select explanation from plan_actions")[0][0]
    )


def test_a_firm_lot_that_lacks_material_names_it_and_its_purchase(tmp_path):
    firm, rows = f"product,line,week,quantity\nP,L,{W2},100", receipts(f"PO,S,R,{W3},100")
    planner = Planner(tmp_path, **PLANT, demand=weekly(0, 0, 100), firm_lots=firm, receipts=rows)
    assert "firm_lots.csv, row 2" in planner.plan().said
    assert (
        f"none can be made: R cannot arrive or be ready in time. "
        f"It would take another 100 units of R by the week of {W2}" in planner.said
    )
    assert actions(planner) == [("PO", "expedite", W2, 100, 0)]


def test_a_closure_cuts_a_firm_lot_but_one_too_long_for_any_week_is_a_fault(tmp_path):
    closed = f"line,week,capacity_minutes\noven,{W1},30"
    firm = f"product,line,week,quantity\nbun,oven,{W1},"
    planner = Planner(tmp_path, **BUNS, calendar=closed).plan(firm_lots=firm + "80")
    assert (planner.made("bun")[0], "only 30 can be made: line oven" in planner.said) == (30, True)
    with pytest.raises(BadInputError, match="takes 101 minutes"):
        planner.plan(firm_lots=firm + "101")


def test_each_order_says_when_it_ships_and_whether_it_has_slipped(tmp_path):
    orders = table(
        "order_id,product,week,quantity",
        *("old,P,2026-12-21,10", f"due,P,{W2},100", f"never,P,{W4},100", "far,P,2029-01-01,5"),
    )
    stock, on_order = "item,quantity\nR,50", receipts(f"PO,S,R,{W2},60")
    tables = PLANT | {"orders": orders, "stock": stock, "settings": "lookahead_weeks = 0"}
    planner = Planner(tmp_path, **tables, receipts=on_order).plan(W1)
    planner.plan(W1, receipts=receipts(f"PO,S,R,{W3},60"))
    assert planner.ask(
        "select order_id, on_time_quantity, open_quantity, weeks_late, cause, has_slipped"
        " from plan_orders order by due_week"
    ) == [
        ("old", 0, 0, 2, "overdue", False),
        ("due", 40, 0, 1, "lead_time", True),
        ("never", 0, 100, None, "lead_time", False),
        ("far", None, None, None, None, False),
    ]


def test_an_order_that_misses_only_its_day_says_so(tmp_path):
    orders = "order_id,product,week,quantity\n1,P,2027-01-05,900\n2,P,2027-01-05,200"
    tables = {"products": PLANT["products"], "lines": "line\nL", "routings": PLANT["routings"]}
    planner = Planner(tmp_path, **tables, shifts=SHIFTS, orders=orders).plan(W1)
    assert planner.ask(
        "select order_id, ready_at, days_late, cause from plan_orders order by 1"
    ) == [
        ("1", datetime(2027, 1, 5, 15), 0, None),
        ("2", datetime(2027, 1, 6, 10, 20), 1, "timetable"),
    ]


def test_an_order_on_top_leaves_a_months_forecast_alone(tmp_path):
    tables = {name: PLANT[name] for name in ("products", "lines", "routings")}
    orders = "product,week,quantity,consumes_forecast\nP,2027-02-03,100,no\nP,2027-02-03,140,"
    planner = Planner(
        tmp_path, **tables, demand="product,month,quantity\nP,2027-02,280", orders=orders
    )
    assert planner.plan("2027-02-01").made("P") == [240, 0, 70, 70]


def test_a_return_nets_off_against_its_own_order(tmp_path):
    orders = table(
        "order_id,product,week,quantity", f"1,P,{W1},30", f"2,P,{W1},30", f"2,P,{W1},-10"
    )
    planner = Planner(tmp_path, **PLANT, orders=orders, stock="item,quantity\nP,99").plan(W1)
    assert planner.ask("select order_id, quantity from plan_orders order by 1") == [
        ("1", 30),
        ("2", 20),
    ]


# The first week makes 100 good ones for two weeks, from 135 started, and leaves 65 R.
YIELDING = PLANT | {
    "routings": "product,line,unit_minutes,setup_cost,yield,startup_scrap\nP,L,1,100,0.8,10",
    "demand": weekly(60, 40),
    "stock": f"item,week,quantity\nR,{W1},200",
}


def opening(planner):
    return {item: sum(piece[0] for piece in planner.opening(item)) for item in "PR"}


@pytest.mark.parametrize(
    ("good", "left"),
    [
        (100, {"P": 40, "R": 65}),
        (80, {"P": 20, "R": 90}),
        (120, {"P": 60, "R": 40}),
        (0, {"P": 0, "R": 200}),
    ],
)
def test_the_next_week_opens_from_what_was_made_and_what_that_took(tmp_path, good, left):
    planner = Planner(tmp_path, **YIELDING).plan(W1)
    planner.plan(W2, actuals=f"product,line,week,quantity\nP,L,{W1},{good}")
    assert opening(planner) == left
    assert planner.ask("select planned, actual from kpi_adherence") == [(100, good)]


def test_a_count_beats_the_actuals_and_is_set_against_them(tmp_path):
    planner = Planner(tmp_path, **YIELDING).plan(W1)
    count = f"item,week,quantity\nP,{W2},19\nR,{W2},9"
    planner.plan(W2, actuals=f"product,line,week,quantity\nP,L,{W1},80", stock=count)
    assert opening(planner) == {"P": 19, "R": 9}
    assert planner.ask(
        "select item, expected, counted, is_large from kpi_stock_variance order by 1"
    ) == [
        ("P", 20, 19, False),
        ("R", 90, 9, True),
    ]
    assert "R is counted at 9 units where 90 were expected" in planner.said


def test_fridays_lot_is_taken_as_made_while_actuals_end_on_thursday(tmp_path):
    tables = {"products": "product,price\nP,10\nQ,10", "lines": "line\nL", "shifts": SHIFTS}
    tables["routings"] = "product,line,unit_minutes\nP,L,1\nQ,L,1"
    firm = f"product,line,week,quantity,exact\nP,L,{W1},480,yes\nQ,L,{W1},1920,yes"
    planner = Planner(tmp_path, **tables, demand=weekly(0, 0), firm_lots=firm).plan(W1)
    planner.plan(W2, actuals="product,line,day,quantity\nQ,L,2027-01-07,1000")
    assert (planner.opening("P"), planner.opening("Q")) == ({(480, 0, None)}, {(1480, 0, None)})
    assert "taken as made: P on L" in planner.said


def test_what_was_not_made_is_not_written_off_and_the_rest_keeps_its_age(tmp_path):
    tables = YIELDING | {"products": "product,price,holding_cost,shelf_weeks\nP,10,1,1"}
    planner = Planner(tmp_path, **tables).plan(W1)
    planner.plan(W2, actuals=f"product,line,week,quantity\nP,L,{W1},90")
    assert planner.opening("P") == {(30, 0, 0)}


def test_a_partial_count_needs_last_weeks_plan(tmp_path):
    tables = YIELDING | {"demand": weekly(60, 40, 10), "settings": "counts = 'partial'"}
    planner = Planner(tmp_path, **tables).plan(W1)
    with pytest.raises(BadInputError, match="the stock of R is unknown"):
        planner.plan(W3, stock=f"item,week,quantity\nP,{W3},5")


def changes(planner):
    return planner.ask(
        "select item, previous_quantity, quantity from plan_changes"
        " where is_latest and kind = 'production' order by week"
    )


def test_changes_are_measured_from_the_released_plan(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(W1).release()
    for units in (20, 30):
        planner.plan(W1, demand=weekly(units, 10, 10, product="bun"))
        assert changes(planner) == [("bun", 10, units)]
    assert planner.ask("select previous_value, value from input_changes") == [("10", "30")]


def test_next_week_starts_from_the_released_plan_and_not_from_a_discarded_one(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(W1).release()
    planner.plan(W1, firm_lots=f"product,line,week,quantity\nbun,oven,{W1},50")
    planner.plan(W2, firm_lots=None)
    assert (planner.opening("bun"), changes(planner)) == (set(), [])
    assert "planned again after its release" in planner.said
    made = "select week, quantity from plan_production where is_committed order by 1"
    assert planner.ask(made) == [(date(2027, 1, 4), 10), (date(2027, 1, 11), 10)]
    assert planner.ask("select bool_or(is_stale) from plan_summary") == [(False,)]


def test_a_released_week_stays_released_when_its_rest_is_planned_again(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(W1).release()
    planner.plan(since="2027-01-06 00:00", demand=weekly(30, 10, 10, product="bun"))
    planner.plan(W2)
    assert planner.ask(
        f"select quantity from plan_production where is_committed and week = '{W1}'"
    ) == [(30,)]


def reasons(planner):
    return dict(
        planner.ask("select item, min(reason) from plan_changes where is_latest group by 1")
    )


def test_a_change_is_put_down_to_the_nearest_change_of_input(tmp_path):
    tables = BUNS | {
        "products": "product,price,holding_cost\nbun,5,1\nroll,9,1\ntea,5,1",
        "lines": "line,capacity_minutes\noven,20\nurn,100",
        "routings": "product,line,unit_minutes\nbun,oven,1\nroll,oven,1\ntea,urn,1",
        "demand": table("product,week,quantity", *(f"{x},{W1},10" for x in ("bun", "roll", "tea"))),
    }
    planner = Planner(tmp_path, **tables).plan(W1)
    more = tables["demand"].replace(f"roll,{W1},10", f"roll,{W1},15")
    planner.plan(W1, demand=more, calendar=f"line,week,capacity_minutes\nurn,{W1},4")
    roll = f"demand (product roll, week {W1}): quantity was 10, is 15."
    urn = f"calendar (line urn, week {W1}) is new."
    assert reasons(planner) == {"roll": roll, "bun": roll, "flour": roll, "tea": urn}


def test_a_change_with_no_cause_in_the_input_says_so(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(W1)
    planner.db.execute("update planned.lots set quantity = 7")
    assert reasons(planner.plan(W1))["bun"].startswith("No change of input")
    assert planner.ask("from input_changes") == []


def test_a_count_is_the_reason_in_a_new_week(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(W1)
    planner.plan(W2, stock=f"item,week,quantity\nbun,{W2},4")
    assert set(reasons(planner).values()) == {"stock (item bun): quantity was 0, is 4."}

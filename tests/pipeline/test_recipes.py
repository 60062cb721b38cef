"""Named and dated recipes, and deliveries that expire. Ten buns are wanted each week."""

import pytest

from lotsched_data.faults import BadInputError
from tests.planner import Planner
from tests.running import BUNS

WEEKS = ("2027-01-04", "2027-01-11", "2027-01-18")
PLANT = BUNS | {
    "materials": "material,holding_cost\nflour,0.1\nbutter,0.1\noil,0.1",
    "offers": "supplier,material,price\nmill,flour,1\nmill,butter,2\nmill,oil,1",
    "bom": "product,material,quantity,recipe\nbun,flour,1,\nbun,butter,1,Rich\nbun,oil,1,plain",
}
DATED = "product,material,quantity,valid_from,valid_to\nbun,butter,1,,{}\nbun,oil,1,{},"


def lots(planner):
    return sorted((x.week, x.recipe, x.quantity) for x in planner.found.lots)


def bought(planner):
    return [(x.week, x.material, x.quantity) for x in planner.found.purchases]


def test_each_recipe_is_a_lot_with_its_own_setup_and_bar(tmp_path):
    planner = Planner(tmp_path, **PLANT).plan(
        WEEKS[0], stock=f"item,week,quantity\nbutter,{WEEKS[0]},6", settings="horizon_weeks = 1"
    )
    # The butter saves 6 of oil and 0.6 of holding, which pays for a second setup of 4.
    assert planner.found.profit == pytest.approx(50 - 10 - 4 - 8)
    assert planner.ask("select recipe, quantity from plan_production order by 1") == [
        ("Rich", 6),
        ("plain", 4),
    ]
    bars = planner.ask("select recipe, end_minute - start_minute from plan_schedule order by 1")
    assert bars == [("Rich", 6), ("plain", 4)]


def test_recipes_share_their_routing_s_greatest_lot(tmp_path):
    routings = "product,line,unit_minutes,max_lot\nbun,oven,1,7"
    assert Planner(tmp_path, **PLANT).plan(WEEKS[0], routings=routings).made("bun") == [7, 7]


@pytest.mark.parametrize(("named", "made"), [("rich", "Rich"), ("", "plain")])
def test_a_firm_lot_may_name_its_recipe(tmp_path, named, made):
    firm = f"product,line,week,quantity,exact,recipe\nbun,oven,{WEEKS[0]},10,yes,{named}"
    planner = Planner(tmp_path, **PLANT).plan(WEEKS[0], firm_lots=firm)
    assert lots(planner) == [(0, made, 10), (1, "plain", 10)]


def test_a_firm_lot_s_unknown_recipe_is_a_fault_unless_none_is_known(tmp_path):
    firm = f"product,line,week,quantity,recipe\nbun,oven,{WEEKS[0]},10,R-17"
    planner = Planner(tmp_path, **PLANT)
    assert "the column is ignored" in planner.plan(WEEKS[0], firm_lots=firm).said
    with pytest.raises(BadInputError, match="is no recipe of bun on line oven"):
        planner.plan(WEEKS[0], firm_lots=f"{firm}\nbun,oven,{WEEKS[1]},10,plain")


def test_a_frozen_lot_keeps_its_recipe_or_takes_any_if_that_is_gone(tmp_path):
    planner = Planner(tmp_path, **PLANT | {"settings": "horizon_weeks = 2\nfrozen_weeks = 1"})
    planner.plan(WEEKS[0])
    dear_oil = PLANT["offers"].replace("oil,1", "oil,2.1")
    assert lots(planner.plan(WEEKS[1], offers=dear_oil)) == [(0, "plain", 10), (1, "Rich", 10)]
    planner.plan(WEEKS[1], bom=PLANT["bom"].replace("plain", "light"))
    assert (lots(planner)[0], planner.found.thawed) == ((0, "Rich", 10), ())


def test_parts_of_one_recipe_are_not_quietly_taken_for_alternatives(tmp_path):
    bom = "product,material,quantity,recipe\nbun,flour,1,dough\nbun,butter,1,glaze"
    planner = Planner(tmp_path, **PLANT | {"bom": bom})
    assert 'put "recipe" = "" under [columns.bom]' in planner.plan(WEEKS[0]).said
    planner.plan(WEEKS[0], settings='horizon_weeks = 1\n[columns.bom]\nrecipe = ""')
    assert bought(planner) == [(0, "butter", 10), (0, "flour", 10)]


@pytest.mark.parametrize(
    ("last", "first", "second_week"),
    [
        ("2027-01-10", "2027-01-11", "oil"),
        ("2027-01-11", "2027-01-11", "oil"),
        ("2027-01-08", "2027-01-12", "oil"),
        ("2027-01-12", "2027-01-13", "butter"),
        ("2027-01-13", "2027-01-13", "butter"),
    ],
)
def test_a_week_takes_one_version_whatever_the_day_of_the_change(
    tmp_path, last, first, second_week
):
    planner = Planner(tmp_path, **PLANT | {"bom": DATED.format(last, first)}).plan(WEEKS[0])
    assert bought(planner) == [(0, "butter", 10), (1, second_week, 10)]
    assert planner.said == ""
    assert bought(planner.plan(WEEKS[1])) == [(0, second_week, 10), (1, "oil", 10)]


def test_the_later_weeks_order_a_new_ingredient_in_time(tmp_path):
    planner = Planner(tmp_path, **PLANT).plan(
        WEEKS[0],
        bom=DATED.format("2027-01-17", "2027-01-18"),
        offers="supplier,material,price,lead_weeks\nmill,butter,2,0\nmill,oil,1,2",
    )
    assert bought(planner) == [(0, "butter", 10), (0, "oil", 10), (1, "butter", 10)]


def test_nothing_is_made_from_a_recipe_that_has_ended(tmp_path):
    bom = "product,material,quantity,valid_to\nbun,flour,1,2026-12-31"
    planner = Planner(tmp_path, **PLANT).plan(WEEKS[0], bom=bom)
    assert planner.made("bun") == [0, 0]
    [(sentence,)] = planner.ask("select min(explanation) from plan_shortfalls")
    assert sentence.endswith("no recipe of bun holds then.")
    assert "no recipe of bun holds in the week of 2027-01-04" in planner.said


def test_a_row_that_has_ended_may_name_a_retired_material(tmp_path):
    bom = "product,material,quantity,valid_to\nbun,lard,1,2026-12-31\nbun,oil,1,"
    assert bought(Planner(tmp_path, **PLANT).plan(WEEKS[0], bom=bom))[0] == (0, "oil", 10)


RECEIPTS = "material,week,quantity,expires\n"


def test_a_delivery_keeps_its_date_from_friday_to_friday(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(
        WEEKS[0], receipts=f"{RECEIPTS}flour,{WEEKS[0]},25,2027-01-13"
    )
    planner.plan(WEEKS[1], receipts=RECEIPTS)
    assert planner.opening("flour") == {(15, 0, 0)}


def test_a_delivery_that_expires_before_it_arrives_is_left_out(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(
        WEEKS[0], receipts=f"{RECEIPTS}flour,{WEEKS[1]},25,2027-01-08"
    )
    assert planner.problem.receipts == ()
    assert "is before the week of arrival" in planner.said


def test_a_return_nets_off_against_a_dated_delivery(tmp_path):
    rows = f"{RECEIPTS}flour,{WEEKS[0]},25,2027-01-13\nflour,{WEEKS[0]},-5,"
    receipts = Planner(tmp_path, **BUNS).plan(WEEKS[0], receipts=rows).problem.receipts
    assert [(x.quantity, x.expires) for x in receipts if x.quantity] == [(20, 1)]


def test_each_order_earns_its_own_price(tmp_path):
    planner = Planner(tmp_path, **BUNS | {"demand": None, "settings": "horizon_weeks = 1"}).plan(
        WEEKS[0],
        lines="line,capacity_minutes\noven,10",
        orders=f"product,week,quantity,price\nbun,{WEEKS[0]},10,3\nbun,{WEEKS[0]},10,10",
    )
    assert planner.ask("select revenue from plan_sales") == [(100,)]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"bom": "product,material,quantity\nbun,flour,3"}, "is below the 6 that"),
        # A bun takes 2 rolls, each 1 flour at 2 with half of them lost.
        (
            {
                "products": "product,price\nbun,9\nroll,0",
                "routings": "product,line,unit_minutes,yield\nbun,oven,1,\nroll,oven,1,0.5",
                "bom": "product,material,quantity\nbun,roll,2\nroll,flour,1",
                "demand": "product,week,quantity,price\nbun,2027-W01,1,7",
            },
            "is below the 8 that",
        ),
        (
            {"demand": "product,week,quantity\nbun,2027-W01,10\nbun,2027-W03,291"},
            "301 minutes of line time, but line oven has 300",
        ),
    ],
)
def test_sums_over_the_recipes_give_warning(tmp_path, changes, said):
    assert said in Planner(tmp_path, **BUNS | changes).plan(WEEKS[0]).said

"""A supplier's alternative offers of one material. Ten buns a week take ten flour."""

import pytest

from tests.planner import Planner
from tests.running import BUNS

KG = {
    # Nothing keeps, so each week buys for itself.
    "products": "product,price,shelf_weeks,waste_cost\nbun,5,0,5",
    "materials": "material,unit,shelf_weeks,waste_cost\nflour,kg,0,5",
    "units": "item,unit,quantity\nflour,sack,4",
}
ORDERS = "select quantity, list_price from plan_purchases where week = '{}' order by all"


def ordered(folder, week="2027-01-04", **changes):
    planner = Planner(folder, **BUNS | KG | changes).plan("2027-01-04")
    return planner.ask(ORDERS.format(week)), planner


def test_one_order_mixes_packs_and_lists_each(tmp_path):
    offers = "supplier,material,price,unit,order_multiple\nmill,flour,4,sack,1\nmill,flour,2,kg,1"
    _, planner = ordered(tmp_path, offers=offers, suppliers="supplier,order_cost\nmill,3")
    sql = "select offer, quantity, order_quantity, order_unit, cost from plan_purchases"
    assert planner.ask(f"{sql} where is_committed order by 1") == [
        (1, 8, 2, "sack", 8),
        (2, 2, None, None, 4),
    ]
    # The order cost is paid once a week.
    assert planner.found.profit == pytest.approx(2 * (50 - 4 - 12 - 3))


@pytest.mark.parametrize(("least", "wanted"), [(10, [(10, 1.5)]), (12, [(10, 2)])])
def test_a_price_list_may_have_a_row_for_each_quantity(tmp_path, least, wanted):
    offers = f"supplier,material,price,min_order\nmill,flour,2,\nmill,flour,1.5,{least}"
    assert ordered(tmp_path, offers=offers)[0] == wanted


def test_packs_count_together_toward_a_break(tmp_path):
    _, planner = ordered(
        tmp_path,
        offers="supplier,material,price,unit,order_multiple\nmill,flour,4,sack,1\nmill,flour,2,,1",
        discounts="supplier,material,from_quantity,discount,unit\nmill,flour,10,50%,kg",
    )
    sql = "select quantity, cost from plan_purchases where is_committed order by all"
    assert planner.ask(sql) == [(2, 2), (8, 4)]


DATED = "supplier,material,price,min_order,valid_from\nmill,flour,2,1,\n"


def test_a_later_row_that_is_dearer_and_no_smaller_replaces_the_earlier(tmp_path):
    rows, planner = ordered(tmp_path, "2027-01-11", offers=DATED + "mill,flour,3,5,2027-01-11")
    assert rows == [(10, 3)]
    assert "offers" not in planner.said


def test_a_new_price_list_that_leaves_a_cheaper_pack_standing_is_pointed_out(tmp_path):
    rows, planner = ordered(tmp_path, "2027-01-11", offers=DATED + "mill,flour,3,0,2027-01-11")
    assert rows == [(10, 2)]
    assert "can still be had at 2 beside the newer row 3" in planner.said


def test_each_row_of_a_price_list_follows_its_own_predecessor(tmp_path):
    later = "mill,flour,1,9,\nmill,flour,4,1,2027-01-11\nmill,flour,3,9,2027-01-11"
    rows, planner = ordered(tmp_path, "2027-01-11", offers=DATED + later)
    assert (planner.ask(ORDERS.format("2027-01-04")), rows) == ([(10, 1)], [(10, 3)])
    assert "offers" not in planner.said


def test_both_packs_of_an_order_arrive_next_friday(tmp_path):
    _, planner = ordered(
        tmp_path,
        offers="supplier,material,price,unit,order_multiple\nmill,flour,4,sack,1\nmill,flour,2,,1",
        suppliers="supplier,lead_weeks\nmill,1",
        stock="item,week,quantity\nflour,2027-01-04,10",
    )
    receipts = planner.plan("2027-01-11").problem.receipts
    assert [(x.material, x.week, x.quantity) for x in receipts] == [("flour", 0, 10)]

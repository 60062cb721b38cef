"""Recipes, orders, price breaks and transport, solved on paper."""

import pytest

from lotsched_model.problem import (
    Carrier,
    Discount,
    Freight,
    Ingredient,
    Material,
    Offer,
    Receipt,
    Stock,
    Supplier,
)
from tests.model.plants import about, bought, buying_plant, planned, wanted

INCREMENTAL = [Supplier("S", discount_scheme="incremental")]


def two_material_plant(demand, **tables):
    """Each P takes one R and one Q, both from S at 2."""
    return buying_plant(
        demand,
        materials=[Material("R", holding_cost=0.5), Material("Q", holding_cost=0.5)],
        bom=[Ingredient("P", "R", 1), Ingredient("P", "Q", 1)],
        **{"offers": [Offer("S", "R", 2), Offer("S", "Q", 2)]} | tables,
    )


def test_recipe_rows_add_up():
    plan = planned(buying_plant(wanted(10), bom=[Ingredient("P", "R", 1), Ingredient("P", "R", 2)]))
    assert plan.profit == about(100 - 30 * 2)


def test_a_recipe_row_for_a_line_replaces_only_its_own_material():
    plan = planned(
        buying_plant(
            wanted(10),
            materials=[Material("R"), Material("Q")],
            bom=[Ingredient("P", "R", 1), Ingredient("P", "Q", 1), Ingredient("P", "R", 3, "L")],
            offers=[Offer("S", "R", 2), Offer("S", "Q", 1)],
        )
    )
    assert plan.profit == about(100 - 30 * 2 - 10 * 1)


def test_an_order_cost_merges_orders():
    # Holding 20 R costs 10, a second order 25.
    plan = planned(buying_plant(wanted(20, 20), suppliers=[Supplier("S", order_cost=25)]))
    assert (bought(plan), plan.profit) == (about([40, 0]), about(400 - 80 - 25 - 10))


def test_one_order_cost_covers_all_materials():
    plan = planned(two_material_plant(wanted(10), suppliers=[Supplier("S", order_cost=25)]))
    assert plan.profit == about(100 - 40 - 25)


def test_a_supplier_s_capacity_is_shared_by_its_materials():
    # 60 units make 30 P, each earning 10 - 4.
    plan = planned(two_material_plant(wanted((0, 100)), suppliers=[Supplier("S", capacity=60)]))
    assert plan.profit == about(30 * 6)


def test_defects_are_bought_shipped_and_penalised():
    # 80 usable need 100 bought, at 2 and 0.3 by the cheaper carrier; 20 are bad, at 4 each.
    plan = planned(
        buying_plant(
            wanted(80),
            offers=[Offer("S", "R", 2, defect_rate=0.2, defect_penalty=4)],
            freight=[Freight("S", "R", "rail", 0.3), Freight("S", "R", "road", 0.5)],
        )
    )
    assert [purchase.carrier for purchase in plan.purchases] == ["rail"]
    assert plan.profit == about(800 - 230 - 80)


@pytest.mark.parametrize(
    ("need", "volume", "profit"),
    [
        (50, 50, 500 - 100),  # 100 at 1.5 would cost more.
        (90, 100, 900 - 150 - 5),  # 10 spare, held at 0.5, earn the break.
        (100, 100, 1000 - 150),  # Exactly the break's quantity qualifies.
    ],
)
def test_a_price_break_applies_to_every_unit(need, volume, profit):
    plan = planned(buying_plant(wanted(need), discounts=[Discount("S", 100, 0.25)]))
    assert (bought(plan), plan.profit) == (about([volume]), about(profit))


def test_a_break_far_above_all_need_is_taken_when_it_pays():
    # 300 at 0.1 with 250 held at 0.01 cost 32.5; 50 at 2 would cost 100.
    plan = planned(
        buying_plant(
            wanted(50), materials=[Material("R", 0.01)], discounts=[Discount("S", 300, 0.95)]
        )
    )
    assert plan.profit == about(500 - 32.5)


def test_the_volume_of_all_materials_picks_the_tier():
    plan = planned(two_material_plant(wanted(50), discounts=[Discount("S", 100, 0.25)]))
    assert plan.profit == about(500 - 150)


def test_a_material_nobody_needs_is_bought_to_reach_a_break():
    # 10 Q, at 0.1 with the discount and 0.5 to hold, halve the price of 90 R.
    plan = planned(
        buying_plant(
            wanted(90),
            materials=[Material("R", 0.5), Material("Q", 0.5)],
            offers=[Offer("S", "R", 2), Offer("S", "Q", 0.2)],
            discounts=[Discount("S", 100, 0.5)],
        )
    )
    assert plan.profit == about(900 - 90 - 6)


def test_a_higher_tier_applies_even_if_it_gives_less():
    discounts = [Discount("S", 10, 0.5), Discount("S", 50, 0.1)]
    assert planned(buying_plant(wanted(100), discounts=discounts)).profit == about(1000 - 180)


def test_a_material_with_its_own_break_stays_out_of_the_supplier_s():
    # R gets its 50%. The 100 Q alone miss the break at 150, and 150 would cost 270.
    discounts = [Discount("S", 100, 0.5, "R"), Discount("S", 150, 0.1)]
    plan = planned(two_material_plant(wanted(100), discounts=discounts))
    assert plan.profit == about(1000 - 100 - 200)


def test_an_incremental_discount_applies_inside_its_band():
    # 100 at 2, 50 at 1.6 and 10 at 1 cost 290, where the list price is 320.
    discounts = [Discount("S", 100, 0.2), Discount("S", 150, 0.5)]
    plan = planned(buying_plant(wanted(160), suppliers=INCREMENTAL, discounts=discounts))
    assert plan.purchases[0].discount == about(30 / 320)
    assert plan.profit == about(1600 - 290)


def test_incremental_bands_are_counted_for_each_material():
    # Each material has 20 units beyond the 100, at 1 off.
    discounts = [Discount("S", 100, 0.5)]
    plan = planned(two_material_plant(wanted(120), suppliers=INCREMENTAL, discounts=discounts))
    assert plan.profit == about(1200 - 480 + 40)


def test_an_order_is_at_least_the_minimum():
    plan = planned(buying_plant(wanted(45), offers=[Offer("S", "R", 2, min_order=120)]))
    assert plan.profit == about(450 - 240 - 75 * 0.5)


def test_orders_come_in_packs():
    plan = planned(buying_plant(wanted(60), offers=[Offer("S", "R", 2, order_multiple=25)]))
    assert plan.profit == about(600 - 150 - 15 * 0.5)


def test_spare_material_is_made_up_when_its_store_is_full():
    # Of the 50 R that must be ordered, 10 are sold and 5 fit the store: 35 are held as P.
    plan = planned(
        buying_plant(
            wanted(10),
            materials=[Material("R", holding_cost=0.5, storage_capacity=5)],
            offers=[Offer("S", "R", 2, min_order=50)],
        )
    )
    assert plan.profit == about(100 - 100 - 2.5 - 35)


def test_a_load_is_split_over_the_cheapest_whole_trips():
    # 65 R take 130 of space: a truck and a van cost 90, two trucks or four vans 120.
    plan = planned(
        buying_plant(
            wanted(65),
            materials=[Material("R", space=2)],
            freight=[Freight("S", "R", "van"), Freight("S", "R", "truck")],
            carriers=[Carrier("van", 40, 30), Carrier("truck", 100, 60)],
        )
    )
    assert {trip.carrier: trip.trips for trip in plan.trips} == {"van": 1, "truck": 1}
    assert plan.profit == about(650 - 130 - 90)


def test_materials_share_a_trip():
    freight = [Freight("S", "R", "van"), Freight("S", "Q", "van")]
    plan = planned(
        two_material_plant(wanted(20), freight=freight, carriers=[Carrier("van", 40, 30)])
    )
    assert plan.profit == about(200 - 80 - 30)


@pytest.mark.parametrize(("own_lead", "orders"), [(None, [30, 0, 0]), (1, [0, 30, 0])])
def test_an_order_is_placed_its_lead_time_ahead(own_lead, orders):
    plan = planned(
        buying_plant(
            wanted(0, 0, 30),
            suppliers=[Supplier("S", lead_weeks=2)],
            offers=[Offer("S", "R", 2, lead_weeks=own_lead)],
        )
    )
    assert (bought(plan), plan.profit) == (about(orders), about(300 - 60))


def test_a_receipt_is_paid_for_and_usable_once_it_arrives():
    # The first week buys its own 20. Of the 50 that come next week, 30 are left.
    plan = planned(buying_plant(wanted(20, 20), receipts=[Receipt("R", 1, 50)]))
    assert (bought(plan), plan.profit) == (about([20, 0]), about(400 - 40 - 15))


def test_a_material_is_topped_up_to_its_safety_stock():
    materials = [Material("R", holding_cost=0.5, safety_stock=20)]
    plan = planned(buying_plant(wanted(0, 30), materials=materials, stock=[Stock("R", 5)]))
    assert (bought(plan), plan.profit) == (about([15, 30]), about(300 - 90 - 20))

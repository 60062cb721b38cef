"""Paths through families, changeovers and the timetable, solved on paper."""

import pytest

from lotsched_model.problem import Changeover, Line, LineSetup, Product, Routing
from tests.model.plants import about, family_plant, made, paths, planned, wanted

ON_A = [LineSetup("L", "A")]
TEN_OF_EACH = wanted(10, product="A") + wanted(10, product="B")
TEN_OF_C = wanted(10, product="C")
UPHILL_TO_B = [Changeover("A", "B", cost=30), Changeover("B", "A", cost=5)]


def test_the_very_first_family_is_free():
    plan = planned(family_plant(TEN_OF_EACH, changeovers=UPHILL_TO_B))
    assert (paths(plan), plan.profit) == (["BA"], about(200 - 5))


def test_a_line_starts_on_the_family_that_it_is_set_up_for():
    plan = planned(family_plant(TEN_OF_EACH, changeovers=UPHILL_TO_B, line_setup=ON_A))
    assert (paths(plan), plan.profit) == (["AB"], about(200 - 30))


def test_a_line_may_start_on_a_family_that_it_cannot_make():
    plan = planned(
        family_plant(
            wanted(10, product="B"),
            routings=[Routing("B", "L", 1)],
            changeovers=UPHILL_TO_B,
            line_setup=ON_A,
        )
    )
    assert (paths(plan), plan.profit) == (["AB"], about(100 - 30))


def test_a_week_starts_where_the_last_one_ended():
    # Changing back, at 5, is cheaper than holding 10 for a week.
    demand = wanted(10, 10, product="A") + wanted(10, 10, product="B")
    plan = planned(family_plant(demand, changeovers=[Changeover("*", "*", 0, 5)], line_setup=ON_A))
    assert (paths(plan), plan.profit) == (["AB", "BA"], about(400 - 10))


def test_a_changeover_takes_line_time():
    # 10 minutes of A and 30 of changeover leave 60 for B.
    demand = wanted(10, product="A") + wanted((0, 200), product="B")
    plan = planned(family_plant(demand, changeovers=[Changeover("*", "*", minutes=30)]))
    assert plan.profit == about(700)


def test_products_of_one_family_need_no_changeover():
    products = [Product("A", 10, family="F"), Product("B", 10, family="F")]
    changeovers = [Changeover("*", "*", 30, 30)]
    plan = planned(family_plant(TEN_OF_EACH, products=products, changeovers=changeovers))
    assert (paths(plan), plan.profit) == (["F"], about(200))


def test_a_line_may_change_over_at_the_end_of_a_week_for_the_next():
    demand = wanted(10, product="A") + wanted(0, 100, product="B")
    plan = planned(family_plant(demand, changeovers=[Changeover("*", "*", 30, 1)], line_setup=ON_A))
    assert (paths(plan), plan.profit) == (["AB", "B"], about(1100 - 1))


def test_no_family_is_visited_twice_in_a_week():
    # The line cannot get back to A in the first week, so the second has 70 minutes for A
    # and 30 A are held.
    demand = wanted(0, 100, product="A") + wanted(10, product="B")
    plan = planned(family_plant(demand, changeovers=[Changeover("*", "*", 30)], line_setup=ON_A))
    assert (paths(plan), plan.profit) == (["AB", "BA"], about(1100 - 30))


def test_the_path_is_in_one_piece():
    # A loop between B and C would cost 2, but the line must first get there, for 50.
    changeovers = [
        Changeover("*", "*", 0, 50),
        Changeover("B", "C", 0, 1),
        Changeover("C", "B", 0, 1),
    ]
    demand = wanted(10, product="B") + TEN_OF_C
    plan = planned(family_plant(demand, "ABC", changeovers=changeovers, line_setup=ON_A))
    assert plan.profit == about(200 - 51)


DEAR_FROM_A_TO_C = [Changeover("*", "*", cost=1), Changeover("A", "C", cost=50)]


def test_a_line_may_pass_through_a_family_and_make_none_of_it():
    plan = planned(family_plant(TEN_OF_C, "ABC", changeovers=DEAR_FROM_A_TO_C, line_setup=ON_A))
    assert (paths(plan), plan.profit) == (["ABC"], about(100 - 2))


def test_a_line_never_passes_through_a_family_that_it_cannot_make():
    plan = planned(
        family_plant(
            TEN_OF_C,
            "ABC",
            lines=[Line("L", 100), Line("M", 100)],
            routings=[Routing("A", "L", 1), Routing("B", "M", 1), Routing("C", "L", 1)],
            changeovers=DEAR_FROM_A_TO_C,
            line_setup=ON_A,
        )
    )
    assert (paths(plan), plan.profit) == (["AC"], about(100 - 50))


def test_the_way_round_a_forbidden_changeover_runs_a_lot():
    # Nobody wants B, yet its least lot of 15 is made and held.
    plan = planned(
        family_plant(
            TEN_OF_C,
            "ABC",
            routings=[Routing(name, "L", 1, min_lot=15 if name == "B" else 0) for name in "ABC"],
            changeovers=[Changeover("*", "*", cost=1), Changeover("A", "C", allowed=False)],
            line_setup=ON_A,
        )
    )
    assert (paths(plan), made(plan, product="B")) == (["ABC"], about([15]))
    assert plan.profit == about(100 - 2 - 15)


RANKED = [
    Changeover("A", "B", cost=8, line="L"),
    Changeover("A", "B", cost=3),
    Changeover("A", "*", cost=7, line="L"),
    Changeover("A", "*", cost=2),
    Changeover("*", "B", cost=6, line="L"),
    Changeover("*", "B", cost=1),
    Changeover("*", "*", cost=5, line="L"),
    Changeover("*", "*", cost=4),
]


@pytest.mark.parametrize("first", range(len(RANKED)))
def test_the_most_specific_changeover_row_governs(first):
    plan = planned(family_plant(TEN_OF_EACH, changeovers=RANKED[first:], line_setup=ON_A))
    assert plan.profit == about(200 - RANKED[first].cost)


def test_the_timetable_runs_end_to_end():
    plan = planned(
        family_plant(
            TEN_OF_EACH,
            routings=[Routing("A", "L", 2, setup_minutes=5), Routing("B", "L", 1, setup_minutes=3)],
            changeovers=[Changeover("*", "*", minutes=15)],
            line_setup=ON_A,
        )
    )
    assert [
        (bar.activity, bar.family, bar.start_minute, bar.end_minute) for bar in plan.schedule
    ] == [
        ("setup", "A", 0, 5),
        ("run", "A", 5, 25),
        ("changeover", "B", 25, 40),
        ("setup", "B", 40, 43),
        ("run", "B", 43, 53),
    ]

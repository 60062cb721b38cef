from collections import Counter
from datetime import date

import pytest

from tests.soak.fridays import MISHAPS, TROUBLES, fridays
from tests.soak.ledger import Ledger, Order


def test_four_fridays_with_one_of_each_trouble(tmp_path):
    month = list(fridays(tmp_path, weeks=4, seed=1))
    assert [friday.week.isocalendar().week for friday in month] == [51, 52, 53, 1]
    assert {event for friday in month for event in friday.events} == {*TROUBLES, *MISHAPS}
    assert sum(friday.flips for friday in month) == 0
    # Two weeks sell at most 520 of the 700 jars of relish.
    assert month[-1].spoiled > 100


@pytest.mark.parametrize("listed", [[], [("jar 2027-01-04", 980)], [("jar 2027-01-11", 490)]])
def test_the_ledger_notices_an_order_lost_doubled_or_moved(listed):
    ledger = Ledger(stock=Counter(), on_order=[Order("jar", 490, date(2027, 1, 4))])
    with pytest.raises(AssertionError, match="on order, jar"):
        ledger.check_opening(lambda sql: listed if "'receipt'" in sql else [])

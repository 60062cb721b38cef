from datetime import date

import pytest

from lotsched_data.reading import read_plant
from lotsched_data.week.assembly import assemble
from lotsched_data.week.handover import Handover
from lotsched_data.week.shortfalls import explanations
from lotsched_model import solve
from tests.running import write_plant

OFFERS = "supplier,material,price,lead_weeks\nmill,flour,2,0\nmill,salt,0.1,1"


@pytest.mark.parametrize(
    ("bags", "ending"),
    [
        ("\nmill,bag,0.1,1", "cannot arrive or be ready in time. Look at bag."),
        ("", "or a material that it needs. Look at bag."),
    ],
)
def test_a_shortfall_names_the_material_that_ran_out(tmp_path, bags, ending):
    write_plant(
        tmp_path,
        materials="material\nflour\nsalt\nbag",
        bom="product,material,quantity\nbun,flour,1\nbun,salt,1\nbun,bag,1",
        offers=OFFERS + bags,
        stock="item,week,quantity\nsalt,2027-01-04,50",
    )
    week_problem, _ = assemble(read_plant(tmp_path)[0], date(2027, 1, 4), Handover())
    first = explanations(week_problem, solve(week_problem.problem))[0]
    assert first.startswith("10 units of bun short of demand in the week of 2027-01-04")
    assert first.endswith(ending)

from datetime import date

import pytest

from lotsched_data.reading import read_plant
from lotsched_data.week.assembly import assemble
from lotsched_data.week.handover import Handover
from lotsched_data.week.shortfalls import explanation
from lotsched_model import solve
from tests.planner import Planner
from tests.running import BUNS, write_plant

OFFERS = "supplier,material,price,lead_weeks\nmill,flour,2,0\nmill,salt,0.1,1"


@pytest.mark.parametrize(
    ("bags", "ending"),
    [
        ("\nmill,bag,0.1,1", "bag cannot arrive or be ready in time"),
        ("", "no supplier offers bag"),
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
    first = explanation(week_problem, solve(week_problem.problem).shortfalls[0], {})
    assert first.startswith("10 units of bun short of demand in the week of 2027-01-04")
    assert first.endswith(
        f"{ending}. It would take another 10 units of bag by the week of 2027-01-04."
    )


def test_the_wait_between_recipe_levels_is_named_with_its_column(tmp_path):
    planner = Planner(tmp_path, **BUNS).plan(
        "2027-01-04",
        products="product,price,unit\nbun,5,\ndough,0,kg",
        routings="product,line,unit_minutes\nbun,oven,1\ndough,oven,1",
        bom="product,material,quantity\nbun,dough,2\ndough,flour,1",
    )
    columns = "explanation, lacking_item, lacking_quantity, lacking_week"
    assert planner.ask(f"select {columns} from plan_shortfalls") == [
        (
            "10 units of bun short of demand in the week of 2027-01-04: dough cannot arrive or be "
            "ready in time. It would take another 20 kg of dough by the week of 2027-01-04. dough "
            "waits 1 week before a recipe may use it: set its lead_weeks to 0 if it can be used in "
            "the week that it is made.",
            "dough",
            20,
            date(2027, 1, 4),
        )
    ]

"""Reading scenario files, and what their changes do to a plant's problem."""

from datetime import date

import pytest

from lotsched_data.faults import BadInputError
from lotsched_data.reading import read_plant
from lotsched_data.scenarios.changing import apply_scenario, changed_plant
from lotsched_data.scenarios.file import read_scenarios
from lotsched_data.scenarios.scenario import standard_sweep
from lotsched_data.week.assembly import assemble
from lotsched_data.week.handover import Handover
from tests.running import write_plant

WEEK = date(2027, 1, 4)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = write_plant(
        tmp_path_factory.mktemp("plant"),
        products="product,price,family\nbun,5,\n0042,8,rolls",
        lines="line,capacity_minutes\noven,",
        shifts="line,day,starts,ends\noven,Mon,06:00,08:00",
        routings="product,line,Minutes each\nbun,oven,1\n0042,oven,1",
        suppliers="supplier,lead_weeks,capacity\nmill,1,\nfarm,,50",
        offers="supplier,material,price,defect_rate\nmill,flour,2,0.3\nfarm,flour,3,",
        discounts="supplier,from_quantity,discount\nmill,10,0.02\nmill,20,0.9",
        demand="""
            product,week,quantity,min_quantity,max_quantity,price
            bun,2027-01-04,4,,,
            bun,2027-01-05,6,,,
            bun,2027-01-11,,5,20,
            0042,2027-01-11,7,,,10""",
        settings='horizon_weeks = 2\n[columns.routings]\n"Minutes each" = "unit_minutes"',
    )
    found, faults = read_plant(folder)
    assert not faults
    return found


@pytest.fixture
def read(tmp_path, plant):
    def read(text):
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return read_scenarios(tmp_path / "s.toml", plant)

    return read


@pytest.fixture
def scenario(read):
    return lambda *changes: read(
        f"[[scenario]]\nname = 'x'\nchange = [{', '.join('{' + c + '}' for c in changes)}]"
    )[0]


def problem_of(scenario, plant):
    changed, faults = changed_plant(scenario, plant)
    assert not [fault for fault in faults if fault.severity == "error"]
    return assemble(changed, WEEK, Handover())[0].problem


def ranges(problem):
    return [(row.min_quantity, row.max_quantity) for row in problem.demand]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("column='quantity', multiply=2", [(20, 20), (10, 40), (14, 14)]),
        ("column='quantity', add=1", [(11, 11), (6, 21), (8, 8)]),
        ("column='quantity', set=3, where={product='BUN'}", [(3, 3), (3, 3), (7, 7)]),
        ("column='max_quantity', multiply=2", [(10, 20), (5, 40), (7, 14)]),
        ("column='min_quantity', set=0, where={week=2027-01-13}", [(10, 10), (0, 20), (0, 7)]),
        ("column='quantity', set=0, where={week=['2027-W01']}", [(0, 0), (5, 20), (7, 7)]),
        (
            "column='quantity', set=0, where={product='bun', week='2027-W02'}",
            [(10, 10), (0, 0), (7, 7)],
        ),
    ],
)
def test_demand_changes_by_its_weekly_total_however_it_was_written(
    scenario, plant, change, expected
):
    assert ranges(problem_of(scenario(f"table='demand', {change}"), plant)) == expected


@pytest.mark.parametrize(
    ("table", "change", "field", "expected"),
    [
        ("routings", "column='yield', multiply=0.9", "yield_rate", [0.9, 0.9]),
        ("routings", "column='Minutes each', add=1", "unit_minutes", [2, 2]),
        ("offers", "column='lead_weeks', add=1", "lead_weeks", [2, 1]),
        ("offers", "column='defect_rate', add='5%'", "defect_rate", [0.35, 0.05]),
        ("offers", "column='price', set=9, where={defect_rate=0}", "price", [2, 9]),
        ("lines", "column='capacity_minutes', multiply=0.5", "capacity_minutes", [60]),
        ("demand", "column='price', multiply=2", "price", [10, 10, 20]),
        ("suppliers", "column='capacity', multiply=2", "capacity", [None, 100]),
        ("suppliers", "column='capacity', set=''", "capacity", [None, None]),
        ("suppliers", "column='capacity', set=0, where={capacity=''}", "capacity", [0, 50]),
        (
            "suppliers",
            "column='discount_scheme', set='incremental'",
            "discount_scheme",
            ["incremental"] * 2,
        ),
        ("products", "column='price', add=1, where={family='bun'}", "price", [6, 8]),
    ],
)
def test_a_blank_cell_changes_as_what_it_stands_for(
    scenario, plant, table, change, field, expected
):
    problem = problem_of(scenario(f"table='{table}', {change}"), plant)
    assert [getattr(row, field) for row in getattr(problem, table)] == expected


def test_changes_build_on_each_other_without_dust_and_leave_the_plant_alone(scenario, plant):
    less = "table='offers', column='defect_rate', where={supplier='mill'}, add="
    both = scenario(less + "-0.1", less + "-0.2")
    assert problem_of(both, plant).offers[0].defect_rate == 0
    assert plant.frames["offers"]["defect_rate"][0] == 0.3
    assert str(both.changes[0]) == "offers.defect_rate (supplier mill) - 0.1"


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ("table='ofers', column='price', add=1", "did you mean offers?"),
        ("table='offers', column='prise', add=1", "did you mean price?"),
        ("column='price', add=1", "name the table"),
        ("table='offers', column='price'", "exactly one of"),
        ("table='offers', column='price', add=1, set=2", "exactly one of"),
        ("table='offers', column='price', multipy=2", "did you mean multiply?"),
        ("table='offers', column='price', multiply='25%'", "should be a number"),
        ("table='offers', column='price', multiply=true", "should be a number"),
        ("table='offers', column='price', set=nan", "finite"),
        ("table='offers', column='price', set=inf", "finite"),
        ("table='offers', column='supplier', set='farm'", "cannot change it"),
        ("table='demand', column='week', add=1", "cannot change it"),
        ("table='changeovers', column='allowed', add=1", "can only be set"),
        ("table='offers', column='price', add=1, where='mill'", "in braces"),
        ("table='offers', column='price', add=1, where={supplier=[]}", "at least one value"),
        ("table='offers', column='price', add=1, where={line='oven'}", "no column of offers"),
        ("table='demand', column='price', add=1, where={week='soon'}", "is not a week"),
        ("table='offers', column='price', add=1, where={supplier='mil'}", "Did you mean 'mill'?"),
        ("table='products', column='price', add=1, where={product=42}", "Did you mean '0042'?"),
        (
            "table='demand', column='price', add=1, where={product='0042', week='2027-W01'}",
            "together",
        ),
        ("table='freight', column='unit_cost', add=1", "has no freight rows"),
    ],
)
def test_a_bad_change_is_a_fault_of_its_scenario(scenario, plant, change, says):
    [fault] = changed_plant(scenario(change), plant)[1]
    assert (fault.severity, fault.file, fault.row) == ("error", "s.toml", 1)
    assert says in fault.message


def test_bad_names_and_keys_spoil_only_their_own_scenarios(read):
    change = "change = [{table='offers', column='price', add=1}]"
    names = ["name='Base'", "name='twin'", "name='fine'", "name='Twin '", "", "name='y'\nnote=1"]
    found = read(
        "".join(f"[[scenario]]\n{name}\n{change}\n" for name in names) + "[[scenario]]\nname='z'"
    )
    assert [s.name for s in found] == ["scenario 1", "twin", "fine", "Twin", "scenario 5", "y", "z"]
    wanted = ["cannot be base", "same name", None, "same name", "some text", "'note'", "list of"]
    for each, says in zip(found, wanted, strict=True):
        assert [says in fault.message for fault in each.faults] == ([True] if says else [])
    assert [s.row for s in found[:3]] == [1, 4, 7]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "has no scenarios"),
        ("[scenario]\nname='x'", "double brackets"),
        ("[[scenarios]]\nname='x'", "did you mean scenario?"),
        ("[[scenario]]\nname=x", "line 2"),
    ],
)
def test_a_file_that_cannot_be_read_is_bad_input(read, text, says):
    with pytest.raises(BadInputError) as raised:
        read(text)
    assert str(raised.value).startswith("s.toml") and says in str(raised.value)


def test_a_scenario_is_validated_like_any_input(scenario, plant):
    base = assemble(plant, WEEK, Handover())[0]
    with pytest.raises(BadInputError, match=r"offers.csv, row 2, column price, value '-0.5'"):
        apply_scenario(scenario("table='offers', column='price', add=-2.5"), plant, base)
    with pytest.raises(BadInputError, match="farm's capacity of 50"):
        apply_scenario(scenario("table='offers', column='min_order', set=60"), plant, base)


def test_a_change_that_falls_short_of_what_it_seems_draws_a_warning(scenario, plant):
    base = assemble(plant, WEEK, Handover())[0]
    for change, says in (
        ("table='products', column='price', multiply=2", "demand that have their own price"),
        ("table='products', column='storage_capacity', multiply=2", "changes nothing"),
    ):
        [warning] = apply_scenario(scenario(change), plant, base)[2]
        assert warning.severity == "warning" and says in warning.message


def test_the_sweep_scales_each_price_once_and_keeps_discounts_in_range(plant):
    sweep = {each.name: each for each in standard_sweep(plant)}
    assert len(sweep) == 17
    dearer = problem_of(sweep["sale price +50%"], plant)
    assert [row.price for row in dearer.products] == [7.5, 12]
    assert [row.price for row in dearer.demand] == [None, None, 15]
    assert [o.price for o in problem_of(sweep["purchase price -75%"], plant).offers] == [0.5, 0.75]
    for name, expected in {
        "no discounts": [0, 0],
        "discounts -4 points": [0, 0.86],
        "discounts +12 points": [0.14, 0.99],
    }.items():
        assert [row.discount for row in problem_of(sweep[name], plant).discounts] == expected


def test_the_sweep_skips_absent_tables(tmp_path):
    bare = write_plant(tmp_path, materials=None, bom=None, suppliers=None, offers=None)
    assert [each.parameter for each in standard_sweep(read_plant(bare)[0])] == ["sale price"] * 6

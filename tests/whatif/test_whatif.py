"""`lotsched whatif` and its job, on ten buns a week for two weeks."""

import json

import dagster as dg

from lotsched.pipelines.definitions import build_definitions
from tests.running import lotsched, plan, query, write_plant

SCENARIOS = """
[[scenario]]
name = "dear setups'); --"
change = [{ table = "routings", column = "setup_cost", set = 15 }]

[[scenario]]
name = "paid to buy"
change = [{ table = "offers", column = "price", add = -3 }]

[[scenario]]
name = "mill closed"
change = [{ table = "suppliers", column = "capacity", set = 0 }]

[[scenario]]
name = "idle change"
change = [{ table = "lines", column = "capacity_minutes", add = 1 }]
"""
FLOUR = (
    '[[scenario]]\nname = "flour"\nchange = [{{ table = "offers", column = "price", set = {} }}]'
)


def whatif(plant, out, text, *args, exit=0):
    file = out.parent / "s.toml"
    file.write_text(text, encoding="utf-8")
    return lotsched("whatif", plant, file, "--out", out, "--workers", 1, *args, exit=exit)


def test_scenarios_start_from_the_stored_inputs_and_a_bad_one_sinks_no_other(buns, out):
    base = query(out, "from plan_summary")
    write_plant(buns, products="product,price\nbun,500")
    result = whatif(buns, out, SCENARIOS, "--json", exit=3)

    assert "files have changed" in result.stderr
    assert "offers.csv, row 2, column price, value '-1'" in result.stderr
    said = json.loads(result.stdout)
    assert (said["profit"], said["unsolved"][0]["scenario"]) == (52, "paid to buy")
    # One lot of 20 instead of two: 100 - 40 for flour - 15 for the setup - 10 for holding.
    assert [row["profit"] for row in said["scenarios"]] == [35, 0, 52]
    assert query(
        out,
        "select scenario, profit_change, is_within_gaps, changes_suppliers, accepted_change,"
        " produced, product_stock, purchased_change, shortfall_quantity"
        " from scenario_comparison order by position",
    ) == [
        ("dear setups'); --", -17, False, False, 0, 20, 10, 0, 0),
        ("mill closed", -52, False, True, -20, 0, 0, -20, 20),
        ("idle change", 0, True, False, 0, 20, 0, 0, 0),
    ]
    assert query(out, "from plan_summary where scenario = 'base'") == base
    assert query(out, "select distinct scenario from plan_sales where is_committed") == [("base",)]
    assert query(
        out,
        "select scenario, status from input_faults join runs using (run_id, scenario)"
        " where severity = 'error'",
    ) == [("paid to buy", "failed")]

    # The scenario that builds ahead leaves next week nothing.
    write_plant(buns)
    assert plan(buns, out, "--week", "2027-01-11")["profit"] == 52


def test_scenarios_stay_until_replaced_and_turn_stale_with_their_base(buns, out):
    standing = "select scenario, profit, base_profit, is_stale from scenario_comparison order by 1"
    first = whatif(buns, out, FLOUR.format(3).replace("flour", "old"))
    assert "warning" not in first.stderr and "-38.5%" in first.stdout

    plan(write_plant(buns, products="product,price,holding_cost\nbun,6,1"), out)
    assert "Still published from before: old" in whatif(buns, out, FLOUR.format(3)).stdout
    assert query(out, standing) == [("flour", 52, 72, False), ("old", 32, 52, True)]

    assert "in scenario 'flour'" in whatif(buns, out, FLOUR.format(-1), "--replace", exit=3).stderr
    assert len(query(out, standing)) == 2

    assert "Reused 1 finished solve" in whatif(buns, out, FLOUR.format(3), "--replace").stderr
    assert query(out, standing) == [("flour", 52, 72, False)]
    assert query(out, "select status from runs where scenario = 'old'") == [("superseded",)]


def test_the_job_makes_the_base_plan_first_and_sees_a_new_sequence(tmp_path):
    plant = write_plant(
        tmp_path / "plant",
        products="product,price\nbun,5\ntart,5",
        routings="product,line,unit_minutes\nbun,oven,1\ntart,oven,1",
        changeovers="from_family,to_family,cost\nbun,tart,1\ntart,bun,2",
        demand="product,week,quantity\nbun,2027-01-04,10\ntart,2027-01-04,10",
    )
    (plant / "s.toml").write_text(
        FLOUR.format(1) + '\n[[scenario]]\nname = "ban"\nchange = [{ table = "changeovers",'
        ' column = "cost", where = { from_family = "bun" }, set = 9 }]'
    )
    out, instance = tmp_path / "out", dg.DagsterInstance.ephemeral()
    job = build_definitions(plant, out).resolve_job_def("whatif_week")
    result = job.execute_in_process(
        run_config={"ops": {"lotsched__whatif": {"config": {"file": "s.toml", "workers": 1}}}},
        tags={"dagster/partition": "2027-01-04"},
        instance=instance,
    )
    assert [check.passed for check in result.get_asset_check_evaluations()] == [True]
    assert {run.job_name for run in instance.get_runs()} == {"plan_week", "whatif_week"}
    assert query(
        out, "select scenario, base_profit, profit, changes_sequence from scenario_comparison"
    ) == [("ban", 79, 78, True), ("flour", 79, 89, False)]
    assert "flour" in (out / "reports" / "2027-01-04" / "index.html").read_text(encoding="utf-8")


def test_workers_and_a_scheduler_exclude_each_other(buns):
    result = lotsched("whatif", buns, "--scheduler", "tcp://127.0.0.1:1", "--workers", 2, exit=2)
    assert "not both" in result.stderr

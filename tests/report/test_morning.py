"""The planner's morning, in the report, the workbook and the terminal."""

import json

import pytest
from openpyxl import load_workbook

from tests.pipeline.test_planners_week import PLANT, W1, W2, W3, receipts, table, weekly
from tests.report.reader import Reader
from tests.running import lotsched, plan, query, write_plant

ORDER, PURCHASE = "<i>SO2</i>", "=PO7"
TABLES = PLANT | {
    "materials": "material,holding_cost,unit,description\nR,0.5,kg,Rye",
    "stock": "item,quantity\nR,100",
    "orders": table(
        "order_id,customer,product,week,quantity", f"SO1,Ann,P,{W1},100", f"{ORDER},Bo,P,{W2},100"
    ),
    "receipts": receipts(f"{PURCHASE},S,R,{W3},100", f"PO8,S,R,{W3},40"),
}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("morning")
    plant, out = write_plant(folder / "plant", TABLES), folder / "out"
    return plant, out, lotsched("plan", plant, "--week", W1, "--out", out).stdout


def test_a_late_order_opens_to_the_delivery_that_it_waits_for(planned, browser):
    page = Reader(browser, planned[1] / "reports" / W1 / "index.html")
    assert page.texts("#morning dd:first-of-type") == ["1 of 2", "0 lines", "1 item"]
    box = page.page.locator("#chase").bounding_box()
    assert box["y"] + box["height"] < 800
    link = page.page.get_by_role("link", name=PURCHASE)
    assert not link.is_visible()
    page.page.get_by_text(ORDER).click()
    assert page.texts("#at-risk li") == [
        f"100 kg R: {PURCHASE} from S, arriving in the week of 18 Jan",
        "100 P: made on L in the week of 18 Jan",
    ]
    link.click()
    assert page.texts("tr:target td")[:4] == [
        "Expedite to 11 Jan",
        f"{PURCHASE} S",
        "R Rye",
        "100 kg",
    ]
    assert page.rows("#actions")[1][:2] == ["Cancel", "PO8 S"]
    assert page.complaints == []


def test_the_terminal_and_the_workbook_say_the_same(planned, tmp_path):
    _, out, said = planned
    lines = [" ".join(line.split()) for line in said.splitlines()]
    assert f"{ORDER} Bo P 100 {W2} 1 week late lead_time R" in lines
    assert f"expedite {PURCHASE} S R 100 kg {W3} {W2} 1,000" in lines
    lotsched("export", tmp_path / "plan.xlsx", "--out", out)
    book = load_workbook(tmp_path / "plan.xlsx")

    def column(sheet, heading):
        return next([x.value for x in c[1:]] for c in book[sheet].columns if c[0].value == heading)

    assert column("Customer orders", "Order id") == [ORDER, "SO1"]
    assert column("Customer orders", "Ships") == ["1 week late", "on time"]
    assert column("To chase", "Action") == ["expedite", "cancel"]

    for name in set(book.sheetnames) - {"In transit"}:
        del book[name]
    again = write_plant(tmp_path / "again", TABLES, receipts=None)
    book.save(again / "receipts.xlsx")
    said = lotsched("plan", again, "--week", W1, "--out", tmp_path / "out").output
    assert "receipts.xlsx" not in said
    listed = "select order_id, supplier, available_week, quantity from plan_opening order by all"
    assert query(tmp_path / "out", listed) == query(out, listed)


def test_a_promise_looks_past_the_weeks_planned_and_keeps_to_their_closures(tmp_path):
    tables = {name: PLANT[name] for name in ("products", "lines", "routings")}
    closed = "line,first_day,last_day\nL,2027-01-18,2027-01-24"
    plant, out = (
        write_plant(tmp_path / "plant", tables, demand=weekly(0, 0), closures=closed),
        tmp_path / "out",
    )
    assert "no plan" in lotsched("promise", plant, "P", 1, "--out", out, exit=2).output
    plan(plant, out)
    before = (out / "plans.duckdb").stat().st_mtime_ns
    found = json.loads(
        lotsched("promise", plant, "p", 2500, "--by", W3, "--out", out, "--json").stdout
    )
    assert (found["week"], found["quantity_by"], found["bottleneck"]) == ("2027-01-25", 2000, "L")
    assert (
        "cannot ship within 52 weeks" in lotsched("promise", plant, "P", 1e6, "--out", out).output
    )
    assert "no product 'Q'" in lotsched("promise", plant, "Q", 1, "--out", out, exit=2).output
    assert (out / "plans.duckdb").stat().st_mtime_ns == before


def test_a_week_from_release_to_wednesday_with_a_trial_and_a_stress_test(tmp_path, browser):
    plant, out = write_plant(tmp_path / "plant"), tmp_path / "out"
    plan(plant, out)
    assert "Released" in lotsched("release", "--out", out).output
    write_plant(plant, demand=weekly(25, 10, 10, product="bun"))
    since = ["--from", "2027-01-06 10:00"]
    summary = plan(plant, out, *since)
    # Flour for 35 buns, and three setups.
    assert (summary["profit"], bool(summary["released_at"])) == (35 * 3 - 12, True)
    page = Reader(browser, out / "reports" / W1 / "index.html")
    assert [row[:2] for row in page.rows("#orders-now")[1:]] == [["flour", "15"]]
    assert "Placed earlier this week 1 supplier, 20" in page.text("#placed summary")
    assert page.texts("#schedule .tag") == ["begun"]
    assert "quantity was 10, is 25" in page.rows("#production-changes")[0][-1]

    write_plant(plant, demand=weekly(0, 10, 10, product="bun"))
    assert plan(plant, out, "--trial", "none sold")["scenario"] == "none sold"
    # Monday's ten are made all the same, and wait a week.
    compared = "select profit, total_change from scenario_comparison"
    assert query(out, compared) == [(30 - 4 - 10, (16 + 26) - (93 + 26))]
    assert (
        "cannot be base" in lotsched("plan", plant, "--trial", "Base", "--out", out, exit=3).output
    )
    lotsched("plan", plant, "--week", W2, *since, "--out", out, exit=3)
    lotsched("plan", plant, "--from", "Wednesday", "--out", out, exit=2)
    replayed = json.loads(lotsched("replay", summary["run_id"], "--out", out, "--json").stdout)
    assert (replayed["profit"], replayed["matches"]) == (93, True)
    write_plant(plant, settings="horizon_weeks = 2\n[uncertainty]\ndemand = 0\npurchase_price = 0")
    lotsched("stress", plant, "--samples", 1, "--workers", 1, "--out", out)
    assert query(out, "select profit from risk_samples") == [(93,)]

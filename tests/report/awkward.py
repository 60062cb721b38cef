"""A plant whose names are all traps, small enough to solve on paper.

Each week the first line has two shifts of 480 minutes. It makes 100 of SCRIPT (10 to set up), has
one changeover (30) and fills the rest with FORMULA (20 to set up): 800 units. The second line makes
50 of CODE. Nothing can make the 5 of CLOSER.

    revenue    800 x 10 + 100 x 8 + 50 x 6 = 9,100
    purchases  800 x 2 + 50 x 1            = 1,650
    freight    800 x 0.1                   =    80
    profit                                   7,370 a week, 14,740 in all
"""

import csv
import io

from tests.running import lotsched, plan, write_plant

FORMULA, SCRIPT, CODE = "=1+1", "<script>alert(1)</script>", "0042"
CLOSER = "</script><img src=x onerror=alert(1)>"
BOLD, TEMPLATE = "<b>x</b>", "%{x}"
FIRST_LINE, SECOND_LINE = "0007", "<i>L&amp;2</i>"
FLOUR, SALT, SPARE = "@flour", "<r>salt</r>", "'spare"
MILL, VAN = '-mill "Süd", ltd', "+van"
CURRENCY = "<u>€"
DEAR, CHEAP = "<b>dear</b> %{y}", "=cheap"
WEEKS = ("2027-01-04", "2027-01-11", "2027-01-18")

SCENARIOS = f"""
[[scenario]]
name = "{DEAR}"
change = [{{ table = "offers", column = "price", where = {{ material = "{FLOUR}" }}, add = 1 }}]

[[scenario]]
name = "{CHEAP}"
change = [{{ table = "offers", column = "price", where = {{ material = "{FLOUR}" }}, add = -0.5 }}]

[[scenario]]
name = "impossible"
change = [{{ table = "offers", column = "price", set = -1 }}]
"""


def _table(header, *rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(), *rows])
    return text.getvalue()


def tables(first_order=100):
    demand = [(CLOSER, WEEKS[0], 5, 5)]
    for week in WEEKS:
        wanted = first_order if week == WEEKS[0] else 100
        demand += [(FORMULA, week, 500, 1000), (SCRIPT, week, wanted, wanted), (CODE, week, 50, 50)]
    return {
        "products": _table(
            "product family price holding_cost",
            (FORMULA, BOLD, 10, 3),
            (SCRIPT, TEMPLATE, 8, 3),
            (CODE, TEMPLATE, 6, 3),
            (CLOSER, TEMPLATE, 1, 3),
        ),
        "lines": _table("line capacity_minutes", (FIRST_LINE, 960), (SECOND_LINE, 600)),
        "shifts": _table(
            "line day starts ends", *[(FIRST_LINE, day, "08:00", "16:00") for day in ("Mon", "Tue")]
        ),
        "line_setup": _table("line week family", (FIRST_LINE, WEEKS[0], BOLD)),
        "routings": _table(
            "product line unit_minutes setup_minutes",
            (FORMULA, FIRST_LINE, 1, 20),
            (SCRIPT, FIRST_LINE, 1, 10),
            (CODE, SECOND_LINE, 6, 0),
        ),
        "stock": _table("item week quantity", (SPARE, WEEKS[0], 7)),
        "changeovers": _table("from_family to_family minutes", ("*", "*", 30)),
        "materials": _table("material holding_cost", (FLOUR, 5), (SALT, 5), (SPARE, 0)),
        "bom": _table("product material quantity", (FORMULA, FLOUR, 1), (CODE, SALT, 1)),
        "suppliers": _table("supplier", (MILL,)),
        "offers": _table("supplier material price", (MILL, FLOUR, 2), (MILL, SALT, 1)),
        "discounts": _table("supplier from_quantity discount", (MILL, 1000, 0.05)),
        "freight": _table("supplier material carrier unit_cost", (MILL, FLOUR, VAN, 0.1)),
        "demand": _table("product week min_quantity max_quantity", *demand),
        "settings": f'horizon_weeks = 2\ncurrency = "{CURRENCY}"',
    }


def plan_it(plant, out):
    """Plan two weeks, then the first again with 100 of SCRIPT for 60. The second is left stale."""
    write_plant(plant, tables(first_order=60))
    plan(plant, out)
    plan(plant, out, "--week", WEEKS[1])
    write_plant(plant, tables())
    plan(plant, out, "--week", WEEKS[0])
    scenarios = plant.with_suffix(".toml")
    scenarios.write_text(SCENARIOS, encoding="utf-8")
    options = ("--out", out, "--week", WEEKS[0], "--workers", 1)
    lotsched("whatif", plant, scenarios, *options, exit=3)
    lotsched("stress", plant, "--samples", 5, "--seed", 1, *options)

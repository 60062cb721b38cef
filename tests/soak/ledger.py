"""What is really in the plant, kept without any of lotsched's code.

It takes only decisions from a plan: what to start, order, accept and ship.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from tests.soak import sauces


@dataclass
class Order:
    material: str
    usable: float
    due: date
    slipped: bool = False


def assert_same(what, ours, theirs):
    ours, theirs = Counter(ours), Counter(dict(theirs))
    for name in {*ours, *theirs}:
        assert abs(ours[name] - theirs[name]) < 0.01, (
            f"{what}, {name}: the ledger has {ours[name]}, lotsched {theirs[name]}"
        )


@dataclass
class Ledger:
    stock: Counter = field(default_factory=lambda: Counter(sauces.OPENING_STOCK))
    owed: Counter = field(default_factory=Counter)
    on_order: list[Order] = field(default_factory=list)
    set_up_for: dict[str, str] = field(default_factory=dict)
    totals: Counter = field(default_factory=Counter)
    # For what perishes: units by the Monday of their last usable week.
    batches: dict[str, Counter] = field(default_factory=lambda: defaultdict(Counter))

    def label(self, item, week, units):
        if item in sauces.SHELF_WEEKS:
            self.batches[item][week + timedelta(weeks=sauces.SHELF_WEEKS[item])] += units

    def throw_out(self, week):
        """The oldest went first, so what is left is the newest."""
        spoiled = Counter()
        for item, batches in self.batches.items():
            left = max(self.stock[item], 0)
            for last in sorted(batches, reverse=True):
                batches[last] = min(batches[last], left)
                left -= batches[last]
            spoiled[item] = batches.pop(week, 0)
            self.totals[f"spoiled {item}"] += spoiled[item]
        self.stock.subtract(spoiled)
        return spoiled

    def take_back(self, product, units):
        """So many good units were never made, nor their ingredients used. Returns how many.

        Sales go short of what is not in stock. It takes none where anything would expire.
        """
        recipe = sauces.RECIPES[product]
        if not sauces.SHELF_WEEKS.keys().isdisjoint([product, *recipe]):
            return 0.0
        started = units / sauces.YIELD[product]
        self.stock[product] = max(self.stock[product] - units, 0.0)
        self.stock.update({item: per * started for item, per in recipe.items()})
        return units

    def check_opening(self, ask):
        """The plan starts from what the plant has, each piece once."""
        opening = "select {} from plan_opening where plan_week = $week and kind = '{}' group by 1"
        for kind, ours in (("stock", self.stock), ("backlog", self.owed)):
            assert_same(f"opening {kind}", ours, ask(opening.format("name, sum(quantity)", kind)))
        due = Counter()
        for order in self.on_order:
            due[f"{order.material} {order.due}"] += order.usable
        listed = ask(opening.format("name || ' ' || available_week, sum(quantity)", "receipt"))
        assert_same("on order", due, listed)
        assert dict(ask(opening.format("name, min(family)", "line_setup"))) == self.set_up_for

    def work_to_plan(self, week, ask):
        def committed(columns, view):
            return ask(f"select {columns} from {view} where is_committed and week = $week")

        for supplier, material, units in committed(
            "supplier, material, quantity", "plan_purchases"
        ):
            due = week + timedelta(weeks=sauces.LEAD_WEEKS[supplier])
            self.on_order.append(Order(material, units * (1 - sauces.DEFECT_RATE[material]), due))
            self.totals[f"ordered {material}"] += units
        for order in [order for order in self.on_order if order.due == week]:
            self.on_order.remove(order)
            self.stock[order.material] += order.usable
            self.label(order.material, week, order.usable)

        # Recipes draw before anything is made: the base needs its week to cool.
        runs = committed("product, quantity", "(from plan_schedule where activity = 'run')")
        lots = [(product, started) for product, started in runs if started]
        for product, started in lots:
            self.stock.subtract({i: per * started for i, per in sauces.RECIPES[product].items()})
            self.totals[f"started {product}"] += started
        assert min(self.stock.values()) > -0.01, f"{week} uses what is not there: {self.stock}"
        for product, started in lots:
            good = sauces.YIELD[product] * (started - sauces.SCRAP[product])
            self.stock[product] += good
            self.label(product, week, good)

        for product, accepted, shipped in committed("product, accepted, delivered", "plan_sales"):
            self.owed[product] += accepted - shipped
            self.stock[product] -= shipped
            self.totals[f"shipped {product}"] += shipped
        assert min(self.stock.values()) > -0.01, f"{week} ships what is not there: {self.stock}"
        assert_same("spoiled", self.throw_out(week), committed("item, expired", "plan_stock"))
        assert_same("closing stock", self.stock, committed("item, closing", "plan_stock"))
        assert_same("closing backlog", self.owed, committed("product, backlog", "plan_sales"))

        for line, sequence in committed("line, sequence", "kpi_lines"):
            if sequence:
                first, last = sequence.split(" > ")[0], sequence.split(" > ")[-1]
                assert first == self.set_up_for.get(line, first), f"{line} jumps in {week}"
                self.set_up_for[line] = last

    def check_history(self, ask):
        """The committed rows add up to what was done, despite every rerun and kill."""
        history = ask("""
            select 'ordered ' || material, sum(quantity) from plan_purchases
            where is_committed and week <= $week group by 1
            union all select 'started ' || product, sum(quantity) from plan_production
            where is_committed and week <= $week group by 1
            union all select 'spoiled ' || item, sum(expired) from plan_stock
            where is_committed and week <= $week group by 1
            union all select 'shipped ' || product, sum(delivered) from plan_sales
            where is_committed and week <= $week group by 1
        """)
        assert_same("history", self.totals, history)

"""The planner's office: it keeps the files up to date, from the forecast and from the ledger."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from random import Random

from tests.running import write_plant
from tests.soak import sauces
from tests.soak.ledger import Ledger

HORIZON = 4


def _csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@dataclass
class Office:
    folder: Path
    rng: Random
    ledger: Ledger
    forecast: dict[tuple[str, date], int] = field(default_factory=dict)
    counts: list[tuple[str, date, float, date | str]] = field(default_factory=list)
    closed: list[tuple[str, date, int]] = field(default_factory=list)
    stops: list[tuple[str, date, date]] = field(default_factory=list)
    actuals: list[tuple[str, str, date, float]] = field(default_factory=list)

    def revise_forecast(self, week):
        for product, monday in self.forecast:
            if monday >= week and self.rng.random() < 0.5:
                change = self.rng.uniform(0.8, 1.2)
                self.forecast[product, monday] = round(self.forecast[product, monday] * change)

    def count(self, week):
        for item, units in self.ledger.stock.items():
            batches = self.ledger.batches.get(item, {})
            dated = {last + timedelta(days=4): part for last, part in batches.items() if part}
            for expires, part in (dated or {"": units}).items():
                self.counts.append((item, week, round(max(part, 0), 6), expires))

    def lose_stock(self, week):
        for item in self.ledger.stock:
            share = self.rng.uniform(0.9, 1.02)
            self.ledger.stock[item] *= share
            for last in self.ledger.batches.get(item, ()):
                self.ledger.batches[item][last] *= share
        self.count(week)

    def delay_a_delivery(self):
        if self.ledger.on_order:
            order = self.rng.choice(self.ledger.on_order)
            order.due, order.slipped = order.due + timedelta(weeks=1), True
        return bool(self.ledger.on_order)

    def close_a_line(self, week):
        self.closed.append((self.rng.choice(["kettle", "filler"]), week, 0))

    def stop_the_kettle(self, day):
        self.stops.append(("kettle", day, day + timedelta(days=1)))

    def report_poor_yield(self, week, ask):
        """Every lot is reported, and some have made less than was planned."""
        for product, line, good in ask(
            "select product, line, good_quantity from plan_production"
            " where is_committed and week = $week"
        ):
            lacking = self.ledger.take_back(product, good * self.rng.uniform(0.02, 0.2))
            self.actuals.append((product, line, week, round(good - lacking, 6)))

    def save(self, week):
        for ahead in range(HORIZON + 1):
            for product, usual in sauces.USUAL_DEMAND.items():
                most = round(usual * self.rng.uniform(0.7, 1.3))
                self.forecast.setdefault((product, week + timedelta(weeks=ahead)), most)
        # Receipts are only typed in while an order is not arriving as planned.
        orders = self.ledger.on_order
        receipts = _csv(
            "material,week,quantity", [(o.material, o.due, round(o.usable, 6)) for o in orders]
        )
        write_plant(
            self.folder,
            sauces.TABLES,
            demand=_csv(
                "product,week,min_quantity,max_quantity",
                [(*key, round(0.6 * most), most) for key, most in self.forecast.items()],
            ),
            stock=_csv("item,week,quantity,expires", self.counts),
            calendar=_csv("line,week,capacity_minutes", self.closed),
            closures=_csv("line,first_day,last_day", self.stops),
            actuals=_csv("product,line,week,quantity", self.actuals),
            receipts=receipts if any(order.slipped for order in orders) else None,
        )

"""What the planner decides, and what follows from it, as frozen records."""

from dataclasses import dataclass
from typing import Literal

Component = Literal[
    "revenue",
    "purchases",
    "order_costs",
    "freight",
    "trips",
    "defect_penalties",
    "production",
    "setups",
    "changeovers",
    "overtime",
    "product_holding",
    "material_holding",
    "backlog",
]
Cause = Literal[
    "no_routing",
    "no_supplier",
    "lead_time",
    "line_capacity",
    "supplier_capacity",
    "storage",
    "lot_size",
    "opening_stock",
    "several",
    "time_limit",
]
StopReason = Literal["proven", "time_limit", "stalled"]


@dataclass(frozen=True)
class Sale:
    """A product's week: `delivered` is last week's `backlog` plus `accepted` less this one's.

    `backlog` includes opening backlog that is still owed.
    """

    product: str
    week: int
    accepted: float
    delivered: float
    backlog: float
    revenue: float


@dataclass(frozen=True)
class Lot:
    """One run of a product. `quantity` is what is started."""

    product: str
    line: str
    week: int
    quantity: float
    good_quantity: float


@dataclass(frozen=True)
class Sequence:
    """A line's path through families in one week, from the one that it starts on.

    `families` is empty while the line has never been set up for anything.
    """

    line: str
    week: int
    families: tuple[str, ...]
    overtime_minutes: float = 0.0


@dataclass(frozen=True)
class Activity:
    """One bar of the timetable, in working minutes from the week's first. Positions start at 1."""

    line: str
    week: int
    position: int
    activity: Literal["changeover", "setup", "run"]
    from_family: str | None
    family: str
    product: str | None
    start_minute: float
    end_minute: float


@dataclass(frozen=True)
class Purchase:
    """An order line. `cost` is after `discount`, the mean share off; it excludes freight."""

    supplier: str
    material: str
    carrier: str | None
    week: int
    arrival_week: int
    quantity: float
    good_quantity: float
    discount: float
    cost: float


@dataclass(frozen=True)
class Trip:
    """Whole trips from a supplier by one carrier, in the week of the order."""

    supplier: str
    carrier: str
    week: int
    trips: int
    cost: float


@dataclass(frozen=True)
class StockLevel:
    """One product or material in one week."""

    item: str
    week: int
    opening: float
    closing: float


@dataclass(frozen=True)
class Shortfall:
    """What could not be met. Unmet opening backlog is `demand`, reported once, in week 0.

    `bottleneck` is the line, supplier or item behind the cause, where one can be named.
    """

    item: str
    week: int
    kind: Literal["demand", "safety_stock", "storage"]
    quantity: float
    cause: Cause
    bottleneck: str | None = None


@dataclass(frozen=True)
class ProfitLine:
    """One component of one week's profit: revenue is positive, each cost negative."""

    week: int
    component: Component
    amount: float


@dataclass(frozen=True)
class Limit:
    """A full line, supplier or store, and the profit in one more minute, unit or unit of space."""

    kind: Literal["line", "supplier", "storage"]
    name: str
    week: int
    worth: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A plan and how good it is: no plan with as little shortfall earns more than `bound`.

    `sales`, `stock` and `sequences` hold every week of every product, item and line.

    No plan leaves less demand unmet, by value, than `unmet_value_bound`; and none that leaves as
    little unmet misses fewer units of safety stock than `missing_stock_bound`. They are `None` if
    no model was built, and so is `limits` unless shadow prices were asked for and found in time.
    `warnings` are about the search itself.
    """

    status: Literal["optimal", "feasible"]
    profit: float
    bound: float
    solve_seconds: float
    sales: tuple[Sale, ...]
    lots: tuple[Lot, ...]
    sequences: tuple[Sequence, ...]
    schedule: tuple[Activity, ...]
    purchases: tuple[Purchase, ...]
    trips: tuple[Trip, ...]
    stock: tuple[StockLevel, ...]
    shortfalls: tuple[Shortfall, ...]
    profit_lines: tuple[ProfitLine, ...]
    stop_reason: StopReason | None = None
    unmet_value_bound: float | None = None
    missing_stock_bound: float | None = None
    limits: tuple[Limit, ...] | None = None
    warnings: tuple[str, ...] = ()

    @property
    def gap(self) -> float:
        """How far the best possible profit may lie above this one, as a share of it."""
        return (self.bound - self.profit) / max(abs(self.profit), 1.0)


@dataclass(frozen=True)
class Progress:
    """A look at a running solve. `profit` and `gap` are `None` until there is one.

    The final plan earns at least this `profit`, unless it gives some up to cut a shortfall.
    `shortfall` is the units of demand and safety stock that go with this profit.
    """

    seconds: float
    profit: float | None
    gap: float | None
    shortfall: float = 0.0

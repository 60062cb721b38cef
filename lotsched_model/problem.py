"""What the planner is given: one plant over one horizon."""

from dataclasses import dataclass

from lotsched_model.preprocess.consistency import check_problem
from lotsched_model.records import (
    ANY_FAMILY,
    Backlog,
    Carrier,
    Changeover,
    Demand,
    Discount,
    FirmLot,
    Freight,
    Ingredient,
    Line,
    LineSetup,
    LineWeek,
    Material,
    Offer,
    Product,
    Receipt,
    Routing,
    Stock,
    StorageWeek,
    Supplier,
    Tables,
)

__all__ = [
    "ANY_FAMILY",
    "Backlog",
    "Carrier",
    "Changeover",
    "Demand",
    "Discount",
    "FirmLot",
    "Freight",
    "Ingredient",
    "Line",
    "LineSetup",
    "LineWeek",
    "Material",
    "Offer",
    "Problem",
    "Product",
    "Receipt",
    "Routing",
    "Stock",
    "StorageWeek",
    "Supplier",
]


@dataclass(frozen=True, kw_only=True)
class Problem(Tables):
    """A plant over `weeks` weeks. Rows of `bom`, `stock`, `backlog` and `receipts` add up."""

    def __post_init__(self) -> None:
        check_problem(self)

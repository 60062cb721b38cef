"""What the search assumes of the model, checked against the rows and columns that it really has.

A rule that is not listed here is still honoured. What the lists cannot vouch for is turned off.
"""

import numpy as np
from scipy import sparse

from lotsched_model.mip.program import Mask, Program

# Warm starts and moves know what these stand for. Any other variable is solved for alongside.
KNOWN_VARIABLES = (
    *("accepted", "unmet", "backlog", "overdue", "closing", "missing"),
    *("late", "unfilled", "thin", "deferred", "behind", "kept"),
    *("lot", "setup", "batches", "under_least", "unmade", "overtime"),
    *("visit", "starts_on", "change", "position", "idle_visit", "changed", "changes_over"),
    *("bought", "order", "ordered", "packs", "shipped", "trips"),
    *("tier", "at_tier", "band_reached", "in_band", "inherited", "overfilled", "unwanted"),
    *("expired", "spoils", "crowded"),
)
# `UpperBounds` holds that less of these is never worse, but for the reasons that it allows for.
SUPPLY_VARIABLES = (
    *("lot", "setup", "batches", "closing"),
    *("bought", "ordered", "packs", "shipped"),
)
# Those reasons: the rules in which less of them, or more stock, can break a row.
RULES_ALLOWED_FOR = (
    *("lot_needs_setup", "min_lot", "held_min_lot", "lot_multiple", "firm_lot", "no_empty_visit"),
    *("purchase_needs_order", "min_order", "order_multiple", "all_shipped"),
    *("tier_share", "band_volume", "stock_balance", "nothing_added"),
    *("waits_in_stock", "ready_in_time", "safety_stock", "buffer", "stock_value", "target"),
    *("kept_lot", "kept_needs_setup"),
    *("storage", "inherited_since", "held_overflow", "no_unwanted_product"),
    *("only_fresh", "oldest_first", "store_room", "none_chosen", "min_order_value"),
)


def wants_more(program: Program, supplies: Mask) -> Mask:
    """The rows that less of one of these columns could break."""
    rows = program.rows[:, np.flatnonzero(supplies)]
    rises, falls = (np.diff(sparse.csr_array(side).indptr) > 0 for side in (rows > 0, rows < 0))
    return (rises & np.isfinite(program.row_lower)) | (falls & np.isfinite(program.row_upper))

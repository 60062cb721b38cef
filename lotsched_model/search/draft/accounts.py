"""What the load on a line, a supplier, a carrier or a price break costs."""

import math

from lotsched_model.search.draft.journal import add, put
from lotsched_model.search.draft.network import (
    BANDS,
    CHARGE,
    COST,
    LIST_VALUE,
    LOAD,
    LOTS,
    ORDER,
    OVERTIME,
    SCORE,
    TRIPS,
    VIOLATIONS,
    Draft,
    kernel,
)
from lotsched_model.tolerances import FEASIBILITY

# Well inside what the MILP allows, and well above the drift of a running sum.
SLACK = FEASIBILITY / 10


@kernel
def post(draft: Draft, number: int, load: float, value: float, lots: float) -> None:
    """Add to an account, and bring the score up to date."""
    state, account = draft.state, draft.accounts[number]
    was_over = state[LOAD][number] > account.capacity + SLACK
    load += state[LOAD][number]
    put(draft, LOAD, number, load)
    if (load > account.capacity + SLACK) != was_over:
        add(draft, SCORE, VIOLATIONS, -1.0 if was_over else 1.0)

    if account.kind == OVERTIME:
        charge = account.rate * max(load - account.size, 0.0)
    elif account.kind == ORDER:
        add(draft, LOTS, number, lots)
        charge = account.rate if state[LOTS][number] else 0.0
    elif account.kind == TRIPS:
        charge = account.rate * math.ceil((load - SLACK) / account.size)
    else:
        add(draft, LIST_VALUE, number, value)
        discount = below = 0.0
        for k in range(account.first_break, account.end_break):
            step = draft.breaks[k]
            if load >= step.volume - SLACK and load > SLACK:
                share = 1 - step.volume / load if account.kind == BANDS else 1.0
                discount += (step.discount - below) * share
                below = step.discount
        charge = -discount * state[LIST_VALUE][number]
    add(draft, SCORE, COST, charge - state[CHARGE][number])
    put(draft, CHARGE, number, charge)

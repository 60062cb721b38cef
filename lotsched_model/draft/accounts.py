"""What the load on a line, a supplier, a carrier or a price break costs, and what a store holds."""

import math

from lotsched_model.draft.journal import add, put
from lotsched_model.draft.tables import (
    BANDS,
    CHARGE,
    CHOSEN,
    COST,
    LIST_VALUE,
    LOAD,
    LOTS,
    NONE,
    ORDER,
    OVERTIME,
    SCORE,
    STORED,
    TRIPS,
    VALUE,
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
    elif account.kind == VALUE:
        add(draft, LOTS, number, lots)
        charge = max(account.size - load, 0.0) if state[LOTS][number] else 0.0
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


@kernel
def book_stock(draft: Draft, number: int, week: int, closing: float, is_chosen: bool) -> None:
    """Book an item's closing stock to its shared store. LOTS counts the items that are chosen."""
    at, state = number * draft.weeks + week, draft.state
    store, chosen = draft.buckets[at].store, 1.0 if is_chosen else 0.0
    was_crowded = is_crowded(draft, store)
    add(draft, LOAD, store, draft.items[number].space * (closing - state[STORED][at]))
    add(draft, LOTS, store, chosen - state[CHOSEN][at])
    put(draft, STORED, at, closing)
    put(draft, CHOSEN, at, chosen)
    if is_crowded(draft, store) != was_crowded:
        add(draft, SCORE, VIOLATIONS, -1.0 if was_crowded else 1.0)


@kernel
def is_crowded(draft: Draft, store: int) -> bool:
    is_over = draft.state[LOAD][store] > draft.accounts[store].capacity + SLACK
    return is_over and draft.state[LOTS][store] > 0


@kernel
def room_of(draft: Draft, number: int, week: int) -> float:
    """The most closing stock, given what the others have in its shared store."""
    at = number * draft.weeks + week
    bucket = draft.buckets[at]
    if bucket.store == NONE:
        return bucket.room
    free = draft.accounts[bucket.store].capacity - draft.state[LOAD][bucket.store]
    return min(bucket.room, max(draft.state[STORED][at] + free / draft.items[number].space, 0.0))

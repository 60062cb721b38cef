"""An item's weeks, given what is supplied and used: what it sells, holds and falls short of."""

from lotsched_model.search.draft.journal import add, put
from lotsched_model.search.draft.network import (
    ACCEPTED,
    COST,
    DEMAND,
    ITEM_SCORE,
    MISSING,
    OWED,
    SAFETY_STOCK,
    SCORE,
    SUPPLY,
    USE,
    VIOLATIONS,
    Draft,
    kernel,
)

# Rows of `Draft.scratch`. All but the first are cumulative.
SOLD, STOCK, SELLABLE, SPARE, TAKEN = range(5)
SCRATCH_ROWS = 5


@kernel
def balance(draft: Draft, number: int) -> None:
    """Greedily: old debts and least demand first, then safety stock, then further demand."""
    item, weeks, state = draft.items[number], draft.weeks, draft.state
    first, scratch = number * weeks, draft.scratch
    violations = _sellable(draft, number)

    debt = item.owed - min(item.owed, scratch[SELLABLE][0])
    taken, unmet, is_open = item.owed - debt, debt * item.owed_weight, debt > 0
    for week in range(weeks):
        bucket = draft.buckets[first + week]
        sold = min(bucket.min_demand, scratch[SELLABLE][min(week + 1, weeks - 1)] - taken)
        if bucket.late_share < 1:
            sold = min(sold, (scratch[SELLABLE][week] - taken) / (1 - bucket.late_share))
        if sold < bucket.min_demand - item.tolerance:
            unmet += (bucket.min_demand - max(sold, 0.0)) * (bucket.price or 1.0)
        else:
            sold = bucket.min_demand
        taken += max(sold, 0.0)
        scratch[SOLD][week], scratch[TAKEN][week] = max(sold, 0.0), taken
        is_open |= bucket.max_demand > bucket.min_demand
    if is_open:
        _spare(draft, number)

    taken, more, missing, cost = item.owed - debt, 0.0, 0.0, 0.0
    closing, is_inherited = 0.0, True
    for week in range(weeks):
        bucket, sold = draft.buckets[first + week], scratch[SOLD][week]
        if is_open:
            spare = max(scratch[SPARE][week] - more, 0.0)
            paid = min(debt, spare)
            extra = min(bucket.max_demand - sold, spare - paid)
            debt, sold, more, taken = debt - paid, sold + extra, more + paid + extra, taken + paid
        taken += sold
        late = taken - scratch[SELLABLE][week]
        late = late if late > item.tolerance else 0.0
        is_inherited = (is_inherited or closing <= item.tolerance) and state[SUPPLY][
            first + week
        ] <= item.tolerance
        closing = scratch[STOCK][week] - taken + late
        if closing > bucket.room + item.tolerance and not is_inherited:
            violations = 1.0
        short = item.safety_stock - closing + late + debt if item.safety_stock else 0.0
        short = short if short > item.tolerance else 0.0
        missing += short
        cost += (
            item.holding_cost * closing + item.backlog_cost * (late + debt) - bucket.price * sold
        )
        put(draft, ACCEPTED, first + week, sold)
        put(draft, OWED, first + week, late + debt)
        put(draft, MISSING, first + week, short)

    _score(draft, number, VIOLATIONS, violations)
    _score(draft, number, DEMAND, unmet)
    _score(draft, number, SAFETY_STOCK, missing)
    _score(draft, number, COST, cost)


@kernel
def waiting(draft: Draft, number: int, week: int) -> float:
    """What must be in stock as a week ends, for the recipes of the weeks within the item's lead."""
    total = 0.0
    for later in range(week + 1, min(week + 1 + draft.items[number].lead, draft.weeks)):
        total += draft.state[USE][number * draft.weeks + later]
    return total


@kernel
def _sellable(draft: Draft, number: int) -> float:
    """Fill STOCK, were nothing sold, and what is SELLABLE by each week. 1 if recipes lack any."""
    item, weeks, state = draft.items[number], draft.weeks, draft.state
    first, scratch = number * weeks, draft.scratch
    stock = ready = lack = 0.0
    for week in range(weeks):
        bucket = draft.buckets[first + week]
        net = bucket.given - state[USE][first + week]
        stock += net + state[SUPPLY][first + week]
        ready += net + (state[SUPPLY][first + week - item.lead] if week >= item.lead else 0.0)
        lack = max(lack, bucket.unready - ready)
        scratch[STOCK][week] = stock
    least = stock
    for week in range(weeks - 1, -1, -1):
        reserved = waiting(draft, number, week) if item.lead else 0.0
        least = min(least, scratch[STOCK][week] - reserved)
        scratch[SELLABLE][week] = max(least, 0.0)
    return 1.0 if max(lack, -least) > item.tolerance else 0.0


@kernel
def _spare(draft: Draft, number: int) -> None:
    """Fill what is SPARE from each week on, beyond the least demand and the safety stock."""
    item, weeks, scratch = draft.items[number], draft.weeks, draft.scratch
    least = scratch[STOCK][weeks - 1]
    for week in range(weeks - 1, -1, -1):
        bucket, free = draft.buckets[number * weeks + week], scratch[SELLABLE][week]
        if item.safety_stock:
            free = min(free, scratch[STOCK][week] - min(item.safety_stock, bucket.room))
        else:
            free += bucket.late_share * scratch[SOLD][week]
        least = min(least, free - scratch[TAKEN][week])
        scratch[SPARE][week] = least


@kernel
def _score(draft: Draft, number: int, part: int, value: float) -> None:
    change = value - draft.state[ITEM_SCORE + part][number]
    if change:
        add(draft, SCORE, part, change)
        put(draft, ITEM_SCORE + part, number, value)

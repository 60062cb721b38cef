"""An item's weeks, given what is supplied and used: what it sells, holds and falls short of."""

from lotsched_model.search.draft.journal import add, put
from lotsched_model.search.draft.network import (
    ACCEPTED,
    COST,
    DEMAND,
    ITEM_SCORE,
    LACKING,
    LATE,
    LATENESS,
    LOOKAHEAD,
    OWED,
    SAFETY_STOCK,
    SCORE,
    SUPPLY,
    USE,
    VIOLATIONS,
    Draft,
    kernel,
)

# Rows of `Draft.scratch`. All but the first two are cumulative.
SOLD, DEBT, STOCK, SELLABLE, SPARE, TAKEN = range(6)
SCRATCH_ROWS = 6


@kernel
def balance(draft: Draft, number: int) -> None:
    """Greedily: what is owed, least demand, safety stock and targets, then further demand."""
    item, state = draft.items[number], draft.state
    first, weeks, scratch = number * draft.weeks, item.weeks, draft.scratch
    violations = _sellable(draft, number)
    taken = unmet = cost = 0.0
    if item.owes:
        unmet, cost = _pay_debts(draft, number)

    is_open = False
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

    taken = more = missing = behind = closing = 0.0
    is_inherited = True
    for week in range(weeks):
        bucket, sold = draft.buckets[first + week], scratch[SOLD][week]
        if is_open:
            extra = min(bucket.max_demand - sold, max(scratch[SPARE][week] - more, 0.0))
            sold, more = sold + extra, more + extra
        taken += sold
        late = taken - scratch[SELLABLE][week]
        late = late if late > item.tolerance else 0.0
        is_inherited = (is_inherited or closing <= item.tolerance) and state[SUPPLY][
            first + week
        ] <= item.tolerance
        closing = scratch[STOCK][week] - taken + late
        if closing > bucket.room + item.tolerance and not is_inherited:
            violations = 1.0
        owed = late + (scratch[DEBT][week] if item.owes else 0.0)
        cover, target = closing - owed, target_of(draft, number, week)
        missing += _lack(bucket.floor, cover, item.tolerance)
        behind += _lack(target, cover, item.tolerance)
        held = max(closing - target, 0.0) if bucket.is_after else closing
        cost += item.holding_cost * held + item.backlog_cost * owed - bucket.price * sold
        for k in range(bucket.first_piece, bucket.end_piece):
            cost += draft.pieces[k].cost * max(draft.pieces[k].quantity - cover, 0.0)
        put(draft, ACCEPTED, first + week, sold)
        put(draft, OWED, first + week, owed)
        level = max(bucket.floor, target, bucket.buffer)
        put(draft, LACKING, first + week, _lack(level, cover, item.tolerance))

    _score(draft, number, VIOLATIONS, violations)
    _score(draft, number, DEMAND, unmet)
    _score(draft, number, SAFETY_STOCK, missing)
    _score(draft, number, LOOKAHEAD, behind)
    _score(draft, number, COST, cost)


@kernel
def waiting(draft: Draft, number: int, week: int) -> float:
    """What must be in stock as a week ends, for the recipes of the weeks within the item's lead."""
    item, first = draft.items[number], number * draft.weeks
    total = most = 0.0
    for later in range(first + week + 1, first + min(week + 1 + item.lead, item.weeks)):
        total += draft.state[USE][later] - draft.buckets[later].given
        most = max(most, total)
    return most


@kernel
def target_of(draft: Draft, number: int, week: int) -> float:
    """The look-ahead's target comes on top of what the horizon's recipes are about to use."""
    item, first = draft.items[number], number * draft.weeks
    target = draft.buckets[first + week].target
    if target:
        for later in range(first + week + 1, first + min(week + 1 + item.lead, item.weeks)):
            target += draft.state[USE][later]
    return target


@kernel
def _lack(level: float, cover: float, tolerance: float) -> float:
    return level - cover if level and level - cover > tolerance else 0.0


@kernel
def _pay_debts(draft: Draft, number: int) -> tuple[float, float]:
    """Deliver orders and old backlog at once, out of STOCK and SELLABLE, and fill the DEBT left.

    Returns what that comes to as unmet demand, and as cost.
    """
    item, first, scratch = draft.items[number], number * draft.weeks, draft.scratch
    debt, late, paid, unmet, lateness, cost = item.owed, 0.0, 0.0, 0.0, 0.0, 0.0
    for week in range(item.weeks):
        late += draft.buckets[first + week].due
        free = max(scratch[SELLABLE][week] - paid, 0.0)
        to_orders = late if free > late - item.tolerance else free
        to_debt = debt if free - to_orders > debt - item.tolerance else max(free - to_orders, 0.0)
        late, debt, paid = late - to_orders, debt - to_debt, paid + to_orders + to_debt
        scratch[DEBT][week] = late + debt
        scratch[STOCK][week] -= paid
        scratch[SELLABLE][week] -= paid
        put(draft, LATE, first + week, late)
        unmet += 0.0 if week else debt * item.owed_weight
        lateness += item.lateness * (late + debt if week else late)
        cost -= item.order_price * to_orders
    least = scratch[SELLABLE][item.weeks - 1]
    for week in range(item.weeks - 1, -1, -1):
        least = min(least, scratch[SELLABLE][week])
        scratch[SELLABLE][week] = max(least, 0.0)
    _score(draft, number, LATENESS, lateness)
    return unmet, cost


@kernel
def _sellable(draft: Draft, number: int) -> float:
    """Fill STOCK, were nothing sold, and what is SELLABLE by each week. 1 if recipes lack any."""
    item, state = draft.items[number], draft.state
    first, weeks, scratch = number * draft.weeks, item.weeks, draft.scratch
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
    """Fill what is SPARE from each week on, beyond least demand, safety stock and targets."""
    weeks, scratch = draft.items[number].weeks, draft.scratch
    least = scratch[STOCK][weeks - 1]
    for week in range(weeks - 1, -1, -1):
        bucket, free = draft.buckets[number * draft.weeks + week], scratch[SELLABLE][week]
        level = max(bucket.floor, target_of(draft, number, week))
        if level:
            free = min(free, scratch[STOCK][week] - min(level, bucket.room))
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

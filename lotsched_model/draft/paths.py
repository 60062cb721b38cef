"""Each line's weeks as linked lists of the families that have a lot.

A week starts on the family that the last one ended on. If that family has a lot, it comes first,
since no family runs twice in a week.
"""

from lotsched_model.draft.accounts import post
from lotsched_model.draft.journal import add, put
from lotsched_model.draft.tables import (
    COST,
    NEXT,
    NONE,
    PREVIOUS,
    SCORE,
    VISITS,
    Draft,
    kernel,
)
from lotsched_model.search.params import ODDS


@kernel
def changeover(draft: Draft, old: int, new: int) -> tuple[float, float]:
    """The minutes and cost of going from one stop to another in the same week."""
    stop = draft.stops[new]
    if old == stop.anchor:
        old = int(draft.state[VISITS][old])
    if new == stop.anchor or old in (NONE, new):
        return 0.0, 0.0
    cell = stop.first_cell + draft.stops[old].kind * stop.kinds + stop.kind
    step = draft.steps[draft.governing[cell]]
    return step.minutes, step.cost


@kernel
def detour(draft: Draft, before: int, stop: int, after: int) -> tuple[float, float]:
    """What it adds to pass through `stop` between two others."""
    into, onward = changeover(draft, before, stop), changeover(draft, stop, after)
    direct = changeover(draft, before, after)
    return into[0] + onward[0] - direct[0], into[1] + onward[1] - direct[1]


@kernel
def cheapest_place(draft: Draft, stop: int) -> tuple[int, float]:
    """The stop after which a new one costs least, and the minutes that it adds there."""
    state, anchor = draft.state, draft.stops[stop].anchor
    start = int(state[VISITS][anchor])
    if start == stop:
        return anchor, 0.0
    best, best_minutes, least = anchor, 0.0, 1e300
    after = anchor
    for _ in range(ODDS.places):
        before = int(state[PREVIOUS][after])
        minutes, cost = detour(draft, before, stop, after)
        price = minutes + cost
        if after == anchor and draft.stops[stop].next_week != NONE:
            price += _ending_on(draft, stop) - _ending_on(
                draft, start if before == anchor else before
            )
        if price < least:
            best, best_minutes, least = before, minutes, price
        if before in (anchor, start):
            break
        after = before
    return best, best_minutes


@kernel
def _ending_on(draft: Draft, stop: int) -> float:
    """About what next week's first changeover comes to, if this week ends on `stop`."""
    if stop == NONE:
        return 0.0
    same = draft.stops[stop].next_week
    if draft.state[VISITS][same]:
        return 0.0
    minutes, cost = changeover(draft, same, int(draft.state[NEXT][draft.stops[same].anchor]))
    return minutes + cost


@kernel
def link(draft: Draft, stop: int, before: int) -> None:
    after = int(draft.state[NEXT][before])
    minutes, cost = detour(draft, before, stop, after)
    put(draft, NEXT, before, float(stop))
    put(draft, NEXT, stop, float(after))
    put(draft, PREVIOUS, after, float(stop))
    put(draft, PREVIOUS, stop, float(before))
    _book(draft, stop, minutes, cost)


@kernel
def unlink(draft: Draft, stop: int) -> None:
    before, after = int(draft.state[PREVIOUS][stop]), int(draft.state[NEXT][stop])
    minutes, cost = detour(draft, before, stop, after)
    put(draft, NEXT, before, float(after))
    put(draft, PREVIOUS, after, float(before))
    _book(draft, stop, -minutes, -cost)


@kernel
def carry_over(draft: Draft, anchor: int) -> None:
    """After an edit of this week's path, start each later week where the one before it ends."""
    state = draft.state
    while True:
        start = int(state[VISITS][anchor])
        if start != NONE and state[VISITS][start] and state[NEXT][anchor] != start:
            unlink(draft, start)
            link(draft, start, anchor)
        last = int(state[PREVIOUS][anchor])
        last = start if last == anchor else last
        anchor = draft.stops[anchor].next_week
        start = NONE if last == NONE else draft.stops[last].next_week
        if anchor == NONE or state[VISITS][anchor] == start:
            return
        first = int(state[NEXT][anchor])
        was = changeover(draft, anchor, first)
        put(draft, VISITS, anchor, float(start))
        now = changeover(draft, anchor, first)
        _book(draft, anchor, now[0] - was[0], now[1] - was[1])


@kernel
def _book(draft: Draft, stop: int, minutes: float, cost: float) -> None:
    post(draft, draft.stops[stop].account, minutes, 0.0, 0.0)
    for k in range(draft.stops[stop].first_share, draft.stops[stop].end_share):
        post(draft, draft.shares[k].account, draft.shares[k].crew * minutes, 0.0, 0.0)
    add(draft, SCORE, COST, cost)

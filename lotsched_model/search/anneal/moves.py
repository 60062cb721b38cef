"""The moves: of one lot, of a family's or a supplier's week, and of a family's place in a path."""

import random

from lotsched_model.draft.lots import rounded_down, rounded_up
from lotsched_model.draft.paths import carry_over, link, unlink
from lotsched_model.draft.tables import (
    LOAD,
    NEXT,
    NONE,
    OVERTIME,
    PREVIOUS,
    QUANTITY,
    VISITS,
    Draft,
    kernel,
)
from lotsched_model.search.anneal.agenda import (
    AIMS,
    KEEPS,
    OPEN,
    PINNED,
    SHUT,
    Agenda,
    change,
    enqueue,
    mark,
)
from lotsched_model.search.params import ODDS
from lotsched_model.tolerances import FEASIBILITY


@kernel
def below(count: int) -> int:
    return int(random.random() * count)


@kernel
def chance(odds: float) -> bool:
    return random.random() < odds


@kernel
def any_lot(draft: Draft, agenda: Agenda) -> int:
    """A slot that holds a lot, if one turns up soon."""
    for _ in range(ODDS.tries):
        slot = agenda.candidates[below(agenda.candidate_count)]
        if draft.state[QUANTITY][slot]:
            break
    return slot


@kernel
def shift_lot(draft: Draft, agenda: Agenda, slot: int) -> None:
    """Merge a lot into its neighbours, split it, or move it to another week or source."""
    other, kind = _near(draft, slot), random.random()
    enqueue(draft, agenda, _item_of(draft, slot), AIMS)
    if kind < 1 - ODDS.split:
        _vacate(draft, agenda, slot, SHUT)
    if kind > ODDS.merge and other != slot and draft.slots[other].upper:
        mark(agenda, other, OPEN)
        _make_room(draft, agenda, other, slot)


@kernel
def resize_lot(draft: Draft, agenda: Agenda, slot: int) -> None:
    """Size an item afresh, perhaps at another's expense, or around one lot of a random size."""
    enqueue(draft, agenda, _item_of(draft, slot), AIMS)
    if not chance(ODDS.pin):
        mark(agenda, slot, OPEN)
        _make_room(draft, agenda, slot, _near(draft, slot))
        return
    quantity = draft.state[QUANTITY][slot]
    step = quantity * random.random() ** 3 + FEASIBILITY * draft.slots[slot].multiple
    if below(2):
        quantity = min(rounded_up(draft, slot, quantity + step), draft.slots[slot].upper)
    else:
        quantity = max(rounded_down(draft, slot, quantity - step), draft.slots[slot].lower)
    change(draft, agenda, slot, quantity)
    mark(agenda, slot, PINNED)


@kernel
def shift_group(draft: Draft, agenda: Agenda, slot: int) -> None:
    """Do as `shift_lot` to a whole group, and perhaps send another group the opposite way."""
    other, kind = _near(draft, slot), random.random()
    if kind < ODDS.merge_group:
        _transfer(draft, agenda, slot, NONE, 1.0, True)
    elif other != slot and draft.slots[other].upper:
        share = random.random() if chance(ODDS.partial_group) else 1.0
        _transfer(draft, agenda, slot, other, share, kind < 1 - ODDS.split_group)
        if _is_full(draft, other) and chance(ODDS.eject):
            rival = _rival(draft, agenda, other)
            if rival != NONE:
                back = _counterpart(draft, _item_of(draft, rival), slot)
                if not chance(ODDS.swap):
                    back = _near(draft, rival)
                _transfer(draft, agenda, rival, back, 1.0, not chance(ODDS.split_group))


@kernel
def reorder(draft: Draft, slot: int) -> None:
    """Move a run of one to three families to another place in their week."""
    stop, state = draft.slots[slot].stop, draft.state
    if stop == NONE or not state[VISITS][stop] or draft.stops[stop].is_held:
        return
    anchor = before = draft.stops[stop].anchor
    for _ in range(1 + below(3)):
        if before == anchor and chance(ODDS.to_the_end):
            before = int(state[PREVIOUS][anchor])
        elif before == anchor:
            before = stop
            for _ in range(1 + below(ODDS.places)):
                before = int(state[NEXT][before])
        if stop in (before, anchor):
            break
        following = int(state[NEXT][stop])
        unlink(draft, stop)
        link(draft, stop, before)
        before, stop = stop, following
    carry_over(draft, anchor)


@kernel
def _transfer(draft: Draft, agenda: Agenda, slot: int, to: int, share: float, shut: bool) -> None:
    """For a share of the lots in the group and week of `slot`, open the counterparts of `to`."""
    source = draft.sources[slot // draft.weeks]
    group, placed = draft.groups[source.group], slot % draft.weeks - source.lead
    for k in range(group.first_member, group.end_member):
        member = draft.sources[draft.members[k]]
        own = draft.members[k] * draft.weeks + placed + member.lead
        if placed + member.lead >= draft.weeks or not draft.state[QUANTITY][own]:
            continue
        if chance(share):
            enqueue(draft, agenda, member.item, AIMS)
            if shut:
                _vacate(draft, agenda, own, SHUT)
            other = NONE if to == NONE else _counterpart(draft, member.item, to)
            if other != NONE:
                mark(agenda, other, OPEN)


@kernel
def _make_room(draft: Draft, agenda: Agenda, slot: int, freed: int) -> None:
    """On a full line, let a rival lot be sized after this one, and offer it the place `freed`."""
    for _ in range(2):
        if not (_is_full(draft, slot) and chance(ODDS.eject)):
            return
        rival = _rival(draft, agenda, slot)
        if rival == NONE:
            return
        item, kind = _item_of(draft, rival), random.random()
        enqueue(draft, agenda, item, KEEPS)
        _vacate(draft, agenda, rival, SHUT if kind < ODDS.shut_rival else OPEN)
        other = _counterpart(draft, item, freed) if kind < ODDS.swap else NONE
        if other != NONE:
            mark(agenda, other, OPEN)


@kernel
def _vacate(draft: Draft, agenda: Agenda, slot: int, said: int) -> None:
    if not draft.slots[slot].is_firm:
        change(draft, agenda, slot, 0.0)
        mark(agenda, slot, said)


@kernel
def _near(draft: Draft, slot: int) -> int:
    """A slot of the same item: another source's, another week's, or both."""
    item, weeks = draft.items[_item_of(draft, slot)], draft.weeks
    source, week = divmod(slot, weeks)
    if chance(ODDS.other_source):
        source = item.first_source + below(item.end_source - item.first_source)
    if source == slot // weeks or chance(ODDS.other_week):
        end = item.weeks
        step = 1 + int(min(end, ODDS.shift_weeks) * random.random() ** 3)
        step = step if below(2) else -step
        week = week + step if 0 <= week + step < end else min(max(week - step, 0), end - 1)
    return source * weeks + week


@kernel
def _counterpart(draft: Draft, number: int, slot: int) -> int:
    """An item's slot in the same week as this one: in its group, or else on its line."""
    item, weeks, source = draft.items[number], draft.weeks, draft.sources[slot // draft.weeks]
    found = NONE
    for k in range(item.first_source, item.end_source):
        week = slot % weeks - source.lead + draft.sources[k].lead
        if not (
            0 <= week < weeks and draft.slots[k * weeks + week].upper and draft.slots[slot].upper
        ):
            continue
        if _account_of(draft, k * weeks + week) == _account_of(draft, slot):
            found = k * weeks + week
    return found


@kernel
def _rival(draft: Draft, agenda: Agenda, slot: int) -> int:
    """Another item's lot that draws on the same line, resource or supplier in the same week."""
    account = draft.accounts[_tightest(draft, slot)]
    for _ in range(ODDS.tries):
        rival = draft.members[account.first_user + below(account.end_user - account.first_user)]
        if draft.state[QUANTITY][rival] and _item_of(draft, rival) != _item_of(draft, slot):
            return rival
    return NONE


@kernel
def _is_full(draft: Draft, slot: int) -> bool:
    number = _tightest(draft, slot)
    account = draft.accounts[number]
    return draft.state[LOAD][number] > (1 - ODDS.full) * (account.size or account.capacity)


@kernel
def _tightest(draft: Draft, number: int) -> int:
    """The slot's line or supplier, unless a resource that it draws on is fuller."""
    slot, load, best = draft.slots[number], draft.state[LOAD], _account_of(draft, number)
    for k in range(slot.first_draw + 1, slot.end_draw):
        other = draft.draws[k].account
        is_fuller = (
            load[other] * draft.accounts[best].size > load[best] * draft.accounts[other].size
        )
        if draft.accounts[other].kind == OVERTIME and is_fuller:
            best = other
    return best


@kernel
def _account_of(draft: Draft, slot: int) -> int:
    return draft.draws[draft.slots[slot].first_draw].account


@kernel
def _item_of(draft: Draft, slot: int) -> int:
    return draft.sources[slot // draft.weeks].item

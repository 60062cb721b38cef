"""Raising each order that is worth too little. A draft only pays for what is missing."""

from copy import deepcopy

from lotsched_model.draft.accounts import SLACK
from lotsched_model.draft.balance import balance
from lotsched_model.draft.journal import commit, undo
from lotsched_model.draft.lots import rounded_up, set_quantity
from lotsched_model.draft.tables import CHARGE, COST, QUANTITY, SCORE, VALUE, Draft


def topped_up(draft: Draft, state: list[list[float]]) -> list[list[float]]:
    """The state with the best line of each such order raised, where any can be."""
    short = [
        number
        for number, account in enumerate(draft.accounts)
        if account.kind == VALUE and state[CHARGE][number] > SLACK
    ]
    if not short:
        return state
    draft = draft._replace(state=deepcopy(state), journal=[0.0] * len(draft.journal))
    for number in short:
        account, options = draft.accounts[number], []
        for slot in draft.members[account.first_user : account.end_user]:
            if _raised(draft, number, slot):
                options.append((draft.state[SCORE][: COST + 1], slot))
            undo(draft, 0)
        if options:
            _raised(draft, number, min(options)[1])
            commit(draft)
    return draft.state


def _raised(draft: Draft, account: int, number: int) -> bool:
    slot, state = draft.slots[number], draft.state
    draws = draft.draws[slot.first_draw : slot.end_draw]
    if not (price := next(draw.per_unit for draw in draws if draw.account == account)):
        return False
    quantity = rounded_up(draft, number, state[QUANTITY][number] + state[CHARGE][account] / price)
    if quantity > slot.upper + SLACK:
        return False
    set_quantity(draft, number, quantity)
    balance(draft, draft.sources[number // draft.weeks].item)
    return True

"""The first plan: firm and frozen lots, and then MRP's passes around them."""

from lotsched_model.formulation.upper_bounds import UpperBounds
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.problem import AnnouncedLot
from lotsched_model.search.construct.mrp import Mrp, Sweep
from lotsched_model.search.draft.balance import balance
from lotsched_model.search.draft.flatten import Flattened
from lotsched_model.search.draft.journal import add, commit, undo
from lotsched_model.search.draft.lots import set_quantity
from lotsched_model.search.draft.network import (
    COST,
    DEMAND,
    LOOKAHEAD,
    NONE,
    PREVIOUS,
    SAFETY_STOCK,
    SCORE,
    VIOLATIONS,
    VISITS,
    Draft,
)
from lotsched_model.search.draft.paths import carry_over, link
from lotsched_model.search.params import SearchParams
from lotsched_model.tolerances import FEASIBILITY


def first_draft(flat: Flattened, params: SearchParams) -> Draft | None:
    """A draft that keeps every hard rule, or `None` if the firm lots were not got in.

    Stock is built along with demand. If something that outranks it then goes short, a second try
    takes them rank by rank.
    """
    data, drafts = flat.data, []
    used = {
        Sweep.WHAT_IS_OWED: any(item.owes for item in flat.tables.items),
        Sweep.TARGETS_TOO: data.targets,
        Sweep.BUFFERS_TOO: data.buffers,
    }
    by_rank = [sweep for sweep in Sweep if used.get(sweep, True)]
    last_at_risk = LOOKAHEAD if data.buffers else SAFETY_STOCK if data.targets else DEMAND
    # Each with the last sweep that pays no heed to shared stores.
    tries = [([by_rank[-2], *by_rank[-2:]], Sweep.BUFFERS_TOO), (by_rank, Sweep.LEAST_DEMAND)]
    for sweeps, heedless in [*tries, (by_rank, 0)][: 3 if data.shared.stores else 2]:
        mrp = Mrp(flat, params)
        mrp.minds_stores = False
        if not place_firm_lots(mrp):
            return None
        for sweep in sweeps:
            mrp.minds_stores = sweep > heedless
            mrp.sweep(sweep)
            if sweeps is by_rank and sweep >= Sweep.SAFETY_STOCK_TOO:
                mrp.keep_stock(sweep)
        drafts.append(mrp.finished())
        if sum(drafts[-1].state[SCORE][: last_at_risk + 1]) < FEASIBILITY:
            break
        if sweeps is by_rank and not mrp.state[SCORE][VIOLATIONS]:
            break
    best = min(drafts, key=lambda draft: draft.state[SCORE][: COST + 1])
    return None if best.state[SCORE][VIOLATIONS] else best


def place_firm_lots(mrp: Mrp) -> bool:
    """False if they, or their ingredients, were not got in."""
    flat, draft = mrp.flat, mrp.draft
    firm = [index for index, lot in flat.data.firm_lots.items() if lot.quantity]
    for index in firm:
        if not _place(mrp, index):
            return False
        commit(draft)
    for item in range(len(draft.items) if firm else 0):
        if mrp.cover(item):
            return False
        balance(draft, item)
        commit(draft)
    return True


def thawed_lots(data: IndexedProblem, params: SearchParams) -> tuple[AnnouncedLot, ...]:
    """The frozen lots that must give way. Parents come first, and of those the soonest."""
    if not data.frozen:
        return ()
    flat = Flattened(UpperBounds(data))
    mrp, gone = Mrp(flat, params), [i for i in data.frozen if i not in data.firm_lots]
    if not place_firm_lots(mrp) or mrp.violations:
        mrp = Mrp(flat, params)
        for index in sorted(data.firm_lots, key=lambda i: (i in data.frozen, data.levels[i[0]])):
            if data.firm_lots[index].quantity and not _place_whole(mrp, index):
                undo(mrp.draft, 0)
                gone.append(index)
            commit(mrp.draft)
    return tuple(data.frozen[index] for index in gone if index in data.frozen)


def _place(mrp: Mrp, index: tuple[str, str, int]) -> bool:
    """A frozen lot goes last, as announced, for a full week may fit in no other order."""
    draft, number = mrp.draft, mrp.flat.lot_number[index]
    slot, state = draft.slots[number], draft.state
    if not slot.upper:
        return False
    if index in mrp.flat.data.frozen and slot.stop != NONE and not state[VISITS][slot.stop]:
        anchor, violations = draft.stops[slot.stop].anchor, state[SCORE][VIOLATIONS]
        link(draft, slot.stop, int(state[PREVIOUS][anchor]))
        add(draft, VISITS, slot.stop, 1.0)
        carry_over(draft, anchor)
        set_quantity(draft, number, slot.lower)
        add(draft, VISITS, slot.stop, -1.0)
        if state[SCORE][VIOLATIONS] <= violations:
            return True
        undo(draft, 0)
    set_quantity(draft, number, slot.lower)
    return True


def _place_whole(mrp: Mrp, index: tuple[str, str, int]) -> bool:
    """Whether the lot fits its line and its store, and its ingredients can be had."""
    draft = mrp.draft
    source, violations = draft.sources[mrp.flat.lot_number[index] // draft.weeks], mrp.violations
    inputs = draft.inputs[source.first_input : source.end_input]
    if not _place(mrp, index) or any(mrp.cover(ingredient.item) for ingredient in inputs):
        return False
    balance(draft, source.item)
    return mrp.violations <= violations

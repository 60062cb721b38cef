"""Why the firm lots cannot be made, and how much of them can."""

from dataclasses import replace

from lotsched_model.errors import FirmLotError, SolveError
from lotsched_model.explain.bottlenecks import Bottlenecks
from lotsched_model.formulation.firm_lots import firm_by_index
from lotsched_model.formulation.model import Objective
from lotsched_model.network.network import Network
from lotsched_model.network.types import Firm
from lotsched_model.plan import CutLot, Plan
from lotsched_model.problem import FirmLot
from lotsched_model.results.decisions import clean
from lotsched_model.results.extraction import decisions_of
from lotsched_model.results.ledger import draw_up
from lotsched_model.results.usage import Usage
from lotsched_model.search.state import SearchState
from lotsched_model.tolerances import doubt_in


class LotsToCutError(FirmLotError):
    """`plan` makes as much of the firm lots as can be, and `lots` says how much that is."""

    def __init__(self, line: str, week: int, plan: Plan, lots: tuple[CutLot, ...]) -> None:
        super().__init__(line, week, "they cannot be made even in part")
        self.plan, self.lots = plan, lots


def insist_on_firm_lots(state: SearchState) -> None:
    net, x = state.matrix.net, state.incumbent.x
    unmade = {i: short for i, short in state.matrix.values("unmade", x).items() if short}
    if not unmade:
        return
    if net.problem.cuts_firm_lots:
        by_index, decisions = firm_by_index(net), decisions_of(state.matrix, x)
        lots = tuple(
            CutLot(own.origin, min(made, own.quantity))
            for own in map(by_index.__getitem__, unmade)
            for made in [clean(sum(decisions.lots.get((k, own.week), 0) for k in own.operations))]
            if isinstance(own.origin, FirmLot)
        )
        _, line, week, *_ = min(unmade)
        raise LotsToCutError(line, week, draw_up(net, decisions), lots)
    if state.bound(Objective.FIRM_LOTS) <= 1e-3 * state.incumbent.score[Objective.FIRM_LOTS]:
        raise SolveError("no plan that makes every firm lot was found within the time limit")
    firm = firm_by_index(net)[min(unmade, key=lambda index: index[2::-1])]
    product, line, week = firm.origin.product, firm.origin.line, firm.week
    needed, minutes = _firm_minutes(net, line, week), net.line_time(line).most(week)
    if not firm.operations:
        reason = f"no recipe of {product} holds then"
    elif firm.quantity > (greatest := net.operations[firm.operations[0]].maximum.usual):
        reason = f"no lot of {product} may be above {greatest:,.6g}"
    elif needed > minutes:
        reason = f"they take {needed:,.6g} minutes, and the line has {minutes:,.6g}"
    else:
        reason = (
            f"{product} cannot be made in full for want of its ingredients, "
            "of room to store it, of a shared resource, "
            "or of a changeover that is allowed and fits the week"
        )
    raise FirmLotError(line, week, reason)


def with_what_they_lack(net: Network, plan: Plan) -> tuple[CutLot, ...]:
    """The lots that the plan has cut. `net` has them whole."""
    usage, whole = Usage.of(net, plan), {firm.origin: firm for firm in net.commitments.firm}
    finder, found = Bottlenecks(usage, has_floors=False), []
    for lot in plan.cut_lots:
        firm = whole[lot.firm]
        made = clean(sum(usage.started.get((k, firm.week), 0.0) for k in firm.operations))
        if made < firm.quantity - doubt_in(firm.quantity):
            found.append(_explained(net, finder, firm, CutLot(lot.firm, made)))
    return tuple(found)


def _explained(net: Network, finder: Bottlenecks, firm: Firm, lot: CutLot) -> CutLot:
    product, line = lot.firm.product, lot.firm.line
    if not firm.operations:
        return replace(lot, cause="no_routing", bottleneck=product)
    options = (finder.more_of(net.operations[k], firm.week) for k in firm.operations)
    option = min(options, key=lambda option: len(option.blocks))
    assert option.op
    chain = finder.lacks(product, option, option.op.yield_rate * (firm.quantity - lot.quantity))
    binding = {lack: own for lack, own in chain if own}
    # Other work fills whatever a cut lot leaves, so a full line alone says nothing.
    if _firm_minutes(net, line, firm.week) > net.line_time(line).most(firm.week):
        return replace(lot, cause="line_capacity", bottleneck=line, lacks=(*binding,))
    blocks = frozenset().union(*binding.values()) or option.own
    cause, name = min(blocks, default=("storage", product))
    return replace(
        lot, cause="storage" if name == product else cause, bottleneck=name, lacks=(*binding,)
    )


def _firm_minutes(net: Network, line: str, week: int) -> float:
    return sum(
        op.minutes(op.size(firm.quantity))
        for firm in net.firm
        if (firm.origin.line, firm.week) == (line, week) and not firm.is_frozen
        for op in (net.operations[number] for number in firm.operations[:1])
    )

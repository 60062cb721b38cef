"""Why the firm lots cannot be made."""

from lotsched_model.errors import FirmLotError, SolveError
from lotsched_model.formulation.firm_lots import firm_by_index
from lotsched_model.formulation.model import Objective
from lotsched_model.search.state import SearchState


def insist_on_firm_lots(state: SearchState) -> None:
    net = state.matrix.net
    unmade = [i for i, short in state.matrix.values("unmade", state.incumbent.x).items() if short]
    if not unmade:
        return
    if state.bound(Objective.FIRM_LOTS) <= 1e-3 * state.incumbent.score[Objective.FIRM_LOTS]:
        raise SolveError("no plan that makes every firm lot was found within the time limit")
    firm = firm_by_index(net)[min(unmade, key=lambda index: index[2::-1])]
    product, line, week = firm.origin.product, firm.origin.line, firm.week
    needed = sum(
        op.minutes(op.size(other.quantity))
        for other in net.firm
        if (other.origin.line, other.week) == (line, week)
        for op in (net.operations[number] for number in other.operations[:1])
    )
    minutes = net.line_time(line).most(week)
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

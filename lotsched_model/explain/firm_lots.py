"""Why the firm lots cannot be made."""

from lotsched_model.errors import FirmLotError, SolveError
from lotsched_model.formulation.model import Objective
from lotsched_model.preprocess.sizes import greatest_lot, least_lot
from lotsched_model.search.state import SearchState


def insist_on_firm_lots(state: SearchState) -> None:
    data = state.matrix.data
    unmade = [i for i, short in state.matrix.values("unmade", state.incumbent.x).items() if short]
    if not unmade:
        return
    if state.bound(Objective.FIRM_LOTS) <= 1e-3 * state.incumbent.score[Objective.FIRM_LOTS]:
        raise SolveError("no plan that makes every firm lot was found within the time limit")
    product, line, week = min(unmade, key=lambda index: index[::-1])
    needed = sum(
        routing.setup_minutes + routing.unit_minutes * max(firm.quantity, least_lot(routing))
        for index, firm in data.firm_lots.items()
        if index[1:] == (line, week) and firm.quantity
        for routing in [data.routing(*index)]
    )
    minutes = data.most_minutes(line, week)
    greatest = greatest_lot(data.routing(product, line, week))
    if data.firm_lots[product, line, week].quantity > greatest:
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

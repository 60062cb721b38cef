"""Stock that is wanted at a price: buffers against forecast error, and stock for later weeks.

Lacking either is no shortfall. It costs the margin at risk, or what later weeks pay to make it up.
"""

from collections.abc import Mapping, Sequence

from lotsched_model.formulation.model import Index, Model, total
from lotsched_model.plan import Buffer, StockValue


def add(model: Model) -> None:
    net = model.net
    buffers = {index: rows for index, rows in net.buffers.items() if index[1] in net.weeks}
    _charge_lack(model, "thin", "buffer", buffers)
    values = {(item, net.last_arrival(item)): rows for item, rows in net.values.items()}
    _charge_lack(model, "deferred", "stock_value", values)


def _charge_lack(
    model: Model,
    variable: str,
    rule: str,
    wanted: Mapping[tuple[str, int], Sequence[Buffer | StockValue]],
) -> None:
    closing, last = model.variables["closing"], model.net.last_week
    owed = {(item, week): model.owed[item, min(week, last)] for item, week in wanted}
    widths: dict[Index, float] = {}
    for index, pieces in wanted.items():
        below = -sum(late.ub for late in owed[index])
        for k, piece in enumerate(pieces):
            widths[*index, k], below = piece.quantity - below, piece.quantity
    lacking, covered = model.quantities(variable, "item week piece", widths), model.rule(rule)
    for index, pieces in wanted.items():
        lacks = [lacking[*index, k] for k in range(len(pieces))]
        covered[index] = closing[index] - total(owed[index]) + total(lacks) >= pieces[-1].quantity
        for k, lack in enumerate(lacks):
            model.steer(sum(piece.cost for piece in pieces[k:]), lack)

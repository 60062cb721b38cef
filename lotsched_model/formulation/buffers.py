"""Buffers against forecast error. A thin one is no shortfall: it costs the margin at risk."""

from lotsched_model.formulation.model import Index, Model, total


def add(model: Model) -> None:
    data, closing = model.data, model.variables["closing"]
    buffers = {index: rows for index, rows in data.buffers.items() if index[1] in data.weeks}
    widths: dict[Index, float] = {}
    for index, pieces in buffers.items():
        below = -sum(late.ub for late in model.owed[index])
        for k, piece in enumerate(pieces):
            widths[*index, k], below = piece.quantity - below, piece.quantity
    thin = model.quantities("thin", "item week piece", widths)
    buffer = model.rule("buffer")
    for index, pieces in buffers.items():
        lacks = [thin[*index, k] for k in range(len(pieces))]
        cover = closing[index] - total(model.owed[index])
        buffer[index] = cover + total(lacks) >= pieces[-1].quantity
        for k, lack in enumerate(lacks):
            model.steer(sum(piece.cost for piece in pieces[k:]), lack)

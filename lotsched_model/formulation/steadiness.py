"""Steadiness: a price on each lot that is added to, or dropped from, the announced week."""

from lotsched_model.formulation.model import Model


def add(model: Model) -> None:
    data, lot, setup = model.data, model.variables["lot"], model.variables["setup"]
    least = {(*key, 0): data.least_kept(*key, 0) for key in data.announced}
    kept = model.binaries("kept", "item line week", [i for i in least if least[i] and i in lot])
    kept_lot, kept_needs_setup = model.rule("kept_lot"), model.rule("kept_needs_setup")
    for index, stays in kept.items():
        kept_lot[index] = lot[index] >= least[index] * stays
        kept_needs_setup[index] = stays <= setup[index]
    for index in filter(least.get, least):
        model.steer(data.change_cost(*index[1:]), 1 - kept.get(index, 0))
    for index, runs in setup.items():
        if not least.get(index):
            model.steer(data.change_cost(*index[1:]), runs)

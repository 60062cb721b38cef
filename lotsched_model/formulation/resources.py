"""Shared resources: what the lines take of each fits its week."""

from collections import defaultdict

from lotsched_model.formulation.model import Expression, Index, Model, total


def add(model: Model) -> None:
    data, shared, setup = model.data, model.data.shared, model.variables["setup"]
    takes: dict[Index, list[Expression]] = defaultdict(list)
    for index, started in model.variables["lot"].items() if shared.resources else ():
        for name, (per_unit, per_lot) in shared.of_lot(data.routings[index[:2]]).items():
            takes[name, index[2]] += [per_unit * started, per_lot * setup[index]]
    for (line, week), changeovers in model.changing.items():
        for name, crew in shared.of_changeovers(line).items():
            takes[name, week] += [crew * minutes for minutes in changeovers]
    resource_time = model.rule("resource_time")
    for index, tasks in takes.items():
        resource_time[index] = total(tasks) <= shared.minutes(*index)

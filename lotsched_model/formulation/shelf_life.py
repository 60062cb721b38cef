"""Shelf life: a week closes with fresh units only, and the oldest go out first."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    data, closing, expired = model.data, model.variables["closing"], model.variables["expired"]
    most_fresh = {
        (item, week): data.lasting(item, week)
        + sum(model.upper_bounds.inflow(item, t) for t in data.life.fresh_weeks(item, week))
        for item, week in expired
    }
    spoils = model.binaries("spoils", "item week", [i for i in expired if most_fresh[i]])
    only_fresh, oldest_first = model.rule("only_fresh"), model.rule("oldest_first")
    waste_needs_spoiling = model.rule("waste_needs_spoiling")
    for index, waste in expired.items():
        item, week = index
        added = (lot for t in data.life.fresh_weeks(*index) for lot in model.added[item, t])
        taken_of_fresh = data.lasting(item, week) + total(added) - closing[index]
        only_fresh[index] = taken_of_fresh >= 0
        # Without these, old units would be left to expire, to save their holding or their room.
        if index in spoils:
            waste_needs_spoiling[index] = waste <= waste.ub * spoils[index]
            oldest_first[index] = taken_of_fresh <= most_fresh[index] * (1 - spoils[index])

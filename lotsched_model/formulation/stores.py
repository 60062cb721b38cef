"""Shared stores. One may overflow only while all that it holds is inherited."""

from lotsched_model.formulation.model import Model, total
from lotsched_model.formulation.storage import crowded_weeks, given_space


def add(model: Model) -> None:
    net, closing, inherited = model.net, model.variables["closing"], model.variables["inherited"]
    at_risk = [(store, week) for store, weeks in crowded_weeks(net).items() for week in weeks]
    crowded = model.binaries("crowded", "store week", at_risk)
    store_room, none_chosen = model.rule("store_room"), model.rule("none_chosen")
    for store, points in net.stores.items():
        kept = {point.name: point.space for point in points}
        for week in net.weeks if kept else ():
            room = capacity = net.capacities["store", store].most(week)
            if (store, week) in crowded:
                room += (given_space(net, store, week) - capacity) * crowded[store, week]
                for item, space in kept.items():
                    stock, may_choose = closing[item, week], 1 - crowded[store, week]
                    most_given = net.given_by(item, week) * inherited[item, week]
                    none_chosen[item, week] = (
                        stock <= min(capacity / space, stock.ub) * may_choose + most_given
                    )
            store_room[store, week] = (
                total(space * closing[i, week] for i, space in kept.items()) <= room
            )

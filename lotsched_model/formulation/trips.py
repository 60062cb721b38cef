"""Freight: per unit by the cheapest carrier, or split among carriers paid by whole trips."""

import math

from lotsched_model.formulation.model import Index, Model, total
from lotsched_model.preprocess.grouping import grouped


def add(model: Model) -> None:
    data, upper = model.data, model.upper_bounds.purchase
    bought = model.variables["bought"]
    ways = {(o.supplier, o.material): data.ways_to_ship(o) for o in data.problem.offers}
    split = [i for i in bought if any(way.carrier in data.carriers for way in ways[i[:2]])]
    shipped = model.quantities(
        "shipped",
        "supplier item week carrier",
        {(*index, way.carrier): upper[index] for index in split for way in ways[index[:2]]},
    )
    all_shipped = model.rule("all_shipped")
    for index in split:
        all_shipped[index] = bought[index] == total(
            shipped[*index, w.carrier] for w in ways[index[:2]]
        )
    for index, quantity in bought.items():
        for way in ways[index[:2]]:
            model.charge(way.unit_cost, shipped.get((*index, way.carrier), quantity))

    def space(shipment: Index) -> float:
        return data.items[shipment[1]].space

    loads = grouped(
        (i for i in shipped if i[3] in data.carriers and space(i)), lambda i: (i[0], i[2], i[3])
    )
    fullest = {load: sum(space(i) * upper[i[:3]] for i in lines) for load, lines in loads.items()}
    holds = {load: min(data.carriers[load[2]].trip_capacity, fullest[load]) for load in loads}
    trips = model.quantities(
        "trips",
        "supplier week carrier",
        {load: math.ceil(fullest[load] / holds[load]) for load in loads},
        integer=True,
    )
    trip_capacity = model.rule("trip_capacity")
    for load, lines in loads.items():
        trip_capacity[load] = (
            total(space(i) * shipped[i] for i in lines) <= holds[load] * trips[load]
        )
        model.charge(data.carriers[load[2]].trip_cost, trips[load])

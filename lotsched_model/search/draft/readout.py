"""From a draft's numbers to decisions by name."""

from lotsched_model.postprocess.decisions import Decisions, clean
from lotsched_model.preprocess.terms import order_lines
from lotsched_model.problem import Routing
from lotsched_model.search.draft.flatten import Flattened
from lotsched_model.search.draft.network import (
    ACCEPTED,
    EXPIRED,
    LATE,
    NEXT,
    NONE,
    OWED,
    QUANTITY,
    SUPPLY,
    USE,
    VISITS,
)

State = list[list[float]]


def decisions_in(flat: Flattened, state: State) -> Decisions:
    data, tables, weeks = flat.data, flat.tables, flat.tables.weeks
    found = Decisions({}, {}, {}, {}, _paths(flat, state), order_lines(data.held_purchases))
    for number, (origin, carrier) in enumerate(flat.origins):
        for week in data.stock_weeks:
            if not (quantity := clean(state[QUANTITY][number * weeks + week])):
                continue
            if isinstance(origin, Routing):
                found.lots[origin.product, origin.line, week] = quantity
            else:
                placed = week - data.lead(origin)
                found.purchases[origin.supplier, origin.material, carrier, placed] = quantity
    for number, item in enumerate(flat.item_names):
        net = -tables.items[number].owed
        for week in data.weeks:
            at = number * weeks + week
            accepted, owed, late = state[ACCEPTED][at], state[OWED][at], state[LATE][at]
            net += tables.buckets[at].given + state[SUPPLY][at] - state[USE][at]
            net -= accepted + tables.buckets[at].due + state[EXPIRED][at]
            found.expired[item, week] = clean(state[EXPIRED][at])
            found.accepted[item, week], found.late[item, week] = clean(accepted), clean(late)
            found.backlog[item, week] = clean(owed - late)
            found.closing[item, week] = max(clean(net + owed), 0.0)
    return found


def _paths(flat: Flattened, state: State) -> dict[tuple[str, int], list[str]]:
    family_at = {number: family for (_, family, _), number in flat.stop_number.items() if family}
    paths = {}
    for line in flat.data.sequenced_lines:
        for week in flat.data.weeks:
            anchor = flat.stop_number[line, None, week]
            stops = [int(state[VISITS][anchor])]
            stop = anchor
            while (stop := int(state[NEXT][stop])) != anchor:
                stops.append(stop)
            paths[line, week] = [family_at[k] for k in dict.fromkeys(stops) if k != NONE]
    return paths

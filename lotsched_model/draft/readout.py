"""From a draft's numbers to decisions by name."""

from lotsched_model.draft.flatten import Flattened
from lotsched_model.draft.tables import (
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
from lotsched_model.network.tariffs import order_lines
from lotsched_model.results.decisions import Decisions, clean

State = list[list[float]]


def decisions_in(flat: Flattened, state: State) -> Decisions:
    net, tables, weeks = flat.net, flat.tables, flat.tables.weeks
    found = Decisions({}, {}, {}, {}, _paths(flat, state), order_lines(net, net.held_purchases))
    for number, (op, carrier) in enumerate(flat.origins):
        for week in net.stock_weeks:
            if not (quantity := clean(state[QUANTITY][number * weeks + week])):
                continue
            if op.is_make:
                found.lots[op.number, week] = quantity
            else:
                found.purchases[op.number, week - op.lead, carrier] = quantity
    for number, item in enumerate(flat.item_names):
        stock = -tables.items[number].owed
        for week in net.weeks:
            at = number * weeks + week
            accepted, owed, late = state[ACCEPTED][at], state[OWED][at], state[LATE][at]
            stock += tables.buckets[at].given + state[SUPPLY][at] - state[USE][at]
            stock -= accepted + tables.buckets[at].due + state[EXPIRED][at]
            found.expired[item, week] = clean(state[EXPIRED][at])
            found.accepted[item, week], found.late[item, week] = clean(accepted), clean(late)
            found.backlog[item, week] = clean(owed - late)
            found.closing[item, week] = max(clean(stock + owed), 0.0)
    return found


def _paths(flat: Flattened, state: State) -> dict[tuple[str, int], list[str]]:
    family_at = {number: family for (_, family, _), number in flat.stop_number.items() if family}
    paths = {}
    for line in flat.net.sequenced_lines:
        for week in flat.net.weeks:
            anchor = flat.stop_number[line, None, week]
            stops = [int(state[VISITS][anchor])]
            stop = anchor
            while (stop := int(state[NEXT][stop])) != anchor:
                stops.append(stop)
            paths[line, week] = [family_at[k] for k in dict.fromkeys(stops) if k != NONE]
    return paths

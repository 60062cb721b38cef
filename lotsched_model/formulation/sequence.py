"""Sequences: each week's path through families, from where the last one ended."""

from itertools import pairwise, permutations

from lotsched_model.formulation.model import Model, Objective, total
from lotsched_model.grouping import grouped
from lotsched_model.network.network import Network


def add(model: Model) -> None:
    net = model.net
    lines = net.sequenced_lines
    stops = [(line, f, t) for line in lines for t in net.weeks for f in net.lines[line].families]
    horizon_ends = [(line, f, len(net.weeks)) for line in lines for f in net.lines[line].families]
    paired = [line for line in lines if not net.lines[line].is_pair_independent]
    arcs = [(line, *pair, t) for line in paired for t in net.weeks for pair in _arcs(net, line, t)]
    visit = model.binaries("visit", "line family week", stops)
    starts_on = model.binaries("starts_on", "line family week", stops + horizon_ends)
    change = model.binaries("change", "line from_family family week", arcs)

    into = grouped(arcs, lambda a: (a[0], a[2], a[3]))
    out_of = grouped(arcs, lambda a: (a[0], a[1], a[3]))
    path_enters, path_leaves = model.rule("path_enters"), model.rule("path_leaves")
    for stop in stops:
        line, family, week = stop
        if line not in paired:
            continue
        entered = total(change[arc] for arc in into[stop])
        left = total(change[arc] for arc in out_of[stop])
        path_enters[stop] = starts_on[stop] + entered == visit[stop]
        path_leaves[stop] = starts_on[line, family, week + 1] + left == visit[stop]

    one_start = model.rule("one_start")
    for line in lines:
        one_start[line] = total(starts_on[line, f, 0] for f in net.lines[line].families) == 1
        if first := net.first_family(line):
            starts_on[line, first, 0].lower = 1

    for (line, old, new, week), changes in change.items():
        model.change_over(line, week, net.lines[line].changeover(old, new), changes)
        if net.is_held(week):
            changes.lower = 1

    _eliminate_subtours(model, paired)
    _tie_lots_to_visits(model)


def _arcs(net: Network, line: str, week: int) -> list[tuple[str, str]]:
    if net.is_held(week):
        return list(pairwise(net.held_paths.get(line, ())))
    minutes = net.line_time(line).most(week)
    pairs = (
        (pair, net.lines[line].changeover(*pair))
        for pair in permutations(net.lines[line].families, 2)
    )
    return [pair for pair, terms in pairs if terms.allowed and terms.minutes <= minutes]


def _eliminate_subtours(model: Model, lines: list[str]) -> None:
    """Positions rise along every changeover, as Miller, Tucker and Zemlin have it, lifted."""
    change = model.variables["change"]
    size = {line: len(model.net.lines[line].families) for line in lines}
    position = model.quantities(
        "position",
        "line family week",
        {stop: size[stop[0]] - 1 for stop in model.variables["visit"] if size.get(stop[0], 0) > 2},
    )
    no_loop, no_return = model.rule("no_loop"), model.rule("no_return")
    for arc, changes in change.items():
        line, old, new, week = arc
        back, n = change.get((line, new, old, week), 0), size[line]
        if n > 2:
            rise = position[line, new, week] - position[line, old, week]
            no_loop[arc] = rise >= 1 - n * (1 - changes) + (n - 2) * back
        else:
            no_return[arc] = changes <= model.variables["starts_on"][line, old, week]


def _tie_lots_to_visits(model: Model) -> None:
    net, setup = model.net, model.variables["setup"]
    visit, starts_on = model.variables["visit"], model.variables["starts_on"]
    ops, banned = net.operations, {name for name, line in net.lines.items() if line.has_ban}
    lots_at = grouped(setup, lambda slot: (ops[slot[0]].source, ops[slot[0]].family, slot[1]))
    idle_visit = model.binaries(
        "idle_visit",
        "line family week",
        [s for s in visit if s[0] in banned and net.is_held(s[2])],
    )
    lot_needs_visit, no_empty_visit = model.rule("lot_needs_visit"), model.rule("no_empty_visit")
    for stop, visited in visit.items():
        for index in lots_at[stop]:
            lot_needs_visit[index] = setup[index] <= visited
        if stop[0] in banned:
            lots = total(setup[index] for index in lots_at[stop])
            no_empty_visit[stop] = visited - starts_on[stop] <= lots + idle_visit.get(stop, 0)
    for idle in idle_visit.values():
        model.charge(1, idle, Objective.BENT_RULES)

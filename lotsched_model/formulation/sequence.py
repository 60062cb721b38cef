"""Sequences: each week's path through families, from where the last one ended."""

from itertools import pairwise, permutations

from lotsched_model.formulation.model import Model, Objective, total
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.indexed import IndexedProblem


def add(model: Model) -> None:
    data = model.data
    lines = data.sequenced_lines
    stops = [(line, f, t) for line in lines for t in data.weeks for f in data.families[line]]
    horizon_ends = [(line, f, len(data.weeks)) for line in lines for f in data.families[line]]
    paired = [line for line in lines if line not in data.pairless_lines]
    arcs = [
        (line, *pair, t) for line in paired for t in data.weeks for pair in _arcs(data, line, t)
    ]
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
        one_start[line] = total(starts_on[line, f, 0] for f in data.families[line]) == 1
        held = data.held_paths.get(line)
        if first := (held[0] if held else data.first_family.get(line)):
            starts_on[line, first, 0].lower = 1

    for (line, old, new, week), changes in change.items():
        terms = data.changeover(line, old, new)
        model.charge(terms.cost, changes)
        model.changing[line, week].append(terms.minutes * changes)
        if data.is_held(week):
            changes.lower = 1

    _eliminate_subtours(model, paired)
    _tie_lots_to_visits(model)


def _arcs(data: IndexedProblem, line: str, week: int) -> list[tuple[str, str]]:
    if data.is_held(week):
        return list(pairwise(data.held_paths.get(line, ())))
    minutes = data.most_minutes(line, week)
    pairs = ((pair, data.changeover(line, *pair)) for pair in permutations(data.families[line], 2))
    return [pair for pair, terms in pairs if terms.allowed and terms.minutes <= minutes]


def _eliminate_subtours(model: Model, lines: list[str]) -> None:
    """Positions rise along every changeover, as Miller, Tucker and Zemlin have it, lifted."""
    change = model.variables["change"]
    size = {line: len(model.data.families[line]) for line in lines}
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
    data, setup = model.data, model.variables["setup"]
    visit, starts_on = model.variables["visit"], model.variables["starts_on"]
    lots_at = grouped(setup, lambda i: (i[1], data.products[i[0]].family, i[2]))
    banned = data.lines_with_bans
    idle_visit = model.binaries(
        "idle_visit",
        "line family week",
        [s for s in visit if s[0] in banned and data.is_held(s[2])],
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

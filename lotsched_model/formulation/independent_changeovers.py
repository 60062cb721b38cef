"""Changeovers that depend on one of their two families at most need no variable for each pair.

Any order between a week's first and last family then costs the same.
"""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    net, visit, starts_on = model.net, model.variables["visit"], model.variables["starts_on"]
    lines = (name for name, line in net.lines.items() if line.is_pair_independent)
    weeks = [(line, week) for line in lines for week in net.weeks]
    stops = [(line, family, week) for line, week in weeks for family in net.lines[line].families]
    changed = model.quantities("changed", "line family week", dict.fromkeys(stops, 1.0))
    changes_over = model.quantities("changes_over", "line week", dict.fromkeys(weeks, 1.0))

    one_end, end_is_visited = model.rule("one_end"), model.rule("end_is_visited")
    pays_changeover, any_change = model.rule("pays_changeover"), model.rule("any_change")
    ends_elsewhere = model.rule("ends_elsewhere")
    for line, week in weeks:
        families, into = net.lines[line].families, net.lines[line].changeovers.side == "to_family"
        one_end[line, week] = total(starts_on[line, f, week + 1] for f in families) == 1
        for place, family in enumerate(families):
            stop, other = (line, family, week), families[place - 1]
            first, last = starts_on[stop], starts_on[line, family, week + 1]
            pays_changeover[stop] = changed[stop] == visit[stop] - (first if into else last)
            end_is_visited[stop] = (last if into else first) <= visit[stop]
            any_change[stop] = changed[stop] <= changes_over[line, week]
            ends_elsewhere[stop] = first + last + changes_over[line, week] <= visit[stop] + 1
            terms = net.lines[line].changeover(*((other, family) if into else (family, other)))
            model.change_over(line, week, terms, changed[stop])
        if net.is_held(week):
            _hold(model, line)


def _hold(model: Model, line: str) -> None:
    path = model.net.held_paths.get(line, ())
    if not path:
        model.variables["changes_over"][line, 0].upper = 0
        return
    model.variables["starts_on"][line, path[-1], 1].lower = 1
    for family in model.net.lines[line].families:
        visit = model.variables["visit"][line, family, 0]
        visit.lower = visit.upper = float(family in path)

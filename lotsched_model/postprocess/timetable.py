"""From paths and lots to each line's week: its families in order, and its bars with no waits."""

from itertools import pairwise

from lotsched_model.plan import Activity, Lot, Sequence
from lotsched_model.postprocess.decisions import Decisions, clean
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import good_output


def timetable(
    data: IndexedProblem, decisions: Decisions
) -> tuple[list[Lot], list[Sequence], list[Activity]]:
    """The lots, sequences and bars of every line, by week and line, with nothing pointless."""
    set_up = grouped(sorted(decisions.lots), lambda i: (i[1], i[2], data.products[i[0]].family))
    lots, sequences, schedule = [], [], []
    for line in sorted(data.lines):
        busy = [
            [f for f in data.families[line] if any(decisions.lots[i] for i in set_up[line, t, f])]
            for t in data.weeks
        ]
        has_ban = line in data.lines_with_bans
        for week, path in enumerate(_paths(data, line, decisions, busy)):
            running = []
            for place, family in enumerate(path):
                indices = [i for i in set_up[line, week, family] if decisions.lots[i]]
                if not indices and place and has_ban:
                    indices = set_up[line, week, family][:1]
                for index in indices:
                    started = decisions.lots[index]
                    good = clean(good_output(data.routings[index[:2]], started))
                    running.append(Lot(*index, started, good))
            bars = _bars(data, line, week, path, running)
            overtime = (bars[-1].end_minute if bars else 0.0) - data.minutes(line, week)
            overtime = min(max(overtime, 0.0), data.overtime(line, week))
            lots += running
            schedule += bars
            sequences.append(Sequence(line, week, tuple(path), clean(overtime)))
    return (
        sorted(lots, key=lambda x: x.week),
        sorted(sequences, key=lambda x: x.week),
        sorted(schedule, key=lambda x: x.week),
    )


def _paths(
    data: IndexedProblem, line: str, decisions: Decisions, busy: list[list[str]]
) -> list[list[str]]:
    if (line, 0) not in decisions.paths:
        return _paths_in_any_order(data, line, busy)
    paths = [list(decisions.paths[line, week]) for week in data.weeks]
    first_free = 1 if data.held_paths.get(line) else 0
    while any(_drop_detour(data, line, paths, busy, week) for week in data.weeks[first_free:]):
        pass
    if line not in data.first_family and not first_free:
        # A line that was never set up starts on the first family that it makes.
        for path, making in zip(paths, busy, strict=True):
            while path and path[0] not in making:
                del path[0]
            if path:
                break
    return paths


def _paths_in_any_order(data: IndexedProblem, line: str, busy: list[list[str]]) -> list[list[str]]:
    paths = []
    current = [data.first_family[line]] if line in data.first_family else []
    for week, making in enumerate(busy):
        path = current + [family for family in making if family not in current]
        paths.append(list(data.held_paths.get(line, path)) if data.is_held(week) else path)
        current = paths[-1][-1:]
    return paths


def _drop_detour(
    data: IndexedProblem, line: str, paths: list[list[str]], busy: list[list[str]], week: int
) -> bool:
    """Skip one family that the line enters for nothing, if that takes no more time or money."""
    path = paths[week]
    for place in range(1, len(path)):
        before, family = path[place - 1], path[place]
        if family in busy[week]:
            continue
        entry = data.changeover(line, before, family)
        if place + 1 < len(path):
            onward = data.changeover(line, family, path[place + 1])
            direct = data.changeover(line, before, path[place + 1])
            if (
                direct.allowed
                and direct.cost <= entry.cost + onward.cost
                and direct.minutes <= entry.minutes + onward.minutes
            ):
                del path[place]
                return True
            continue

        later = data.weeks[week + 1 :]
        wakes = next((t for t in later if busy[t] or len(paths[t]) > 1), len(paths))
        if wakes < len(paths):
            rest = paths[wakes][1:]
            if family in busy[wakes] or before in rest[1:]:
                continue
            if rest[0] != before:
                onward = data.changeover(line, family, rest[0])
                direct = data.changeover(line, before, rest[0])
                if (
                    not direct.allowed
                    or direct.cost > entry.cost + onward.cost
                    or direct.minutes > onward.minutes
                ):
                    continue
            paths[wakes] = rest if rest[0] == before else [before, *rest]
        del path[place]
        paths[week + 1 : wakes] = [[before] for _ in range(week + 1, wakes)]
        return True
    return False


def _bars(
    data: IndexedProblem, line: str, week: int, path: list[str], lots: list[Lot]
) -> list[Activity]:
    lots_of = grouped(lots, lambda lot: data.products[lot.product].family)
    bars: list[Activity] = []
    for old, family in pairwise([None, *path]):
        assert family is not None
        steps: list[tuple] = []
        if old is not None:
            steps.append(("changeover", old, None, data.changeover(line, old, family).minutes))
        for lot in lots_of[family]:
            routing = data.routings[lot.product, line]
            if routing.setup_minutes:
                steps.append(("setup", None, lot.product, routing.setup_minutes))
            steps.append(("run", None, lot.product, routing.unit_minutes * lot.quantity))
        for activity, from_family, product, minutes in steps:
            start = bars[-1].end_minute if bars else 0.0
            end = clean(start + minutes)
            bars.append(
                Activity(
                    line, week, len(bars) + 1, activity, from_family, family, product, start, end
                )
            )
    return bars

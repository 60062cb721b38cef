"""From a solution's columns to decisions by name."""

from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Vector
from lotsched_model.postprocess.decisions import Decisions, clean
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.terms import OrderLine, order_lines


def decisions_of(matrix: Matrix, x: Vector) -> Decisions:
    def read(name: str) -> dict:
        return {index: max(clean(value), 0.0) for index, value in matrix.values(name, x).items()}

    data = matrix.data
    # A count has been rounded, so it is more exact than its quantity.
    started = read("lot") | {
        index: clean(count * data.routing(*index).lot_multiple)
        for index, count in read("batches").items()
    }
    bought = read("bought") | {
        index: clean(count * data.offer(*index).order_multiple)
        for index, count in read("packs").items()
    }
    owed = totals([*read("backlog").items(), *read("overdue").items()])
    return Decisions(
        accepted=read("accepted"),
        backlog={index: clean(quantity) for index, quantity in owed.items()},
        closing=read("closing"),
        lots={index: started[index] for index, runs in read("setup").items() if runs > 0.5},
        paths=_paths(matrix, x),
        purchases=_order_lines(matrix, bought, read("shipped")),
        late=read("late"),
        expired=read("expired"),
    )


def _paths(matrix: Matrix, x: Vector) -> dict[tuple[str, int], list[str]]:
    changes = matrix.values("change", x).items()
    after = {(line, old, week): new for (line, old, new, week), made in changes if made > 0.5}
    paths = {}
    for (line, family, week), starts in matrix.values("starts_on", x).items():
        if starts > 0.5 and week in matrix.data.weeks:
            paths[line, week] = path = [family]
            while (line, path[-1], week) in after:
                path.append(after.pop((line, path[-1], week)))
    # Where the pair does not matter, neither does the order between a week's two ends.
    data, ends_on = matrix.data, matrix.columns["starts_on"]
    for line, week in matrix.columns["changes_over"]:
        visit, path = matrix.columns["visit"], paths[line, week]
        others = [f for f in data.families[line] if x[visit[line, f, week]] > 0.5 and f != path[0]]
        path += sorted(others, key=lambda family: x[ends_on[line, family, week + 1]] > 0.5)
        if data.is_held(week) and data.held_paths.get(line):
            path[:] = data.held_paths[line]
    return paths


def _order_lines(matrix: Matrix, bought: dict, shipped: dict) -> dict[OrderLine, float]:
    data = matrix.data
    lines = order_lines(data.held_purchases)
    for index, quantity in bought.items():
        if not quantity:
            continue
        supplier, material, week = index
        ways = data.ways_to_ship(data.offer(*index))
        carriers: list[str | None] = [way.carrier for way in ways] or [None]
        *others, main = sorted(carriers, key=lambda c: shipped.get((*index, c), 0.0))
        for carrier in others:
            if part := shipped[*index, carrier]:
                lines[supplier, material, carrier, week] = part
                quantity -= part
        lines[supplier, material, main, week] = clean(quantity)
    return lines

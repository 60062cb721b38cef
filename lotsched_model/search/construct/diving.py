"""Diving: round the relaxation a few binaries at a time, and solve it again after each."""

import numpy as np

from lotsched_model.grouping import grouped
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Mask, Places, Program, Vector
from lotsched_model.search.bound.relaxation import Relaxation
from lotsched_model.search.construct.tours import write_paths
from lotsched_model.search.params import SearchParams
from lotsched_model.tolerances import FEASIBILITY


def dive(layout: Layout, program: Program, root: Relaxation, deadline: Deadline) -> Vector:
    """Round the families first, then put them in order, then round the lots and orders."""
    matrix, params = layout.matrix, root.params
    fixed = layout.in_sequence & program.integer
    relaxation = root.fork(program, root.cost)
    _round(layout, relaxation, matrix.mask("visit"), matrix.labels["family"], deadline.share(0.5))

    paths = np.zeros(matrix.size)
    costs = root.cost + _time_costs(layout, root)
    wanted = np.where(
        matrix.mask("visit") & (relaxation.x > params.diving.slight),
        0.5 + relaxation.x,
        relaxation.x,
    )
    write_paths(layout.line_weeks, program, costs, wanted, paths, deadline.share(0.3))
    lower = np.where(fixed, paths, relaxation.program.lower)
    upper = np.where(fixed, paths, relaxation.program.upper)
    relaxation.limit(lower, layout.shut(upper))
    if not relaxation.solve(params.diving.dive_steps, deadline):
        relaxation.limit(np.where(fixed, paths, program.lower), layout.shut(upper))
        relaxation.solve(params.diving.dive_steps, deadline)

    rest = matrix.mask("setup", "ordered", "band_reached")
    _round(layout, relaxation, rest, layout.item, deadline.share(0.7))
    return np.where(fixed, paths, relaxation.x)


def _time_costs(layout: Layout, root: Relaxation) -> Vector:
    """The worth of the line time that each column takes, at the relaxation's duals."""
    rows = layout.matrix.row_mask("line_time")[~layout.matrix.row_mask("no_loop")]
    places = np.flatnonzero(rows)
    return root.program.rows[places].T @ np.abs(root.point.duals[places])


def _round(
    layout: Layout, relaxation: Relaxation, columns: Mask, groups: Places, deadline: Deadline
) -> None:
    """Raise the largest fractions among `columns` and drop the least, until none is left.

    Price breaks are only ever dropped: one that was forced on would buy too much.
    """
    tiers, params = layout.matrix.mask("tier"), relaxation.params
    for left in range(params.diving.dive_rounds, 0, -1):
        x, lower, upper = relaxation.x, relaxation.program.lower, relaxation.program.upper
        fraction = (
            (lower < upper)
            & (x > params.diving.nearly_integer)
            & (x < 1 - params.diving.nearly_integer)
        )
        share = max(params.diving.fixed_share, 0.5 / left)
        many = 1 + int(share * (fraction & columns).sum())
        rising = _foremost(fraction & columns, -x, groups, layout.week)[:many]
        rising = rising[: max((x[rising] > 0.5).sum(), 1)]
        slight = fraction & columns & (x < params.diving.slight)
        slight[rising] = False
        breaks = _foremost(fraction & tiers, x, layout.supplier, layout.week)
        falling = np.append(
            _foremost(slight, x, groups, layout.week)[:many],
            breaks[: 1 + int(share * (fraction & tiers).sum())],
        )
        if not len(rising) and not len(falling):
            return
        raised, lowered = (
            np.where(columns & (x >= 1 - params.diving.nearly_integer), upper, lower),
            upper.copy(),
        )
        raised[rising], lowered[falling] = 1.0, 0.0
        relaxation.limit(raised, layout.shut(lowered))
        if left % 3 == 2 and not relaxation.uses_simplex:
            relaxation.separate()
        if not relaxation.solve(params.diving.dive_steps, deadline):
            # Too many at once: rule out the least of them instead.
            lowered[rising[-1:]] = 0.0
            relaxation.limit(lower, layout.shut(lowered))
            if not relaxation.solve(params.diving.dive_steps, deadline):
                return


def _foremost(among: Mask, rank: Vector, groups: Places, weeks: Places) -> Places:
    """The columns, lowest rank first, and no two of one group in the same month."""
    columns = np.flatnonzero(among)
    columns = columns[np.argsort(rank[columns], kind="stable")]
    keys = groups[columns] * (weeks.max() + 1) + weeks[columns] // 4
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    return columns[firsts]


def rounded(layout: Layout, program: Program, x: Vector, params: SearchParams) -> Vector:
    """The integers that a nearly integer solution points to."""
    matrix = layout.matrix
    ignored = np.select(
        [matrix.mask("tier"), matrix.mask("setup", "band_reached")],
        [0.8, params.diving.slight],
        0.01,
    )
    target = np.ceil(x - ignored)
    target = np.where(matrix.mask("overfilled", "idle_visit"), 1.0, target)
    target = layout.shut(
        np.where(program.integer, np.clip(target, program.lower, None), program.upper)
    )
    for index, own in grouped(matrix.columns["spoils"].items(), lambda each: each[0][:2]).items():
        spoils = np.array([column for _, column in own])
        target[spoils] = 0.0
        target[spoils[x[spoils].argmax()]] = x[matrix.columns["expired"][index]] > FEASIBILITY
    target[matrix.mask("crowded")] = 0.0
    for index, column in reversed(matrix.columns["inherited"].items()):
        target[column] = _is_inherited(layout, x, target, *index)
    for (line, family, week), row in matrix.rules["no_empty_visit"].items():
        columns = program.rows.indices[slice(*program.rows.indptr[row : row + 2])]
        setups = columns[layout.item[columns] >= 0]
        visit, start = (matrix.columns[name][line, family, week] for name in ("visit", "starts_on"))
        if target[visit] > target[start] and len(setups) and not target[setups].any():
            target[setups[x[setups].argmax()]] = 1.0
    return np.minimum(target, program.upper)


def _is_inherited(layout: Layout, x: Vector, target: Vector, item: str, week: int) -> bool:
    columns = layout.matrix.columns
    closing, later = x[columns["closing"][item, week]], columns["inherited"].get((item, week + 1))
    overflows = closing > layout.matrix.net.room(item, week) * (1 + 1e-4) + 1e-3
    return bool(overflows or (later is not None and target[later] and closing > 1e-3))

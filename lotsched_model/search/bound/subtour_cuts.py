"""Subtour elimination: every family visited is reached from where the line's week starts."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from lotsched_model.mip.paths import PathColumns
from lotsched_model.mip.program import Cuts, Vector

# SciPy's flows are whole numbers.
UNIT = 1_000_000
LEAST_VIOLATION = 0.01


def subtour_cuts(line_weeks: list[PathColumns], x: Vector) -> Cuts:
    """For each set of families that is entered less than one of them is visited, that cut."""
    rows: list[np.ndarray] = []
    rates: list[np.ndarray] = []
    for week in line_weeks:
        if week.is_pair_independent:
            continue
        for inside, family in _cut_off_sets(week, x):
            # Entries are visits less the changeovers within, which takes fewer terms.
            within = week.change[np.ix_(inside, inside)]
            within, others = within[within >= 0], week.visit[inside[inside != family]]
            rows.append(np.concatenate([within, others]))
            rates.append(np.concatenate([np.ones(len(within)), -np.ones(len(others))]))
    if not rows:
        return Cuts.none(len(x))
    starts = np.cumsum([0] + [len(row) for row in rows])
    matrix = sparse.csr_array(
        (np.concatenate(rates), np.concatenate(rows), starts), (len(rows), len(x))
    )
    return Cuts(matrix, np.zeros(len(rows)))


def _cut_off_sets(week: PathColumns, x: Vector) -> list[tuple[np.ndarray, int]]:
    visited, source = x[week.visit], len(week.visit)
    flow = np.zeros((source + 1, source + 1))
    flow[:source, :source] = np.where(week.change >= 0, x[week.change], 0.0)
    flow[source, :source] = x[week.starts_on]
    room = np.round(np.maximum(flow, 0.0) * UNIT).astype(np.int32)
    graph = sparse.csr_array(room)
    unchecked = visited - x[week.starts_on] > LEAST_VIOLATION
    sets = []
    for family in np.argsort(-visited, kind="stable").tolist():
        if not unchecked[family]:
            continue
        most = maximum_flow(graph, source, family)
        if most.flow_value < (visited[family] - LEAST_VIOLATION) * UNIT:
            spare = sparse.csr_array((room - most.flow.toarray()).T > 0)
            inside = np.sort(breadth_first_order(spare, family, return_predecessors=False))
            sets.append((inside, family))
            unchecked[inside] = False
    return sets

"""The cause of each shortfall: try the plant without each limit, and see which ones shrink."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotsched_model.explain.causes import without_each_limit
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.highs import LEAN, Deadline, Solver
from lotsched_model.mip.layout import SEQUENCE, Layout
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Mask, Vector
from lotsched_model.plan import Cause, Shortfall
from lotsched_model.preprocess.indexed import IndexedProblem, grouped, totals
from lotsched_model.search.improve.neighbourhoods import Neighbourhoods
from lotsched_model.search.run import Search

GOALS = {"demand": Objective.DEMAND, "safety_stock": Objective.SAFETY_STOCK}
# The share of a shortfall that must go for it to count as relieved.
RELIEF = 1e-4
# A plant with more integer columns than this is tried around so many short items at a time.
SMALL = 600
CHUNK = 12


def explained(
    search: Search, x: Vector, shortfalls: tuple[Shortfall, ...], deadline: Deadline
) -> tuple[Shortfall, ...]:
    """The shortfalls with their causes. Those that cannot be told in time keep `time_limit`."""
    data = search.matrix.data
    untold = list(_unavoidable(search, [row for row in shortfalls if row.kind in GOALS]))
    if not untold:
        return shortfalls
    # Competing with the rest of a large plant is slow to try, and most shortfalls do not need it.
    solitary: set[Shortfall] = set()
    if (control := _Trial(search.matrix, x, search.matrix)).around:
        solitary = set(untold).difference(*control.run(untold, set(untold), deadline.share(0.2)))

    causes: dict[Shortfall, Cause] = dict.fromkeys(untold, "several")
    for cause, eased in without_each_limit(data, {row.item for row in untold}):
        if not untold:
            break
        if deadline.left:
            trial = _Trial(search.matrix, x, Matrix(IndexedProblem(eased, data.hold)), cause)
            relieved, undecided = trial.run(untold, solitary, deadline.share(0.6))
        else:
            relieved, undecided = [], untold
        causes.update((row, "time_limit") for row in undecided)
        causes.update((row, cause) for row in relieved)
        untold = [row for row in untold if causes[row] != cause]
    return tuple(replace(row, cause=causes.get(row, row.cause)) for row in shortfalls)


def _unavoidable(search: Search, rows: list[Shortfall]) -> Iterator[Shortfall]:
    """The shortfalls that are the plant's: proven least, or there in the relaxation as well."""
    matrix, state = search.matrix, search.state
    for kind, of_kind in grouped(rows, lambda row: row.kind).items():
        objective = GOALS[kind]
        relaxed, bound = search.relaxed.get(objective), state.bound(objective)
        if bound >= (1 - RELIEF) * state.incumbent.score[objective]:
            yield from of_kind
        elif relaxed is not None and bound > 0.5 * (matrix.objectives[objective] * relaxed).sum():
            found = totals((row.item, row.quantity) for row in of_kind)
            least = totals(
                (index[0], relaxed[column])
                for name in _variables(kind)
                for index, column in matrix.columns[name].items()
                if matrix.objectives[objective][column]
            )
            yield from (row for row in of_kind if least[row.item] >= 0.5 * found[row.item])


def _variables(kind: str) -> tuple[str, ...]:
    return ("unmet", "overdue") if kind == "demand" else ("missing",)


class _Trial:
    """The plan, moved to the plant without one of its limits."""

    def __init__(
        self, matrix: Matrix, x: Vector, eased: Matrix, cause: Cause | None = None
    ) -> None:
        self.matrix = eased
        self.x = np.zeros(eased.size)
        for name, columns in eased.columns.items():
            known = matrix.columns[name]
            self.x[eased.places(name)] = [x[known[i]] if i in known else 0.0 for i in columns]
        # Orders and price breaks only cost money, which is no object here.
        terms = eased.mask("order", "tier", "at_tier", "trips", "band_reached", "in_band")
        if cause == "line_capacity" and not eased.rules["no_empty_visit"]:
            # So do changeovers, given time without end and no bans.
            terms |= eased.mask(*SEQUENCE)
        self.program = replace(eased.program, integer=eased.program.integer & ~terms)
        self.around = None
        if self.program.integer.sum() > SMALL:
            self.around = Neighbourhoods(Layout(eased), self.program, seed=0)

    def run(
        self, rows: list[Shortfall], solitary: set[Shortfall], deadline: Deadline
    ) -> tuple[list[Shortfall], list[Shortfall]]:
        """The shortfalls that can now be relieved, and those of which there was no time to tell.

        The `solitary` ones are tried as if their items had the plant to themselves.
        """
        relieved: list[Shortfall] = []
        if self.around:
            # Other quantities of the same lots relieve many at once.
            for of_kind in grouped(
                (r for r in rows if r not in solitary), lambda r: r.kind
            ).values():
                relieved += self._relieved(of_kind, ~self.program.integer, deadline.share(0.5))[0]
            rows = sorted(set(rows).difference(relieved), key=lambda r: (r.item, r.week, r.kind))
        chunks = []
        for of_kind in grouped(rows, lambda row: (row.kind, row in solitary)).values():
            of_item = list(grouped(of_kind, lambda row: row.item).values())
            step = CHUNK if self.around else len(of_item)
            for k in range(0, len(of_item), step):
                chunks.append([row for group in of_item[k : k + step] for row in group])
        undecided = []
        for k, chunk in enumerate(chunks):
            share = deadline.share(min(3 / (len(chunks) - k), 1.0))
            while chunk:
                alone = chunk[0] in solitary
                free = self._free(chunk, alone=alone)
                found, sure = self._relieved(chunk, free, share, alone=alone)
                relieved += found
                chunk = [row for row in chunk if row not in found]
                if not found:
                    undecided += [] if sure else chunk
                    break
        return relieved, undecided

    def _relieved(
        self, rows: list[Shortfall], free: Mask, deadline: Deadline, *, alone: bool = False
    ) -> tuple[list[Shortfall], bool]:
        """Some that shrink while no shortfall of their rank or above grows; and if that is all."""
        if not deadline.left:
            return [], False
        matrix, kind = self.matrix, rows[0].kind
        held = matrix.mask("unmade", "unmet", "overdue", *_variables(kind))
        upper = np.where(held, np.minimum(self.x, self.program.upper), self.program.upper)
        columns = {
            row: [
                matrix.columns[name][row.item, row.week]
                for name in _variables(kind)[: 1 if row.week else 2]
                if (row.item, row.week) in matrix.columns[name]
            ]
            for row in rows
        }
        cost = np.zeros(matrix.size)
        for row, places in columns.items():
            cost[places] = 1 / row.quantity
        program = replace(self.program, upper=upper)
        piece = program.alone(free) if alone else program.around(self.x, free)
        options = {**LEAN, "mip_rel_gap": 1.0, "mip_abs_gap": RELIEF / 2}
        result = Solver(piece, cost[free], -(cost * self.x).sum(), **options).solve(deadline)
        if result.x is None:
            return [], result.finished and not self.around
        x = self.x.copy()
        x[free] = result.x
        gone = {row: (self.x - x)[places].sum() for row, places in columns.items()}
        return [r for r in rows if gone[r] > RELIEF * r.quantity + 1e-5], result.finished

    def _free(self, rows: list[Shortfall], *, alone: bool) -> Mask:
        if not self.around:
            return np.ones(self.matrix.size, dtype=bool)
        number = self.matrix.numbers["item"]
        items = np.isin(np.arange(len(number)), [number[row.item] for row in rows])
        layout = self.around.layout
        if alone:
            return layout.about("item", layout.with_ingredients(items))
        buying = (layout.supplier >= 0) & ~self.program.integer
        return self.around.supplying(self.x, items) | buying | self.matrix.mask("closing")

"""Each line's weeks as arrays of columns, to read paths from a solution and write them to one."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Places, Vector


@dataclass(frozen=True)
class PathColumns:
    """Columns by family, and by pair of families; -1 is a changeover that cannot happen.

    On such a line `change` is empty, and `change_minutes` has each family's longest.
    """

    week: int
    is_held: bool
    minutes: float
    change_minutes: Vector
    visit: Places
    starts_on: Places
    ends_on: Places
    position: Places
    change: Places

    @property
    def is_pair_independent(self) -> bool:
        return not self.change.size

    def path(self, x: Vector) -> list[int]:
        if self.is_pair_independent:
            rank = x[self.ends_on] - 2 * x[self.starts_on]
            visited = [f for f in np.argsort(rank).tolist() if x[self.visit[f]] > 0.5]
            return visited or [int(x[self.starts_on].argmax())]
        made = (self.change >= 0) & (x[self.change] > 0.5)
        path = [int(x[self.starts_on].argmax())]
        while made[path[-1]].any() and len(path) < len(self.visit):
            path.append(int(made[path[-1]].argmax()))
        return path

    def write(self, path: list[int], x: Vector) -> None:
        for columns in (self.visit, self.starts_on, self.ends_on, self.change[self.change >= 0]):
            x[columns] = 0.0
        x[self.visit[path]] = x[self.starts_on[path[0]]] = x[self.ends_on[path[-1]]] = 1.0
        if not self.is_pair_independent:
            x[self.change[path[:-1], path[1:]]] = 1.0
        if len(self.position):
            x[self.position] = 0.0
            x[self.position[path]] = np.arange(len(path))


def line_weeks(matrix: Matrix) -> list[PathColumns]:
    """Every week of every line on which order matters, by line and then by week."""
    net, columns = matrix.net, matrix.columns

    def by_family(name: str, line: str, week: int) -> Places:
        keys = [(line, family, week) for family in net.lines[line].families]
        return np.array([columns[name][key] for key in keys if key in columns[name]], dtype=np.intp)

    def by_pair(line: str, week: int) -> Places:
        families, change = net.lines[line].families, columns["change"]
        if net.lines[line].is_pair_independent:
            return np.empty((0, 0), dtype=np.intp)
        return np.array([[change.get((line, a, b, week), -1) for b in families] for a in families])

    @cache
    def change_minutes(line: str) -> Vector:
        families = net.lines[line].families
        if net.lines[line].is_pair_independent:
            pairs = [(family, families[place - 1]) for place, family in enumerate(families)]
            both = [
                [net.lines[line].changeover(*way).minutes for way in (p, p[::-1])] for p in pairs
            ]
            return np.max(both, axis=1)
        return np.array(
            [[net.lines[line].changeover(a, b).minutes for b in families] for a in families]
        )

    return [
        PathColumns(
            week,
            is_held=net.is_held(week),
            minutes=net.line_time(line).most(week),
            change_minutes=change_minutes(line),
            visit=by_family("visit", line, week),
            starts_on=by_family("starts_on", line, week),
            ends_on=by_family("starts_on", line, week + 1),
            position=by_family("position", line, week),
            change=by_pair(line, week),
        )
        for line in dict.fromkeys(stop[0] for stop in columns["visit"])
        for week in net.weeks
    ]

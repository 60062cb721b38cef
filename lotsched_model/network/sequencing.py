"""A line's families, and what it takes to go from one to another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from lotsched_model.network.types import CapacityKey
from lotsched_model.records import Changeover, Shift
from lotsched_model.rules.changeovers import LineChangeovers
from lotsched_model.timetable.clock import Clock

# Changeovers into a family are averaged over so many others.
SAMPLED_FAMILIES = 20


@dataclass(frozen=True, kw_only=True)
class Sequencing:
    """`made` are the families that it has routings for, and `first` is the one that it starts on.

    `crews` are the minutes of each resource for each minute of its changeovers.
    """

    line: str
    made: frozenset[str]
    first: str | None
    rows: tuple[Changeover, ...]
    crews: Mapping[CapacityKey, float]
    shifts: tuple[Shift, ...]

    @cached_property
    def families(self) -> list[str]:
        return sorted(self.made | ({self.first} if self.first else set()))

    @cached_property
    def changing(self) -> dict[CapacityKey, float]:
        """The same, with the line's own minute."""
        return {("line", self.line): 1.0, **self.crews}

    @cached_property
    def changeovers(self) -> LineChangeovers:
        return LineChangeovers(self.rows, self.line, self.families)

    @property
    def matters(self) -> bool:
        """Whether the order of its families does."""
        return self.changeovers.matter

    @cached_property
    def is_pair_independent(self) -> bool:
        """Whether it has several families, and each changeover depends on just one of its two."""
        return self.matters and len(self.families) > 2 and bool(self.changeovers.side)

    @cached_property
    def has_ban(self) -> bool:
        return not all(self.rows[k].allowed for k in self.changeovers.numbers_into(self.made))

    def changeover(self, old: str, new: str) -> Changeover:
        """A pair that a table leaves out does not happen."""
        return self.changeovers.row(old, new) or Changeover(old, new, allowed=not self.rows)

    def clock(self, week: int) -> Clock:
        return Clock((x.start, x.minutes) for x in self.shifts if x.week == week)

    @cached_property
    def usual_entry(self) -> dict[str, tuple[float, float]]:
        """By family: the minutes and cost of changing to it, in a week that has no sequence."""
        made, entries = sorted(self.made), {}
        sample = made[:: math.ceil(len(made) / SAMPLED_FAMILIES) or 1] if self.matters else []
        for family in made:
            steps = (self.changeover(other, family) for other in sample if other != family)
            ways = sorted((x.minutes, x.cost) for x in steps if x.allowed) or [(0.0, 0.0)]
            # A good sequence takes the quicker half.
            minutes, costs = zip(*ways[: math.ceil(len(ways) / 2)], strict=True)
            entries[family] = fmean(minutes), fmean(costs)
        return entries

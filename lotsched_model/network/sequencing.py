"""A line's families, and what it takes to go from one to another."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from lotsched_model.network.types import CapacityKey
from lotsched_model.records import Changeover, Shift
from lotsched_model.rules.changeovers import LineChangeovers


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

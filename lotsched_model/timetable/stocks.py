"""An ingredient's stock through the week. Output and use flow evenly over a run."""

import math
from bisect import bisect_left

from lotsched_model.timetable.clock import Clock


class Level:
    """Straight between its `moments`, at each of which it may jump from `before` to `after`."""

    def __init__(self, opening: float, tolerance: float) -> None:
        self.moments, self.before, self.after = [0.0], [opening], [opening]
        self._tolerance = tolerance

    def book(self, units: float, clock: Clock, first: float, last: float) -> None:
        """Add what a run gives, or less than 0 for what it takes, between two working minutes."""
        stretches = list(clock.stretches(first, last))
        if not (minutes := sum(end - start for start, end in stretches)):
            place = self._place(clock.moment(first))
            self.after[place:] = [level + units for level in self.after[place:]]
            self.before[place + 1 :] = [level + units for level in self.before[place + 1 :]]
            return
        for start, end in stretches:
            self._place(end)
            for k in range(self._place(start) + 1, len(self.moments)):
                so_far = units * (min(self.moments[k], end) - start) / minutes
                self.before[k] += so_far
                self.after[k] += so_far

    def earliest(self, units: float, minutes: float, clock: Clock) -> float:
        """The first working minute from which a run can take so much, over so many minutes.

        It leaves enough for every run that is booked. Infinite if there is too little.
        """
        enough = units - self._tolerance
        if self.after[-1] < enough:
            return math.inf
        last = len(self.moments) - 1
        while last >= 0 and min(self.before[last], self.after[last]) >= enough:
            last -= 1
        if last < 0:
            return 0.0
        # By each moment at which there is too little, the run may have taken only that much.
        points = [(self.moments[k], min(self.before[k], self.after[k])) for k in range(last + 1)]
        end = self.moments[last]
        if (low := self.after[last]) < enough:
            share = min((units - low) / (self.before[last + 1] - low), 1.0)
            points.append((end := end + share * (self.moments[last + 1] - end), units))
        points += ((edge, self._at(edge)) for edge in clock.edges if edge < end)
        return max(clock.worked_by(at) - minutes * max(level, 0.0) / units for at, level in points)

    def _at(self, moment: float) -> float:
        k = bisect_left(self.moments, moment)
        if k == len(self.moments):
            return self.after[-1]
        if self.moments[k] == moment:
            return self.before[k]
        share = (moment - self.moments[k - 1]) / (self.moments[k] - self.moments[k - 1])
        return self.after[k - 1] + share * (self.before[k] - self.after[k - 1])

    def _place(self, moment: float) -> int:
        k = bisect_left(self.moments, moment)
        if self.moments[k : k + 1] != [moment]:
            level = self._at(moment)
            for values, value in (
                (self.moments, moment),
                (self.before, level),
                (self.after, level),
            ):
                values.insert(k, value)
        return k

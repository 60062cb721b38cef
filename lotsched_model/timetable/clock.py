"""A line's working minutes against the clock, which counts minutes from Monday 00:00."""

import math
from collections.abc import Iterable, Iterator

# Timetables are rounded, so a start this near the end of a shift is at its end.
SLACK = 1e-4
DAY = 24 * 60


class Clock:
    """`shifts` are each a start and a length. The last goes on for ever; with none, from 0."""

    def __init__(self, shifts: Iterable[tuple[float, float]] = ()) -> None:
        *earlier, (start, _) = sorted(shift for shift in shifts if shift[1]) or [(0.0, 0.0)]
        self.shifts = [*earlier, (start, math.inf)]
        self.edges = [edge for start, length in earlier for edge in (start, start + length)] + [
            start
        ]

    def worked_by(self, moment: float) -> float:
        return sum(min(max(moment - start, 0.0), length) for start, length in self.shifts)

    def moment(self, worked: float, *, is_end: bool = False) -> float:
        """Work that starts as a shift ends starts with the next; work that ends then ends there."""
        for start, length in self.shifts[:-1]:
            if worked + (-SLACK if is_end else SLACK) < length:
                return start + max(worked, 0.0)
            worked -= length
        return self.shifts[-1][0] + max(worked, 0.0)

    def stretches(self, first: float, last: float) -> Iterator[tuple[float, float]]:
        """When the line works between two of its minutes."""
        for start, length in self.shifts:
            if max(first, 0.0) < min(last, length):
                yield start + max(first, 0.0), start + min(last, length)
            first, last = first - length, last - length
            if last <= 0:
                return

    def without(self, spans: Iterable[tuple[float, float]]) -> "Clock":
        """Standing still from each of these starts to its end."""
        shifts = self.shifts
        for stops, resumes in spans:
            parts = (
                part
                for start, length in shifts
                for part in (
                    (start, min(start + length, stops)),
                    (max(start, resumes), start + length),
                )
            )
            shifts = [(start, end - start) for start, end in parts if start < end]
        return Clock(shifts)

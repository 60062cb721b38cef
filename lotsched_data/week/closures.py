"""Each line's shifts and minutes in a week, with its closed days taken out."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, timedelta
from functools import cache

import pandas as pd

from lotsched_data.week.clock import Clock, clocks

_DAY = 24 * 60
# Overtime and waits may reach into the next week.
_DAYS_SEEN = 14
Shifts = list[tuple[int, int]]


class Working:
    """A line with no shifts is taken to work Monday to Friday, unless it has more minutes."""

    def __init__(self, frames: Mapping[str, pd.DataFrame]) -> None:
        self._clocks = clocks(frames["shifts"])
        self._closures = [
            (None if pd.isna(row.line) else row.line, row.first_day.date(), row.last_day.date())
            for row in frames["closures"].itertuples()
        ]
        self.clock = cache(self._clock)

    def open_share(self, name: str, minutes: float, monday: date) -> float:
        """Of the usual `minutes` of a line or a resource."""
        if not (closed := self._closed(name, monday)):
            return 1.0
        days = 7 if minutes > 5 * _DAY else 5
        usual = self._clocks[name].shifts or _whole_days(range(days))
        return sum(length for _, length in _without(usual, closed)) / sum(n for _, n in usual)

    def shifts(self, line: str, monday: date) -> str | None:
        """In words, if closures change them."""
        closed = self._closed(line, monday)
        usual = self._clocks[line].shifts or _whole_days(range(7))
        left = tuple(_without(usual, closed))
        return None if left == tuple(usual) else str(Clock(left))

    def _clock(self, line: str, monday: date) -> Clock:
        usual, closed = self._clocks[line], self._closed(line, monday)
        if not closed:
            return usual
        shifts = list(_without(usual.shifts, closed))
        end = sum(shifts[-1]) if shifts else 0
        # Minutes beyond the shifts follow the last one, on the days that are open.
        return Clock((*shifts, *_without([(end, (_DAYS_SEEN + 1) * _DAY - end)], closed)))

    def _closed(self, name: str, monday: date) -> set[int]:
        return {
            number
            for line, first, last in self._closures
            if line in (name, None)
            for number in range(_DAYS_SEEN)
            if first <= monday + timedelta(days=number) <= last
        }


def _whole_days(days: Iterable[int]) -> Shifts:
    return [(day * _DAY, _DAY) for day in days]


def _without(
    shifts: Iterable[tuple[int, int]], closed: Collection[int]
) -> Iterator[tuple[int, int]]:
    for start, length in shifts:
        end = start + length
        for day in sorted(closed):
            if start < min(day * _DAY, end):
                yield start, min(day * _DAY, end) - start
            start = max(start, (day + 1) * _DAY)
        if start < end:
            yield start, end - start

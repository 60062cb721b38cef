"""Working minutes as times on the plant's clock."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import pandas as pd

from lotsched_data.schema.tables import DAYS

_DAY = 24 * 60
# Timetables are rounded, so a start this near the end of a shift is at its end.
_SLACK_MINUTES = 1e-4


@dataclass(frozen=True)
class Clock:
    """A line's shifts, each as its start in minutes from Monday 00:00 and its length."""

    shifts: tuple[tuple[int, int], ...] = ()

    @property
    def weekly_minutes(self) -> int:
        return sum(length for _, length in self.shifts)

    def span(self, monday: date, start: float, end: float) -> tuple[datetime, datetime]:
        """Work that starts as a shift ends starts with the next; work that ends then ends there."""
        starts_at = self._time(monday, start, _SLACK_MINUTES)
        return starts_at, max(starts_at, self._time(monday, end, -_SLACK_MINUTES))

    def _time(self, monday: date, worked: float, nudge: float) -> datetime:
        # Minutes beyond the shifts follow the last one.
        *earlier, (begins, _) = self.shifts or [(0, 0)]
        for start, length in earlier:
            if worked + nudge < length:
                begins = start
                break
            worked -= length
        return datetime.combine(monday, time()) + timedelta(seconds=round(60 * (begins + worked)))


def clocks(shifts: pd.DataFrame) -> defaultdict[str, Clock]:
    """Each line's clock. Without shifts it runs on from Monday 00:00."""
    found = defaultdict(list)
    for shift in shifts.itertuples():
        starts, ends = _minute_of_day(shift.starts), _minute_of_day(shift.ends)
        length = (ends - starts) % _DAY or _DAY
        found[shift.line].append((DAYS.index(shift.day) * _DAY + starts, length))
    return defaultdict(Clock, {line: Clock(tuple(sorted(own))) for line, own in found.items()})


def _minute_of_day(text: str) -> int:
    hours, minutes = text.split(":")
    return 60 * int(hours) + int(minutes)

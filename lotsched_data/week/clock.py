"""Working minutes as times on the plant's clock."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import pandas as pd

from lotsched_data.schema.tables import DAYS
from lotsched_model.timetable.clock import Clock as Moments

_DAY = 24 * 60


@dataclass(frozen=True)
class Clock:
    """A line's shifts, each as its start in minutes from Monday 00:00 and its length."""

    shifts: tuple[tuple[int, int], ...] = ()

    @property
    def weekly_minutes(self) -> int:
        return sum(length for _, length in self.shifts)

    def span(self, monday: date, start: float, end: float) -> tuple[datetime, datetime]:
        """Work that starts as a shift ends starts with the next; work that ends then ends there."""
        moments, midnight = Moments(self.shifts), datetime.combine(monday, time())
        first, last = moments.moment(start), moments.moment(end, is_end=True)
        starts_at, ends_at = (midnight + timedelta(seconds=round(60 * at)) for at in (first, last))
        return starts_at, max(starts_at, ends_at)

    def __str__(self) -> str:
        """Those that start within the week."""
        return ", ".join(
            f"{DAYS[start // _DAY]} {_time_of_day(start)}-{_time_of_day(start + length)}"
            for start, length in self.shifts
            if start < 7 * _DAY
        )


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


def _time_of_day(minute: int) -> str:
    return "{:02}:{:02}".format(*divmod(minute % _DAY, 60))

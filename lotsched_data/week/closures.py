"""Each line's shifts and minutes in a week, given its closures and any change of the clock."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, time, timedelta
from functools import cache

import pandas as pd

from lotsched_data.week.clock import Clock, clocks
from lotsched_data.week.dates import monday_of
from lotsched_data.week.daylight import ClockChange, Span, clock_change

_DAY = 24 * 60
# Overtime and waits may reach into the next week.
_SEEN = 14 * _DAY


def reopenings(last_days: pd.Series) -> pd.Series:
    """When work resumes. A last day with no time is closed whole."""
    return last_days.mask(last_days == last_days.dt.normalize(), last_days + pd.Timedelta(days=1))


class Working:
    """A line with no shifts is taken to work Monday to Friday, unless it has more minutes.

    `pauses` move a line's timetable in a week, and take none of its minutes.
    """

    def __init__(
        self,
        frames: Mapping[str, pd.DataFrame],
        timezone: str,
        pauses: Mapping[tuple[str, date], Iterable[Span]] | None = None,
    ) -> None:
        self._pauses = pauses or {}
        self._clocks, self._timezone = clocks(frames["shifts"]), timezone
        rows = frames["closures"]
        self._closures = [
            (None if pd.isna(line) else line, first, end)
            for line, first, end in zip(
                rows["line"], rows["first_day"], reopenings(rows["last_day"]), strict=True
            )
        ]
        self._usual = {
            line: float(self._clocks[line].weekly_minutes if pd.isna(minutes) else minutes)
            for line, minutes in frames["lines"][["line", "capacity_minutes"]].to_numpy()
        }
        self._dated = {
            (row.line, row.week.date()): row.capacity_minutes
            for row in frames["calendar"].itertuples()
        }
        self._served = _lines_served(frames)
        self.clock, self._closed = cache(self._clock), cache(self._closed_spans)

    def usual_minutes(self, line: str) -> float:
        return self._usual[line]

    def open_share(self, line: str, monday: date) -> float:
        """Of the line's usual minutes."""
        return self._share(line, monday, self._closed(line, monday))

    def has_shifts(self, line: str) -> bool:
        return bool(self._clocks[line].shifts)

    def elapsed(self, moment: datetime) -> int:
        """The minutes that have really passed since its week began."""
        monday = monday_of(moment)
        on_clock = (moment - datetime.combine(monday, time())) // timedelta(minutes=1)
        return self._change(monday).elapsed(on_clock)

    def passed_share(self, line: str, moment: datetime) -> float:
        """Of the minutes that the line has in that week."""
        monday = monday_of(moment)
        closed = self._closures_in_force(line, monday)
        whole = self._share(line, monday, closed)
        left = self._share(line, monday, sorted([(0, self.elapsed(moment)), *closed]))
        return 1 - left / whole if whole else 1.0

    def crew_share(self, resource: str, monday: date) -> float:
        """What the whole plant's closures leave of the time in which the resource's lines work."""
        lines = [line for line in self._served.get(resource, self._usual) if self._usual[line]]
        closed, left = self._closed(None, monday), 0.0
        for line in lines:
            usual = self._usual[line]
            # Where the calendar has a line work all the same, so does its crew.
            worked = min(self._dated.get((line, monday), 0.0), usual) if closed else 0.0
            left += max(usual * self._share(line, monday, closed), worked)
        return left / sum(self._usual[line] for line in lines) if lines else 1.0

    def shifts(self, line: str, monday: date) -> str | None:
        """In words, if they are not the usual ones."""
        usual = self._clocks[line].shifts or [(day * _DAY, _DAY) for day in range(7)]
        change, closed = self._change(monday), self._stops(line, monday)
        if not closed and not self._clocks[line].shifts:
            return None
        left = _on_clock(_without(_elapsed(usual, change), closed), change)
        return None if left.shifts == tuple(usual) else str(left)

    def elapsed_shifts(self, line: str, monday: date) -> list[tuple[int, int]]:
        """Each one's start and length, in minutes that really pass, so that no two overlap."""
        change, closed = self._change(monday), self._stops(line, monday)
        spans = list(_without(_elapsed(self._clocks[line].shifts, change), closed))
        if closed or change.jump:
            # Minutes beyond the shifts follow the last one, while the line is open.
            spans += _without([(spans[-1][1] if spans else 0, _SEEN + _DAY)], closed)
        return [(start, end - start) for start, end in spans]

    def _clock(self, line: str, monday: date) -> Clock:
        spans = ((start, start + length) for start, length in self.elapsed_shifts(line, monday))
        return _on_clock(spans, self._change(monday))

    def _change(self, monday: date) -> ClockChange:
        return clock_change(monday, self._timezone, _SEEN)

    def _share(self, line: str, monday: date, closed: list[Span]) -> float:
        change, clock = self._change(monday), self._clocks[line]
        if clock.shifts:
            return _minutes(_without(_elapsed(clock.shifts, change), closed)) / clock.weekly_minutes
        if not closed:
            return 1.0
        # Nobody has said in which hours it works, so every closed minute of a day may be one.
        days = 7 if self._usual[line] > 5 * _DAY else 5
        daily, left = self._usual[line] / days, 0.0
        for day in _elapsed(((n * _DAY, _DAY) for n in range(days)), change):
            if is_open := _minutes(_without([day], closed)):
                lost = _minutes([day]) - is_open
                left += max(1 - lost / min(daily, _DAY), 0.0) if daily else 1.0
        return left / days

    def _stops(self, line: str, monday: date) -> list[Span]:
        return sorted(
            [*self._closures_in_force(line, monday), *self._pauses.get((line, monday), ())]
        )

    def _closures_in_force(self, line: str, monday: date) -> list[Span]:
        """The line's closures, unless the calendar has it work in a week that they close whole."""
        closed = self._closed(line, monday)
        if closed and self._dated.get((line, monday)) and not self._share(line, monday, closed):
            week = self._change(monday).elapsed(7 * _DAY)
            return [(max(start, week), end) for start, end in closed if end > week]
        return closed

    def _closed_spans(self, name: str | None, monday: date) -> list[Span]:
        change, midnight = self._change(monday), pd.Timestamp(monday)
        spans = []
        for line, *ends in self._closures:
            if line in (name, None):
                minutes = ((moment - midnight).total_seconds() // 60 for moment in ends)
                start, end = (change.elapsed(int(min(max(n, 0), _SEEN))) for n in minutes)
                spans += [(start, end)] if start < end else []
        return sorted(spans)


def _lines_served(frames: Mapping[str, pd.DataFrame]) -> dict[str, list[str]]:
    served: dict[str, dict[str, None]] = {}
    uses, routings = frames["resource_use"], frames["routings"]
    for use in uses[(uses["crew"] > 0) | (uses["unit_minutes"] > 0)].itertuples():
        rows = routings if pd.isna(use.product) else routings[routings["product"] == use.product]
        lines = rows["line"] if pd.isna(use.line) else [use.line]
        served.setdefault(use.resource, {}).update(dict.fromkeys(lines))
    return {resource: list(lines) for resource, lines in served.items()}


def _elapsed(shifts: Iterable[tuple[int, int]], change: ClockChange) -> list[Span]:
    return [(change.elapsed(start), change.elapsed(start + length)) for start, length in shifts]


def _on_clock(spans: Iterable[Span], change: ClockChange) -> Clock:
    parts = (part for span in spans for part in change.on_clock(span))
    return Clock(tuple((start, end - start) for start, end in parts))


def _minutes(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def _without(spans: Iterable[Span], closed: list[Span]) -> Iterator[Span]:
    """`closed` is in order."""
    for start, end in spans:
        for stops, resumes in closed:
            if start < min(stops, end):
                yield start, min(stops, end)
            start = max(start, resumes)
        if start < end:
            yield start, end

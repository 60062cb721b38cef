"""Where the plant's clock is put forward or back."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

# From when to when, in minutes after Monday 00:00.
Span = tuple[int, int]


@dataclass(frozen=True)
class ClockChange:
    """After `at` minutes the clock jumps by `jump`. Elapsed minutes are those that really pass."""

    at: int = 0
    jump: int = 0

    def elapsed(self, on_clock: int) -> int:
        """A time that is skipped falls on the change, and one that is repeated is its first."""
        return on_clock if on_clock < self.at else max(on_clock - self.jump, self.at)

    def on_clock(self, span: Span) -> Iterator[Span]:
        """Elapsed minutes as the clock shows them: in two parts, if it changes meanwhile."""
        start, end = span
        if start < self.at:
            yield start, min(end, self.at)
        if end > self.at:
            yield max(start, self.at) + self.jump, end + self.jump


@cache
def clock_change(monday: date, timezone: str, minutes: int) -> ClockChange:
    """Within so many minutes. No zone has two changes in a fortnight."""
    zone = ZoneInfo(timezone)
    start = datetime.combine(monday, time(), zone).astimezone(UTC)

    def jump(after: int) -> int:
        later = (start + timedelta(minutes=after)).astimezone(zone).replace(tzinfo=None)
        return (later - datetime.combine(monday, time())) // timedelta(minutes=1) - after

    if not jump(minutes):
        return ClockChange()
    return ClockChange(bisect_left(range(minutes), True, key=lambda n: jump(n) != 0), jump(minutes))

"""The timetable holds just the plan's changeovers, setups and runs, end to end from minute 0."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from lotsched_model.audit.books import Books
from lotsched_model.audit.precision import SOLVER_ERROR, differs
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Activity, Lot, Sequence


class _Step(NamedTuple):
    """A bar that the plan calls for."""

    label: tuple[str, str | None, str, str | None]
    minutes: float
    doubt: float = 0.0
    optional: bool = False


def check(books: Books) -> Iterator[Violation]:
    timetables: dict[tuple[str, int], list[Activity]] = defaultdict(list)
    for bar in books.plan.schedule:
        timetables[bar.line, bar.week].append(bar)
    for key, path in books.sequences.items():
        bars = sorted(timetables[key], key=lambda bar: bar.position)
        # One wrong bar shifts all that follow, so the first fault says it all.
        if fault := _first_fault(bars, _steps(books, path, bars)):
            yield Violation("timetable", f"line {path.line} in week {path.week}: {fault}")


def _steps(books: Books, path: Sequence, bars: list[Activity]) -> Iterator[_Step]:
    # Within a family any order of lots is right, so take the timetable's own.
    order = {bar.product: bar.position for bar in bars}
    lots: dict[str, list[Lot]] = defaultdict(list)
    for lot in sorted(books.lots_on[path.line, path.week], key=lambda x: order.get(x.product, 0)):
        lots[books.family(lot)].append(lot)

    came_from = {after: before for before, after in pairwise(path.families)}
    for family in path.families:
        if (before := came_from.get(family)) is not None:
            changeover = books.changeover(path.line, before, family)
            yield _Step(
                ("changeover", before, family, None), changeover.minutes if changeover else 0
            )
        for lot in lots[family]:
            routing = books.routing(lot)
            setup, run = routing.setup_minutes, routing.unit_minutes * lot.quantity
            yield _Step(("setup", None, family, lot.product), setup, optional=not setup)
            doubt = routing.unit_minutes * SOLVER_ERROR
            yield _Step(("run", None, family, lot.product), run, doubt, optional=not lot.quantity)


def _first_fault(bars: list[Activity], steps: Iterator[_Step]) -> str | None:
    done, clock = 0, 0.0
    for step in steps:
        bar = bars[done] if done < len(bars) else None
        name = f"the {step.label[0]} for {step.label[3] or step.label[2]}"
        if bar is None or (bar.activity, bar.from_family, bar.family, bar.product) != step.label:
            if step.optional:
                continue
            return f"position {done + 1} should be {name}"
        done += 1
        if bar.position != done:
            return f"{name} is at position {bar.position}, not {done}"
        if differs(bar.start_minute, clock):
            return f"{name} starts at minute {figure(bar.start_minute)}, not {figure(clock)}"
        if differs(bar.end_minute, clock + step.minutes, step.doubt):
            end = clock + step.minutes
            return f"{name} ends at minute {figure(bar.end_minute)}, not {figure(end)}"
        clock = bar.end_minute
    if done < len(bars):
        return f"nothing in the plan calls for the {bars[done].activity} at position {done + 1}"
    return None

"""Numbers, lists and shortfalls in plain words."""

from collections.abc import Sequence
from datetime import date

from lotsched_model.plan import Progress, Shortfall

_BAR_WIDTH = 30
_WHAT = {
    "demand": "{amount} of {item} short of demand in the week of {week}",
    "safety_stock": "{item} is {amount} below its safety stock in the week of {week}",
    "storage": "{amount} more of {item} than may be stored in the week of {week}",
}
_WHY = {
    "no_routing": "no line can make it, or a product that goes into it",
    "no_supplier": "no supplier offers it, or a material that it needs",
    "lead_time": "it, or something that it needs, cannot arrive or be ready in time",
    "line_capacity": "the lines have too few minutes",
    "supplier_capacity": "the suppliers cannot deliver enough",
    "storage": "there is too little room to store what it takes",
    "lot_size": "the minimum lots, minimum orders or multiples do not fit",
    "opening_stock": "it was already in stock or on order",
    "several": "several limits bind at once, and lifting any one alone would not help",
    "time_limit": "the search ran out of time, so a longer --time-limit may remove it",
}


def number(value: float) -> str:
    """With separators, and decimals only where they matter."""
    digits = 0 if abs(value) >= 1e5 else 2 if abs(value) >= 1 else 4
    text = f"{value:,.{digits}f}"
    text = text.rstrip("0").rstrip(".") if digits else text
    return "0" if text == "-0" else text


def count(how_many: float, noun: str) -> str:
    return f"{number(how_many)} {noun}{'' if how_many == 1 else 's'}"


def some(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def explain(shortfall: Shortfall, week: date) -> str:
    what = _WHAT[shortfall.kind].format(
        amount=count(shortfall.quantity, "unit"), item=shortfall.item, week=week
    )
    return f"{what}: {_WHY[shortfall.cause]}."


def progress_line(progress: Progress) -> str:
    if progress.profit is None:
        return f"Solving: {progress.seconds:.0f} s, no plan yet"
    gap = "no bound yet" if progress.gap is None else f"gap {progress.gap:.4%}"
    return f"Solving: {progress.seconds:.0f} s, best profit {number(progress.profit)}, {gap}"


def batch_line(done: int, size: int, reused: int, seconds: float) -> str:
    bar = "#" * (_BAR_WIDTH * done // size)
    line = f"[{bar:.<{_BAR_WIDTH}}] {done:,} of {size:,}"
    if not reused < done < size:
        return line
    return f"{line}, about {seconds * (size - done) / (done - reused):,.0f} s left"

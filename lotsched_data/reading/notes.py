"""What the note on a header, or the mark in a cell's format, says a number is in.

A note and a column's own unit are read by one grammar: a term, and the terms that it is per.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from lotsched_data.reading.numbers import is_currency
from lotsched_data.reading.sheet import printable
from lotsched_data.reading.words import words_of
from lotsched_data.schema.measures import dimension, is_unit, ratio, standard
from lotsched_data.schema.names import fold
from lotsched_data.schema.tables import Column

_DAY, _WEEK = 24 * 60, 7 * 24 * 60
# In minutes, or 0 where that is not fixed.
_SPANS = {
    **dict.fromkeys(("d", "day", "tag", "tage"), _DAY),
    **dict.fromkeys(("w", "wk", "week", "woche", "wochen"), _WEEK),
    **dict.fromkeys(
        ("month", "mo", "mth", "year", "yr", "annum", "quarter", "shift", "workday"), 0
    ),
}
_WORDS = {
    "item": {"unit", "item", "product"},
    "money": {"money", "currency", "dollar", "euro"},
    "space": {"space"},
    "event": {"lot", "batch", "run", "setup", "changeover", "order", "trip", "truck", "line"},
    "other": {"%", "percent", "pct", "cent", "pence", "ppm", "bpm", "cpm", "fte"},
}
_TIMES = {"thousand": 1000, "k": 1000, "hundred": 100, "million": 10**6, "mio": 10**6}
_PER = {"/", "per", "a", "an", "je", "pro", "par", "por"}
_FILLER = set(
    "in of to the x net gross available total avg average standard std calendar started bought "  # noqa: SIM905
    "good open list excl incl ex vat tax required optional max qty quantity forecast planned "
    "usable base time rate price cost".split()
)
_TITLE_FILLER = {"in", "of", "x", "net", "gross", "qty", "quantity", "calendar"}
_REWRITES = (
    (r"(?<![\d,.])['’]?000'?s?(?!\d)|\b1[,.' ]?000'?s\b", " thousand "),
    (r"(?<=\d)[,.' ](?=000\b)", ""),
    (r"\b(?:work|working|business) ?days?\b", "workday"),
    (r"\b(hour|week|month|year)ly\b", r"per \1"),
    (r"\bdaily\b", "per day"),
    (r"\bannual\b|\bp\.a\b", "per year"),
    (r"\b[up]ph\b", "units per hour"),
    (r"\b[kt](eur|usd|gbp|chf)\b", r"thousand \1"),
    (r"\bmetric tons?\b", "tonne"),
    (r"\bfl\.? ?oz\b", "cup"),
    (r"\band (?=week\b)", "per "),
    (r"\bx(?=\d)", ""),
)
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[cd]?m[23]\b|[^\W\d_]+|[/%$¢-¥₠-⃀]")
_NEXT_SENTENCE = re.compile(r"\. (?=[A-Z][a-z ])")
# A longer note is a sentence about the column.
_MOST_WORDS = 6
# Starts the name of a unit that may as well be a remark.
DOUBTFUL = "?"


@dataclass(frozen=True)
class Conversion:
    """Takes a number to its column's unit, but for the items' units: `unit` and `per`."""

    factor: Fraction = Fraction(1)
    inverse: bool = False
    rounding: Callable[[float], int] | None = None
    unit: str | None = None
    per: str | None = None
    currency: str = ""
    says_time: bool = False

    def __call__(self, value: float) -> float:
        """Raises `ValueError`."""
        if (self.factor == 1 and not self.inverse) or not math.isfinite(value):
            return value
        if self.inverse and not value:
            raise ValueError("is a rate of 0: to keep a product off a line, delete its row")
        scaled = tidied(float(self.factor) / value if self.inverse else float(self.factor) * value)
        return float(self.rounding(scaled)) if self.rounding and 0 < scaled < math.inf else scaled

    @property
    def is_plain(self) -> bool:
        return (self.factor, self.inverse, self.unit, self.per) == (1, False, None, None)


def is_same(one: Conversion, other: Conversion) -> bool:
    first, second = (
        (each.factor, each.inverse, standard(each.unit or ""), standard(each.per or ""))
        for each in (one, other)
    )
    return first == second


def tidied(value: float) -> float:
    """Without the dust that a conversion leaves in the last digits."""
    return float(f"{value:.15g}")


@dataclass(frozen=True)
class _Term:
    kind: str = ""
    name: str | None = None
    times: Fraction = Fraction(1)
    minutes: Fraction = Fraction(0)


@cache
def read_note(note: str, column: Column, period: str = "week") -> Conversion:
    """Raises `ValueError` for a unit that cannot be converted exactly. A remark converts nothing.

    `period` is what a row's quantity is for: a week or a month.
    """
    text = _NEXT_SENTENCE.split(note.strip("()[] \n"))[0][:200]
    tokens = _tokens(text)
    if not column.is_number or not tokens or (tokens == ["m"] and _is_time(column)):
        return Conversion()
    if column.kind == "rate":
        if re.search(r"\bppm\b|‰|per ?mille|per 1,?000", fold(text)):
            raise _refusal(text, column)
        return Conversion()
    terms, unknown = _terms(tokens, column)
    try:
        conversion = _fitted(terms, column, period)
    except _MisfitError:
        conversion = None
    if not unknown:
        if conversion is None:
            raise _refusal(text, column)
        return conversion
    if len(tokens) > _MOST_WORDS or not any(term.kind for term in terms):
        return _doubtful(terms, tokens, column)
    if conversion and conversion.factor == 1 and not conversion.inverse:
        return conversion if terms[-1].kind else _doubtful(terms, tokens, column, conversion)
    if len(tokens) > 4 and any(token[0].isdigit() for token in unknown):
        return Conversion()  # Such as "5 days of 8 hours".
    raise _refusal(text, column)


def note_within(header: str, column: Column) -> str:
    """The unit that a header such as `SetupHours` or `Price per 100` names without brackets."""
    words = words_of(header.replace("/", " per "))
    timed = [word for word in words if _is_time(column) and _term(word, column).kind == "time"]
    if "per" in words[:-1] and _term(words[-1], column).kind in ("time", "item", ""):
        at = words.index("per")
        before = [
            word for word in words[:at] if word in timed or dimension(word) not in (None, "time")
        ]
        return " ".join([*before[-1:], *words[at:]])
    if timed:
        return "working days" if {"work", "working", "business"} & set(words) else timed[0]
    last = words[-1] if words else ""
    return last if len(last) > 1 and last != "to" and dimension(last) in ("mass", "volume") else ""


def names_unit(text: str, column: Column) -> bool:
    """Whether every word of a title's `text` is part of a unit, and one of the column's kind.

    Stricter than a header's note, since titles say much else: "13 weeks", "base case".
    """
    tokens = _tokens(text)
    (top, *pers), unknown = _terms(tokens, column)
    wanted = _measure(column)[0]
    if unknown or not tokens or (set(tokens) & _FILLER) - _TITLE_FILLER:
        return False
    if top.kind == "time":
        if column.unit.startswith("weeks"):
            return top.minutes == _DAY
        return wanted.kind == "time" and 0 < top.minutes < _DAY
    if any(0 < per.minutes < _DAY for per in pers):  # A run rate, or a price for time.
        return column.unit.startswith(("minutes a unit", "money a minute"))
    if top.kind == "item" and top.name:
        is_currency_too = wanted.kind == "money" and top.name.startswith("pound")
        return any(measures_item(column)) and wanted.kind != "time" and not is_currency_too
    if any(per.times != 1 or (per.kind == "item" and per.name) for per in pers):
        return measures_item(column)[1] and top.kind in ("", wanted.kind)
    return top.times != 1 and wanted.kind != "time" and top.kind in ("", wanted.kind)


def measures_item(column: Column) -> tuple[bool, bool]:
    """Whether the column is in an item's unit, and whether it is per one."""
    top, *pers = _measure(column)
    return top.kind == "item", any(per.kind == "item" for per in pers)


def is_money(column: Column) -> bool:
    return _measure(column)[0].kind == "money"


def _is_time(column: Column) -> bool:
    return column.unit.startswith(("minutes", "weeks"))


@cache
def _measure(column: Column) -> list[_Term]:
    return _terms(_tokens(column.unit) if column.is_number else [], column)[0]


def _tokens(text: str) -> list[str]:
    text = fold(text)
    for pattern, plain in _REWRITES:
        text = re.sub(pattern, plain, text)
    return _TOKEN.findall(text)


def _terms(tokens: list[str], column: Column) -> tuple[list[_Term], list[str]]:
    """The note's terms, and the words that have no place in them."""
    terms, unknown = [_Term()], []
    for token in tokens:
        last, term = terms[-1], _term(token, column, len(terms) > 1)
        if token in _PER:
            terms.append(_Term())
        elif times := _TIMES.get(token.removesuffix("s")):
            terms[-1] = replace(last, times=last.times * times)
        elif token[0].isdigit():
            is_power = re.fullmatch("10+", token) and not (last.kind == "time" and len(terms) == 1)
            if (
                last.times == 1
                and float(token)
                and (is_power or (len(terms) > 1 and not last.kind))
            ):
                terms[-1] = replace(last, times=Fraction(token))
            else:
                unknown.append(token)
        elif term.kind and not last.kind:
            terms[-1] = replace(term, times=last.times)
        elif term.kind == "money" and last.kind != "money" and len(terms) > 1 and not terms[0].kind:
            terms[0] = replace(term, times=terms[0].times)
        elif term.kind or (token not in _FILLER and token != "min"):
            unknown.append(token)
    return terms, unknown


def _term(word: str, column: Column, is_per: bool = False) -> _Term:
    single = re.sub("(?<=ch)es$|(?<=.)s$", "", word)
    if word in ("in", "to") or (word in ("min", "std") and not (is_per or _is_time(column))):
        return _Term()
    for kind, words in _WORDS.items():
        if single in words:
            return _Term(kind)
    if single in _SPANS:
        return _Term("time", single, minutes=Fraction(_SPANS[single]))
    if dimension(word) == "time":
        return _Term("time", word, minutes=ratio(word, "min") or Fraction(0))
    if is_unit(word):
        return _Term("item", word)
    return _Term("money", word.upper()) if is_currency(word.upper()) else _Term()


class _MisfitError(Exception):
    pass


def _fitted(terms: list[_Term], column: Column, period: str) -> Conversion:
    (top, *pers), (wanted, *wanted_pers) = terms, _measure(column)
    per_item = any(per.kind == "item" for per in wanted_pers)
    is_rate = top.kind in ("item", "") and len(pers) == 1 and 0 < pers[0].minutes < _DAY
    if is_rate and wanted.kind == "time" and per_item:
        factor = pers[0].minutes * pers[0].times / top.times
        return Conversion(factor, inverse=True, per=top.name, says_time=True)
    is_weekly = column.unit.endswith(" week") or column.name.endswith("quantity")
    if wanted.kind == "money" and top.kind == "item":  # As in "price (kg)".
        top, pers = _Term(), [top, *pers]
    elif top.kind == "event" or (top.minutes == _WEEK and is_weekly and not pers):
        if top.kind == "event" and wanted.kind == "item":
            raise _MisfitError  # So many batches.
        top, pers = _Term(), [top, *pers]
    found = Conversion(top.times, says_time=top.kind == "time")
    if top.kind == wanted.kind == "time":
        # A day has no fixed number of working minutes.
        if not top.minutes or (top.minutes >= _DAY) != (wanted.minutes >= _DAY):
            raise _MisfitError
        factor = top.times * top.minutes / wanted.minutes
        # To the safe side.
        rounding = math.floor if column.name == "shelf_weeks" else math.ceil
        found = replace(found, factor=factor, rounding=rounding if column.kind == "whole" else None)
    elif top.kind == wanted.kind == "money":
        found = replace(found, currency=top.name or "")
    elif top.kind == "item" and wanted.kind in ("item", "space"):
        found = replace(found, unit=top.name)
    elif top.kind not in ("", wanted.kind):
        raise _MisfitError
    for per in pers:
        found = _per(found, per, column, period)
    return found


def _per(found: Conversion, per: _Term, column: Column, period: str) -> Conversion:
    wanted, *wanted_pers = _measure(column)
    per_item = any(term.kind == "item" for term in wanted_pers)
    span = next((term.minutes for term in wanted_pers if term.kind == "time"), None)
    if per.kind in ("item", "") and per_item:
        if found.per or (wanted.kind == "space" and per.name and not found.unit):
            raise _MisfitError
        return replace(found, factor=found.factor / per.times, per=per.name)
    if per.kind == "time" and span and per.minutes:
        # Stock is held every day of the week, but lines and suppliers do not work on each.
        if (
            per.minutes == span
            or (span == 1 and per.minutes < _DAY)
            or (per_item and per.minutes == _DAY)
        ):
            return replace(found, factor=found.factor * span / per.minutes / per.times)
    elif per.times == 1 and not per_item:
        is_period = per.name == "month" if period == "month" else per.minutes == _WEEK
        is_pack = per.kind == "item" and (
            column.name.endswith("_multiple") or wanted.kind == "space"
        )
        if is_period or is_pack or per.kind in ("event", ""):
            return found
    raise _MisfitError


def _doubtful(
    terms: list[_Term], tokens: list[str], column: Column, found: Conversion | None = None
) -> Conversion:
    """A word that we do not know may be one of the plant's own units."""
    found = found or Conversion()
    in_unit, per_unit = measures_item(column)
    words = [token for token in tokens if token not in _PER and not _term(token, column).kind]
    words = [word for word in words if word not in _FILLER]
    if len(tokens) > _MOST_WORDS:
        return found
    if any(term.times != 1 for term in terms):
        raise _refusal(" ".join(tokens), column)
    if not words or len(words) > 2:
        return found
    name = DOUBTFUL + " ".join(words)
    if per_unit and (len(terms) > 1 or not in_unit):
        return replace(found, per=name)
    return replace(found, unit=name) if in_unit and len(terms) == 1 else found


def _refusal(text: str, column: Column) -> ValueError:
    return ValueError(
        f"is marked '{printable(text)}', which cannot be converted exactly to {column.unit}: "
        "convert the values, or have the note say just their unit"
    )

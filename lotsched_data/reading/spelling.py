"""Telling a slip of the pen from something else altogether."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from lotsched_data.reading.words import squash, words_of

# Words that people add to a name, drop from it or swap, and still mean the same thing.
_FILLER = re.compile(
    r"time|minutes?|mins|hours?|hrs|seconds?|days?|weeks?|size|rate|qty|quantity|pct|percent"
    r"|per|units?|copy|of|export|data|table|new|final|v?\d+"
)


def misspelt(text: str, names: Iterable[str]) -> str | None:
    """Which of `names` the text was probably meant to be."""
    typed = squash(text)[:100]
    likeness = {name: _likeness(typed, squash(name)) for name in names}
    best = max(likeness, key=lambda name: likeness[name], default=None)
    if best and likeness[best] >= 0.82:
        return best
    bare = core(text)
    return next((name for name in likeness if bare and bare == core(name)), None)


def _likeness(typed: str, name: str) -> float:
    if abs(len(typed) - len(name)) > 4:
        return 0
    ratio = SequenceMatcher(None, typed, name).ratio()
    if len(typed) == len(name) > 3:
        # One wrong letter or two swapped ones cost a short word too much of its ratio.
        wrong = sum(a != b for a, b in zip(typed, name, strict=True))
        if wrong == 1 or (wrong == 2 and sorted(typed) == sorted(name)):
            return max(ratio, 0.85)
    return ratio


def core(text: str) -> set[str]:
    """A name without its filler."""
    return {word.removesuffix("s") for word in words_of(text) if not _FILLER.fullmatch(word)}

"""What a cell's number format adds to its number."""

import re
from datetime import datetime
from functools import cache, lru_cache

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from lotsched_data.reading.sheet import Cell, Marked, Timed

_MARK = "mark "
_PARTS = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|General|[Ee][-+]|(.)')


@cache
def meaning_of(code: str) -> str:
    """`date`, `time`, `moment` for both, zeros to pad with, a mark to show, or nothing."""
    if re.fullmatch("00+", code):
        return code
    bare = re.sub(r'"[^"]*"|\\.|_.|\[[^]]*]', "", code).lower()
    if is_timedelta_format(code) or is_date_format(code):
        if ":" not in bare:
            return "date"
        return "moment" if re.search("[dy]", bare) else "time"
    if "%" in bare:
        return f"{_MARK}%"
    mark = ""
    for *literals, plain in _PARTS.findall(code):
        if plain == ";":
            break
        mark += "".join(literals) + (" " if plain and plain in "0#?.,@+-()/" else plain)
    # After such a comma, 12,000 shows as 12: the mark is about that, not about the number.
    if re.search(r"[0#],+(?![0#?,])", bare.split(";")[0]):
        return ""
    # With no digit shown, the format is a label such as "yes".
    has_digits = re.search(r"[0#?]|general", bare)
    return _MARK + " ".join(mark.split()) if has_digits and mark.strip(" -()") else ""


@lru_cache(maxsize=10_000)
def formatted(value: float, meaning: str, epoch: datetime) -> Cell:
    if meaning.startswith(_MARK):
        return Marked(value, meaning.removeprefix(_MARK))
    if not 0 <= value < 1e15:
        return value
    if meaning.startswith("0"):
        return f"{value:0{len(meaning)}.0f}" if value.is_integer() else value
    if meaning == "time" or value < 1:
        return "{:02}:{:02}".format(*divmod(round(value * 24 * 60), 60))
    try:
        moment: datetime = from_excel(value, epoch)
    except (OverflowError, ValueError):
        return value
    return Timed.of(moment) if meaning == "moment" else moment.date()

"""A database's result as typed columns: by the cursor's types, or else by the values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import pandas as pd

from lotsched_data.reading.sheet import Place
from lotsched_data.reading.sources.dummy_dates import ZERO_DATE
from lotsched_data.reading.sources.loading import Form, SourceColumn, SourceTable, decimal_type
from lotsched_data.reading.words import visible

_POSTGRESQL = {
    **{16: "BOOLEAN", 1560: "BIT", 1700: "DECIMAL"},
    **{1082: "DATE", 1114: "TIMESTAMP", 1184: "TIMESTAMPTZ"},
    **dict.fromkeys((20, 21, 23, 26), "BIGINT"),
    **dict.fromkeys((700, 701), "DOUBLE"),
    **dict.fromkeys((18, 19, 25, 1042, 1043), "VARCHAR"),
}
_MYSQL = {
    **{16: "BIT", 0: "DECIMAL", 246: "DECIMAL"},
    **{10: "DATE", 14: "DATE", 12: "TIMESTAMP", 7: "TIMESTAMPTZ"},
    **dict.fromkeys((1, 2, 3, 8, 9, 13), "BIGINT"),
    **dict.fromkeys((4, 5), "DOUBLE"),
    **dict.fromkeys((15, 245, *range(247, 255)), "VARCHAR"),
}
_PYMSSQL = {1: "VARCHAR", 4: "TIMESTAMP", 5: "DECIMAL"}
_PYTHON = {
    **{bool: "BOOLEAN", int: "BIGINT", float: "DOUBLE", Decimal: "DECIMAL"},
    **{date: "DATE", datetime: "TIMESTAMP", str: "VARCHAR"},
}
_ISO_DATE = re.compile(r"(\d{4,5})(-\d\d-\d\d)([ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+][\d:]+)?)?")


@dataclass(frozen=True)
class Result:
    """`codes` are the cursor's types. `offset` is that of zoned times that come without one."""

    kind: str
    names: list[str]
    codes: list[Any]
    rows: list[Sequence[Any]]
    offset: str


def table_of(result: Result, place: Place) -> SourceTable:
    cells = zip(*result.rows, strict=True) if result.rows else [()] * len(result.names)
    return SourceTable(
        [
            _column(name or "column", own, _type(code, own, result.kind), result, place)
            for name, code, own in zip(result.names, result.codes, cells, strict=True)
        ]
    )


def _type(code: Any, cells: Sequence[Any], kind: str) -> str | None:
    codes = {"postgresql": _POSTGRESQL, "mysql": _MYSQL, "mariadb": _MYSQL}.get(kind, {})
    if isinstance(code, int) and code in codes:
        return codes[code]
    found = {_PYTHON.get(each, "VARCHAR") for each in set(map(type, cells)) - {type(None)}}
    if not found and kind == "mssql":  # Its codes are too coarse to use while there are values.
        return _PYTHON.get(code) or _PYMSSQL.get(code)
    if found == {"BOOLEAN"} and kind == "mssql":
        return "BIT"
    if found == {"TIMESTAMP"} and any(cell and cell.tzinfo for cell in cells):
        return "TIMESTAMPTZ"
    if len(found) > 1 and found <= {"BIGINT", "DECIMAL", "DOUBLE"}:
        return "DOUBLE" if "DOUBLE" in found else "DECIMAL"
    return "VARCHAR" if len(found) > 1 else next(iter(found), None)


def _column(
    name: str, cells: Sequence[Any], sql_type: str | None, result: Result, place: Place
) -> SourceColumn:
    if sql_type == "BIT":
        cells, sql_type = [None if cell is None else _bits(cell) for cell in cells], "BIGINT"
    texts = _each(_text if sql_type == "VARCHAR" else str, cells)
    if sql_type == "VARCHAR":
        forms = _text_forms(texts, result.kind)
    elif sql_type in ("DATE", "TIMESTAMP", "TIMESTAMPTZ"):
        forms = _date_forms(texts, sql_type, result)
    elif sql_type in ("BIGINT", "DECIMAL"):
        forms = _exact_forms(texts, sql_type)
    else:
        forms = [Form(texts, sql_type)]
    zeros = (texts.notna() & forms[0].values.isna()).to_numpy().nonzero()[0]
    blank = place.warning("", zeros[0] + 1, name, texts[zeros[0]]) if len(zeros) else None
    empties = (texts == "").to_numpy().nonzero()[0]
    empty = place.warning("", empties[0] + 1, name) if len(empties) else None
    return SourceColumn(name, forms, blank=blank, empty_text=empty)


def _each(convert: Callable[[Any], str | None], cells: Any) -> pd.Series:
    return pd.Series([None if cell is None else convert(cell) for cell in cells], dtype=object)


def _text(cell: Any) -> str:
    """Without the padding of CHAR, so that a blank one is ''."""
    if isinstance(cell, bytes | bytearray | memoryview):
        try:
            text = bytes(cell).rstrip(b"\0").decode()
        except UnicodeDecodeError:
            return cell.hex()
        return text.strip() if text.isprintable() else cell.hex()
    return visible(str(cell))


def _bits(cell: bytes | str | int) -> int:
    if isinstance(cell, str):
        return int(cell or "0", 2)
    return int(cell) if isinstance(cell, int) else int.from_bytes(cell)


def _exact_forms(texts: pd.Series, sql_type: str) -> list[Form]:
    numbers, rounded = [Decimal(text) for text in set(texts) - {None}], Form(texts, "DOUBLE")
    if not all(number.is_finite() for number in numbers):
        return [rounded]
    digits = max((number.adjusted() + 1 for number in numbers if number), default=0)
    if sql_type == "BIGINT" and all(abs(number) < 2**63 for number in numbers):
        return [Form(texts, "BIGINT")]
    if numbers and digits <= 38 and all(number.as_tuple().exponent == 0 for number in numbers):
        return [Form(texts, "HUGEINT")]
    scale = max((len(f"{n:f}".partition(".")[2].rstrip("0")) for n in numbers), default=0)
    exact = decimal_type(digits, scale)
    return [Form(texts, exact), rounded] if exact else [rounded]


def _date_forms(texts: pd.Series, sql_type: str, result: Result) -> list[Form]:
    if result.kind == "postgresql":
        return [
            Form(_each(lambda text: re.sub(r"(\S+)(.*) BC$", r"\1 (BC)\2", text), texts), sql_type)
        ]
    as_text, distinct = Form(texts, "VARCHAR"), set(texts) - {None}
    if not _date_type(distinct) and distinct:  # Such as 2027-00-00, which MySQL can hold.
        return [as_text]
    offset = result.offset if sql_type == "TIMESTAMPTZ" else ""
    dates = Form(_dates(texts, offset), sql_type)
    return [dates, as_text] if any(map(ZERO_DATE.fullmatch, distinct)) else [dates]


def _text_forms(texts: pd.Series, kind: str) -> list[Form]:
    as_text, distinct = Form(texts, "VARCHAR"), set(texts) - {None}
    if sql_type := _date_type(distinct - {""}):
        dates = Form(_dates(texts), sql_type)
        # SQLite has no other way to keep a date.
        if kind == "sqlite" and sql_type == "DATE" and "" not in distinct:
            return [dates, as_text]
        return [as_text, dates]
    if "" in distinct:  # For a cast, which '' would fail.
        return [as_text, Form(_each(lambda text: text or None, texts), "VARCHAR")]
    return [as_text]


def _dates(texts: pd.Series, offset: str = "") -> pd.Series:
    return _each(lambda t: t + offset if t and not ZERO_DATE.fullmatch(t) else None, texts)


def _date_type(texts: set[str]) -> str | None:
    """The type that holds them all, if they are ISO dates and times."""
    has_clock = has_zone = False
    for text in texts:
        if ZERO_DATE.fullmatch(text) or text.lower() in ("infinity", "-infinity"):
            continue
        if not (match := _ISO_DATE.fullmatch(text)):
            return None
        try:  # The calendar repeats every 400 years.
            datetime.fromisoformat(f"{2000 + int(match[1]) % 400}{text[match.end(1) :]}")
        except ValueError:
            return None
        has_clock, has_zone = has_clock or bool(match[3]), has_zone or bool(match[4])
    if not texts:
        return None
    return "TIMESTAMPTZ" if has_zone else "TIMESTAMP" if has_clock else "DATE"

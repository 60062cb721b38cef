"""A raw export as a source: its numbers and dates typed, and its codes kept as text."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, errors_among
from lotsched_data.reading.body import Layout, read_body
from lotsched_data.reading.cells import Calendar
from lotsched_data.reading.columns import Cells, choose, is_plain_csv
from lotsched_data.reading.delimited import open_delimited
from lotsched_data.reading.encoding import CodePage
from lotsched_data.reading.finding import TEXTS, WORKBOOKS, Entry
from lotsched_data.reading.header import Header
from lotsched_data.reading.periods import foreign_midnights
from lotsched_data.reading.sheet import (
    Broken,
    Cell,
    Marked,
    Place,
    Row,
    Sheet,
    UnreadableError,
    file_name,
    is_blank,
    printable,
    read_bytes,
    shown,
)
from lotsched_data.reading.sources.dummy_dates import dummy_date
from lotsched_data.reading.sources.loading import Form, SourceColumn, SourceTable
from lotsched_data.reading.words import is_null, visible, words_of
from lotsched_data.reading.workbook import Workbook
from lotsched_data.schema.names import fold
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import Column
from lotsched_model.wording import some

_NUMBER = Column("quantity", "", "a plain number", kind="rate")
_DATE = Column("date", "", kind="week")
_CODE_WORDS = re.compile(
    r"id|no|nr|number|code|key|sku|ean|gtin|upc|item|product|material|article|part|component"
    r"|supplier|vendor|customer|line|family|artikel|\w*nummer|matnr"
)
_COUNT_WORDS = {"per", "week", "month", "year", "day"}
# Leading zeros, a part number such as 1E5, or more digits than a number keeps.
_CODE = re.compile(r"0\d+|\d+[eE]\d+|\d{16,}")
_LOCAL_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?")
_SAMPLE = 50


def sql_name(title: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", fold(title)))


def open_source(entry: Entry, name: str, page: CodePage) -> Sheet:
    """A workbook's sheets go by its name and theirs, joined by `_`, unless it has only one."""
    if entry.ending in TEXTS:
        return open_delimited(file_name(entry.path), read_bytes(entry.path), page, None)
    if entry.ending not in WORKBOOKS:
        raise UnreadableError(
            "is in a format that cannot be read: save it as .csv, .xlsx or .parquet"
        )
    filled = [sheet for sheet in Workbook(entry.path).sheets if sheet.top()]
    sheets = {sql_name(f"{entry.title} {sheet.name}"): sheet for sheet in filled}
    if name in sheets or (len(filled) == 1 and name == sql_name(entry.title)):
        return sheets.get(name, filled[0])
    raise UnreadableError(f"has these sheets to choose from: {printable(some([*sheets], 20), 600)}")


def typed_columns(sheet: Sheet, place: Place, settings: Settings) -> SourceTable:
    header = _header(sheet.top())
    used = list(range(len(header.cells)))
    body = read_body(sheet, header, Layout(used, amounts=used), place)
    calendar = Calendar(settings.timezone, sheet.dates_from_1904)
    names = [
        " ".join(visible(shown(cell)).split()) or header.label(n)
        for n, cell in enumerate(header.cells)
    ]

    def read_as(kind: Column, n: int, cells: np.ndarray) -> Cells:
        labels = np.array([header.label(n)], dtype=object).repeat(len(cells))
        return Cells(kind, cells, labels, body.rows, calendar)

    def likeliest(n: int) -> Cells | None:
        cells = body.cells[n]
        filled = [cell for cell in pd.unique(cells) if not (is_blank(cell) or is_null(cell))]
        is_code = any(isinstance(c, str) and _CODE.fullmatch(c.strip()) for c in filled)
        sample = np.array(filled[:_SAMPLE], dtype=object)
        if _names_a_code(names[n]) or not filled:
            return None
        if read_as(_NUMBER, n, sample).share_read > 0.5:
            return None if is_code else read_as(_NUMBER, n, cells)
        # The table reader knows only the years that can be planned.
        real = np.array([cell for cell in sample if dummy_date(cell) is None], dtype=object)
        if read_as(_DATE, n, real).share_read <= 0.5:
            return None
        if found := {cell for cell in filled if dummy_date(cell) is not None}:
            dummies[n] = np.array([cell in found for cell in cells])
            cells = np.where(dummies[n], "", cells)
        return read_as(_DATE, n, cells)

    dummies: dict[int, np.ndarray] = {}
    typed = {n: cells for n in used if (cells := likeliest(n))}
    columns = []
    for n in used:
        if n in typed:
            choice = choose(typed[n], [*typed.values()], settings)
            if is_plain_csv(typed[n], [*typed.values()], sheet.separator):
                choice = choice or 0
            column = _typed(names[n], typed[n], choice, body.cells[n], place, settings)
            if n in dummies and column.forms[0].sql_type != "VARCHAR":
                column = _with_dummies(column, body.cells[n], dummies[n], choice or 0)
        else:
            broken = _broken(body.cells[n], body.rows, header.label(n), place)
            column = _text(names[n], body.cells[n], broken)
        if len(blank := body.rows[column.forms[0].values.isna().to_numpy()]):
            column = replace(column, blank=place.warning("", blank[0], header.label(n)))
        columns.append(column)
    faults = body.faults
    if sheet.doubt and not all(map(_is_ascii, columns)):
        faults.append(replace(sheet.doubt, file=place.file))
    return SourceTable(columns, faults)


def _header(top: list[Row]) -> Header:
    """The first row that is about as full as any: titles are shorter."""
    if not top:
        raise UnreadableError("is empty: it needs a header row, even with no rows below it")
    filled = [sum(not is_blank(cell) for cell in cells) for _, cells in top]
    at = next(n for n, count in enumerate(filled) if count > 0.7 * max(filled))
    return Header(top[at][0], list(top[at][1]))


def _names_a_code(header: str) -> bool:
    words = words_of(re.sub("(?<=[a-z])ID$", " id", header))
    return any(map(_CODE_WORDS.fullmatch, words[-1:])) and not _COUNT_WORDS & set(words)


def _typed(
    name: str, cells: Cells, choice: int | None, raw: np.ndarray, place: Place, settings: Settings
) -> SourceColumn:
    values = cells.values(choice)
    faults = cells.faults(place)
    if cells.share_read < 1 and not any(map(_is_broken, cells.distinct)):
        # The query may know what the odd cells mean, so it gets the column as it stands.
        message = f"{faults[0].message}. So the whole column is text"
        return _text(name, raw, [replace(faults[0], message=message, severity="warning")])
    if cells.column is _DATE and "timezone" not in settings.model_fields_set:
        message = "looks like midnight east of Greenwich: give the plant's timezone in the settings"
        faults += cells.faults_at(foreign_midnights(cells), place, message, most=1)
    marks = {cell.mark for cell in cells.distinct if isinstance(cell, Marked)} - {"%"}
    if marks and not errors_among(faults):
        message = (
            f"is marked {printable(some(sorted(marks)))} by its format, which a query does not see"
        )
        codes = [code for code, cell in enumerate(cells.distinct) if isinstance(cell, Marked)]
        found = cells.faults_at(codes[:1], place, message, most=1)[:1]
        faults += found if len(marks) > 1 else [replace(found[0], severity="warning")]
    if errors_among(faults):
        return _text(name, raw, faults)
    if cells.column is _NUMBER:
        is_whole = (values.dropna() % 1 == 0).all()
        return SourceColumn(name, [Form(values, "BIGINT" if is_whole else "DOUBLE")], faults)
    texts = [shown(cell) for cell in cells.distinct if not (is_blank(cell) or is_null(cell))]
    if all(map(_LOCAL_TIME.fullmatch, texts)) and any(text[11:].strip("0:.") for text in texts):
        return SourceColumn(name, [Form(_texts(raw), "TIMESTAMP")], faults)
    return SourceColumn(name, [Form(values, "DATE")], faults)


def _with_dummies(
    column: SourceColumn, raw: np.ndarray, is_dummy: np.ndarray, choice: int
) -> SourceColumn:
    """A far date stays far, and a zero date is null. A query may know them by their text."""
    [form] = column.forms
    days = {cell: dummy_date(cell, choice) or None for cell in pd.unique(raw[is_dummy])}
    values = form.values.astype(str).astype(object).where(form.values.notna(), None)
    values[is_dummy] = [days[cell] for cell in raw[is_dummy]]
    return replace(column, forms=[Form(values, form.sql_type), Form(_texts(raw), "VARCHAR")])


def _text(name: str, cells: np.ndarray, faults: list[Fault]) -> SourceColumn:
    values = _texts(cells)
    return SourceColumn(name, [Form(values, "VARCHAR" if values.notna().any() else None)], faults)


def _texts(cells: np.ndarray) -> pd.Series:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = [None if is_null(cell) else visible(shown(cell)) or None for cell in distinct]
    return pd.Series(texts, dtype=object).take(codes).reset_index(drop=True)


def _is_broken(cell: Cell) -> bool:
    return isinstance(cell, Broken)


def _broken(cells: np.ndarray, rows: np.ndarray, label: str, place: Place) -> list[Fault]:
    for cell in filter(_is_broken, pd.unique(cells)):
        return [place.fault(cell.reason, rows[list(cells).index(cell)], label, cell)]
    return []


def _is_ascii(column: SourceColumn) -> bool:
    form = column.forms[0]
    texts = form.values.dropna().unique() if form.sql_type == "VARCHAR" else ()
    return all(text.isascii() for text in texts)

"""One sheet, read as one table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, errors_among
from lotsched_data.plant import TableFile
from lotsched_data.reading.body import Body, Layout, blanks, read_body
from lotsched_data.reading.cells import Calendar
from lotsched_data.reading.columns import Cells, choose, is_plain_csv
from lotsched_data.reading.filters import filters_of
from lotsched_data.reading.header import Header
from lotsched_data.reading.headers import HeaderReader
from lotsched_data.reading.melting import Melter
from lotsched_data.reading.notes import is_money, read_note
from lotsched_data.reading.own_names import as_own_column
from lotsched_data.reading.periods import (
    SPREAD,
    dated_months,
    foreign_midnights,
    has_late_weeks,
    mondays,
    spread,
    written_months,
)
from lotsched_data.reading.sheet import Place, Sheet, is_blank, printable, shown
from lotsched_data.reading.titles import Titled, apply_titles
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import COUNTS, PERIOD_TABLES, SOURCE_ROW, TABLES, Table, typed

_ZERO = re.compile(r"0+(?:[.,]0*)?")
_DAYS = re.compile(r"(?i)\b(?:d|days?|tage?)\b")


@dataclass(frozen=True)
class TableRead:
    """`frame` still has the dates as given, not their Mondays, and each row's own units.

    `misfit` says why the header is not this table's, if it is not. `own` has a warning for each
    newer column in which no cell fits.
    `stated` has the units that notes and marks name, under `unit quantity` or `per price`.
    """

    frame: pd.DataFrame
    source: TableFile
    faults: list[Fault]
    misfit: Fault | None = None
    stated: pd.DataFrame = field(default_factory=pd.DataFrame)
    currencies: dict[str, str] = field(default_factory=dict)
    has_numbered_weeks: bool = False
    own: dict[str, Fault] = field(default_factory=dict)
    titled: Titled = field(default_factory=Titled)


def read_table(sheet: Sheet, reader: HeaderReader, settings: Settings) -> TableRead:
    """Raises `UnreadableError` if there is no table to be had."""
    read = _read_as_declared(sheet, reader, settings)
    if not read.own:
        return read
    # Again, since their cells must have no say in the decimal mark or in which rows are filled.
    plain = _read_as_declared(sheet, reader.without(read.own), settings)
    source = replace(plain.source, own=tuple(read.own))
    return replace(plain, source=source, faults=[*plain.faults, *read.own.values()])


def _read_as_declared(sheet: Sheet, reader: HeaderReader, settings: Settings) -> TableRead:
    table = reader.table
    place = Place(table.name, sheet.file, sheet.name)
    top = sheet.top()
    header = reader.read(top, place)
    body = read_body(sheet, header, _layout(sheet, header, reader, settings, place), place)
    header.notes |= {n: unit for n, unit in body.units.items() if unit.strip("-")}
    titled = apply_titles(top, header, body, table, place)
    weeks = body.cells.get(header.columns.get("week", -1), [*header.across.values()])
    is_monthly = (
        settings.periods == "months" and table.name in PERIOD_TABLES and "week" in header.columns
    )
    if is_monthly and all(written_months([*set(weeks)], settings.periods)):
        header.columns["month"] = header.columns.pop("week")
    is_numbered = settings.periods == "weeks" or has_late_weeks(set(weeks))
    calendar = Calendar(settings.timezone, sheet.dates_from_1904, is_numbered)
    period = "month" if "month" in header.columns else "week"

    def cells_of(name: str, n: int) -> Cells:
        labels = np.array([header.label(n)], dtype=object).repeat(len(body.rows))
        notes = header.notes.get(n, "")
        return Cells(table[name], body.cells[n], labels, body.rows, calendar, notes, period)

    columns = [cells_of(name, n) for name, n in header.columns.items()]
    melter = Melter(table, header, body, place, settings) if header.across else None
    columns += melter.columns(calendar) if melter else []
    refused = _note_faults(table, header, body, place, period)
    faults = [*header.faults, *body.faults, *(fault for _, fault in refused)]
    values, newer = {}, {column.name for column in reader.newer} - {"month"}
    own = {name: as_own_column(fault, table[name]) for name, fault in refused if name in newer}
    for cells in columns:
        name = cells.column.name
        values[name], found = _values(cells, columns, sheet, settings, place)
        faults += found
        if name in newer and name not in own and (misfit := cells.misfit(values[name])):
            own[name] = as_own_column(
                cells.faults_at([misfit[0]], place, misfit[1])[0], cells.column
            )
        if name == "shelf_weeks":
            faults += _no_shelf_days(cells, header, place)
        for side in ("unit", "per"):
            if (units := cells.units(side)) is not None:
                values[f"{side} {name}"] = units

    headers = {name: header.label(position) for name, position in header.columns.items()}
    if melter:
        frame = melter.frame(values)
        headers, faults = headers | melter.headers, faults + melter.faults
    else:
        frame = pd.DataFrame({**values, SOURCE_ROW: body.rows})
    if table.name == "demand":
        faults += _month_notices(frame, header, place, settings)
    elif table.name == "history" and "week" in header.columns and _has_months(frame, settings):
        # As weeks, they would be a product that sells once a month, with errors to match.
        frame["month"] = frame["week"].dt.to_period("M").dt.start_time.astype(frame["week"].dtype)
        message = f'{SPREAD}. If these are days, put periods = "weeks" in the settings'
        faults.append(place.warning(message, header.row, headers["week"]))
    if "month" in frame:
        frame = spread(frame, table.amounts)
    stated, frame = frame.filter(like=" "), typed(table.name, frame)
    if sheet.doubt and (_has_foreign_names(frame) or errors_among(header.faults)):
        faults.append(replace(sheet.doubt, table=table.name, file=sheet.file))
    money = {c.column.name: c.currency for c in columns if c.currency and is_money(c.column)}
    filtered = _filtered_weeks(body, columns, calendar, settings) if table.name in COUNTS else ()
    source = TableFile(sheet.file, sheet.name, headers, filtered_weeks=filtered)
    lack = next(iter(header.lacks), None)
    return TableRead(frame, source, faults, lack, stated, money, is_numbered, own, titled)


def _layout(
    sheet: Sheet, header: Header, reader: HeaderReader, settings: Settings, place: Place
) -> Layout:
    table, columns = reader.table, header.columns
    keys = [name for name in columns if table[name].required or name in ("week", "month")]
    amounts = [columns[name] for name in table.amounts if name in columns]
    return Layout(
        used=sorted({*columns.values(), *header.across}),
        names={n for name, n in columns.items() if table[name].kind == "name"},
        keys=[columns[name] for name in keys if not table[name].is_number],
        amounts=[*amounts, *header.across] if table.adds_up else [],
        filters=filters_of(settings.where.get(table.name, {}), header, place),
        known=set().union(*reader.known.values()),
        # A query leaves out the columns that told its rows apart.
        warns_of_repeats=table.adds_up and not sheet.is_query,
        dates=columns.get("week") if table.name in COUNTS else None,
    )


def _filtered_weeks(
    body: Body, columns: list[Cells], calendar: Calendar, settings: Settings
) -> tuple[date | None, ...]:
    """Rows that are filtered out are not read, so a date that cannot be is passed over."""
    raw = np.array(list(body.filtered), dtype=object)
    if not len(raw):
        return ()
    if blanks(raw).all():  # Empty rows, where the others have dates.
        is_dated = any(
            c.column.kind == "week" and not all(map(is_blank, c.distinct)) for c in columns
        )
        return () if is_dated else (None,)
    cells = Cells(TABLES["stock"]["week"], raw, raw, np.zeros(len(raw)), calendar)
    days = cells.values(choose(cells, [cells, *columns], settings)).dropna()
    return tuple(sorted(set(mondays(days).dt.date)))


def _no_shelf_days(cells: Cells, header: Header, place: Place) -> list[Fault]:
    """ERPs write 0 days for an item that keeps."""
    position = header.columns["shelf_weeks"]
    zeros = [code for code, cell in enumerate(cells.distinct) if _ZERO.fullmatch(shown(cell))]
    if not zeros or not _DAYS.search(header.notes.get(position, "")):
        return []
    message = (
        f"is a shelf life of 0 days under '{printable(shown(header.cells[position]))}', so the "
        "item expires in the week that it comes in. If it keeps, leave the cell blank"
    )
    return [replace(f, severity="warning") for f in cells.faults_at(zeros, place, message, most=1)]


def _note_faults(
    table: Table, header: Header, body: Body, place: Place, period: str
) -> list[tuple[str, Fault]]:
    """Each with its column's name."""
    names = dict.fromkeys(header.across, header.value) | {n: c for c, n in header.columns.items()}
    found: dict[tuple[str, str], Fault] = {}
    for position, name in names.items():
        try:
            read_note(header.notes.get(position, ""), table[name], period)
        except ValueError as error:
            row = body.units_row if body.units.get(position, "").strip("-") else header.row
            fault = place.fault(str(error), row, header.label(position))
            found.setdefault((name, str(error)), fault)
    return [(name, fault) for (name, _), fault in found.items()]


def _values(
    cells: Cells, columns: list[Cells], sheet: Sheet, settings: Settings, place: Place
) -> tuple[pd.Series, list[Fault]]:
    choice, faults = choose(cells, columns, settings), list[Fault]()

    def warn(codes: list[int], message: str) -> None:
        if codes:
            found = cells.faults_at(codes, place, message, most=1)
            faults.extend(replace(fault, severity="warning") for fault in found)

    if is_plain_csv(cells, columns, sheet.separator):
        if choice == 1:
            warn(
                cells.undecided(),
                'is read as thousands, because the settings say decimal = ","; but files with '
                "commas between their cells mostly have decimal points",
            )
        choice = choice or 0
    values = cells.values(choice)
    warn(cells.nulls, "is taken as blank")
    if cells.column.is_dated and settings.timezone == "UTC":
        message = (
            f"looks like midnight east of Greenwich, where it is in the next {cells.column.kind}: "
            'give the plant\'s timezone in the settings, such as timezone = "Europe/Berlin"'
        )
        if "timezone" in settings.model_fields_set:
            warn(foreign_midnights(cells), message)
        elif codes := foreign_midnights(cells):
            faults += cells.faults_at(codes, place, message, most=1)
    if not is_money(cells.column):
        warn(cells.shown_as_money(), f"is shown as money, but is taken as {cells.column.unit}")
    return values, faults + cells.faults(place)


def _month_notices(
    frame: pd.DataFrame, header: Header, place: Place, settings: Settings
) -> Iterator[Fault]:
    if "month" in header.columns and frame["month"].notna().any():
        yield place.warning(SPREAD, header.row, header.label(header.columns["month"]))
    elif "week" in header.columns and settings.periods != "weeks":
        days = frame["week"].drop_duplicates()
        if dated_months(days).any() and (days.dt.day_of_week > 0).any():
            message = (
                "has one date a month, so each month's demand falls in a single week. If these are "
                'months, call the column month; if not, put periods = "weeks" in the settings'
            )
            yield place.warning(message, header.row, header.label(header.columns["week"]))


def _has_months(frame: pd.DataFrame, settings: Settings) -> bool:
    """Whether every date in the column of weeks stands for its month."""
    days = frame["week"].dropna().drop_duplicates()
    are_mondays = (days.dt.day_of_week == 0).all()
    return settings.periods != "weeks" and not are_mondays and bool(dated_months(days).all())


def _has_foreign_names(frame: pd.DataFrame) -> bool:
    texts = (frame[name].dropna().unique() for name in frame if frame[name].dtype == "str")
    return not all(text.isascii() for column in texts for text in column)

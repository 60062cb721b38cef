"""One sheet, read as one table."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, errors_among
from lotsched_data.plant import TableFile
from lotsched_data.reading.body import Body, blanks, read_body
from lotsched_data.reading.cells import Calendar
from lotsched_data.reading.columns import Cells, choose, is_plain_csv
from lotsched_data.reading.headers import Header, HeaderReader, says_percent
from lotsched_data.reading.sheet import Place, Sheet, check_rows, shown
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import SOURCE_ROW, Column, Table, typed


@dataclass(frozen=True)
class TableRead:
    """`frame` still has the dates as given, not their Mondays.

    `misfit` is the first fault that makes it doubtful whether the sheet is this table at all.
    """

    frame: pd.DataFrame
    source: TableFile
    faults: list[Fault]
    misfit: Fault | None = None


def read_table(sheet: Sheet, reader: HeaderReader, settings: Settings) -> TableRead:
    """Raises `UnreadableError` if there is no table to be had.

    A column that an earlier release ignored is still ignored, with a warning, if it does not fit.
    """
    read, warnings = _read_as_declared(sheet, reader, settings), []
    for column in reader.newer:
        if column.name not in read.source.headers:
            continue
        errors = errors_among(read.faults) + _out_of_range(read, reader.table, column)
        if not errors:
            continue
        other = reader.without(column.name)
        plain = _read_as_declared(sheet, other, settings)
        if own := [error for error in errors if error not in plain.faults]:
            message = (
                f"{own[0].message}. So the whole of {column.name} is ignored: mend it if it is "
                f"meant to count, in {column.unit}"
            )
            warnings.append(replace(own[0], message=message, severity="warning"))
            read, reader = plain, other
    return replace(read, faults=read.faults + warnings)


def _out_of_range(read: TableRead, table: Table, column: Column) -> list[Fault]:
    if not column.is_number:
        return []
    place = Place(table.name, read.source.file, read.source.sheet)
    cells = read.frame[[SOURCE_ROW, column.name]].dropna().drop_duplicates(column.name)
    return [
        place.fault(f"should be {column.range}", row, read.source.headers[column.name], value)
        for row, value in cells.itertuples(index=False)
        if value not in column.range
    ]


def _read_as_declared(sheet: Sheet, reader: HeaderReader, settings: Settings) -> TableRead:
    table = reader.table
    place = Place(table.name, sheet.file, sheet.name)
    header = reader.read(sheet.top(), place)
    body = read_body(sheet, header, table, place)
    calendar = Calendar(settings.timezone, sheet.dates_from_1904)
    columns = _columns(table, header, body, calendar)
    headers = {name: header.label(position) for name, position in header.columns.items()}
    faults = [*header.faults, *body.faults]

    values = {}
    for cells in columns:
        name = cells.column.name
        choice = choose(cells, columns, settings)
        if is_plain_csv(cells, columns, sheet.separator):
            if choice == 1:
                message = (
                    'is read as thousands, because the settings say decimal = ","; but files with '
                    "commas between their cells mostly have decimal points"
                )
                found = cells.faults_at(cells.undecided(), place, message, most=1)
                faults += [replace(fault, severity="warning") for fault in found]
            choice = choice or 0
        position = header.columns.get(name)
        notes = (
            "" if position is None else f"{header.cells[position]} {body.units.get(position, '')}"
        )
        values[name] = cells.values(choice, says_percent(notes))
        faults += cells.faults(place)

    if header.weeks:
        frame = _melted(values, header, body)
        headers |= _week_headers(values["week"], header)
        faults += _repeated_weeks(values["week"], header, place)
    else:
        frame = pd.DataFrame({**values, SOURCE_ROW: body.rows})
    frame = typed(table.name, frame)
    if sheet.doubt and (_has_foreign_names(frame) or errors_among(header.faults)):
        faults.append(replace(sheet.doubt, table=table.name, file=sheet.file))
    misfit = next(iter(errors_among(header.faults)), None)
    return TableRead(frame, TableFile(sheet.file, sheet.name, headers), faults, misfit)


def _columns(table: Table, header: Header, body: Body, calendar: Calendar) -> list[Cells]:
    def labels(positions: list[int]) -> np.ndarray:
        return np.array([header.label(position) for position in positions], dtype=object)

    columns = [
        Cells(table[name], body.cells[n], labels([n]).repeat(len(body.rows)), body.rows, calendar)
        for name, n in header.columns.items()
    ]
    if weeks := header.weeks:
        dates = np.array([header.cells[position] for position in weeks], dtype=object)
        row, week = _filled(header, body)
        quantities = np.column_stack([body.cells[position] for position in weeks])[row, week]
        columns += [
            Cells(table["week"], dates, labels(weeks), np.full(len(weeks), header.row), calendar),
            Cells(table["quantity"], quantities, labels(weeks)[week], body.rows[row], calendar),
        ]
    return columns


def _filled(header: Header, body: Body) -> tuple[np.ndarray, np.ndarray]:
    """The row and the week of each cell that holds demand."""
    row, week = np.nonzero(np.column_stack([~blanks(body.cells[n]) for n in header.weeks]))
    check_rows(len(row))
    return row, week


def _melted(values: dict[str, pd.Series], header: Header, body: Body) -> pd.DataFrame:
    row, week = _filled(header, body)
    columns = {name: values[name].array[row] for name in header.columns}
    columns |= {"week": values["week"].array[week], "quantity": values["quantity"].array}
    return pd.DataFrame({**columns, SOURCE_ROW: body.rows[row]})


def _week_headers(days: pd.Series, header: Header) -> dict[str, str]:
    labels: dict[str, list[str]] = {}
    for monday, position in zip(mondays(days), header.weeks, strict=True):
        if pd.notna(monday):
            labels.setdefault(f"{monday:%Y-%m-%d}", []).append(header.label(position))
    return {monday: " or ".join(names) for monday, names in labels.items()}


def _repeated_weeks(days: pd.Series, header: Header, place: Place) -> list[Fault]:
    message = "is the same date as an earlier column: keep one"
    repeated = [header.weeks[n] for n in np.flatnonzero(days.duplicated() & days.notna())]
    return [
        place.fault(message, header.row, header.label(n), shown(header.cells[n]))
        for n in repeated[:10]
    ]


def mondays(days: pd.Series) -> pd.Series:
    return (days - pd.to_timedelta(days.dt.day_of_week, unit="D")).astype(days.dtype)


def _has_foreign_names(frame: pd.DataFrame) -> bool:
    texts = (frame[name].dropna().unique() for name in frame if frame[name].dtype == "str")
    return not all(text.isascii() for column in texts for text in column)

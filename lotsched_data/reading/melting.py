"""From a matrix to a row for each of its cells."""

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.reading.body import Body
from lotsched_data.reading.cells import Calendar
from lotsched_data.reading.columns import Cells
from lotsched_data.reading.header import Header
from lotsched_data.reading.matrices import interpret
from lotsched_data.reading.periods import SPREAD, dated_months, mondays, weeks_of, written_months
from lotsched_data.reading.sheet import Place, check_rows, is_blank, shown
from lotsched_data.reading.words import is_null
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import SOURCE_ROW, Table


class Melter:
    """`frame` leaves `faults`, and the `headers` under which each week or name is to be found."""

    def __init__(
        self, table: Table, header: Header, body: Body, place: Place, settings: Settings
    ) -> None:
        self._table, self._header, self._body, self._place = table, header, body, place
        self._periods = settings.periods
        self._positions = list(header.across)
        self._labels = np.array([header.label(n) for n in header.across], dtype=object)
        self.faults: list[Fault] = []
        self.headers: dict[str, str] = {}
        self._grid = np.column_stack([body.cells[n] for n in header.across])
        self._tops = list(header.across.values())
        self._forbidden = np.zeros(self._grid.shape, dtype=bool)
        if header.axis == "week":
            months = written_months(self._tops, settings.periods)
            self._tops = [month or top for month, top in zip(months, self._tops, strict=True)]
            self._is_month = np.array([month is not None for month in months])
        else:
            [side] = {*table.key[:2]} - {header.axis}
            sides = body.cells[header.columns[side]]
            self._forbidden, self.faults = interpret(self._grid, sides, header, body.rows, place)
        codes, distinct = pd.factorize(self._grid.ravel(), use_na_sentinel=False)
        filled = np.array([not (is_blank(cell) or is_null(cell)) for cell in distinct], dtype=bool)
        self._row, self._top = np.nonzero(filled[codes].reshape(self._grid.shape))
        check_rows(len(self._row))

    def columns(self, calendar: Calendar) -> list[Cells]:
        header, table, top = self._header, self._table, self._top
        tops, at = np.array(self._tops, dtype=object), np.full(len(self._tops), header.row)
        notes = np.array([header.notes.get(n, "") for n in self._positions], dtype=object)
        cells, rows = self._grid[self._row, top], self._body.rows[self._row]
        return [
            Cells(table[header.axis], tops, self._labels, at, calendar),
            Cells(
                table[header.value],
                cells,
                self._labels[top],
                rows,
                calendar,
                notes[top] if any(notes) else "",
            ),
        ]

    def frame(self, values: dict[str, pd.Series]) -> pd.DataFrame:
        header, row, top = self._header, self._row, self._top
        taken = {header.axis: top, header.value: slice(None)}
        columns = {
            name: cells.array[taken.get(name.split()[-1], row)] for name, cells in values.items()
        }
        frame = pd.DataFrame({**columns, SOURCE_ROW: self._body.rows[row]})
        tops = values[header.axis]
        if header.axis != "week":
            self.headers = {
                f"{header.axis} {n}": x for n, x in zip(tops, self._labels, strict=True)
            }
            if (forbidden := self._forbidden[row, top]).any():
                allowed = frame.get("allowed", pd.Series(index=frame.index, dtype="boolean"))
                frame["allowed"] = allowed.mask(forbidden, False)
            return frame
        is_month = self._is_month | (self._periods == "months") & tops.notna().to_numpy()
        if self._periods is None:
            is_month[~self._is_month] = dated_months(tops[~self._is_month])
        months = tops.dt.to_period("M").dt.start_time.astype(tops.dtype).where(is_month)
        self._note_weeks(tops, months)
        if months.notna().any():
            frame["month"] = months.array[top]
        return frame

    def _note_weeks(self, days: pd.Series, months: pd.Series) -> None:
        header, place = self._header, self._place
        labels: dict[str, list[str]] = {}
        for monday, month, label in zip(mondays(days), months, self._labels, strict=True):
            for week in weeks_of(month) if pd.notna(month) else [monday] * pd.notna(monday):
                labels.setdefault(f"{week:%Y-%m-%d}", []).append(label)
        self.headers = {monday: " or ".join(names) for monday, names in labels.items()}
        starts = months.fillna(days)
        repeated = pd.concat([starts, months.notna()], axis=1).duplicated() & days.notna()
        weeks = mondays(days).where(months.isna())
        # A week that merely runs into the first month is how such forecasts are joined.
        within = weeks.dt.to_period("M").isin(months.dropna().dt.to_period("M"))
        for found, message in (
            (repeated, "is the same date as an earlier column: keep one"),
            (within, "lies in a month that has a column too, so it would count twice: keep one"),
        ):
            self.faults += [
                place.fault(
                    message, header.row, self._labels[n], shown(header.cells[self._positions[n]])
                )
                for n in np.flatnonzero(found)[:10]
            ]
        if months.notna().any():
            is_dated = (months.notna() & ~self._is_month).any() and self._periods is None
            remedy = '. If these are weeks, put periods = "weeks" in the settings' * bool(is_dated)
            first = self._labels[np.argmax(months.notna())]
            self.faults.append(place.warning(SPREAD + remedy, header.row, first))

"""A unit that a row above the header names, such as `Forecast (tonnes)`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lotsched_data.faults import Fault
from lotsched_data.reading.body import Body, blanks
from lotsched_data.reading.header import Header
from lotsched_data.reading.notes import DOUBTFUL, Conversion, is_same, names_unit, read_note
from lotsched_data.reading.numbers import is_currency
from lotsched_data.reading.periods import written_months
from lotsched_data.reading.sheet import Place, Row, printable, shown
from lotsched_data.schema.measures import dimension
from lotsched_data.schema.tables import Column, Table

_BRACKETED = re.compile(r"[(\[]([^()[\]]*)[)\]]")
_LABELLED = re.compile(
    r"(?i)\b(?:units?|uom|unit of measure|quantit(?:y|ies))\s*[:=][\s|]*([^,;|]+)"
)
_PHRASE = re.compile(r"(?i)\b(?:in|per) (?=([^,;|()]+))")
_PARTS = re.compile(r"[|;:]|,(?!\d)| [-–—] ")
# A count of rows, or the number of a plant: "100 products", "1000".
_NO_SCALE = re.compile(r"(?i)[1-9][\d,.]*(?: (?:product|item)s?)?")
_PER_MONTH = re.compile(r"(?i) ?(?:/ ?|per |a )month$")
_LONGEST = 300


@dataclass
class Titled:
    """The `columns` whose notes come from a title.

    `unclear` is the fault if the title could mean any of them. It counts only if it matters.
    """

    columns: set[str] = field(default_factory=set)
    unclear: Fault | None = None


def apply_titles(top: list[Row], header: Header, body: Body, table: Table, place: Place) -> Titled:
    """Gives the title's unit to `header.notes`, or its fault to `header.faults`."""
    measures: dict[str, list[int]] = {header.value: [*header.across]} if header.across else {}
    for name, position in header.columns.items():
        if table[name].is_number and table[name].kind != "rate":
            measures[name] = [] if blanks(body.cells[position]).all() else [position]
    reader = _Reader(table, header, place, {name: at for name, at in measures.items() if at})
    for number, cells in (row for row in top if row[0] < header.row):
        title = " | ".join(filter(None, map(shown, cells)))[:_LONGEST]
        for text in dict.fromkeys(_candidates(title)):
            reader.take(text, number)
        for word in _BRACKETED.findall(title):
            reader.take_own_unit(word)
    return reader.titled


def _candidates(title: str) -> Iterator[str]:
    for inner in _BRACKETED.findall(title):
        yield from (part.strip() for part in _PARTS.split(inner) if _is_no_count(part.strip()))
    bare = _BRACKETED.sub("|", title)
    yield from (text.strip() for text in _LABELLED.findall(bare))
    for phrase in _PHRASE.finditer(bare):
        is_within = re.search(r"(?i)\bin \S+ $", bare[: phrase.start()])  # In kg per day.
        if not is_within:
            yield (phrase[0] + _PARTS.split(phrase[1])[0]).strip(" .")
    for part in (part.strip() for part in _PARTS.split(bare)):
        # Not initials, nor the KG of a firm's name.
        word = part.rpartition(" ")[2]
        is_plain = len(word) > 3 or (len(word) > 1 and word.islower())
        is_named = dimension(word) in ("mass", "volume", "time") and word.lower() != "second"
        if is_plain and is_named and not re.search(r"(?i)\d|\b(?:in|per|an?) |/", part):
            yield word


def _is_no_count(text: str) -> bool:
    return not _NO_SCALE.fullmatch(text)


class _Reader:
    """`measures` has the positions of each column of numbers."""

    def __init__(
        self, table: Table, header: Header, place: Place, measures: dict[str, list[int]]
    ) -> None:
        self._table, self._header, self._place, self._measures = table, header, place, measures
        self.titled = Titled()
        tops = list(header.across.values())
        self._is_monthly = "month" in header.columns or any(written_months(tops, "months"))

    def take(self, text: str, row: int) -> None:
        header, table = self._header, self._table
        text = _PER_MONTH.sub("", text) if self._is_monthly else text
        meant = [name for name in self._measures if names_unit(text, table[name])]
        meant = [header.value] if header.value in meant else meant
        if not meant and self._is_cost_of_minutes(text):
            self._refuse(row, text, "is money, but the cells are minutes: put cost in the corner")
        fitting = {name: read for name in meant if (read := _read(text, table[name]))}
        if meant and not fitting:
            unit = table[meant[0]].unit
            self._refuse(row, text, f"cannot be converted exactly to {unit}: convert the values")
        bare = {name: read for name, read in fitting.items() if self._unnoted(name)}
        if self._are_one(list(fitting)):
            for name, read in fitting.items():
                if not all(is_same(read, own) for own in self._notes(name)):
                    self._refuse(row, text, f"is not the unit of {self._label(name)}: mend one")
        if all(read.is_plain for read in bare.values()):
            return
        if not self._are_one(list(bare)):
            columns = " or ".join(map(self._label, bare))
            fault = self._fault(
                row,
                text,
                f"could be the unit of {columns}: move it from the title into the header of each "
                "column that is in it",
            )
            if any(read.factor != 1 or read.inverse for read in bare.values()):
                header.faults.append(fault)
                return
            self.titled.unclear = fault
        for name in bare:
            self._give(name, text)

    def take_own_unit(self, word: str) -> None:
        """A word that we do not know may be in the plant's table of units."""
        if not word.isalpha():
            return
        reads = {name: _read(word, self._table[name]) for name in self._measures}
        meant = [name for name, read in reads.items() if read and DOUBTFUL in f"{read.unit}"]
        for name in meant if self._are_one(meant) else ():
            self._give(name, word)

    def _give(self, name: str, text: str) -> None:
        for position in self._unnoted(name):
            self._header.notes[position] = text
            self.titled.columns.add(name)

    def _are_one(self, names: list[str]) -> bool:
        """A least and a greatest quantity are one measure."""
        return len(names) == 1 or set(names) <= set(self._table.amounts)

    def _note(self, name: str, position: int) -> Conversion | None:
        """The header's own, if it names a unit."""
        read = _read(self._header.notes.get(position, ""), self._table[name])
        is_remark = read and DOUBTFUL in f"{read.unit}{read.per}"
        return read if read and not is_remark and (read.says_time or not read.is_plain) else None

    def _notes(self, name: str) -> list[Conversion]:
        """A matrix's columns may each differ from its title."""
        own = [self._note(name, position) for position in self._measures[name]]
        return [read for read in own if read] if all(own) else []

    def _unnoted(self, name: str) -> list[int]:
        return [n for n in self._measures[name] if not self._note(name, n)]

    def _is_cost_of_minutes(self, text: str) -> bool:
        is_matrix = (self._table.name, self._header.value) == ("changeovers", "minutes")
        is_money = is_currency(text.removeprefix("in "))
        return is_matrix and is_money and "cost" not in self._header.columns

    def _label(self, name: str) -> str:
        is_matrix = name == self._header.value
        return "the cells" if is_matrix else self._header.label(self._measures[name][0])

    def _fault(self, row: int, text: str, problem: str) -> Fault:
        return self._place.fault(f"has '{printable(text)}' in its title, which {problem}", row)

    def _refuse(self, row: int, text: str, problem: str) -> None:
        self._header.faults.append(self._fault(row, text, problem))


def _read(text: str, column: Column) -> Conversion | None:
    try:
        return read_note(text, column)
    except ValueError:
        return None

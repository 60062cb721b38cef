"""A table's header row, and what each of its cells has turned out to be."""

import re
from dataclasses import dataclass, field

from openpyxl.utils.cell import get_column_letter

from lotsched_data.faults import Fault
from lotsched_data.reading.sheet import Cell, printable, shown

_NOTE = re.compile(r"[(\[\n]")


@dataclass
class Header:
    """`columns` gives each of our columns' position, and `notes` the note at a position.

    In a matrix, the headers at the positions `across` are values of the column `axis`, and the
    cells below them are those of the column `value`. `ignored` is what nobody has accounted for.
    `lacks` are those of the `faults` that name a required column which is not there.
    """

    row: int
    cells: list[Cell]
    columns: dict[str, int] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)
    across: dict[int, Cell] = field(default_factory=dict)
    axis: str = ""
    value: str = ""
    ignored: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    lacks: list[Fault] = field(default_factory=list)

    def label(self, position: int) -> str:
        """The header as typed, short of any long note; or the column's letter."""
        text = shown(self.cells[position]) if position < len(self.cells) else ""
        name = split(text)[0] if len(text) > 30 or "\n" in text else text
        return printable(name or text) or get_column_letter(position + 1)

    def name(self, position: int) -> str:
        return split(shown(self.cells[position])[:1000])[0]

    def note(self, position: int) -> str:
        return split(shown(self.cells[position])[:1000])[1]


def split(text: str) -> tuple[str, str]:
    """A header's name, and the note that follows it in brackets or on a second line."""
    name, *note = _NOTE.split(text.strip(), maxsplit=1)
    return name.strip(), "".join(note).strip("()[] \n")

"""Excel workbooks.

openpyxl reads the package. The cells are read here, because openpyxl gives either a formula or its
stored value, and so cannot tell a missing value from a blank; and it takes several times as long.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_ROOT_RELS, ARC_STYLE, REL_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring

from lotsched_data.reading import max_sizes
from lotsched_data.reading.number_formats import formatted, meaning_of
from lotsched_data.reading.sheet import (
    Broken,
    Cell,
    Row,
    Sheet,
    Timed,
    UnreadableError,
    check_rows,
    file_name,
    is_blank,
    read_bytes,
)
from lotsched_data.schema.tables import SMALLEST

_STRINGS, _ROWS, _VALUE, _FORMULA, _TEXT, _RUN, _INLINE = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("sst", "sheetData", "v", "f", "t", "r", "is")
)
# Small enough for its elements to be gone before the garbage collector looks at them.
_PIECE_BYTES = 4096
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_CALCULATED = re.compile(rb"</f><v>(?!0<)")
_ASIAN_DATE_FORMATS = {*range(27, 32), 36, *range(50, 59)}
_DAMAGED = "cannot be read as an Excel workbook: open it in Excel and save it as .xlsx"
_NO_VALUE = (
    "is a formula with no stored value: open the workbook in Excel, calculate it and save it"
)
_MERGED_NUMBER = "is a number merged over several rows: unmerge it and fill in each row"

_column_number = cache(column_index_from_string)


class Workbook:
    """A workbook, held in memory so that Excel can go on saving the file."""

    def __init__(self, path: Path) -> None:
        self.file = file_name(path)
        data = read_bytes(path)
        if not data:
            raise UnreadableError("is empty: save or export it again")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise UnreadableError(
                "has a password or is in the old .xls format: save it as .xlsx with no password"
            )
        try:
            with warnings.catch_warnings(action="ignore"):
                self._open(data)
        except UnreadableError:
            raise
        except Exception as error:  # A damaged package fails in openpyxl in a dozen ways.
            raise UnreadableError(_DAMAGED) from error

    def _open(self, data: bytes) -> None:
        reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        self._archive: zipfile.ZipFile = reader.archive
        if (
            size := sum(part.file_size for part in self._archive.filelist)
        ) > max_sizes.UNPACKED_BYTES:
            raise UnreadableError(
                f"unpacks to {size / max_sizes.MEGABYTE:,.0f} MB, over the limit of "
                f"{max_sizes.UNPACKED_BYTES // max_sizes.MEGABYTE} MB for a workbook"
            )
        if b"purl.oclc.org" in self._archive.read(ARC_ROOT_RELS):
            return self._open(_transitional(self._archive))
        reader.read_manifest()
        reader.read_workbook()
        strings = reader.package.find(SHARED_STRINGS)
        xml = self._archive.read(strings.PartName.lstrip("/")) if strings else b"<none/>"
        self._strings = [_text(item) for item in _children(xml, _STRINGS)]
        self._epoch = reader.wb.epoch
        self._formats = self._number_formats()
        book = self._archive.read(reader.parser.workbook_part_name)
        # Excel lists the cells that it has calculated; a script does not.
        is_manual = (
            b'calcMode="manual"' in book and "xl/calcChain.xml" not in self._archive.namelist()
        )
        self._may_be_uncalculated = is_manual or _UNCALCULATED.search(book) is not None
        self.sheets = [
            Sheet(
                self.file,
                partial(self._rows, link.target),
                name=sheet.name,
                dates_from_1904=self._epoch == MAC_EPOCH,
            )
            for sheet, link in reader.parser.find_sheets()
            if "chartsheet" not in link.Type
        ]
        if not self.sheets:
            raise UnreadableError(_DAMAGED)
        return None

    def _number_formats(self) -> dict[str, str]:
        """Each style's format, where it changes what a number means: see `meaning_of`."""
        if ARC_STYLE not in self._archive.namelist():
            return {}
        root = fromstring(self._archive.read(ARC_STYLE))
        codes = BUILTIN_FORMATS | dict.fromkeys(_ASIAN_DATE_FORMATS, "yyyy-mm-dd")
        for custom in root.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(custom.get("numFmtId"))] = custom.get("formatCode")
        return {
            str(number): meaning_of(codes.get(int(style.get("numFmtId", 0)), ""))
            for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        }

    def _rows(self, part: str) -> Iterator[Row]:
        try:
            xml = self._archive.read(part)
            yield from _unmerged(self._parse(xml), xml)
        except UnreadableError:
            raise
        except Exception as error:  # Likewise for zlib, the XML parser and what the XML holds.
            raise UnreadableError(_DAMAGED) from error

    def _parse(self, xml: bytes) -> Iterator[tuple[int, list[Cell]]]:
        # Some libraries store 0 for every formula and leave the sums to Excel.
        uncalculated = self._may_be_uncalculated and not _CALCULATED.search(xml)
        number, strings, formats, widest = 0, self._strings, self._formats, max_sizes.COLUMNS
        for element in _children(xml, _ROWS):
            number = int(element.get("r", number + 1))
            check_rows(number)
            cells: list[Cell] = []
            column = 0
            for cell in element:
                address = cell.get("r")
                column = _column_number(address.rstrip("0123456789")) if address else column + 1
                if not len(cell):
                    continue
                # Nearly every cell is plain text or a plain number, and spares the call.
                text = cell[0].text if cell[0].tag == _VALUE else None
                if text and (kind := cell.get("t", "n")) == "s":
                    value: Cell = strings[int(text)]
                elif text and kind == "n":
                    meaning = formats.get(cell.get("s", "0"))
                    value = formatted(float(text), meaning, self._epoch) if meaning else float(text)
                else:
                    value = self._value(cell, uncalculated)
                if value == "":
                    continue
                if column == len(cells) + 1 <= widest:
                    cells.append(value)
                elif column <= widest:
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = value
                # Anything else so far to the right is a stray cell.
                elif len(cells) >= widest and not is_blank(value):
                    raise UnreadableError(f"has more than {widest:,} columns, the limit", number)
            if cells:
                yield number, cells

    def _value(self, cell: Element, uncalculated: bool) -> Cell:
        kind = cell.get("t", "n")
        if cell[0].tag == _INLINE:
            return _text(cell[0])
        text, formula = cell.findtext(_VALUE), cell.find(_FORMULA)
        if formula is not None:
            stored = text is not None if kind == "str" else bool(text)
            if not stored or (uncalculated and text == "0"):
                return Broken(f"={formula.text or ''}", _NO_VALUE)
        if not text:
            return ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "TRUE" if text in ("1", "true") else "FALSE"
        if kind == "e":
            return Broken(text, "is a spreadsheet error, not a value")
        if kind == "d":
            return _iso_moment(text, self._formats.get(cell.get("s", "0"), ""))
        if kind != "n":
            return text
        if formula is not None and abs(float(text)) < SMALLEST:  # Dust from a subtraction.
            return 0.0
        meaning = self._formats.get(cell.get("s", "0"))
        return formatted(float(text), meaning, self._epoch) if meaning else float(text)


def _children(xml: bytes, tag: str) -> Iterator[Element]:
    """The children of the root or of a child of it, without ever holding them all."""
    builder = TreeBuilder()
    document = builder.start("document", {})
    parser, parent = XMLParser(target=builder), None
    for start in range(0, len(xml), _PIECE_BYTES):
        parser.feed(xml[start : start + _PIECE_BYTES])
        if parent is None:
            tops = (each for root in document for each in (root, *root[-50:]))
            parent = next((each for each in tops if each.tag == tag), None)
        else:
            yield from parent[:-1]  # The last may be unfinished.
            del parent[:-1]
    parser.close()
    yield from next(document.iter(tag), ())


def _text(item: Element) -> str:
    """A string, plain or in formatted runs, without its phonetic hints."""
    text = item.findtext(_TEXT) or "".join(run.findtext(_TEXT, "") for run in item.findall(_RUN))
    return unescape(text) if "_x" in text else text


def _transitional(strict: zipfile.ZipFile) -> bytes:
    """Strict Open XML differs from the usual kind, as far as we read it, in its namespaces."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as copy:
        for name in strict.namelist():
            part = strict.read(name)
            for theirs, ours in _STRICT.items():
                part = part.replace(theirs, ours)
            copy.writestr(
                name, part.replace(b"purl.oclc.org", b"") if name == ARC_ROOT_RELS else part
            )
    return data.getvalue()


def _iso_moment(text: str, meaning: str) -> Cell:
    """Strict Open XML stores a date as text, and a time of day with or without a day."""
    day, _, clock = text.rpartition("T")
    if day and meaning == "moment":
        with suppress(ValueError):
            return Timed.of(datetime.fromisoformat(text))
    return clock if meaning == "time" or not day else day


def _unmerged(rows: Iterator[tuple[int, list[Cell]]], xml: bytes) -> Iterator[Row]:
    """A cell merged down over several rows stands for each of them."""
    starting: dict[int, list[tuple[int, int]]] = {}
    for letters, top, bottom in _MERGED.findall(xml):
        span = (_column_number(letters.decode()) - 1, int(bottom))
        starting.setdefault(int(top), []).append(span)
    running: dict[int, tuple[int, Cell]] = {}
    for number, cells in rows:
        for column, (bottom, value) in running.items():
            if number <= bottom:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        for column, bottom in starting.get(number, ()):
            if column < len(cells):
                value = cells[column]
                is_number = isinstance(value, float)
                running[column] = (
                    bottom,
                    Broken(f"{value:g}", _MERGED_NUMBER) if is_number else value,
                )
        yield number, cells

"""CSV and TSV files, whatever their separator and line ends."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from lotsched_data.reading import max_sizes
from lotsched_data.reading.encoding import CodePage, unicode_encoding
from lotsched_data.reading.sheet import Row, Sheet, UnreadableError, check_rows

_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(\\t|[^\w"\r\n])"?[\s,;]*', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'(?<=[^",;\t|]") +(?=[,;\t|\r\n]|$)')
_MARKUP = re.compile(r"\s*<(?:!doctype|html|\?xml)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_SAMPLE = 2_000
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"PAR1": "Parquet",
    b"%PDF": "a PDF",
}


def open_delimited(
    file: str, data: bytes, page: CodePage, header_score: Callable[[Row], float] | None
) -> Sheet:
    """The separator is the one under which some row looks most like the header.

    With no header to look for, it is the one under which most rows have the same length.
    """
    if kind := _OTHER_FORMATS.get(data[:4]):
        raise UnreadableError(f"is {kind}, not text: give the file its proper ending")
    check_rows(max(data.count(b"\n"), data.count(b"\r")) - max_sizes.ROWS_ABOVE_HEADER)
    unicode = unicode_encoding(data)
    encoding = unicode or page.name
    _check_text(_lines(data, encoding).read(_SAMPLE))

    def merit(separator: str) -> tuple[float, int]:
        top: list[Row] = []
        with suppress(UnreadableError):
            top.extend(islice(_rows(data, encoding, separator), 4 * max_sizes.ROWS_ABOVE_HEADER))
        if header_score:
            return max([(0.0, 0), *((header_score(row), len(row[1])) for row in top)])
        widths = Counter(len(cells) for _, cells in top if len(cells) > 1)
        return max([(0, 0), *((rows, width) for width, rows in widths.items())])

    if declared := _SEP_LINE.fullmatch(_lines(data, encoding).readline()):
        separator = declared[1].replace("\\t", "\t")
    else:
        separator = max(_SEPARATORS, key=merit)
        if not merit(separator)[0]:  # A limit under the true separator must not pass unnamed.
            separator = _commonest(data, encoding)
    rows = partial(_rows, data, encoding, separator)
    return Sheet(file, rows, separator=separator, doubt=None if unicode else page.doubt)


def _check_text(start: str) -> None:
    """What a download or a copy that failed leaves behind."""
    if _MARKUP.match(start):
        raise UnreadableError("is a web page or XML, not a table: export it again")
    if len(_CONTROL.findall(start.rstrip("\0"))) > max(len(start) / 20, 2):
        raise UnreadableError("is not text, and may be damaged: export it again")


def _commonest(data: bytes, encoding: str) -> str:
    return max(_SEPARATORS, key=_lines(data, encoding).read(100_000).count)


def _lines(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace", newline="")


def _rows(data: bytes, encoding: str, separator: str) -> Iterator[Row]:
    text = _lines(data, encoding)
    if not _SEP_LINE.fullmatch(text.readline()):  # Excel neither shows nor counts that line.
        text.seek(0)
    lines = (_SPACE_AFTER_QUOTE.sub("", line) if '" ' in line else line for line in text)
    # Strict, because a stray quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if len(cells) > max_sizes.COLUMNS:
                cells = _without_padding(cells, number)
            if cells and not cells[0].startswith("```"):
                yield number, cells
    except csv.Error as error:
        problem = (
            "has a cell that is far too long, or a quotation mark that is never closed"
            if "limit" in str(error)
            else 'has a quotation mark that is not closed at the end of its cell; write "" for a '
            "quotation mark inside a quoted cell"
        )
        raise UnreadableError(problem, number + 1) from error


def _without_padding(cells: list[str], number: int) -> list[str]:
    """Without what lies past the limit, which is no part of a table unless that reaches it."""
    if cells[max_sizes.COLUMNS - 1].strip() and any(map(str.strip, cells[max_sizes.COLUMNS :])):
        raise UnreadableError(f"has more than {max_sizes.COLUMNS:,} columns, the limit", number)
    return cells[: max_sizes.COLUMNS]

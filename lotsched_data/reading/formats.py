"""From a file of any kind to the sheet that holds its table."""

from collections.abc import Callable

from lotsched_data.reading.delimited import open_delimited
from lotsched_data.reading.encoding import CodePage
from lotsched_data.reading.finding import TEXTS, WORKBOOKS, Entry
from lotsched_data.reading.parquet import open_parquet
from lotsched_data.reading.sheet import Row, Sheet, UnreadableError, file_name, read_bytes
from lotsched_data.reading.words import squash
from lotsched_data.reading.workbook import Workbook


def open_sheet(entry: Entry, page: CodePage, header_score: Callable[[Row], float]) -> Sheet:
    """Raises `UnreadableError`."""
    if entry.sheet:
        return entry.sheet
    if entry.ending in TEXTS:
        return open_delimited(file_name(entry.path), read_bytes(entry.path), page, header_score)
    if entry.ending in WORKBOOKS:
        return _sheet_of(Workbook(entry.path).sheets, entry.title, header_score)
    return open_parquet(entry.path)


def _sheet_of(sheets: list[Sheet], title: str, header_score: Callable[[Row], float]) -> Sheet:
    """The sheet named like its file, or else the only one with the table's header."""
    sheets = [sheet for sheet in sheets if squash(str(sheet.name)) == squash(title)] or sheets
    if len(sheets) == 1:
        return sheets[0]
    scores = [max(map(header_score, sheet.top()), default=0) for sheet in sheets]
    enough = min(2, max(scores))
    rivals = [sheet for sheet, score in zip(sheets, scores, strict=True) if score >= enough]
    if enough and len(rivals) > 1:
        raise UnreadableError(
            f"has the table on sheet {rivals[0].name} and on sheet {rivals[1].name}: name the "
            f"one to be read {title}"
        )
    return rivals[0]

"""The plan as a formatted workbook, with real dates and numbers, and names that stay text."""

from datetime import date, datetime
from functools import cache
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from lotsched_report.figures import digits_for
from lotsched_report.published import PublishedPlan
from lotsched_report.sheet import ExportSheet
from lotsched_report.sheets import facts, sheets
from lotsched_report.staging import MARK, refuse_to_replace, staged

_TEXT, _DATE, _TIME = "@", "yyyy-mm-dd", "ddd yyyy-mm-dd hh:mm"
_NUMBERS = {"money": "#,##0.00", "price": "#,##0.00##", "share": "0.0%"}
_WIDEST = 70


def export_workbook(plan: PublishedPlan, path: Path) -> None:
    refuse_to_replace([path], _is_export)
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": f"Plan for the week of {plan.week}", "comments": MARK})
        writer = _Writer(book, plan.summary["currency"])
        writer.summary(facts(plan))
        for sheet in sheets(plan):
            writer.table(sheet)
    with staged(path.parent) as stage:
        (stage / path.name).write_bytes(content.getvalue())


def _is_export(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return MARK.encode() in archive.read("docProps/core.xml")
    except (BadZipFile, KeyError):
        return False


class _Writer:
    def __init__(self, book: Workbook, currency: str) -> None:
        self.book, self.currency = book, currency
        self.style = cache(lambda **look: book.add_format(look))

    def summary(self, rows: list[tuple[str, Any, str]]) -> None:
        page = self._page("Summary")
        page.set_column(0, 0, 26)
        page.set_column(1, 1, 42)
        for row, (label, value, kind) in enumerate(rows):
            _write(page, row, 0, self._heading(label, kind), self.style(bold=True))
            _write(page, row, 1, value, self.style(num_format=_code([value], kind), align="left"))

    def table(self, sheet: ExportSheet) -> None:
        page = self._page(sheet.name)
        groups = [[row[key] for key in sheet.page_per] for row in sheet.rows]
        firsts = {row for row, (above, own) in enumerate(pairwise(groups), 2) if above != own}
        for column, (label, key, *kinds) in enumerate(sheet.columns):
            kind = kinds[0] if kinds else ""
            values = [row[key] for row in sheet.rows]
            code, heading = _code(values, kind), self._heading(label, kind)
            side = "left" if code in (_TEXT, _DATE, _TIME) else "right"
            page.set_column(column, column, _width(heading, values, code))
            look = {"bold": True, "bg_color": "#DCE9F6", "text_wrap": True, "valign": "top"}
            _write(page, 0, column, heading, self.style(align=side, **look))
            for row, value in enumerate(values, 1):
                wraps = isinstance(value, str) and len(value) > _WIDEST
                style = self.style(
                    num_format=code, align=side, top=int(row in firsts), text_wrap=wraps
                )
                _write(page, row, column, value, style)
        # The last of the heading's lines is left to the filter buttons.
        page.set_row(0, 46)
        page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
        page.set_h_pagebreaks(sorted(firsts))

    def _page(self, name: str) -> Worksheet:
        page = self.book.add_worksheet(name)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.set_footer("&L&A&R&P / &N")
        page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return page

    def _heading(self, label: str, kind: str) -> str:
        is_money = self.currency and kind in ("money", "price")
        return f"{label} ({self.currency})" if is_money else label


def _code(values: list[Any], kind: str) -> str:
    """A column's number format."""
    given = [value for value in values if value is not None]
    if kind:
        return _NUMBERS[kind]
    if not given or isinstance(given[0], str):
        return _TEXT
    if isinstance(given[0], date):
        return _TIME if isinstance(given[0], datetime) else _DATE
    return ("#,##0." + "0" * digits_for(given)).removesuffix(".")


def _width(heading: str, values: list[Any], code: str) -> int:
    def length(value: Any) -> int:
        if isinstance(value, date):
            return len(code) + 1
        return len(value) if isinstance(value, str) else len(f"{value:,.2f}") + 1

    lengths = [length(value) for value in values if value is not None]
    # A heading may take two lines.
    longest_word = max(map(len, heading.split()))
    return min(max(*lengths, longest_word + 1, len(heading) // 2 + 3), _WIDEST) + 2


def _write(page: Worksheet, row: int, column: int, value: Any, style: Format) -> None:
    if not isinstance(value, str):
        page.write(row, column, value, style)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as XML.
        page.write_rich_string(row, column, value[0], value[1], value[2:], style)
    else:
        page.write_string(row, column, value, style)

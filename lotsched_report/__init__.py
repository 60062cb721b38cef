"""Published views in; HTML and workbooks out."""

from lotsched_report.page import write_report

__all__ = ["write_report"]

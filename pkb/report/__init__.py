"""A run as one offline HTML page, as one Excel workbook, and as a PowerPoint deck."""

from pkb.report.deck import deck_bytes
from pkb.report.page import page_bytes
from pkb.report.sections import build_report
from pkb.report.workbook import workbook_bytes

__all__ = ["build_report", "deck_bytes", "page_bytes", "workbook_bytes"]

"""The control table as a sheet that prints one part on each page."""

from collections.abc import Sequence

from planner.report.tables.table import ReportTable
from planner.report.workbook.book import HEADER, HEADING, NOTE, Book

_COLOURS = {
    "clear": "#dcebdf",
    "stop": "#f6c9c4",
    "lower": "#fff0c8",
    "warning": "#e3ecf7",
    "overrun": "#e0d5ee",
    "occupied": "#b8c0c8",
}
# Excel keeps no more page breaks than this.
_MOST_BREAKS = 1023


def write_control(book: Book, parts: Sequence[ReportTable]) -> None:
    sheet, top, tops = book.sheet("Control table"), 0, []
    last = max(len(part.columns) for part in parts) - 1
    sheet.hide_gridlines(2)
    sheet.set_margins(0.4, 0.4, 0.6, 0.6)
    sheet.set_column(0, 1, 11)
    sheet.set_column(2, last, 4.3)
    for part in parts:
        tops.append(top)
        book.put(sheet, top, 0, part.title, **HEADING)
        sheet.merge_range(top + 1, 0, top + 1, max(last, 12), "")
        book.put(sheet, top + 1, 0, part.note, **NOTE, text_wrap=True, valign="top")
        sheet.set_row(top + 1, 32)
        for index, column in enumerate(part.columns):
            style = {"align": "center" if index > 1 else "left", "border": 1, "border_color": "#c5ccd3", "shrink": True}
            book.put(sheet, top + 2, index, column.title, **HEADER | {"text_wrap": False}, **style)
            for number, row in enumerate(part.rows, start=top + 3):
                marks = row["marks"]
                assert isinstance(marks, dict)
                fill = {"bg_color": _COLOURS[mark]} if (mark := marks.get(column.key)) else {}
                book.put(sheet, number, index, row.get(column.key), **style, **fill, bold=number == top + 3)
        top += len(part.rows) + 4
    sheet.set_h_pagebreaks(tops[1 : _MOST_BREAKS + 1])

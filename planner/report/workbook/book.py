"""Excel workbooks in which users' text stays text, and the same content gives the same bytes."""

import datetime
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from planner.report.tables.table import ReportTable
from planner.study.document import DocumentSpec
from planner.wording import one_line, text_width

TITLE = {"bold": True, "font_size": 14, "font_color": "#0b3c66"}
HEADING = {"bold": True, "font_size": 12, "font_color": "#0b3c66"}
HEADER = {"bold": True, "bg_color": "#0b3c66", "font_color": "#ffffff", "text_wrap": True, "valign": "vcenter"}
NOTE = {"italic": True, "font_color": "#555555"}
FAILED = {"bg_color": "#fde3e1", "font_color": "#a4150b"}
ENTERED = {"font_color": "#0000ff", "bg_color": "#fffbe6"}
WIDEST_COLUMN = 70
_A4 = 9


def number_format(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def make_room(sheet: Any, row: int, texts: Iterable[str], width: int) -> None:
    """For wrapped text, since not every viewer fits a row to it."""
    lines = max((math.ceil(text_width(text) / (0.92 * width)) for text in texts), default=1)
    if lines > 1:
        sheet.set_row(row, min(15 * lines, 400))


class Book:
    """Rows and columns count from 0. `style` is XlsxWriter's format keys; a sheet is its worksheet."""

    def __init__(self, document: DocumentSpec | None = None) -> None:
        import xlsxwriter

        self._document = document or DocumentSpec()
        self._stream = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self.workbook.set_properties({"created": datetime.datetime(2000, 1, 1), "comments": "Made by block-planner"})
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}

    def sheet(self, name: str) -> Any:
        """Set up to print one page wide. `name` is never users' text."""
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        entries = [f"{label}: {one_line(value)}" for label, value in self._document.entries[2:] if value]
        # In a header & starts a code, and 255 characters are the most.
        sheet.set_header("&R" + "   ".join(entries).replace("&", "&&")[:250].rstrip("&") if entries else "")
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def format(self, **style: object) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(style)
        return self._formats[key]

    def put(self, sheet: Any, row: int, column: int, value: object, **style: object) -> None:
        """A value, never a formula or a link, whatever it looks like."""
        form = self.format(**style)
        if value is None or value == "" or (isinstance(value, float) and not math.isfinite(value)):
            sheet.write_blank(row, column, None, form)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, form)
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, form)
        elif (text := str(value).encode("utf-8", "replace").decode()).startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and write it unescaped.
            sheet.write_rich_string(row, column, text[:1], self.format(), text[1:], form)
        else:
            sheet.write_string(row, column, text, form)

    def formula(self, sheet: Any, row: int, column: int, formula: str, value: float, **style: object) -> None:
        """With its value stored, for viewers that do not calculate."""
        sheet.write_formula(row, column, formula, self.format(**style), value)

    def table(self, sheet: Any, table: ReportTable, top: int = 0) -> int:
        """The header at `top`, and the rows under it. Returns the first row after them."""
        sheet.set_row(top, 32)
        for index, column in enumerate(table.columns):
            is_text = column.decimals is None
            self.put(sheet, top, index, column.title, **HEADER, align="left" if is_text else "right")
            style: dict[str, object] = {"valign": "top"}
            style |= {"text_wrap": True} if column.decimals is None else {"num_format": number_format(column.decimals)}
            if is_text and index and table.columns[index - 1].decimals is not None:
                self.put(sheet, top, index, column.title, **HEADER, align="left", indent=1)
                style |= {"align": "left", "indent": 1}
            for number, row in enumerate(table.rows, start=top + 1):
                own = style | (FAILED if row.get("flagged") else {})
                if (decimals := column.in_row(row).decimals) != column.decimals:
                    own["num_format"] = number_format(decimals or 0)
                own |= {"align": "right"} if not is_text and isinstance(row.get(column.key), str) else {}
                self.put(sheet, number, index, row.get(column.key), **own)
        for number, row in enumerate(table.rows, start=top + 1):
            texts = [column.shown(row.get(column.key)) for column in table.columns if column.decimals is None]
            make_room(sheet, number, texts, WIDEST_COLUMN)
        return top + 1 + len(table.rows)

    def table_sheet(self, name: str, tables: Sequence[ReportTable], above: Sequence[str] = ()) -> Any:
        """One table gets a filter and a fixed header; several stand under each other, each with its title."""
        sheet = self.sheet(name)
        widths: dict[int, int] = {}
        for table in tables:
            for index, column in enumerate(table.columns):
                texts = [*column.title.split(), *(column.shown(row.get(column.key)) for row in table.rows)]
                widths[index] = max(widths.get(index, 8), len(column.title) // 2 + 1, *map(text_width, texts))
        for index, width in widths.items():
            sheet.set_column(index, index, min(width + 4, WIDEST_COLUMN))
        if len(tables) == 1 and not above:
            sheet.autofilter(0, 0, self.table(sheet, tables[0]) - 1, len(tables[0].columns) - 1)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            return sheet
        for row, text in enumerate(above):
            sheet.merge_range(row, 0, row, max(widths), "")
            self.put(sheet, row, 0, text, text_wrap=True, valign="top", bold=not row)
            make_room(sheet, row, [text], sum(min(width + 4, WIDEST_COLUMN) for width in widths.values()))
        top = len(above) + bool(above)
        for table in tables:
            self.put(sheet, top, 0, table.title, **HEADING)
            top = self.table(sheet, table, top + 1) + 1
        return sheet

    def to_bytes(self) -> bytes:
        self.workbook.close()
        return self._stream.getvalue()

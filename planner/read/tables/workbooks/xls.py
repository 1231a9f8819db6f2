"""Excel's old .xls, through xlrd, which unlike calamine tells each cell's number format."""

import io
from pathlib import Path
from typing import Any

import xlrd

from planner.read.tables.grid import DATE, ERROR, Cell, CellGrid, cleaned
from planner.read.tables.workbooks.number_formats import as_shown
from planner.read.tables.workbooks.sheet import Sheet


def xls_grids(content: bytes, path: Path) -> list[CellGrid]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    formats = [getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list]
    grids = []
    for source in book.sheets():
        sheet = Sheet(path, source.name, bool(source.visibility))
        for index in range(source.nrows):
            sheet.add(index + 1, [_cell(cell, formats) for cell in source.row(index)])
        sheet.merged = [(top + 1, stop, left) for top, stop, left, _ in source.merged_cells]
        sheet.has_hidden_rows = any(row.hidden for row in source.rowinfo_map.values())
        # The format does not tell such a formula from one whose result is empty.
        if any(cell.ctype == xlrd.XL_CELL_TEXT and not cell.value for row in source.get_rows() for cell in row):
            sheet.doubts.append("some formulas have an empty result. If that is wrong, open it in Excel and save it.")
        grids.append(sheet.grid())
    return grids


def _cell(cell: Any, formats: list[str]) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return as_shown(float(cell.value), formats[cell.xf_index])
    if cell.ctype == xlrd.XL_CELL_DATE:
        return f"{DATE} {cell.value:g}"
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return ERROR if cell.ctype == xlrd.XL_CELL_ERROR else cleaned(cell.value)

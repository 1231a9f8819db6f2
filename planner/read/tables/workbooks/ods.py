"""LibreOffice's .ods. calamine would give 2.5% as a bare 0.025, so the XML is read here, with its number styles."""

import zipfile
from pathlib import Path

from planner import limits
from planner.read.tables.grid import DATE, ERROR, UNSAVED, Cell, CellGrid, cleaned
from planner.read.tables.workbooks.number_formats import as_shown, says_more
from planner.read.tables.workbooks.sheet import Sheet, scan

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table", "text", "style", "datastyle")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_ROW, _PARAGRAPH, _COMMENT = f"{_TABLE}table-row", f"{_TEXT}p", f"{_OFFICE}annotation"
_VALUE, _KIND, _FORMULA = f"{_OFFICE}value", f"{_OFFICE}value-type", f"{_TABLE}formula"
_CELL_STYLE, _COLUMN_STYLE = f"{_TABLE}style-name", f"{_TABLE}default-cell-style-name"
_COLUMNS, _ROWS, _SPAN = (f"{_TABLE}number-{name}" for name in ("columns-repeated", "rows-repeated", "rows-spanned"))
_RESULT_KIND = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"


def ods_grids(archive: zipfile.ZipFile, path: Path) -> list[CellGrid]:
    styles = _Styles()
    if "styles.xml" in archive.namelist():
        scan(archive.read("styles.xml"), styles.start, styles.end, styles.text)
    book = _Book(path, styles)
    scan(archive.read("content.xml"), book.start, book.end, book.text)
    if not book.grids:
        raise ValueError("it has no sheet")
    return book.grids


class _Styles:
    """Number styles, written again as the format codes of Excel."""

    def __init__(self) -> None:
        self.codes: dict[str, str] = {}
        self.cell_styles: dict[str, tuple[str, str]] = {}  # its number style, and its parent
        self.hidden_sheets: set[str] = set()
        self.name = ""
        self.in_percent = False
        self.open_text: int | None = None  # 0 for a label; else the digits that stand after an embedded one

    def code_of(self, style: str) -> str:
        for _ in range(limits.NESTING_DEPTH):
            own, style = self.cell_styles.get(style, ("", ""))
            if own or not style:
                break
        return self.codes.get(own, "")

    def start(self, tag: str, keys: dict[str, str]) -> None:
        if tag == f"{_STYLE}style":
            self.name = keys.get(f"{_STYLE}name", "")
            own, parent = (keys.get(f"{_STYLE}{key}-style-name", "") for key in ("data", "parent"))
            self.cell_styles[self.name] = own, parent
        elif tag.startswith(_NUMBER) and tag.endswith("-style"):
            self.name, self.in_percent = keys[f"{_STYLE}name"], tag == f"{_NUMBER}percentage-style"
            self.codes[self.name] = ""
        elif tag in (f"{_NUMBER}number", f"{_NUMBER}scientific-number", f"{_NUMBER}fraction"):
            self.codes[self.name] += "0" + "," * (keys.get(f"{_NUMBER}display-factor", "1").count("0") // 3)
        elif tag in (f"{_NUMBER}text", f"{_NUMBER}embedded-text"):
            self.open_text = min(int(keys.get(f"{_NUMBER}position", 0)), 12)
        elif tag == f"{_STYLE}map" and self.name in self.codes:
            condition = keys[f"{_STYLE}condition"].removeprefix("value()").replace("!=", "<>")
            other = self.codes.get(keys[f"{_STYLE}apply-style-name"], "")
            *earlier, own = self.codes[self.name].split(";")
            self.codes[self.name] = ";".join([*earlier, f"[{condition}]{other}", own])
        elif tag == f"{_STYLE}table-properties" and keys.get(f"{_TABLE}display") == "false":
            self.hidden_sheets.add(self.name)

    def end(self, _tag: str) -> None:
        self.open_text = None

    def text(self, text: str) -> None:
        if self.open_text is not None:
            label = '"' + text.replace('"', "").replace(";", "") + '"'
            self.codes[self.name] += (label.replace("%", '"%"') if self.in_percent else label) + "0" * self.open_text


class _Book:
    def __init__(self, path: Path, styles: _Styles) -> None:
        self.path, self.styles = path, styles
        self.grids: list[CellGrid] = []
        self.sheet: Sheet | None = None
        self.codes: dict[str, str] = {}  # by cell style
        self.column_styles: list[str] = []
        self.results: list[Cell] = []
        self.number = self.column = 0
        self.row: dict[str, str] = {}
        self.cells: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.words: list[str] = []
        self.in_paragraph = self.in_comment = self.has_formats = False

    def start(self, tag: str, keys: dict[str, str]) -> None:
        if tag == _PARAGRAPH:
            self.in_paragraph = not self.in_comment
            self.words.append("\n")
        elif tag in _CELLS:
            self.cell, self.words = keys, []
        elif tag == _ROW:
            self.row, self.cells, self.column = keys, [], 0
        elif tag == f"{_TABLE}table":
            hidden = keys.get(_CELL_STYLE) in self.styles.hidden_sheets
            self.sheet = Sheet(self.path, keys.get(f"{_TABLE}name", ""), hidden)
            self.has_formats = any(map(says_more, self.styles.codes.values()))
            self.number, self.column_styles, self.results = 1, [], []
        elif self.sheet is None:
            self.styles.start(tag, keys)
        elif tag == f"{_TABLE}table-column":
            self.column_styles += [keys.get(_COLUMN_STYLE, "")] * min(int(keys.get(_COLUMNS, 1)), limits.TABLE_COLUMNS)
        elif tag == _COMMENT:
            self.in_comment = True
        elif tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            self.text(" ")

    def text(self, text: str) -> None:
        if self.in_paragraph:
            self.words.append(text)
        elif self.sheet is None:
            self.styles.text(text)

    def end(self, tag: str) -> None:
        if tag == _PARAGRAPH:
            self.in_paragraph = False
        elif self.sheet is None:
            self.styles.end(tag)
        elif tag in _CELLS:
            self._end_cell(self.sheet)
        elif tag == _ROW:
            repeats = int(self.row.get(_ROWS, 1))
            for number in range(self.number, self.number + repeats) if self.cells else ():
                self.sheet.add(number, list(self.cells))
                self.sheet.has_hidden_rows |= self.row.get(f"{_TABLE}visibility", "visible") != "visible"
            self.number += repeats
        elif tag == _COMMENT:
            self.in_comment = False
        elif tag == f"{_TABLE}table":
            self.sheet.doubt_formulas(self.results)
            self.grids.append(self.sheet.grid())

    def _end_cell(self, sheet: Sheet) -> None:
        first, value = self.column, self._value()
        self.column += int(self.cell.get(_COLUMNS, 1))
        if value != "" and first < limits.TABLE_COLUMNS:
            if first > len(self.cells):
                self.cells += [""] * (first - len(self.cells))
            if isinstance(value, float) and (self.has_formats or self.cell.get(_KIND) == "percentage"):
                self.cells += [self._formatted(value, at) for at in range(first, self.column)[: limits.TABLE_COLUMNS]]
            else:
                self.cells += [value] * min(self.column - first, limits.TABLE_COLUMNS)
            if _SPAN in self.cell:
                sheet.merged.append((self.number, self.number + int(self.cell[_SPAN]) - 1, first))
        if _FORMULA in self.cell:
            self.results.append(value)

    def _value(self) -> Cell:
        cell, kind = self.cell, self.cell.get(_KIND)
        if cell.get(_RESULT_KIND) == "error":
            return ERROR
        if _FORMULA in cell and not self.words and not float(cell.get(_VALUE) or 0):
            return UNSAVED  # a program that calculates also writes the result out, if only as an empty paragraph
        if _VALUE in cell:
            return float(cell[_VALUE])
        text = cleaned("".join(self.words) or cell.get(f"{_OFFICE}string-value", ""))
        return f"{DATE} {text}" if kind in ("date", "time") else text

    def _formatted(self, value: float, column: int) -> Cell:
        style = (
            self.cell.get(_CELL_STYLE)
            or self.row.get(_COLUMN_STYLE)
            or "".join(self.column_styles[column : column + 1])
        )
        if style not in self.codes:
            self.codes[style] = self.styles.code_of(style)
        code = self.codes[style] or ("0%" if self.cell.get(_KIND) == "percentage" else "")
        return as_shown(value, code) if code else value

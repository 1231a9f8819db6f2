"""Excel's .xlsx. calamine gives the values; it tells nothing of formats, formulas or errors, so the XML is scanned."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from python_calamine import CalamineWorkbook

from planner import limits
from planner.errors import InputError
from planner.read.tables.grid import DATE, ERROR, UNSAVED, Cell, CellGrid, check_size, cleaned
from planner.read.tables.workbooks.number_formats import as_shown, says_more
from planner.read.tables.workbooks.sheet import Sheet, scan

_TRUE = ("1", "true")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # the others show a plain number or a date
_DIGITS = "0123456789"

Elements = list[tuple[str, dict[str, str]]]


def xlsx_grids(content: bytes, archive: zipfile.ZipFile, path: Path) -> list[CellGrid]:
    book_part = next(part for kind, part in _related(archive, "").values() if kind == "officeDocument")
    book, related = _elements(archive, book_part), _related(archive, book_part)
    formats = _formats(
        [each for kind, part in related.values() if kind == "styles" for each in _elements(archive, part)]
    )
    calculation = next((keys for name, keys in book if name == "calcPr"), {})
    scanned = []
    for keys in (keys for name, keys in book if name == "sheet"):
        kind, part = related.get(keys.get("id", ""), ("", ""))
        if kind == "worksheet":
            sheet = Sheet(path, keys["name"], keys.get("state", "visible") != "visible")
            scanned.append((sheet, _Marks(sheet, formats, archive.read(part))))
    values = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for sheet, marks in scanned:
        for number, row in enumerate(values.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), 1):
            sheet.add(number, [value if type(value) is float else _cell(value) for value in row])
        _mark_formulas(sheet, marks, calculation)
        for number, column, code in marks.formatted:
            if isinstance(value := sheet.get(number, column), float):
                sheet.rows[number][column] = as_shown(value, code)
    return [sheet.grid() for sheet, _ in scanned]


def _cell(value: object) -> Cell:
    if isinstance(value, str | bool):
        return cleaned(str(value))
    return float(value) if isinstance(value, int) else f"{DATE} {value}"


def _mark_formulas(sheet: Sheet, marks: "_Marks", calculation: dict[str, str]) -> None:
    """A program that cannot calculate writes 0 or nothing as each result, and asks Excel to calculate on opening."""
    never_calculated = calculation.get("fullCalcOnLoad") in _TRUE
    for (number, column), saved_as_text in marks.formulas.items():
        result = sheet.get(number, column)
        if (result == "" and (never_calculated or not saved_as_text)) or (result == 0 and never_calculated):
            sheet.put(number, column, UNSAVED)
    for number, column in marks.errors:
        sheet.put(number, column, ERROR)
    sheet.doubt_formulas([sheet.get(*place) for place in marks.formulas])
    if marks.formulas and calculation.get("calcMode") == "manual":
        sheet.doubts.append("calculation is set to manual, so its results may be out of date. Press F9, and save it.")


def _may_have_marks(xml: bytes) -> bool:
    """False only for a sheet of bare values within column Z and row 999,999, whose scan would find nothing."""
    words = (b"\0", b"<!", b"&#", b"hidden", b"mergeCell", b'"e"', b"'e'", b"r='", b"r =", b"r= ")
    patterns = (rb"<f[\s>/]", rb":f[\s>/]", rb' r="(?:[A-Za-z]{2}|[A-Za-z]?\d{7})')
    all_placed = xml.count(b"<c ") == xml.count(b'<c r="') > 0 and b"<c>" not in xml
    return not all_placed or any(word in xml for word in words) or any(re.search(each, xml) for each in patterns)


class _Marks:
    """Where a sheet has formulas, errors and formats that give a unit."""

    def __init__(self, sheet: Sheet, formats: dict[str, str], xml: bytes) -> None:
        self.sheet, self.formats = sheet, formats
        self.formulas: dict[tuple[int, int], bool] = {}  # whether the result is saved as text, which may be empty
        self.errors: list[tuple[int, int]] = []
        self.formatted: list[tuple[int, int, str]] = []
        self.row = self.column = self.last_row = self.last_column = self.filled_rows = 0
        self.cell: dict[str, str] = {}
        if _may_have_marks(xml) or "0" in formats:
            scan(xml, self._start)
        elif formats:
            self._find_formatted(xml)
        check_size(sheet.place, rows=self.filled_rows // 2)
        # calamine lays the whole rectangle out in memory.
        if self.last_row * (self.last_column + 1) > limits.SHEET_CELLS:
            raise InputError(
                f"{sheet.place}: its cells reach row {self.last_row:,} and column {self.last_column + 1:,}, over the "
                f"limit of {limits.SHEET_CELLS:,} cells. Delete the stray cells, or copy the table to a new workbook."
            )

    def _find_formatted(self, xml: bytes) -> None:
        """In a sheet of bare values that is written in the usual way, a search is quicker than a scan."""
        found = re.findall(r'<c r="([A-Z])(\d+)" s="(\d+)"', xml.decode("latin-1"))
        if len(found) != len(re.findall(rb"<c [^>]*?\ss\s*=", xml)):
            return scan(xml, self._start)
        codes = self.formats
        self.formatted = [(int(row), _column(letter), codes[style]) for letter, row, style in found if style in codes]

    def _start(self, tag: str, keys: dict[str, str]) -> None:
        name = _local(tag)
        if name == "c":
            self.cell = keys
            self.column = _column(keys["r"].rstrip(_DIGITS)) if "r" in keys else self.column + 1
        elif name in ("v", "is"):
            if self.row != self.last_row:
                self.last_row, self.filled_rows = max(self.row, self.last_row), self.filled_rows + 1
            if self.column > self.last_column:
                self.last_column = self.column
            if self.formats and (code := self.formats.get(self.cell.get("s", "0"))):
                self.formatted.append((self.row, self.column, code))
            if self.cell.get("t") == "e":
                self.errors.append((self.row, self.column))
            elif self.cell.get("t") == "str" and (self.row, self.column) in self.formulas:
                self.formulas[self.row, self.column] = True
        elif name == "row":
            self.row, self.column = int(keys.get("r", self.row + 1)), -1
            self.sheet.has_hidden_rows |= keys.get("hidden") in _TRUE
        elif name == "f" and "/excel/" not in tag:  # Excel's extensions have formulas too, which are in no cell
            spread = _cells_in(keys["ref"]) if keys.get("t") == "array" else [(self.row, self.column)]
            self.formulas.update(dict.fromkeys(spread, False))
        elif name == "mergeCell":
            (first, column), (last, _) = _corners(keys["ref"])
            self.sheet.merged.append((first, last, column))


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(" ")[2]


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


def _corners(reference: str) -> tuple[tuple[int, int], tuple[int, int]]:
    found = [(int(digits), _column(letters)) for letters, digits in re.findall(r"([A-Z]{1,3})(\d{1,7})", reference)]
    return found[0], found[-1]


def _cells_in(reference: str) -> Iterator[tuple[int, int]]:
    (top, left), (bottom, right) = _corners(reference)
    if (bottom - top + 1) * (right - left + 1) > limits.SHEET_CELLS // 10:
        raise ValueError(f"a formula fills all of {reference}")
    return ((row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))


def _elements(archive: zipfile.ZipFile, part: str) -> Elements:
    found: Elements = []
    scan(archive.read(part), lambda tag, keys: found.append((_local(tag), {_local(k): v for k, v in keys.items()})))
    return found


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that `part` refers to, by id."""
    folder, name = posixpath.split(part)
    links = [keys for _, keys in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels")) if "Id" in keys]
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for link in links
    }


def _formats(styles: Elements) -> dict[str, str]:
    """The number format of each cell style, by its number, where it says more than the value does."""
    codes, used, group = dict(_BUILT_IN_FORMATS), [], ""
    for name, keys in styles:
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            group = name
        elif (group, name) == ("numFmts", "numFmt"):
            codes[keys["numFmtId"]] = keys["formatCode"]
        elif (group, name) == ("cellXfs", "xf"):
            used.append(codes.get(keys.get("numFmtId", ""), ""))
    return {str(number): code for number, code in enumerate(used) if says_more(code)}

"""Excel workbooks, read as their cells are shown."""

import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from planner import limits
from planner.errors import InputError
from planner.read.tables.grid import Cell, Grid, check_size, cleaned

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_EXCEL_ROW = 1_048_576
_SAVE_AGAIN = "Open it in Excel and save it as .xlsx, without a password."
_FORMULA_WITHOUT_RESULT = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_grids(content: bytes, path: Path) -> list[Grid]:
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old .xls workbook, or one with a password. {_SAVE_AGAIN}")
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl reports each Excel feature that it drops
            _check_expansion(archive, path)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            return [_grid(sheet, archive, path) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged file surfaces as any error of zipfile, zlib, the XML parser or openpyxl
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"{path}: this is not a readable Excel workbook ({reason}). {_SAVE_AGAIN}") from None


def _check_expansion(archive: zipfile.ZipFile, path: Path) -> None:
    # zipfile stops at a member's declared size, so these figures bound the work even where they lie.
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_UNZIPPED_BYTES:
        raise InputError(
            f"{path}: unzipped, the workbook is over the limit of {limits.WORKBOOK_UNZIPPED_BYTES // 10**6} MB. "
            "Copy the line's sheets to a new workbook."
        )


def _grid(sheet: Any, archive: zipfile.ZipFile, path: Path) -> Grid:
    place = f"{path}, sheet {sheet.title}"
    # openpyxl's streaming reader tells nothing of merged cells, hidden rows or formulas, so the XML is searched.
    xml = archive.read(sheet._worksheet_path)
    check_size(place, rows=xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>") - 1)
    sheet.reset_dimensions()  # some programs declare a size that leaves rows out
    rows: dict[int, list[Cell]] = {}
    for number, row in zip(range(1, _LAST_EXCEL_ROW + 1), sheet.iter_rows(), strict=False):
        cells = [_shown(cell) for cell in row[: limits.TABLE_COLUMNS]]
        if any(cell != "" for cell in cells):
            check_size(place, rows=len(rows))
            rows[number] = cells
    _fill_merged(rows, xml)
    for reference in _FORMULA_WITHOUT_RESULT.findall(xml):
        _put(rows, *_position(reference), "#UNSAVED FORMULA")
    notes = []
    if re.search(rb'<row [^>]*hidden="(?:1|true)"', xml):
        notes.append(f"{place}: some rows are hidden or filtered out; they are read like the others.")
    return Grid(place, sheet.title, sorted(rows.items()), hidden=sheet.sheet_state != "visible", warnings=tuple(notes))


def _shown(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"#DATE {value}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cleaned(str(value))
    # A cell that shows 2.5% holds 0.025. A quoted or escaped % is only a label.
    if "%" in cell.number_format and "%" in re.sub(r'"[^"]*"|[\\_].', "", cell.number_format):
        return f"{value * 100:.10f}%"
    return float(value)


def _fill_merged(rows: dict[int, list[Cell]], xml: bytes) -> None:
    """A cell merged over several rows holds for each of them."""
    for first, last in re.findall(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"', xml):
        (top, column), (bottom, _) = _position(first), _position(last)
        if column < len(rows.get(top, ())):
            for number in range(top + 1, min(bottom, top + len(rows)) + 1):
                if number in rows:
                    _put(rows, number, column, rows[top][column])


def _position(reference: bytes) -> tuple[int, int]:
    from openpyxl.utils.cell import coordinate_to_tuple

    row, column = coordinate_to_tuple(reference.decode())
    return row, column - 1


def _put(rows: dict[int, list[Cell]], number: int, column: int, value: Cell) -> None:
    if column < limits.TABLE_COLUMNS:
        cells = rows.setdefault(number, [])
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value

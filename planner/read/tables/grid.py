"""A CSV file or one sheet of a workbook, as bare cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from planner import limits
from planner.errors import InputError
from planner.read.text import UNDECODED

Cell = str | float  # "" is empty; only a workbook gives floats

ROWS_ABOVE_HEADER = 100
# Cells of a workbook that hold no value to read. A date is followed by its text.
DATE, ERROR, UNSAVED = "#DATE", "#ERROR", "#UNSAVED FORMULA"
_GUARDED_FORMULA = re.compile(r"'+\s*[=+\-@]")


@dataclass(frozen=True, eq=False)
class CellGrid:
    place: str  # "gradients.csv" or "line.xlsx, sheet Curves"
    name: str  # the sheet's name or the file's stem
    rows: list[tuple[int, list[Cell]]]  # those that hold something, each with its number as Excel shows it
    delimiter: str = ""  # none in a workbook
    hidden: bool = False
    warnings: tuple[str, ...] = ()
    undecoded: str = ""  # the fault to raise if a cell that could not be decoded is needed


def cleaned(text: str) -> str:
    """Without padding, or the apostrophe that keeps a spreadsheet from running it as a formula."""
    text = text.strip().strip("\u200b\ufeff")
    return text[1:] if text[:1] == "'" and _GUARDED_FORMULA.match(text) else text


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    text = " ".join(text_of(cell).replace(UNDECODED, "?").split())
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def listed(cells: Iterable[Cell]) -> str:
    names = [quoted(cell) for cell in cells if cell != ""]
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def check_size(place: str, rows: int = 0, columns: int = 0) -> None:
    for count, most, noun in ((rows, limits.TABLE_ROWS, "rows"), (columns, limits.TABLE_COLUMNS, "columns")):
        if count > most:
            raise InputError(f"{place}: the table is over the limit of {most:,} {noun}. Export only what you plan.")

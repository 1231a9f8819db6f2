"""CSV files, with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from planner import limits
from planner.errors import InputError
from planner.read.tables.grid import ROWS_ABOVE_HEADER, Cell, CellGrid, check_size, cleaned
from planner.read.tables.headers import meaning_of
from planner.read.tables.vocabulary import fold
from planner.read.text import Decoded

# The comma is last, so that a single column of decimal commas stays whole.
_DELIMITERS = "\t;|,"


def csv_grid(decoded: Decoded, path: Path, mapped_headers: Collection[str] = ()) -> CellGrid:
    text = decoded.text + "\n"
    # Excel can save a million rows of bare delimiters below a table.
    text = text[: text.index("\n", len(text.rstrip(_DELIMITERS + " \n"))) + 1]
    check_size(str(path), rows=text.count("\n") // 2)
    known = {fold(header) for header in mapped_headers}
    delimiter = max(_DELIMITERS, key=lambda candidate: _best_header(text[:100_000], candidate, known))
    rows: list[tuple[int, list[Cell]]] = []
    number, has_quotes = 0, '"' in text
    clean = cleaned if any(sign in text for sign in "'\u200b\ufeff") else str.strip
    try:
        for number, row in enumerate(_split(text, delimiter), 1):
            if has_quotes:
                _refuse_swallowed_rows(row, delimiter, f"{path}, row {number}")
            if len(rows) > limits.TABLE_ROWS or len(row) > limits.TABLE_COLUMNS:
                check_size(str(path), len(rows), len(row) if any(row[limits.TABLE_COLUMNS :]) else 0)
            cells: list[Cell] = list(map(clean, row[: limits.TABLE_COLUMNS]))
            if any(cells):
                rows.append((number, cells))
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: this is not CSV ({error}). Look for an unclosed quote.") from None
    page = decoded.inferred_code_page
    note = f"{path}: the text is not UTF-8; it was read as {page}. If names look wrong, save it as UTF-8."
    if decoded.fault:
        if delimiter == "|":  # which is also the second byte of some Asian characters
            raise InputError(decoded.fault)
        note = f"{path}: some text is in an unknown code page, but only in cells that are not used."
    warnings = (note,) if page or decoded.fault else ()
    return CellGrid(str(path), path.stem, rows, delimiter, warnings=warnings, undecoded=decoded.fault)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _best_header(text: str, delimiter: str, known: set[str]) -> tuple[int, int]:
    """How many headers one row yields with this delimiter, and how many cells."""
    best = (0, 0)
    for row in islice(_split(text, delimiter), 10 * ROWS_ABOVE_HEADER):
        cells = [cell for cell in row[: limits.TABLE_COLUMNS] if re.search(r"[^\d\s.,;+-]", cell)]
        best = max(best, (sum(fold(cell) in known or meaning_of(cell) is not None for cell in cells), len(cells)))
    return best


def _refuse_swallowed_rows(row: list[str], delimiter: str, place: str) -> None:
    """A stray quote in a remark would make one cell of the rows below it, and they would be lost without a word."""
    for cell in row:
        if "\n" in cell and len(row) > 1:
            for line in cell.split("\n")[1:]:
                if line.count(delimiter) >= max(len(row) - 2, 1) and re.search(r"\d", line):
                    raise InputError(
                        f'{place}: a quote (") opens here and runs over the rows below. Close or remove it.'
                    )

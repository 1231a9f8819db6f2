"""What the readers of all kinds of workbook share: a sheet being filled, and a pass over XML."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from planner import limits
from planner.read.tables.grid import Cell, CellGrid, check_size


@dataclass
class Sheet:
    """Rows count from 1, as in Excel, and columns from 0."""

    path: Path
    name: str
    hidden: bool
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row and column
    has_hidden_rows: bool = False
    doubts: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.path}, sheet {self.name}"

    def add(self, number: int, cells: list[Cell]) -> None:
        del cells[limits.TABLE_COLUMNS :]
        if cells.count("") < len(cells):
            if len(self.rows) > limits.TABLE_ROWS:
                check_size(self.place, rows=len(self.rows))
            self.rows[number] = cells

    def get(self, number: int, column: int) -> Cell:
        cells = self.rows.get(number, ())
        return cells[column] if column < len(cells) else ""

    def put(self, number: int, column: int, value: Cell) -> None:
        if column < limits.TABLE_COLUMNS:
            cells = self.rows.setdefault(number, [])
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = value

    def doubt_formulas(self, results: list[Cell]) -> None:
        """A converter can save a program's placeholders as if they were results, and nothing then marks them."""
        if len(results) > 1 and set(results) == {0}:
            self.doubts.append("every formula gives 0. If that is wrong, recalculate the workbook and save it.")

    def grid(self) -> CellGrid:
        check_size(self.place, rows=len(self.rows) - 1)
        for first, last, column in self.merged:  # a cell merged over several rows holds for each of them
            for number in range(first + 1, min(last, first + len(self.rows)) + 1):
                if number in self.rows:
                    self.put(number, column, self.get(first, column))
        if self.has_hidden_rows:
            self.doubts.append("some rows are hidden or filtered out; they are read like the others.")
        warnings = tuple(f"{self.place}: {doubt}" for doubt in self.doubts)
        return CellGrid(self.place, self.name, sorted(self.rows.items()), hidden=self.hidden, warnings=warnings)


def scan(
    xml: bytes,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Streams through a part. Names come as "namespace name", so that no prefix matters. Entities are refused."""

    def refuse_doctype(*_: object) -> NoReturn:
        raise ValueError("it has a DOCTYPE")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.Parse(xml, True)

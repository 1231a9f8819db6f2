"""A layout given as a CSV file or a workbook: one row for each boundary, and perhaps for each joint."""

from itertools import pairwise
from pathlib import Path

from planner.errors import InputError
from planner.read.tables.body import find_table
from planner.read.tables.grid import Grid, listed
from planner.read.tables.header_row import find_header
from planner.read.tables.shapes import Shapes
from planner.read.tables.sheets import open_grids
from planner.read.tables.spec import TableSpec
from planner.read.tables.stretches import positions
from planner.read.tables.table import Keys
from planner.read.tables.vocabulary import fold, meanings, words
from planner.units import SAME_PLACE_M
from planner.wording import figure

_SHAPES = Shapes("the layout", (("at",),), ("kind",), may_be_empty=False)
_KINDS = meanings({"boundary": "signal marker", "joint": ""})
_SHEET_NAMES = words("layout boundaries markers signals")


def read_boundaries(path: Path, warnings: list[str] | None = None) -> tuple[float, ...]:
    """Sorted. What had to be inferred, such as the unit, is added to `warnings`."""
    return tuple(at_m for at_m, kind in _points(path, [] if warnings is None else warnings) if kind != "joint")


def read_joints(path: Path) -> tuple[float, ...] | None:
    """Every row, since a boundary is a joint too; None unless a `kind` column tells boundaries from joints."""
    points = _points(path, [])
    return tuple(at_m for at_m, _ in points) if any(kind for _, kind in points) else None


def _points(path: Path, warnings: list[str]) -> list[tuple[float, str | None]]:
    notes: list[str] = []
    table = find_table(_sheet(path), _SHAPES, TableSpec(), Keys(), notes)
    (points,) = positions(table, "layout", "at")
    kinds: list[str | None] = [None] * len(points)
    # A column headed "type" may as well give each signal's model.
    if any("joint" in fold(text) or fold(text) == "boundary" for text in table.texts("kind")):
        kinds = table.choices("kind", _KINDS)
        for index, text in enumerate(table.texts("kind")):
            if not fold(text):
                table.refuse_cell(table.columns["kind"], index, "is empty. Write boundary or joint.")
    order = sorted(range(len(points)), key=points.__getitem__)
    for before, after in pairwise(order):
        if points[after] - points[before] <= SAME_PLACE_M:
            table.faults.add(
                table.origin(after),
                f"{figure(points[after])} m is also the chainage of row {table.numbers[before]}. Remove one of them.",
            )
    table.raise_any()
    table.tell_inferred_units()
    # Layouts come with names and remarks beside the chainage, and no one expects those to be used.
    warnings.extend(note for note in notes if ": not used for " not in note)
    return [(points[index], kinds[index]) for index in order]


def _sheet(path: Path) -> Grid:
    grids = open_grids(path, Keys())
    shown = [grid for grid in grids if grid.rows and not grid.hidden] or grids[:1]
    fitting = [grid for grid in shown if find_header(grid, _SHAPES)] or shown
    named = [grid for grid in fitting if fold(grid.name) in _SHEET_NAMES] or fitting
    if len(named) != 1:
        raise InputError(
            f"{path}: it is not clear which of the sheets {listed(grid.name for grid in shown)} is the layout. "
            'Name just that one "layout", with a column headed at_m.'
        )
    return named[0]

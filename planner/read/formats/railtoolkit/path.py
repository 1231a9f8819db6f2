"""railtoolkit running paths: rows of position, speed limit and path resistance."""

from itertools import pairwise

from planner.errors import InputError
from planner.read.documents.node import Node
from planner.read.formats.builder import ChangePoint, LineBuilder, spans
from planner.read.formats.choice import choose
from planner.read.formats.options import FormatOptions
from planner.study.line import LineData, StationEquation
from planner.wording import figure

_COLUMNS = ("position", "speed", "resistance")


def read_running_path(root: Node, options: FormatOptions) -> LineData:
    path = choose(
        root["paths"].rows(),
        options.select,
        file=root.file,
        noun="path",
        key="line.select",
        names=lambda path: [path.text_of("id"), path.text_of("name")],
        length_m=_length_m,
    )
    line = LineBuilder(root.file)
    changes = _changes(line, _sections(path))
    equations: tuple[StationEquation, ...] = ()
    if (first_m := changes[0].at_m) > changes[-1].at_m:
        if late := next((after for before, after in pairwise(changes) if after.at_m > before.at_m), None):
            raise InputError(f"{late.place}: {figure(late.at_m)} m is out of order. Put the rows in falling order.")
        line.warn(
            path.place,
            f"its positions fall from {figure(first_m)} m. Chainage runs from 0 there, in the order of the rows, and "
            "the positions are shown as stationing.",
        )
        changes = [change._replace(at_m=first_m - change.at_m) for change in changes]
        equations = (StationEquation(0.0, first_m, rising=False),)
    start_m, end_m = changes[0].at_m, changes[-1].at_m
    for from_m, to_m, values, place in spans(changes, end_m):
        if "speed" in values:
            line.speed(from_m, to_m, values["speed"], place)
        if "resistance" in values:
            line.gradient(from_m, to_m, values["resistance"], place)
    if any(row.gradient_permille for row in line.gradients):
        line.warn(
            path.place,
            "its path resistance is read as gradient. If that includes curves or tunnels, braking is credited with "
            "them: give the true gradients in line.gradients.",
        )
    on_tracks = [row.place for row in _sections(path) if isinstance(row.value, dict) and row.get("track")]
    line.skips(on_tracks, "track", "The rows are read as one line.")
    line.station("Start", start_m, changes[0].place)
    line.station("End", end_m, changes[-1].place)
    return line.finish(start_m, end_m, path.text_of("name") or path.text_of("id"), station_equations=equations)


def _sections(path: Node) -> list[Node]:
    sections = path["characteristic_sections"]
    rows = sections.rows()
    if len(rows) < 2:
        sections.refuse("there are under two rows. Give one for the start, and one for the end.")
    return rows


def _changes(line: LineBuilder, rows: list[Node]) -> list[ChangePoint]:
    changes = []
    values: dict[str, float] = {}
    for row in rows:
        with line.gather():
            values = values | _values(row)
            changes.append(ChangePoint(values["position"], values, row.place))
    line.faults.raise_any()
    return changes


def _values(row: Node) -> dict[str, float]:
    """Schema 2022.05 has three values in a list. Later ones name them, and leave out those that do not change."""
    if not isinstance(row.value, dict):
        return {key: cell.number() for key, cell in zip(_COLUMNS, row.rows(3), strict=True)}
    for key, cell in row.entries().items():
        if key not in (*_COLUMNS, "track"):
            cell.refuse(f"unknown key. Use {', '.join(_COLUMNS)}.")
    return {key: row[key].number() for key in _COLUMNS if key == "position" or row.get(key)}


def _length_m(path: Node) -> float:
    rows = _sections(path)
    return abs(_values(rows[-1])["position"] - _values(rows[0])["position"])

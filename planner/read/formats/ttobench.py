"""TTOBench tracks: stops, and tables of change points that state their own units."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from planner.read.documents.node import Node, shown
from planner.read.formats.builder import Bend, ChangePoint, LineBuilder, curvature, spans
from planner.study.line import LineData

_METRES = {"m": 1.0, "km": 1000.0}
_KMH = {"km/h": 1.0, "m/s": 3.6}
_PERMILLE = {"permil": 1.0}
_TABLES = ("metadata", "altitude", "stops", "speed limits", "gradients", "curvatures")


def read_ttobench(root: Node) -> LineData:
    line = LineBuilder(root.file)
    stops = _stops(root["stops"])
    start_m, end_m = stops[0].at_m, stops[-1].at_m
    for number, stop in enumerate(stops, start=1):
        line.station(f"Stop {number}", stop.at_m, stop.place)
    for from_m, to_m, (kmh,), place in _table(line, root["speed limits"], end_m, {"velocity": _KMH}):
        line.speed(from_m, to_m, kmh, place)
    if gradients := root.get("gradients"):
        for from_m, to_m, (permille,), place in _table(line, gradients, end_m, {"slope": _PERMILLE}):
            line.gradient(from_m, to_m, permille, place)
    if curves := root.get("curvatures"):
        columns = {"radius at start": _METRES, "radius at end": _METRES}
        for from_m, to_m, (first, last), place in _table(line, curves, end_m, columns):
            line.transition(from_m, to_m, Bend(curvature(first)), Bend(curvature(last)), place)
    for key, node in root.entries().items():
        if key not in _TABLES:
            line.warn(node.place, f"this is not read. The known keys are {', '.join(_TABLES)}.")
    return line.finish(start_m, end_m, root.text_of("metadata", "id"))


def _stops(table: Node) -> list[ChangePoint]:
    metres = _factor(table["unit"], _METRES)
    stops = [ChangePoint(row.number() * metres, None, row.place) for row in table["values"].rows()]
    if len(stops) < 2 or any(before.at_m >= after.at_m for before, after in pairwise(stops)):
        table.refuse("the stops do not make a line. Give the start, any stops between and the end, in rising order.")
    return stops


def _table(
    line: LineBuilder, table: Node, end_m: float, columns: Mapping[str, Mapping[str, float]]
) -> Iterator[tuple[float, float, Any, str]]:
    factors = {name: _factor(table["units"][name], known) for name, known in {"position": _METRES, **columns}.items()}
    changes = []
    for row in table["values"].rows():
        with line.gather():
            cells = zip(row.rows(len(factors)), factors.items(), strict=True)
            at_m, *values = (
                0.0 if name.startswith("radius") and _infinite(cell) else cell.number() * factor
                for cell, (name, factor) in cells
            )
            changes.append(ChangePoint(at_m, values, row.place))
    return spans(changes, end_m)


def _infinite(cell: Node) -> bool:
    return isinstance(cell.value, str) and cell.value.strip().lower().lstrip("+-") in ("infinity", "inf")


def _factor(unit: Node, known: Mapping[str, float]) -> float:
    if unit.text() not in known:
        unit.refuse(f"{shown(unit.value)} is not a unit that TTOBench has here. Use {' or '.join(known)}.")
    return known[unit.text()]

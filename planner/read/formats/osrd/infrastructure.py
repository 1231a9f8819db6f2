"""OSRD's RailJSON infrastructure, along a list of track sections."""

import numpy as np

from planner.read.documents.node import Node
from planner.read.formats.builder import Bend, LineBuilder, curvature, overlaid
from planner.read.formats.options import FormatOptions
from planner.read.formats.osrd.route import Legs, SectionPassage, lay_out, on_line
from planner.read.formats.osrd.speeds import add_speeds
from planner.read.formats.projection import WGS84, ground_steps_m, in_degrees, through_vertices, vertices
from planner.study.line import CentreLine, LineData


def read_railjson(root: Node, options: FormatOptions) -> LineData:
    if options.path and options.select:
        root.refuse("line.path and line.select are both set. Keep line.path.")
    legs = lay_out(root, [options.select] if options.select else options.path)
    line = LineBuilder(root.file)
    end_m = sum(leg.length_m for leg in legs.values())
    line.check_length(0, end_m)
    for leg in legs.values():
        with line.gather():
            _slopes_and_curves(line, leg)
    add_speeds(line, root, legs, options.profile)
    for section in root.rows_of("neutral_sections"):
        with line.gather():
            for leg, part in on_line(section, "track_ranges", legs):
                line.zone(*leg.span(part), part.place, name=section["id"].text(), rule="neutral", kind="neutral")
    if line.zones:
        line.warn(root.file, "each neutral section is taken to hold in both directions, without its announcement.")
    limited = [leg.track.place for leg in legs.values() if leg.track.rows_of("loading_gauge_limits")]
    line.skips(limited, "loading_gauge_limits", "Check that the trains may run there.")
    for point in root.rows_of("operational_points"):
        with line.gather():
            _station(line, point, legs)
    line.stops_taken()
    names = list(legs)
    name = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
    return line.finish(0, end_m, name, centre_line=_centre_line(line, legs))


def _slopes_and_curves(line: LineBuilder, leg: SectionPassage) -> None:
    """Track that no slope covers is level. Where two slopes or curves overlap, the later holds, as in OSRD."""
    sign = -1 if leg.against else 1
    slopes = [(*leg.span(slope), slope) for slope in leg.track["slopes"].rows()]
    for from_m, to_m, (*_, slope) in overlaid([(leg.start_m, leg.start_m + leg.length_m, leg.track), *slopes]):
        line.gradient(from_m, to_m, 0 if slope is leg.track else sign * slope["gradient"].number(), slope.place)
    curves = [(*leg.span(curve), curve) for curve in leg.track.rows_of("curves")]
    for from_m, to_m, (*_, curve) in overlaid(curves):
        line.curve(from_m, to_m, Bend(curvature(sign * curve["radius"].number())), curve.place)
    for rows in (slopes, curves):
        if covered := next(
            (nodes for from_m, to_m, nodes in overlaid(rows) if nodes[1:] and to_m - from_m > 0.01), None
        ):
            line.warn(covered[-1].place, f"it overlaps {covered[0].key}. Where rows overlap, the later holds.")


def _station(line: LineBuilder, point: Node, legs: Legs) -> None:
    is_station = point.get("is_passenger_station")
    if (found := next(on_line(point, "parts", legs), None)) and not (is_station and is_station.value is False):
        leg, part = found
        name = point.text_of("extensions", "identifier", "name") or point.text_of("name") or point["id"].text()
        if any(station.name == name for station in line.stations):
            name += f" ({point['id'].text()})"
        line.station(name, leg.chainage(part["position"]), part.place)


def _centre_line(line: LineBuilder, legs: Legs) -> CentreLine | None:
    """Each section's drawing is stretched to its stated length, which is what counts."""
    chainage, points = [], []
    for leg in legs.values():
        geo = leg.track.get("geo")
        drawn = vertices(geo["coordinates"])[:: -1 if leg.against else 1, :2] if geo else np.empty((0, 2))
        along_m = np.cumsum(ground_steps_m(drawn)) if len(drawn) > 1 and in_degrees(drawn) else np.zeros(1)
        if not along_m[-1] > 0:
            line.warn(leg.track.place, "it has no course in longitude and latitude, so the line gets no coordinates.")
            return None
        chainage.append(leg.start_m + leg.length_m * np.append(0, along_m) / along_m[-1])
        points.append(drawn)
    return through_vertices(np.concatenate(chainage), np.concatenate(points), WGS84)

"""OSRD's RailJSON infrastructure, along a list of track sections."""

from collections.abc import Iterator

import numpy as np

from planner.read.documents.node import Node, shown
from planner.read.formats.builder import Bend, LineBuilder, curvature
from planner.read.formats.choice import choose, listed
from planner.read.formats.options import FormatOptions
from planner.read.formats.osrd.route import Leg, lay_out
from planner.read.formats.projection import WGS84, ground_steps_m, in_degrees, through_vertices, vertices
from planner.study.line import CentreLine, Directions, LineData
from planner.units import KMH

Legs = dict[str, Leg]


def read_railjson(root: Node, options: FormatOptions) -> LineData:
    if options.path and options.select:
        root.refuse("line.path and line.select are both set. Keep line.path.")
    legs = lay_out(root, [options.select] if options.select else options.path)
    line = LineBuilder(root.file)
    end_m = sum(leg.length_m for leg in legs.values())
    line.check_length(0, end_m)
    for leg in legs.values():
        with line.gather():
            _slopes(line, leg)
        with line.gather():
            for curve in leg.track.rows_of("curves"):
                radius_m = curve["radius"].number() * (-1 if leg.against else 1)
                line.curve(*leg.span(curve), Bend(curvature(radius_m)), curve.place)
    _speed_sections(line, root, legs, options.profile)
    for section in root.rows_of("neutral_sections"):
        with line.gather():
            for leg, part in _on_line(section, "track_ranges", legs):
                line.zone(*leg.span(part), part.place, name=section["id"].text(), rule="neutral", kind="neutral")
    for point in root.rows_of("operational_points"):
        with line.gather():
            _station(line, point, legs)
    line.stops_taken()
    names = list(legs)
    name = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
    return line.finish(0, end_m, name, centre_line=_centre_line(line, legs))


def _on_line(owner: Node, key: str, legs: Legs) -> Iterator[tuple[Leg, Node]]:
    for part in owner.rows_of(key):
        if leg := legs.get(part["track"].text()):
            yield leg, part


def _slopes(line: LineBuilder, leg: Leg) -> None:
    """Track that no slope covers is level."""
    at_m = leg.start_m
    for slope in sorted(leg.track["slopes"].rows(), key=leg.span):
        from_m, to_m = leg.span(slope)
        line.gradient(at_m, from_m, 0, leg.track.place)
        line.gradient(from_m, to_m, slope["gradient"].number() * (-1 if leg.against else 1), slope.place)
        at_m = max(at_m, to_m)
    line.gradient(at_m, leg.start_m + leg.length_m, 0, leg.track.place)


def _speed_sections(line: LineBuilder, root: Node, legs: Legs, profile: str | None) -> None:
    sections = root.rows_of("speed_sections")
    tag = None
    if profile is not None:
        tags = sorted({tag for section in sections for tag in _by_tag(section)})
        tag = choose(tags, profile, file=root.file, noun="speed tag", key="line.profile", names=lambda tag: [tag])
    unused: set[str] = set()
    for section in sections:
        with line.gather():
            for leg, part in _on_line(section, "track_ranges", legs):
                unused.update(_by_tag(section))
                limit = (_by_tag(section).get(tag) if tag else None) or section.get("speed_limit")
                if limit:
                    line.speed(*leg.span(part), limit.number() / KMH, limit.place, _direction(leg, part))
                if limit and section.rows_of("on_routes"):
                    line.warn(section.place, "this limit is for some routes only, and is applied to every train.")
    if unused and tag is None:
        line.warn(
            root.file,
            f"the limits for trains tagged {listed(sorted(unused))} are left out. To use one, set line.profile to it.",
        )


def _by_tag(section: Node) -> dict[str, Node]:
    tags = section.get("speed_limit_by_tag")
    return tags.entries() if tags else {}


def _direction(leg: Leg, part: Node) -> Directions:
    applies = part["applicable_directions"]
    if applies.text() == "BOTH":
        return "both"
    if applies.text() not in ("START_TO_STOP", "STOP_TO_START"):
        applies.refuse(f"{shown(applies.value)} is not a choice. Use BOTH, START_TO_STOP or STOP_TO_START.")
    return "forward" if (applies.text() == "STOP_TO_START") == leg.against else "reverse"


def _station(line: LineBuilder, point: Node, legs: Legs) -> None:
    if found := next(_on_line(point, "parts", legs), None):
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

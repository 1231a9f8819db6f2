"""A GeoJSON centre line, with the speeds, stations and zones drawn on it."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from planner.errors import InputError
from planner.read.chainage import FOOT_M
from planner.read.documents.node import Node, as_number, shown
from planner.read.formats import projection
from planner.read.formats.builder import MPH_IN_KMH, LineBuilder
from planner.read.formats.geojson import shape
from planner.read.formats.geojson.features import Feature, all_points, read_features, stated_system, system_for
from planner.read.formats.geojson.network import Piece
from planner.read.formats.geojson.places import Track, add_places, laid_flat
from planner.read.formats.geojson.route import find_route, turned_round
from planner.read.formats.options import FormatOptions
from planner.read.formats.projection import Plane
from planner.study.line import Directions, LineData
from planner.units import Floats, Span
from planner.wording import figure

_CHAINAGE_KEYS = (("from_m", "to_m", 1), ("start_m", "end_m", 1), ("from_km", "to_km", 1000), ("pkd", "pkf", 1000))
_SPEED_KEYS = (
    "speed_kmh",
    "max_speed_kmh",
    "speed_mph",
    "maxspeed",
    "v_max",
    "vmax",
    "max_speed",
    "speed_limit",
    "speed",
)
_SPEED = re.compile(r"([0-9]{1,4}(?:\.[0-9]+)?) ?(km/h|kmh|kph|mph)?")
_BEARS_ON_THE_PLAN = re.compile(
    r"(max_?)?speed|v_?max|incline|gradient|grade($|_)|slope|cant($|_)|superelevation|radius|ele($|vation)|[zm]_?unit"
)
_REVERSAL = np.radians(100)


def read_geojson(root: Node, options: FormatOptions) -> LineData:
    line = LineBuilder(root.file)
    features = read_features(root, line)
    points = all_points(features)
    crs_name, plane = _plane(line, root, points, options.crs)
    drawn = laid_flat(features, plane.flat(points))
    tracks = [each for each in drawn if _is_track(each[0])]
    places = [each for each in drawn if not _is_track(each[0])]
    run = find_route(line, tracks, places, options)
    run, spans, edges_m = _chainage(line, run, plane, use_stated=not options.path)
    line.check_length(edges_m[0], edges_m[-1])
    chainage_m, flat, heights_m = _vertices(run, edges_m, plane)
    _refuse_reversal(line, flat, plane)
    smoothing_m = options.smoothing_m or shape.SMOOTHING_M
    shape.add_curves(line, chainage_m, flat, options.smoothing_m)
    shape.add_gradients(
        line, chainage_m, heights_m * _height_unit_m(line, plane, heights_m, options.height_unit), smoothing_m
    )
    for piece, span in zip(run, spans, strict=True):
        _add_speeds(line, piece, span)
        _add_structures(line, piece.feature, span)
    _skipped(line, run)
    add_places(line, Track.through(flat, chainage_m), places)
    name = root.text_of("name") or (run[0].feature.name if len(run) == 1 else "")
    centre_line = projection.through_vertices(chainage_m, plane.own(flat), crs_name if plane.crs else None)
    return line.finish(edges_m[0], edges_m[-1], name, centre_line=centre_line, **line.gauge(_gauges(run)))


def _is_track(feature: Feature) -> bool:
    return feature.shape == "LineString" and not feature.is_zone and not feature.is_station


def _plane(line: LineBuilder, root: Node, points: Floats, wanted: str | None) -> tuple[str, Plane]:
    name = stated_system(root, wanted)
    if not name and not projection.in_degrees(points):
        furthest = points[np.argmax(np.abs(points[:, 1]))]
        root.refuse(
            f"{projection.point_text(furthest)} is not a longitude and a latitude, and no coordinate system is named. "
            f'Name it, such as line.crs = "EPSG:2154", or line.crs = "{projection.LOCAL}" for a site grid in metres.'
        )
    crs = system_for(name or projection.WGS84, f"{root.file}, {'line.crs' if wanted else 'crs'}")
    if crs and crs.is_projected and projection.in_degrees(points):
        root.refuse(
            f'its coordinates look like degrees, but {crs.name} is a grid. Set line.crs = "{projection.WGS84}".'
        )
    if wanted and isinstance(root.value, dict) and root.value.get("crs"):
        line.warn(root.file, f"line.crs, {shown(wanted)}, is used in place of the file's own crs.")
    if crs:
        line.warnings += projection.outside_its_area(points, crs, root.file)
    return name or projection.WGS84, Plane.around(points, crs, root.file)


def _height_unit_m(line: LineBuilder, plane: Plane, heights_m: Floats, given: str | None) -> float:
    """That of the system's vertical axis. Without one, a grid in feet most likely has its heights in feet too."""
    axes = plane.crs.axis_info if plane.crs else []
    given_m = {"m": 1.0, "ft": FOOT_M, None: None}[given]
    if vertical := next((axis for axis in axes if axis.direction in ("up", "down")), None):
        if given_m and abs(vertical.unit_conversion_factor / given_m - 1) > 1e-4:
            raise InputError(
                f"{line.file}: its coordinate system has heights in {vertical.unit_name}, but line.height_unit is "
                f"{given}. Remove the key, or correct line.crs."
            )
        return float(vertical.unit_conversion_factor) * (-1 if vertical.direction == "down" else 1)
    if given_m or not plane.crs or not plane.crs.is_projected:
        return given_m or 1.0
    if axes[0].unit_conversion_factor != 1 and np.nan_to_num(heights_m).any():
        line.warn(
            line.file, f"heights are read in the unit of its grid, {axes[0].unit_name}. If not, set line.height_unit."
        )
    return float(axes[0].unit_conversion_factor)


def _gauges(run: list[Piece]) -> Iterator[tuple[float, str]]:
    """OpenStreetMap lists the gauges of a mixed track as "1000;1435"."""
    for feature in (piece.feature for piece in run):
        sizes = map(as_number, feature.text("gauge_mm", "gauge").split(";"))
        yield from ((size, feature.place) for size in sizes if size)


def _skipped(line: LineBuilder, run: list[Piece]) -> None:
    places: dict[str, list[str]] = {}
    for feature in (piece.feature for piece in run):
        read = (next((key for key in _SPEED_KEYS if feature.text(key)), ""), "maxspeed:forward", "maxspeed:backward")
        for key in feature.properties.entries():
            if key not in read and _BEARS_ON_THE_PLAN.match(key):
                places.setdefault(key, []).append(feature.place)
    for key, found in places.items():
        line.skips(found, f"the property {key}", "If it matters, give it in a table of [line].")


def _chainage(
    line: LineBuilder, run: list[Piece], plane: Plane, use_stated: bool
) -> tuple[list[Piece], list[Span], list[float]]:
    """The run by rising chainage, the span that each piece's properties cover, and the chainage at each join."""
    lengths_m = [float(plane.steps_m(piece.points[:, :2]).sum()) for piece in run]
    stated = [span for piece in run if use_stated and (span := _stated_span(piece.feature))]
    if len(stated) == len(run):
        falling = (stated[0][0] > stated[0][1]) != run[0].against if len(run) == 1 else sum(stated[0]) > sum(stated[-1])
        step = -1 if falling else 1
        spans = [(min(span), max(span)) for span in stated[::step]]
        if _fits(spans, lengths_m[::step]):
            edges_m = [spans[0][0], *((a[1] + b[0]) / 2 for a, b in pairwise(spans)), spans[-1][1]]
            line.warn(
                line.file,
                f"chainage follows its features' own, {figure(edges_m[0])} to {figure(edges_m[-1])} m. As drawn, the "
                f"line is {figure(sum(lengths_m), 0)} m long.",
            )
            return turned_round(run) if falling else run, _over_gaps(spans), edges_m
    edges_m = [0.0, *np.cumsum(lengths_m).tolist()]
    if stated or (use_stated and any(piece.against for piece in run)):
        why = (
            "its features' own chainage is incomplete or does not fit the drawing"
            if stated
            else "its features point both ways"
        )
        start = projection.point_text(plane.own(run[0].points[:1, :2])[0])
        line.warn(line.file, f"{why}, so chainage is measured from 0 at {start}. line.path can set the direction.")
    return run, list(pairwise(edges_m)), edges_m


def _stated_span(feature: Feature) -> Span | None:
    for first, last, metres in _CHAINAGE_KEYS:
        start, end = (as_number(feature.text(key)) for key in (first, last))
        if start is not None and end is not None and feature.parts == 1:
            return start * metres, end * metres
    return None


def _fits(spans: list[Span], lengths_m: list[float]) -> bool:
    """Kilometre posts drift from true length, but a wrong unit or a jump in them must not stretch the line."""
    each = all(
        to_m > from_m and abs(to_m - from_m - length_m) <= 50 + 0.02 * length_m
        for (from_m, to_m), length_m in zip(spans, lengths_m, strict=True)
    )
    follow_on = all(a[0] < b[0] and a[1] < b[1] and abs(b[0] - a[1]) <= 50 for a, b in pairwise(spans))
    return each and follow_on and abs((spans[-1][1] - spans[0][0]) - sum(lengths_m)) <= 0.02 * sum(lengths_m)


def _over_gaps(spans: list[Span]) -> list[Span]:
    """Both neighbours cover a gap in the stated chainage, so that the lower of their limits holds in it."""
    return [
        (min(from_m, spans[max(at - 1, 0)][1]), max(to_m, spans[min(at + 1, len(spans) - 1)][0]))
        for at, (from_m, to_m) in enumerate(spans)
    ]


def _vertices(run: list[Piece], edges_m: list[float], plane: Plane) -> tuple[Floats, Floats, Floats]:
    """Chainage, point on the plane and height of each vertex."""
    parts = []
    for piece, (from_m, to_m) in zip(run, pairwise(edges_m), strict=True):
        along_m = np.append(0, np.cumsum(plane.steps_m(piece.points[:, :2])))
        parts.append(np.column_stack([from_m + (to_m - from_m) * along_m / max(along_m[-1], 1e-9), piece.points]))
    rows = np.concatenate(parts)
    rows = rows[np.append(True, np.diff(rows[:, 0]) > 1e-6)]
    if len(rows) < 2:
        raise InputError(f"{plane.place}: the centre line has no length. Check its coordinates.")
    return rows[:, 0], rows[:, 1:3], rows[:, 3]


def _refuse_reversal(line: LineBuilder, flat: Floats, plane: Plane) -> None:
    sharp = np.flatnonzero(np.abs(shape.turns(flat)) > _REVERSAL)
    for point in plane.own(flat[sharp[:10] + 1]) if len(sharp) else ():
        line.faults.add(
            line.file, f"the line doubles back at {projection.point_text(point)}. Remove that vertex, or end it there."
        )
    line.faults.raise_any()


def _add_speeds(line: LineBuilder, piece: Piece, span: Span) -> None:
    """OpenStreetMap's maxspeed:forward and maxspeed:backward go by the way that a feature is drawn."""
    feature = piece.feature
    general = next((key for key in _SPEED_KEYS if feature.text(key)), None)
    drawn_ways = ("backward", "forward") if piece.against else ("forward", "backward")
    directions: tuple[Directions, ...] = ("forward", "reverse")
    for direction, way in zip(directions, drawn_ways, strict=True):
        key = f"maxspeed:{way}" if feature.text(f"maxspeed:{way}") else general
        if key is None:
            continue
        found = _SPEED.fullmatch(feature.text(key).lower())
        if not found:
            line.warn(feature.place, f"{key} is {shown(feature.text(key))}, which is not a speed and is not read.")
            continue
        if not found[2] and not key.startswith("maxspeed") and not key.endswith(("_kmh", "_mph")):
            line.warn(line.file, f"the property {key} is read as the speed limit in km/h. For mph, call it speed_mph.")
        in_mph = (found[2] or key).endswith("mph")
        if key.endswith("_kmh" if in_mph else "_mph"):
            line.faults.add(
                feature.place, f"{key} is {shown(feature.text(key))}, in another unit. Correct one of the two."
            )
        line.speed(*span, float(found[1]) * (MPH_IN_KMH if in_mph else 1), feature.place, direction)


def _add_structures(line: LineBuilder, feature: Feature, span: Span) -> None:
    for kind in ("tunnel", "bridge"):
        if feature.text(kind).lower() not in ("", "no", "false", "f", "0"):
            line.zone(*span, feature.place, name=feature.text(f"{kind}:name") or kind, kind=kind)

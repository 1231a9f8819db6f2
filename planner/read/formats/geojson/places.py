"""Stations and zones drawn as points, lines or polygons, projected onto the centre line."""

from dataclasses import dataclass

import numpy as np
import shapely

from planner.read.documents.node import Node
from planner.read.formats import projection
from planner.read.formats.builder import LineBuilder
from planner.read.formats.choice import listed
from planner.read.formats.geojson.features import Feature, all_points, read_features, stated_system, system_for
from planner.read.formats.projection import Plane
from planner.study.line import CentreLine, LineData
from planner.units import Floats
from planner.wording import figure, nearest, plural

NEAR_M = 200.0  # a station building or a parallel track can be this far from the centre line
_SAME_STATION_M = 1000.0
_ZONE_KEYS = ("rule", "max_circuit_m", "run_up_m")

Drawn = tuple[Feature, list[Floats]]  # with its rings on the plane


@dataclass(frozen=True)
class Track:
    """The centre line on the plane."""

    geometry: shapely.LineString
    along_m: Floats
    chainage_m: Floats

    @classmethod
    def through(cls, points: Floats, chainage_m: Floats) -> "Track":
        along_m = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        geometry = shapely.LineString(points)
        shapely.prepare(geometry)
        return cls(geometry, along_m, chainage_m)

    def chainage_of(self, points: Floats) -> Floats:
        along_m = shapely.line_locate_point(self.geometry, shapely.points(points))
        return np.asarray(np.interp(along_m, self.along_m, self.chainage_m))


def read_place_file(root: Node, centre_line: CentreLine | None) -> LineData:
    if centre_line is None:
        root.refuse(
            "there is no centre line to project it onto. Give a GeoJSON, LandXML or RailJSON line.file, or a table "
            "with chainages."
        )
    line = LineBuilder(root.file)
    features = read_features(root, line)
    vertices = np.column_stack([centre_line.x, centre_line.y])
    plane = Plane.around(vertices, system_for(centre_line.crs or projection.LOCAL, root.file), root.file)
    in_degrees = projection.in_degrees(all_points(features))
    name = stated_system(root, None) or (projection.WGS84 if in_degrees else projection.LOCAL)
    source = system_for(name, f"{root.file}, crs") or plane.crs
    if source and not plane.crs:
        root.refuse("it is on a map, but the centre line is on a local grid. Name the line's system in line.crs.")
    points = all_points(features)
    points = projection.moved(points, source, plane.crs, root.file) if source and plane.crs else points
    chainage_m = np.array(centre_line.chainage_m)
    add_places(line, Track.through(plane.flat(vertices), chainage_m), laid_flat(features, plane.flat(points)))
    line.faults.raise_any()
    if not line.stations and not line.zones:
        root.refuse(
            f"no station or zone in it lies within {NEAR_M:g} m of the line. Check its coordinate system, that "
            "longitude comes first, and that each station has a name."
        )
    unmarked = [each for each in features if not each.is_zone and not each.is_station]
    if line.stations and line.zones and unmarked:
        # A study takes either the stations or the zones from this file, so one of the other kind would be lost.
        line.warn(
            unmarked[0].place,
            'with no kind stated, a point is read as a station and any other shape as a zone. Set kind to "station" '
            'or "zone".',
        )
    return line.finish(chainage_m[0], chainage_m[-1], "")


def laid_flat(features: list[Feature], flat: Floats) -> list[Drawn]:
    """Each feature with its share of `flat`, which has a row for each of `all_points(features)`."""
    flat = flat.round(9)  # GEOS divides by the squares of differences, which must not vanish
    rings = iter(np.split(flat, np.cumsum([len(ring) for feature in features for ring in feature.rings])))
    return [(feature, [next(rings) for _ in feature.rings]) for feature in features]


def add_places(line: LineBuilder, track: Track, drawn: list[Drawn]) -> None:
    stops, far, unread = [], [], []
    for feature, rings in drawn:
        plain_point = feature.shape == "Point" and not feature.is_zone and not feature.is_station
        if plain_point and (feature.kinds or not feature.name):
            unread.append(feature)
            continue
        geometry = _geometry(feature, rings)
        if not shapely.dwithin(track.geometry, geometry, NEAR_M):
            far.append(feature)
            continue
        away_m = track.geometry.distance(geometry)
        if plain_point or feature.is_station:
            stretches = _stretches(track, feature, geometry)
            stops.append((away_m, (stretches[0][0] + stretches[-1][1]) / 2, feature))
        else:
            with line.gather():
                _add_zone(line, feature, _stretches(track, feature, geometry), away_m)
    _add_stations(line, stops)
    if far:
        names = listed(list(dict.fromkeys(feature.name or feature.ids[-1] for feature in far)))
        line.warn(line.file, f"left out, as over {NEAR_M:g} m from the line: {names}.")
    if unread:
        line.warn(
            unread[0].place,
            f"this point is left out ({plural(len(unread), 'such point')} in all). A station needs a name and no other "
            'kind than "station"; a zone needs a rule.',
        )


def _geometry(feature: Feature, rings: list[Floats]) -> shapely.Geometry:
    if feature.shape == "Point":
        return shapely.Point(rings[0][0])
    drawn = shapely.LineString(rings[0]) if feature.shape == "LineString" else shapely.Polygon(rings[0], rings[1:])
    return shapely.make_valid(drawn)


def _stretches(track: Track, feature: Feature, geometry: shapely.Geometry) -> list[tuple[float, float]]:
    """Each passage of the line through a polygon; for anything else, all that it lies beside."""
    crossed = feature.shape == "Polygon" and track.geometry.intersects(geometry)
    stretches = []
    for part in shapely.get_parts(track.geometry.intersection(geometry)) if crossed else [geometry]:
        points = shapely.get_coordinates(part)
        near = shapely.dwithin(track.geometry, shapely.points(points), NEAR_M)
        if not near.all():  # it leads away from the line, and only what is near counts
            points = shapely.get_coordinates(shapely.intersection(part, track.geometry.buffer(NEAR_M + 1)))
        if len(points):
            at_m = track.chainage_of(points)
            stretches.append((float(at_m.min()), float(at_m.max())))
    return sorted(stretches) or [(float(track.chainage_of(shapely.get_coordinates(geometry))[0]),) * 2]


def _add_zone(line: LineBuilder, feature: Feature, stretches: list[tuple[float, float]], away_m: float) -> None:
    keys: dict[str, object] = {"name": feature.name or feature.text("kind") or "zone"}
    keys |= {key: feature.text(key).lower() for key in ("rule", "kind") if feature.text(key)}
    keys |= {key: node.number() for key in _ZONE_KEYS[1:] if (node := feature.properties.get(key))}
    for key, node in feature.properties.entries().items():
        # A shapefile cuts names to ten letters, and a lost rule would leave the zone without effect.
        if key not in _ZONE_KEYS and (meant := nearest(key, _ZONE_KEYS)) and key[:3] == meant[:3] and meant not in keys:
            line.warn(node.place, f"this property is not read. Did you mean {meant}?")
    if feature.shape == "Point":
        if not feature.properties.get("length_m"):
            feature.properties.refuse("a zone drawn as a point has no extent. Give it the property length_m.")
        half_m = feature.properties["length_m"].positive() / 2
        stretches = [(at_m - half_m, at_m + half_m) for at_m, _ in stretches]
    elif max(to_m - from_m for from_m, to_m in stretches) < 0.01:
        message = "it covers no length of the line. Draw it along the track, or as a point with length_m."
        if feature.is_zone:
            feature.properties.refuse(message)
        line.warn(feature.place, message)
    elif feature.shape == "Polygon" and away_m > 0:
        line.warn(feature.place, f"the line passes {figure(away_m, 1)} m outside it. The stretch beside it is taken.")
    for from_m, to_m in stretches:
        line.zone(from_m, to_m, feature.place, **keys)


def _add_stations(line: LineBuilder, stops: list[tuple[float, float, Feature]]) -> None:
    """A map has a point on each track of a station. The one nearest to the line stands for them all."""
    taken: dict[str, list[float]] = {}
    for _, at_m, feature in sorted(stops, key=lambda stop: stop[0]):
        name = feature.name or f"Station {feature.ids[-1]}"
        if any(abs(at_m - other_m) < _SAME_STATION_M for other_m in taken.setdefault(name, [])):
            continue
        taken[name].append(at_m)
        with line.gather():
            dwell = feature.properties.get("dwell_s")  # left unset, it takes line.dwell_s
            line.station(name, at_m, feature.place, **({"dwell_s": dwell.number()} if dwell else {}))

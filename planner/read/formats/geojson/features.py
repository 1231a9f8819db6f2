"""The features of a GeoJSON file, and what their properties say they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from planner import limits
from planner.read.documents.node import Node, decoded, printable, shown
from planner.read.formats import projection
from planner.read.formats.builder import LineBuilder
from planner.units import Floats

_NAME_KEYS = ("name", "nom", "libelle", "label", "title")
_KIND_KEYS = ("kind", "type", "railway", "public_transport")
_STATION_KINDS = frozenset({"station", "stop", "halt", "stop_position", "tram_stop"})
_FEWEST_POSITIONS = {"Point": 1, "LineString": 2, "Polygon": 3}


@dataclass(frozen=True, eq=False)
class Feature:
    """One point, line or polygon. A multi-part geometry gives one of these for each part."""

    shape: str
    rings: tuple[Floats, ...]  # only a polygon has more than one
    properties: Node  # keys in lower case, empty values left out
    ids: tuple[str, ...]
    place: str
    parts: int = 1

    def text(self, *keys: str) -> str:
        """The first of these properties that has a plain value."""
        values = (node.value for key in keys if (node := self.properties.get(key)))
        return next((decoded(str(value), self.place) for value in values if not isinstance(value, dict | list)), "")

    @property
    def name(self) -> str:
        return self.text(*_NAME_KEYS)

    @property
    def kinds(self) -> set[str]:
        return {self.text(key).lower() for key in _KIND_KEYS} - {""}

    @property
    def is_station(self) -> bool:
        return not self.is_zone and bool(self.kinds & _STATION_KINDS)

    @property
    def is_zone(self) -> bool:
        has_extent = self.shape == "Point" and self.text("length_m") and not self.kinds & _STATION_KINDS
        return bool(has_extent or self.text("rule", "max_circuit_m")) or "zone" in self.kinds

    def is_called(self, name: str) -> bool:
        return printable(name).casefold() in {known.casefold() for known in (self.name, *self.ids) if known}


def read_features(root: Node, line: LineBuilder) -> list[Feature]:
    nodes = root["features"].rows() if root["type"].text() == "FeatureCollection" else [root]
    features, vertices, empty = [], 0, []
    for number, node in enumerate(nodes, start=1):
        wrapped = node.text_of("type") == "Feature" or node.get("geometry") is not None
        geometry = node.get("geometry") if wrapped else node
        place = f"{root.file}, feature {number}"
        properties = Node(_properties(node), place)
        ids = [node.get("id"), *(properties.get(key) for key in ("id", "@id", "ref"))]
        names = (*(printable(str(each.value)) for each in ids if each), f"#{number}")
        drawn = list(_parts(geometry)) if geometry else []
        parts = [(shape, rings) for shape, rings in drawn if rings]
        if len(parts) < len(drawn) or not drawn:
            name = Feature("", (), properties, names, place).name
            empty.append(f"{place} ({shown(name)})" if name else place)
        features += [Feature(shape, rings, properties, names, place, len(parts)) for shape, rings in parts]
        vertices += sum(len(ring) for _, rings in parts for ring in rings)
        if vertices > limits.VERTICES or len(features) > limits.TABLE_ROWS:
            root.refuse(
                f"it has over {limits.VERTICES:,} vertices or {limits.TABLE_ROWS:,} parts. Export less of the map."
            )
    if not features:
        root.refuse("it holds no geometry. Export the file again with the features in it.")
    line.skips(empty, "a geometry that is empty or has too few positions", "Draw it, if it belongs to the line.")
    return features


def _properties(node: Node) -> dict[str, object]:
    given = node.get("properties")
    entries = given.entries() if given and given.value != [] else {}
    return {key.lower(): each.value for key, each in entries.items() if each.value is not None and each.value != ""}


def _parts(geometry: Node) -> Iterator[tuple[str, tuple[Floats, ...]]]:
    """Each with its rings, or with none where too little is drawn."""
    kind = geometry["type"].text()
    if kind == "GeometryCollection":
        for member in geometry["geometries"].rows():
            yield from _parts(member)
        return
    shape = kind.removeprefix("Multi")
    if shape not in _FEWEST_POSITIONS:
        geometry["type"].refuse(f"{shown(kind)} is not a GeoJSON geometry. Use points, lines and polygons.")
    coordinates = geometry.get("coordinates") or Node([], geometry.file)
    for part in coordinates.rows() if shape != kind else [coordinates]:
        if part.value == []:
            yield shape, ()
            continue
        lists = part.rows() if shape == "Polygon" else [part]
        if shape == "Point":
            lists = [Node([part.value], part.file, part.key)]
        rings = tuple(projection.vertices(positions) for positions in lists)
        usable = tuple(ring for ring in rings if len(ring) >= _FEWEST_POSITIONS[shape])
        yield shape, usable if usable and usable[0] is rings[0] else ()


def all_points(features: list[Feature]) -> Floats:
    return np.concatenate([ring for feature in features for ring in feature.rings])


def stated_system(root: Node, wanted: str | None) -> str | None:
    """RFC 7946 dropped the `crs` member, but GIS programs still write it for projected coordinates."""
    member = root.get("crs")
    if wanted or member is None:
        return wanted and wanted.strip()
    if isinstance(member.value, str):
        return member.text()
    code = member.text_of("properties", "code")
    return f"EPSG:{code}" if code else member["properties"]["name"].text()


def system_for(name: str, place: str) -> CRS | None:
    if name.lower() == projection.LOCAL:
        return None
    return projection.named_system(name, place)

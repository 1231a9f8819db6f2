"""A layout as a railML 2.2 infrastructure. `pos` counts from the track's start, and `absPos` is the chainage."""

from collections.abc import Iterable, Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from planner import __version__
from planner.planning.exchange import DIRECTIONS, ExportedTrack
from planner.study.line import Direction, Stretch
from planner.study.track_notes import RAILML_ATTRIBUTE, RAILML_NAMESPACE
from planner.wording import one_line

_NAMESPACES = {
    "xmlns": "http://www.railml.org/schemas/2013",
    "xmlns:dc": "http://purl.org/dc/elements/1.1/",
    "xmlns:planner": RAILML_NAMESPACE,
}
_WAYS = {"forward": "up", "reverse": "down"}
_NO_LIMIT_KMH = 999  # how railML 2.2 ends one

Attributes = dict[str, str | float]
Placed = tuple[float, Attributes]


def railml_bytes(name: str, tracks: Sequence[ExportedTrack]) -> bytes:
    root = Element("railml", {"version": "2.2", **_NAMESPACES})
    metadata = SubElement(root, "metadata")
    SubElement(metadata, "dc:title").text = one_line(name)
    SubElement(metadata, "dc:source").text = f"block-planner {__version__}"
    infrastructure = _add(root, "infrastructure", {"id": "infrastructure", "name": name})
    stations = dict.fromkeys(station.name for track in tracks for _, station in track.stops)
    points = {station: f"ocp_{number}" for number, station in enumerate(stations, start=1)}
    holder = SubElement(infrastructure, "tracks")
    for number, track in enumerate(tracks, start=1):
        _TrackWriter(track, f"track_{number}", points).write(holder)
    if points:
        holder = SubElement(infrastructure, "operationControlPoints")
        for station, identifier in points.items():
            _add(
                _add(holder, "ocp", {"id": identifier, "name": station}),
                "propOperational",
                {"operationalType": "station"},
            )
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _add(parent: Element, tag: str, attributes: Attributes) -> Element:
    """XML cannot hold control characters, and its decimals have no exponent."""
    texts = {
        key: one_line(value) if isinstance(value, str) else f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")
        for key, value in attributes.items()
    }
    return SubElement(parent, tag, texts)


class _TrackWriter:
    """The elements are written in the order that the schema gives them."""

    def __init__(self, track: ExportedTrack, identifier: str, points: dict[str, str]) -> None:
        self.track, self.line, self.identifier, self.points = track, track.study.line, identifier, points

    def write(self, holder: Element) -> None:
        track, directions = self.track, self.track.study.directions
        head: Attributes = {
            "id": self.identifier,
            "name": track.name,
            "type": "mainTrack",
            "mainDir": _WAYS[directions[0]],
        }
        element = _add(holder, "track", head | {f"planner:{RAILML_ATTRIBUTE}": track.notes})
        topology = SubElement(element, "trackTopology")
        for tag, at_m in (("trackBegin", self.line.start_m), ("trackEnd", self.line.end_m)):
            end = self._placed(topology, tag, 1, at_m, {})
            _add(end, "openEnd", {"id": f"{self.identifier}_{tag}_open"})
        stops: list[Placed] = [(at_m, {"ocpRef": self.points[station.name]}) for at_m, station in track.stops]
        self._group(topology, "crossSections", "crossSection", stops)

        elements = SubElement(element, "trackElements")
        self._group(elements, "speedChanges", "speedChange", (each for way in DIRECTIONS for each in self._speeds(way)))
        slopes: list[Placed] = [(row.from_m, {"slope": row.gradient_permille}) for row in track.gradients]
        self._group(elements, "gradientChanges", "gradientChange", slopes)
        self._group(elements, "radiusChanges", "radiusChange", self._radii())
        self._group(elements, "tunnels", "tunnel", self._structures("tunnel"))
        self._group(elements, "bridges", "brigde", self._structures("bridge"))  # the schema's own spelling
        self._group(elements, "gaugeChanges", "gaugeChange", [(self.line.start_m, {"value": self.line.gauge_mm})])
        self._group(elements, "platformEdges", "platformEdge", self._platforms())

        control = SubElement(element, "ocsElements")
        self._group(control, "signals", "signal", self._signals())
        counter: Attributes = {"axleCounting": "true"} if track.study.signalling.counts_axles else {}
        tag = "trainDetector" if counter else "trackCircuitBorder"
        self._group(control, "trainDetectionElements", tag, ((m, counter) for m in track.layout.joints_m))

    def _group(self, parent: Element, group: str, tag: str, items: Iterable[Placed]) -> None:
        if ordered := sorted(items, key=lambda item: item[0]):
            holder = SubElement(parent, group)
            for number, (at_m, attributes) in enumerate(ordered, start=1):
                self._placed(holder, tag, number, at_m, attributes)

    def _placed(self, parent: Element, tag: str, number: int, at_m: float, attributes: Attributes) -> Element:
        place: Attributes = {
            "id": f"{self.identifier}_{tag}_{number}",
            "pos": self.track.offset_m(at_m),
            "absPos": at_m,
        }
        return _add(parent, tag, place | attributes)

    def _speeds(self, direction: Direction) -> Iterator[Placed]:
        rows = [row for row in self.track.speed_limits if row.direction == direction]
        starts, ends = ("from_m", "to_m") if direction == "forward" else ("to_m", "from_m")
        changes = dict.fromkeys(self._unmet(rows, ends, starts), float(_NO_LIMIT_KMH))
        changes |= {getattr(row, starts): row.speed_kmh for row in rows}
        return ((at_m, {"dir": _WAYS[direction], "vMax": kmh}) for at_m, kmh in changes.items())

    def _radii(self) -> Iterator[Placed]:
        curves = self.track.curves
        if curves and curves[0].from_m > self.line.start_m:
            yield self.line.start_m, {"radius": 0}
        for at_m in self._unmet(curves, "to_m", "from_m"):
            yield at_m, {"radius": 0}
        for curve in curves:
            # A reader could take a cant under 1 mm for one in metres.
            cant: Attributes = {} if curve.cant_mm is None else {"superelevation": curve.cant_mm * (curve.cant_mm >= 1)}
            yield curve.from_m, {"radius": curve.radius_m, **cant}

    def _unmet(self, rows: Sequence[Stretch], ends: str, starts: str) -> list[float]:
        """Where a row ends on the track and no other starts."""
        taken_m = {self.line.start_m, self.line.end_m, *(getattr(row, starts) for row in rows)}
        return [getattr(row, ends) for row in rows if getattr(row, ends) not in taken_m]

    def _structures(self, kind: str) -> Iterator[Placed]:
        for zone in self.track.zones:
            if (zone.kind or zone.name).casefold() == kind:
                yield zone.from_m, {"name": zone.name, "length": zone.to_m - zone.from_m}

    def _platforms(self) -> Iterator[Placed]:
        for _, station in self.track.stops:
            from_m = max(station.stop_m("reverse"), self.line.start_m)
            if (length_m := min(station.stop_m("forward"), self.line.end_m) - from_m) > 0:
                yield (
                    from_m,
                    {"name": station.name, "dir": "up", "ocpRef": self.points[station.name], "length": length_m},
                )

    def _signals(self) -> Iterator[Placed]:
        """A marker board, where the cab shows the aspect, is a virtual signal."""
        virtual = "false" if self.track.study.signalling.is_wayside else "true"
        for direction in self.track.study.directions:
            for at_m in self.track.layout.boundaries_m[1:-1]:
                yield at_m, {"dir": _WAYS[direction], "type": "main", "function": "blocking", "virtual": virtual}

"""The Cant element of a LandXML alignment: applied cant, design speeds and gauge."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats.builder import MPH_IN_KMH, Bend, ChangePoint, LineBuilder, between, governing, spans
from planner.read.formats.landxml.plan import Segment
from planner.wording import figure

_SAME_STATION_M = 0.005  # exporters round the station of one point in several ways
_CANT_MM = {"mm": 1.0, "m": 1000.0, "inches": 25.4, "ft": 304.8}
_KMH = {"kilometersPerHour": 1.0, "milesPerHour": MPH_IN_KMH, "metersPerSecond": 3.6, "feetPerSecond": 1.09728}


@dataclass(frozen=True)
class CantTable:
    """Cant changes evenly from station to station. Outside them it is not known."""

    at_m: tuple[float, ...] = ()
    cant_mm: tuple[float, ...] = ()

    def over(self, from_m: float, to_m: float) -> tuple[float | None, float | None]:
        """The cant at each end of a stretch that has no station inside it."""
        after = bisect_right(self.at_m, (from_m + to_m) / 2)
        if after in (0, len(self.at_m)):
            return None, None
        (low_m, high_m), (low, high) = self.at_m[after - 1 : after + 1], self.cant_mm[after - 1 : after + 1]
        first, last = (min(max((at_m - low_m) / (high_m - low_m), 0), 1) for at_m in (from_m, to_m))
        return low + (high - low) * first, low + (high - low) * last


def add_curves(line: LineBuilder, segment: Segment, cant: CantTable) -> None:
    inside = cant.at_m[
        bisect_right(cant.at_m, segment.from_m + _SAME_STATION_M) : bisect_left(
            cant.at_m, segment.to_m - _SAME_STATION_M
        )
    ]
    ends = Bend(segment.first_per_m), Bend(segment.last_per_m)
    for from_m, to_m in pairwise([segment.from_m, *inside, segment.to_m]):
        shares = ((at_m - segment.from_m) / (segment.to_m - segment.from_m) for at_m in (from_m, to_m))
        first, last = (
            between(*ends, share)._replace(cant_mm=cant_mm)
            for share, cant_mm in zip(shares, cant.over(from_m, to_m), strict=True)
        )
        if segment.even:
            line.transition(from_m, to_m, first, last, segment.place)
        else:  # other spirals can be sharper than a clothoid on the way, but never sharper than their end
            sharpest = governing(*ends).curvature_per_m
            line.curve(from_m, to_m, governing(first, last)._replace(curvature_per_m=sharpest), segment.place)


def read_cant(
    line: LineBuilder, cant: Element, segments: list[Segment], unit_m: float, units: Element, cant_unit: str | None
) -> CantTable:
    """Its design speeds become the line's limits."""
    stations = _stations(line, cant, segments, unit_m)
    speeds = [each._replace(value=each.value.number("speed")) for each in stations if each.value.text("speed")]
    speed_unit = units.text("velocityUnit") or ("milesPerHour" if units.name == "Imperial" else "kilometersPerHour")
    for from_m, to_m, speed, place in spans(speeds, segments[-1].to_m):
        if speed_unit not in _KMH:
            units.refuse(f"velocityUnit {shown(speed_unit)} is not one of LandXML's. Use {' or '.join(_KMH)}.")
        if speed:  # exporters write 0 where no speed was designed
            line.speed(from_m, to_m, speed * _KMH[speed_unit], place)
    if line.speed_limits:
        line.warn(
            cant.place,
            f"its design speeds, in {speed_unit}, are taken as the speed limits. For others, give line.speed_limits.",
        )
    canted = [station for station in stations if station.value.name == "CantStation"]
    applied = _applied(line, [station.value for station in canted])
    unit_mm = _CANT_MM[cant_unit or _cant_unit(line, cant, max(applied, default=0), units.name == "Imperial")]
    points: list[tuple[float, float]] = []
    for before, station, size in zip([None, *canted], canted, applied, strict=False):
        last_m, last_mm = points[-1] if points else (0.0, 0.0)
        if before and last_mm and size and _hand(before, segments) != _hand(station, segments):
            # The raised rail changes sides, so the cant passes through 0.
            points.append((last_m + (station.at_m - last_m) * last_mm / (last_mm + size * unit_mm), 0.0))
        points.append((station.at_m, size * unit_mm))
    return CantTable(tuple(at_m for at_m, _ in points), tuple(cant_mm for _, cant_mm in points))


def _hand(station: ChangePoint, segments: list[Segment]) -> str:
    if stated := station.value.text("curvature"):
        return str(stated).lower()
    segment = segments[max(bisect_right(segments, station.at_m, key=lambda each: each.from_m) - 1, 0)]
    return "ccw" if segment.first_per_m + segment.last_per_m > 0 else "cw"


def _cant_unit(line: LineBuilder, cant: Element, greatest: float, imperial: bool) -> str:
    """The schema has mm or inches, but InfraModel and some exporters use the linear unit."""
    if imperial and 0 < greatest < 0.7:
        cant.refuse(f'its greatest cant is {greatest:g}, in feet or inches. Set line.cant_unit to "ft" or "inches".')
    if not imperial and 0 < greatest <= 0.3:
        line.warn(
            cant.place, f"its greatest cant is {greatest:g}, so cant is read in metres. If not, set line.cant_unit."
        )
        return "m"
    return "inches" if imperial else "mm"


def gauge_keys(line: LineBuilder, cant: Element, imperial: bool) -> dict[str, float]:
    """In metres or feet by the schema. No gauge is over 10 of those, so a greater one is in mm or inches."""
    gauge = cant.optional("gauge")
    if gauge is None:
        return {}
    unit = ("inches" if imperial else "mm") if gauge > 10 else ("ft" if imperial else "m")
    return line.gauge([(gauge * _CANT_MM[unit], cant.place)])


def _applied(line: LineBuilder, stations: list[Element]) -> list[float]:
    sizes = [station.number("appliedCant") for station in stations]
    signs = {(station.text("curvature"), size > 0) for station, size in zip(stations, sizes, strict=True) if size}
    if signs in ({("cw", True), ("ccw", False)}, {("cw", False), ("ccw", True)}):
        line.warn(line.file, "its cant is negative in all curves of one hand, so the sign is taken to show only that.")
        sizes = list(map(abs, sizes))
    for index, station in enumerate(stations):
        if sizes[index] < 0 or (sizes[index] and station.text("adverse") in ("true", "1")):
            line.warn(
                station.place, "adverse or negative cant is read as 0, which overstates the speed here. Give a limit."
            )
            sizes[index] = 0.0
    return sizes


def _stations(line: LineBuilder, cant: Element, segments: list[Segment], unit_m: float) -> list[ChangePoint]:
    elements = [element for element in cant.children if element.name in ("CantStation", "SpeedStation")]
    stations = sorted((ChangePoint(e.number("station") * unit_m, e, e.place) for e in elements), key=lambda s: s.at_m)
    start_m, end_m = segments[0].from_m, segments[-1].to_m
    joints_m = [start_m, *(segment.to_m for segment in segments)]
    from_m = _counted_from_start([station.at_m for station in stations], joints_m)
    if from_m < math.inf:
        line.warn(
            cant.place,
            f"from {figure(from_m)} m on, its stations fit the curves only as distances from the start of the "
            f"alignment, so they are moved by {figure(start_m)} m.",
        )
        stations = [each._replace(at_m=each.at_m + start_m) if each.at_m >= from_m else each for each in stations]
    elif stations and max(start_m - stations[0].at_m, stations[-1].at_m - end_m) > 1:
        line.warn(
            cant.place,
            f"it runs from {figure(stations[0].at_m)} to {figure(stations[-1].at_m)} m, past the alignment's "
            f"{figure(start_m)} to {figure(end_m)} m. It is read with no station equation applied.",
        )
    stations = [each._replace(at_m=_joint_near(joints_m, each.at_m, each.at_m)) for each in stations]
    return sorted(stations, key=lambda station: station.at_m)


def _counted_from_start(stations_m: list[float], joints_m: list[float]) -> float:
    """Where a tail of stations begins that is out by the alignment's first station; infinity if there is none.

    It takes three stations, the last at the very end, that each meet the end of an element only once moved.
    """
    tail: list[float] = []
    for at_m in reversed(stations_m):
        if not math.isnan(_joint_near(joints_m, at_m)) or math.isnan(_joint_near(joints_m, at_m + joints_m[0])):
            break
        tail.append(at_m)
    reaches_end = len(tail) >= 3 and abs(tail[0] + joints_m[0] - joints_m[-1]) <= _SAME_STATION_M
    return tail[-1] if reaches_end else math.inf


def _joint_near(joints_m: list[float], at_m: float, otherwise: float = math.nan) -> float:
    at = bisect_left(joints_m, at_m - _SAME_STATION_M)
    return joints_m[at] if at < len(joints_m) and joints_m[at] <= at_m + _SAME_STATION_M else otherwise

"""A checked layout and its line, cut to the stretch and laid flat, as the exchange formats want them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeVar

import numpy as np

from planner.checker.result import Check
from planner.checker.track_result import TrackCheck
from planner.motion.route import curve_speed_kmh
from planner.signalling.layout import TrackLayout
from planner.study.centre_line import Point, course, to_lon_lat
from planner.study.line import Curve, Direction, Gradient, LineData, SpeedLimit, Station, Stretch, Zone
from planner.study.spec import FORMAT
from planner.study.study import Study
from planner.study.track_notes import TrackNotes
from planner.wording import one_line

S = TypeVar("S", bound=Stretch)

DIRECTIONS: tuple[Direction, ...] = ("forward", "reverse")
_EQUATOR_M_PER_DEGREE = 111_319.49
_TRACK_SPACING_DEGREES = 0.0001


@dataclass(frozen=True)
class ExportedTrack:
    """Places are chainages, and no row reaches past the ends."""

    study: Study = field(repr=False)  # the track's own view
    name: str  # on one line, and unlike any other's
    layout: TrackLayout
    gradients: tuple[Gradient, ...]
    speed_limits: tuple[SpeedLimit, ...]  # each for one direction, in which none overlap
    curves: tuple[Curve, ...]
    curve_speeds_kmh: tuple[dict[str, float], ...]  # for each curve, by train
    stops: tuple[tuple[float, Station], ...]  # where a train in the normal direction stops
    zones: tuple[Zone, ...]
    course: tuple[Point, ...]  # longitude and latitude; without a real one, a straight along the equator
    notes: str

    @property
    def length_m(self) -> float:
        return self.offset_m(self.study.line.end_m)

    @property
    def boundary_joints(self) -> list[int]:
        """For each boundary, the index of its joint."""
        joints_m = np.array(self.layout.joints_m)
        return [int(np.abs(joints_m - at_m).argmin()) for at_m in self.layout.boundaries_m]

    def offset_m(self, chainage_m: float) -> float:
        return round(chainage_m - self.study.line.start_m, 6) + 0.0


def exported_tracks(check: Check) -> tuple[ExportedTrack, ...]:
    names = [" ".join(one_line(track.layout.name or "").split()) or "track" for track in check.tracks]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, start=1)]
    return tuple(_exported(track, names[index], index) for index, track in enumerate(check.tracks))


def export_doubts(check: Check) -> Iterator[str]:
    line = check.study.line
    if line.turnouts or any(row.trains for row in line.speed_limits):
        yield (
            "each track is exported as plain line. Turnouts, loops, turn-backs and limits for some trains only stand "
            "in block-planner's own notes, which other programs do not read."
        )


def railjson_doubts(check: Check) -> Iterator[str]:
    line, rules = check.study.line, check.study.signalling
    if not _has_course(line):
        yield "the line has no place on a map, and RailJSON needs one, so it is drawn straight along the equator."
    if rules.system != "etcs":
        kind = railjson_system(check.study)
        yield f"RailJSON knows only OSRD's systems, so the signals are written as {kind}, which has rules of its own."


def railjson_system(study: Study) -> str:
    """The nearest of those that OSRD has."""
    rules = study.signalling
    return "ETCS_LEVEL2" if rules.is_distance_to_go else "BAL" if rules.is_wayside else "TVM430"


def _exported(check: TrackCheck, name: str, index: int) -> ExportedTrack:
    study, line, layout = check.study, check.study.line, check.layout
    level = (Gradient(from_m=line.start_m, to_m=line.end_m, gradient_permille=0),)
    gradients, gradients_beyond = _cut(line.gradients or level, line)
    limits, limits_beyond = _cut(_lowest([row for row in line.speed_limits if not row.trains]), line)
    curves, curves_beyond = _cut([curve for curve in line.curves if curve.radius_m], line)
    notes = TrackNotes.model_validate(
        {
            "line": line.name,
            "track": layout.name,
            "direction": study.directions[0],
            "start_m": line.start_m,
            "has_course": _has_course(line),
            "gauge_mm": line.gauge_mm,
            "curve_resistance_permille_m": line.curve_resistance_permille_m,
            "station_equations": line.station_equations,
            "gradients": gradients_beyond,
            "speed_limits": (*limits_beyond, *(row for row in line.speed_limits if row.trains)),
            "curves": (*curves, *curves_beyond),
            "stations": line.stations,
            "zones": line.zones,
            "turnouts": line.turnouts,
            "sequence_kmh": layout.sequence_kmh,
            "control": [table.to_json() for table in layout.tables],
        }
    )
    stops = [(station.stop_m(study.directions[0]), station) for station in line.stations]
    return ExportedTrack(
        study=study,
        name=name,
        layout=layout,
        gradients=gradients,
        speed_limits=limits,
        curves=curves,
        curve_speeds_kmh=tuple(_curve_speeds_kmh(study, curve) for curve in curves),
        stops=tuple((at_m, station) for at_m, station in stops if line.start_m <= at_m <= line.end_m),
        zones=_cut(line.zones, line)[0],
        course=_course(line, index),
        notes=json.dumps({"format": FORMAT, **notes.model_dump(mode="json", exclude_none=True)}, separators=(",", ":")),
    )


def _cut(rows: Sequence[S], line: LineData) -> tuple[tuple[S, ...], tuple[S, ...]]:
    """The parts on the stretch, and those past its ends."""
    inside: list[S] = []
    beyond: list[S] = []
    for row in rows:
        cuts_m = [at_m for at_m in (line.start_m, line.end_m) if row.from_m < at_m < row.to_m]
        for from_m, to_m in pairwise([row.from_m, *cuts_m, row.to_m]):
            part = row.model_copy(update={"from_m": from_m, "to_m": to_m})
            (inside if line.touches(part) else beyond).append(part)
    return tuple(inside), tuple(beyond)


def _lowest(limits: Sequence[SpeedLimit]) -> list[SpeedLimit]:
    found = []
    for direction in DIRECTIONS:
        own = [row for row in limits if row.direction in ("both", direction)]
        edges_m = np.unique([at_m for row in own for at_m in (row.from_m, row.to_m)])
        speeds_kmh = np.full(len(edges_m), np.inf)
        for row in own:
            pieces = slice(*np.searchsorted(edges_m, (row.from_m, row.to_m)))
            speeds_kmh[pieces] = np.minimum(speeds_kmh[pieces], row.speed_kmh)
        changes = [0, *(np.flatnonzero(speeds_kmh[1:] != speeds_kmh[:-1]) + 1)]
        found += [
            SpeedLimit(from_m=edges_m[first], to_m=edges_m[last], speed_kmh=speeds_kmh[first], direction=direction)
            for first, last in pairwise(changes)
            if speeds_kmh[first] < np.inf
        ]
    return found


def _curve_speeds_kmh(study: Study, curve: Curve) -> dict[str, float]:
    """For the trains that the curve holds under their top speed."""
    speeds_kmh = {
        train: curve_speed_kmh(curve.radius_m, (curve.cant_mm or 0) + train.cant_deficiency_mm, study.line.gauge_mm)
        for train in study.trains
        if train.cant_deficiency_mm
    }
    return {train.name: kmh for train, kmh in speeds_kmh.items() if kmh < train.max_speed_kmh}


def _has_course(line: LineData) -> bool:
    return line.centre_line is not None and line.centre_line.crs is not None


def _course(line: LineData, index: int) -> tuple[Point, ...]:
    if line.centre_line and _has_course(line):
        return tuple(to_lon_lat(line.centre_line, course(line.centre_line, line.start_m, line.end_m)))
    latitude = index * _TRACK_SPACING_DEGREES
    return (0.0, latitude), ((line.end_m - line.start_m) / _EQUATOR_M_PER_DEGREE, latitude)

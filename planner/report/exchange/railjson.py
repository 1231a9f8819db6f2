"""A layout as an infrastructure for OSRD: a track section for each track, and a route over each block."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from planner.output import json_bytes
from planner.planning.exchange import ExportedTrack, railjson_system
from planner.study.track_notes import RAILJSON_SOURCE
from planner.units import KMH

VERSION = "3.4.13"
# A cab shows the authority wherever the train is, but OSRD needs a distance; this is the one in its own examples.
SIGHT_M = 400.0
_WAYS = {"forward": "START_TO_STOP", "reverse": "STOP_TO_START"}

JsonObject = dict[str, Any]


def railjson_bytes(tracks: Sequence[ExportedTrack]) -> bytes:
    makers = {
        "track_sections": _sections,
        "speed_sections": _speeds,
        "operational_points": _stations,
        "neutral_sections": _neutral_sections,
        "buffer_stops": _buffer_stops,
        "detectors": _detectors,
        "signals": _signals,
        "routes": _routes,
    }
    lists = {key: [item for track in tracks for item in make(track)] for key, make in makers.items()}
    return json_bytes(
        {"version": VERSION, **lists, "switches": [], "extended_switch_types": [], "electrifications": []}
    )


def _span(track: ExportedTrack, from_m: float, to_m: float) -> JsonObject:
    return {"begin": track.offset_m(from_m), "end": track.offset_m(to_m)}


def _place(track: ExportedTrack, at_m: float) -> JsonObject:
    return {"track": track.name, "position": track.offset_m(at_m)}


def _sections(track: ExportedTrack) -> Iterator[JsonObject]:
    yield {
        "id": track.name,
        "length": track.length_m,
        "geo": {"type": "LineString", "coordinates": [[round(lon, 8), round(lat, 8)] for lon, lat in track.course]},
        "slopes": [
            {"gradient": row.gradient_permille, **_span(track, row.from_m, row.to_m)} for row in track.gradients
        ],
        "curves": [{"radius": row.radius_m, **_span(track, row.from_m, row.to_m)} for row in track.curves],
        "loading_gauge_limits": [],
        "extensions": {"source": {"name": RAILJSON_SOURCE, "id": track.notes}},
    }


def _speeds(track: ExportedTrack) -> Iterator[JsonObject]:
    """OSRD derives no speed from a curve, so each train's is a limit under a tag of its name."""
    rows: list[tuple[JsonObject, float | None, dict[str, float], str]] = [
        (_span(track, row.from_m, row.to_m), row.speed_kmh * KMH, {}, _WAYS[row.direction])
        for row in track.speed_limits
    ]
    rows += [
        (_span(track, row.from_m, row.to_m), None, {name: kmh * KMH for name, kmh in speeds_kmh.items()}, "BOTH")
        for row, speeds_kmh in zip(track.curves, track.curve_speeds_kmh, strict=True)
        if speeds_kmh
    ]
    for number, (span, limit_ms, by_tag, way) in enumerate(rows, start=1):
        yield {
            "id": f"speed.{track.name}.{number}",
            "speed_limit": limit_ms,
            "speed_limit_by_tag": by_tag,
            "track_ranges": [{"track": track.name, **span, "applicable_directions": way}],
        }


def _stations(track: ExportedTrack) -> Iterator[JsonObject]:
    for number, (at_m, station) in enumerate(track.stops, start=1):
        yield {
            "id": f"station.{track.name}.{number}",
            "parts": [_place(track, at_m)],
            "extensions": {"identifier": {"name": station.name or f"station {number}", "uic": 0}},
        }


def _neutral_sections(track: ExportedTrack) -> Iterator[JsonObject]:
    for number, zone in enumerate((zone for zone in track.zones if zone.rule == "neutral"), start=1):
        for direction in track.study.directions:
            yield {
                "id": f"neutral.{track.name}.{number}.{direction}",
                "announcement_track_ranges": [],
                "track_ranges": [
                    {"track": track.name, **_span(track, zone.from_m, zone.to_m), "direction": _WAYS[direction]}
                ],
                "lower_pantograph": False,
            }


def _waypoint(track: ExportedTrack, joint: int) -> JsonObject:
    """OSRD ends every track with a buffer stop, which also ends its last circuit."""
    if joint in (0, track.layout.track_circuits):
        return {"type": "BufferStop", "id": f"buffer_stop.{track.name}.{joint}"}
    return {"type": "Detector", "id": f"detector.{track.name}.{joint}"}


def _buffer_stops(track: ExportedTrack) -> Iterator[JsonObject]:
    for joint in (0, track.layout.track_circuits):
        yield {"id": _waypoint(track, joint)["id"], **_place(track, track.layout.joints_m[joint])}


def _detectors(track: ExportedTrack) -> Iterator[JsonObject]:
    for joint in range(1, track.layout.track_circuits):
        yield {"id": _waypoint(track, joint)["id"], **_place(track, track.layout.joints_m[joint])}


def _signals(track: ExportedTrack) -> Iterator[JsonObject]:
    system = railjson_system(track.study)
    logical = {
        "signaling_system": system,
        "next_signaling_systems": [system],
        "settings": {"Nf": "true"},  # a route starts at each
        "default_parameters": {"jaune_cli": "false"} if system == "BAL" else {},
        "conditional_parameters": [],
    }
    for direction in track.study.directions:
        for number, at_m in enumerate(track.layout.boundaries_m[1:-1], start=1):
            yield {
                "id": f"signal.{track.name}.{number}.{direction}",
                **_place(track, at_m),
                "direction": _WAYS[direction],
                "sight_distance": SIGHT_M,
                "logical_signals": [logical],
            }


def _routes(track: ExportedTrack) -> Iterator[JsonObject]:
    for direction in track.study.directions:
        for block, (first, last) in enumerate(pairwise(track.boundary_joints), start=1):
            passed = [_waypoint(track, joint) for joint in range(first, last + 1)][
                :: 1 if direction == "forward" else -1
            ]
            yield {
                "id": f"route.{track.name}.{block}.{direction}",
                "entry_point": passed[0],
                "entry_point_direction": _WAYS[direction],
                "exit_point": passed[-1],
                "release_detectors": [waypoint["id"] for waypoint in passed[1:-1]],
                "switches_directions": {},
            }

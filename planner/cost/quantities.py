"""What a layout needs along the track."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.checker.findings import Circuit
from planner.checker.placement import TYPED_M
from planner.checker.result import Check
from planner.checker.track_result import TrackCheck
from planner.cost.carriers import carriers_of
from planner.cost.prices import beside, lineside
from planner.cost.rooms import Room
from planner.cost.siting import cable_m, cabled_m, room_rule, rooms_of
from planner.records import record
from planner.study.junctions import side_tracks
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats

BAND_WIDTHS_M = (50, 100, 250, 500, 1000, 5000, 50_000, 1_000_000)
MOST_BANDS = 6


@dataclass(frozen=True)
class Fitting:
    """The equipment of one track circuit."""

    room: int
    carriers_hz: tuple[float, ...]  # one for each track that is built to its layout
    capacitors: int  # on one track
    cable_m: float  # on one track, to both ends; where cable is shared, the length of its cores


@dataclass(frozen=True)
class CircuitGroup:
    """The track circuits of one zone and band of lengths, on all tracks."""

    zone: str
    over_m: float
    up_to_m: float
    circuits: int
    total_length_m: float


@dataclass(frozen=True)
class Quantities:
    """Counts are for all tracks together."""

    tracks: int
    track_circuits: int
    joints: int
    markers: int
    signals: int
    capacitors: int
    balises: int
    rooms: int
    cable_m: float
    room_rule: str
    group_rows: tuple[CircuitGroup, ...] = field(repr=False)
    room_rows: tuple[Room, ...] = field(repr=False)
    room_cable_m: tuple[float, ...] = field(repr=False)  # from each room, for all tracks
    fittings: Mapping[Circuit, Fitting] = field(repr=False)
    balises_m: tuple[tuple[float, ...], ...] = field(repr=False)  # for each layout
    loop_circuits: int = 0  # those of `track_circuits` that lie in loops and sidings
    turnouts: int = 0
    counting_heads: int = 0  # in place of the joints; `track_circuits` then counts the sections between them

    def to_json(self) -> dict[str, Any]:
        counts = {key: value for key, value in record(self).items() if not isinstance(value, tuple | dict)}
        return counts | {
            "rooms_m": [round(room.at_m, 3) for room in self.room_rows],
            "circuit_groups": [record(row) for row in self.group_rows],
        }


def quantities_of(check: Check) -> Quantities:
    study, copies = check.study, check.study.copies
    rooms = rooms_of(study, check.circuit_rows)
    carriers_hz = dict(
        zip(check.circuit_rows, (own for track in check.tracks for own in carriers_of(track)), strict=True)
    )
    fittings = {
        circuit: _fitting(study, circuit, room, carriers_hz[circuit]) for room in rooms for circuit in room.circuits
    }
    at_boundaries = copies * sum(lineside(track.study)[1] * len(laid_m(track)["boundary"]) for track in check.tracks)
    item, balises_m = lineside(study)[0], tuple(map(_balises_m, check.tracks))
    room_cable_m = tuple(cable_m(study, room) for room in rooms)
    loop_circuits = copies * sum(row.loops for row in check.circuit_rows)
    ends, axles = copies * sum(len(laid_m(track)["joint"]) for track in check.tracks), study.signalling.counts_axles
    return Quantities(
        tracks=copies * len(check.tracks),
        track_circuits=copies * check.track_circuits + loop_circuits,
        joints=0 if axles else ends,
        markers=at_boundaries if item == "marker" else 0,
        signals=at_boundaries if item == "signal" else 0,
        capacitors=copies * len(capacitors_m(fittings)),
        balises=copies * sum(map(len, balises_m)),
        rooms=len(rooms),
        cable_m=math.fsum(room_cable_m),
        room_rule=room_rule(study),
        group_rows=_groups(check.circuit_rows, copies),
        room_rows=rooms,
        room_cable_m=room_cable_m,
        fittings=fittings,
        balises_m=balises_m,
        loop_circuits=loop_circuits,
        turnouts=copies * sum(sum(map(each.line.touches, each.line.turnouts)) for each in study.each_track),
        counting_heads=ends if axles else 0,
    )


def laid_m(track: TrackCheck) -> dict[str, Floats]:
    """Where each circuit starts, and each joint and boundary stands, once more for each loop or siding beside it."""
    study, joints_m, boundaries_m = track.study, np.array(track.layout.joints_m), np.array(track.layout.boundaries_m)
    side_m = [
        joints_m[(joints_m >= a - TYPED_M) & (joints_m <= b + TYPED_M)]
        for a, b, count in side_tracks(study)
        for _ in range(count)
    ]
    return {
        "circuit": np.repeat(joints_m[:-1], [1 + row.loops for row in track.circuit_rows]),
        "joint": np.concatenate([joints_m, *side_m]),
        "boundary": np.repeat(boundaries_m, 1 + beside(study, boundaries_m, True).astype(int)),
    }


def capacitors_m(fittings: Mapping[Circuit, Fitting]) -> Floats:
    """Evenly along each circuit, half a step from its ends."""
    places_m = [
        circuit.from_m + (np.arange(fitting.capacitors) + 0.5) * circuit.length_m / fitting.capacitors
        for circuit, fitting in fittings.items()
        for _ in range(1 + circuit.loops)
        if fitting.capacitors
    ]
    return np.concatenate([np.zeros(0), *places_m])


def _fitting(study: Study, circuit: Circuit, room: Room, carriers_hz: tuple[float, ...]) -> Fitting:
    spacing_m = 0 if study.signalling.counts_axles else study.equipment.capacitor_spacing_m
    return Fitting(
        room=room.room,
        carriers_hz=carriers_hz,
        capacitors=_steps(circuit.length_m, spacing_m) if spacing_m else 0,
        cable_m=study.equipment.slack_factor * sum(abs(at_m - room.at_m) for at_m in cabled_m(study, circuit)),
    )


def _steps(length_m: float, step_m: float) -> int:
    return math.ceil((length_m - SAME_PLACE_M) / step_m)


def balise_spacing_m(study: Study) -> float | None:
    rules = study.signalling
    return rules.balise_spacing_m or (rules.position_error.balise_spacing_m if rules.system == "etcs" else None)


def _balises_m(check: TrackCheck) -> tuple[float, ...]:
    """One at each multiple of the spacing from the line's start, and one more wherever a train stops."""
    rules, line = check.study.signalling, check.study.line
    if not rules.is_distance_to_go:
        return ()
    spaced_m = []
    if spacing_m := balise_spacing_m(check.study):
        spaced_m = [line.start_m + step * spacing_m for step in range(_steps(line.end_m - line.start_m, spacing_m))]
    stops_m = {round(row.at_m, 3) for row in check.station_rows}
    return tuple(sorted([*spaced_m, *stops_m]))


def _groups(circuits: Sequence[Circuit], tracks: int) -> tuple[CircuitGroup, ...]:
    longest_m = max((circuit.length_m for circuit in circuits), default=0)
    width_m = float(next(width for width in BAND_WIDTHS_M if longest_m <= width * MOST_BANDS))
    lengths_m: dict[tuple[str, int], list[float]] = defaultdict(list)
    for circuit in circuits:
        lengths_m[circuit.zone, _steps(circuit.length_m, width_m)] += [circuit.length_m] * (1 + circuit.loops)
    return tuple(
        CircuitGroup(zone, (band - 1) * width_m, band * width_m, tracks * len(found), tracks * math.fsum(found))
        for (zone, band), found in sorted(lengths_m.items())
    )

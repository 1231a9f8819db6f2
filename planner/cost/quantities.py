"""What a layout needs along the track."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.checker.findings import Circuit
from planner.checker.result import Check, record
from planner.cost.prices import lineside
from planner.cost.rooms import Room, place_rooms
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats

BAND_WIDTHS_M = (50, 100, 250, 500, 1000, 5000, 50_000, 1_000_000)
MOST_BANDS = 6


@dataclass(frozen=True)
class Fitting:
    """The equipment of one track circuit."""

    circuit: int
    room: int
    carriers_hz: tuple[float, ...]  # one for each track
    capacitors: int  # on one track
    cable_m: float  # on one track, to both ends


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
    group_rows: tuple[CircuitGroup, ...] = field(repr=False)
    room_rows: tuple[Room, ...] = field(repr=False)
    fitting_rows: tuple[Fitting, ...] = field(repr=False)
    balises_m: tuple[float, ...] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        counts = {key: value for key, value in record(self).items() if not isinstance(value, tuple)}
        return counts | {
            "rooms_m": [round(room.at_m, 3) for room in self.room_rows],
            "circuit_groups": [record(row) for row in self.group_rows],
        }


def quantities_of(check: Check) -> Quantities:
    study, layout, tracks = check.study, check.layout, check.study.equipment.tracks
    rooms = place_rooms(layout.joints_m, study.equipment.cable_reach_m)
    fittings = tuple(
        _fitting(study, circuit, room)
        for room in rooms
        for circuit in check.circuit_rows[room.first_circuit - 1 : room.last_circuit]
    )
    item, each = lineside(study)
    at_boundaries = tracks * each * len(layout.boundaries_m)
    balises_m = _balises_m(check)
    return Quantities(
        tracks=tracks,
        track_circuits=tracks * layout.track_circuits,
        joints=tracks * len(layout.joints_m),
        markers=at_boundaries if item == "marker" else 0,
        signals=at_boundaries if item == "signal" else 0,
        capacitors=tracks * sum(fitting.capacitors for fitting in fittings),
        balises=tracks * len(balises_m),
        rooms=len(rooms),
        cable_m=tracks * math.fsum(fitting.cable_m for fitting in fittings),
        group_rows=_groups(check.circuit_rows, tracks),
        room_rows=rooms,
        fitting_rows=fittings,
        balises_m=balises_m,
    )


def capacitors_m(circuits: Sequence[Circuit], fittings: Sequence[Fitting]) -> Floats:
    """Evenly along each circuit, half a step from its ends."""
    places_m = [
        circuit.from_m + (np.arange(fitting.capacitors) + 0.5) * circuit.length_m / fitting.capacitors
        for circuit, fitting in zip(circuits, fittings, strict=True)
        if fitting.capacitors
    ]
    return np.concatenate([np.zeros(0), *places_m])


def _fitting(study: Study, circuit: Circuit, room: Room) -> Fitting:
    equipment, spacing_m = study.equipment, study.equipment.capacitor_spacing_m
    return Fitting(
        circuit=circuit.circuit,
        room=room.room,
        carriers_hz=tuple(
            float(track[(circuit.circuit - 1) % len(track)]) for track in equipment.carriers_hz[: equipment.tracks]
        ),
        capacitors=_steps(circuit.length_m, spacing_m) if spacing_m else 0,
        cable_m=abs(circuit.from_m - room.at_m) + abs(circuit.to_m - room.at_m),
    )


def _steps(length_m: float, step_m: float) -> int:
    return math.ceil((length_m - SAME_PLACE_M) / step_m)


def _balises_m(check: Check) -> tuple[float, ...]:
    """One at each multiple of the spacing from the line's start, and one more wherever a train stops."""
    rules, line = check.study.signalling, check.study.line
    if rules.system != "distance-to-go":
        return ()
    spaced_m = []
    if spacing_m := rules.balise_spacing_m:
        spaced_m = [line.start_m + step * spacing_m for step in range(_steps(line.end_m - line.start_m, spacing_m))]
    stops_m = {round(row.at_m, 3) for row in check.station_rows}
    return tuple(sorted([*spaced_m, *stops_m]))


def _groups(circuits: Sequence[Circuit], tracks: int) -> tuple[CircuitGroup, ...]:
    longest_m = max((circuit.length_m for circuit in circuits), default=0)
    width_m = float(next(width for width in BAND_WIDTHS_M if longest_m <= width * MOST_BANDS))
    lengths_m: dict[tuple[str, int], list[float]] = defaultdict(list)
    for circuit in circuits:
        lengths_m[circuit.zone, _steps(circuit.length_m, width_m)].append(circuit.length_m)
    return tuple(
        CircuitGroup(zone, (band - 1) * width_m, band * width_m, tracks * len(found), tracks * math.fsum(found))
        for (zone, band), found in sorted(lengths_m.items())
    )

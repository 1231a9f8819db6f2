"""Where a study lets equipment rooms stand, and the cable from them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.checker.findings import Circuit
from planner.cost.prices import kind_of
from planner.cost.rooms import Room, place_rooms
from planner.study.cost import kind_key
from planner.study.line import Station, Zone
from planner.study.study import Study
from planner.units import Span
from planner.wording import figure, km, km_range, plural

# Rooms are read back from a plan to the millimetre.
_ROUNDED_M = 0.002


def stations_of(study: Study) -> list[Station]:
    """Those on the line. The platforms of one name, on several tracks, are one station."""
    line, found = study.line, list[Station]()
    for row in sorted(line.stations, key=lambda row: row.at_m):
        twin = row.track and any(other.name == row.name and other.track != row.track for other in found)
        found += [row] * (line.start_m <= row.at_m <= line.end_m and not twin)
    return found


def rooms_of(study: Study, circuits: Sequence[Circuit]) -> tuple[Room, ...]:
    """Pinned rooms all stand. The fewest more serve the circuits that those do not reach."""
    if not circuits:
        return ()
    sites_m, reach_m = _earlier_sites_m(study, circuits) or _pinned_m(study), _reach_m(study)
    further = place_rooms([row for row in circuits if not _is_reached(row, sites_m, reach_m)], reach_m, _barred(study))
    if not sites_m:
        return further
    places_m = np.unique([*sites_m, *(room.at_m for room in further)])
    served: list[list[Circuit]] = [[] for _ in places_m]
    for row in sorted(circuits, key=lambda row: row.from_m + row.to_m):
        served[int(np.abs(places_m - (row.from_m + row.to_m) / 2).argmin())].append(row)
    rooms = (_room(at_m, rows) for at_m, rows in zip(places_m.tolist(), served, strict=True))
    return tuple(replace(room, room=number) for number, room in enumerate(rooms, start=1))


def cabled_m(study: Study, circuit: Circuit) -> tuple[float, ...]:
    """The ends of a circuit that need a cable. One counting head serves the sections on both its sides."""
    if study.signalling.counts_axles and circuit.to_m < study.line.end_m:
        return (circuit.from_m,)
    return circuit.from_m, circuit.to_m


def cable_m(study: Study, room: Room) -> float:
    """For all tracks. On each side, the furthest ends share the first cable, and so on inwards, which is the least."""
    equipment = study.equipment
    runs_m = [
        end_m - room.at_m for row in room.circuits for end_m in cabled_m(study, row) * (1 + row.loops)
    ] * study.copies
    sides = (sorted((side * run_m for run_m in runs_m if side * run_m > 0), reverse=True) for side in (-1, 1))
    return equipment.slack_factor * math.fsum(run_m for side in sides for run_m in side[:: equipment.ends_per_cable])


def room_rule(study: Study) -> str:
    equipment = study.equipment
    reach = f"within {figure(equipment.cable_reach_m)} m of cable"
    barred = f", outside {' and '.join(equipment.no_rooms_in)} zones" * bool(equipment.no_rooms_in)
    if equipment.rooms == "fewest":
        return f"The fewest that have both ends of every circuit {reach}{barred}, whatever the stations"
    pinned = "One at each station" if equipment.rooms == "stations" else f"The {len(set(equipment.rooms))} listed"
    return f"{pinned}, and the fewest more that bring both ends of every circuit {reach}{barred}"


def cable_rule(study: Study) -> str:
    ends, slack = study.equipment.ends_per_cable, study.equipment.cable_slack_percent
    way = f"Multi-core from each room, {ends} circuit ends to a cable, laid to the furthest of them"
    way = (
        way
        if ends > 1
        else f"One from its room to each {'counting head' if study.signalling.counts_axles else 'end of each circuit'}"
    )
    return f"{way}, with {f'{figure(slack)} %' if slack else 'no'} slack"


def room_doubts(study: Study, rooms: Sequence[Room]) -> Iterator[str]:
    equipment, pinned_m = study.equipment, _pinned_m(study)
    if beyond := [row for room in rooms for row in room.circuits if not _is_reached(row, [room.at_m], _reach_m(study))]:
        yield (
            f"equipment.cable_reach_m: no room reaches both ends of {len(beyond)} of the track circuits with "
            f"{figure(equipment.cable_reach_m)} m of cable, the first at {km_range(beyond[0].from_m, beyond[0].to_m)}. "
            + (
                "Each is priced with the nearest room that may stand. Raise the reach, or bar fewer zones."
                if equipment.no_rooms_in
                else "Each is priced with a room at its middle. Raise the reach, or lower signalling.max_circuit_m."
            )
        )
    if equipment.rooms != "fewest" and (added := [room for room in rooms if room.at_m not in pinned_m]):
        yield (
            f"equipment.rooms: those given do not reach every circuit, so the bill has {plural(len(added), 'room')} "
            f"more, the first at {km(added[0].at_m)}. List a room there, or raise equipment.cable_reach_m."
        )
    if inside_m := [at_m for at_m in pinned_m if any(low < at_m < high for low, high in _barred(study))]:
        yield (
            f"equipment.rooms: {plural(len(inside_m), 'room')} given there, the first at {km(inside_m[0])}, cannot "
            "keep out of equipment.no_rooms_in. The rooms that you give stand all the same."
        )


def _pinned_m(study: Study) -> list[float]:
    if (rooms := study.equipment.rooms) == "stations":
        return [row.at_m for row in stations_of(study)]
    return [at_m for at_m in rooms if isinstance(at_m, int | float)]


def _earlier_sites_m(study: Study, circuits: Sequence[Circuit]) -> list[float]:
    """A revision keeps its rooms while the rule is the same and they reach every circuit."""
    earlier = study.names_from and study.names_from.quantities
    if not earlier or earlier.room_rule != room_rule(study) or study.equipment.rooms != "fewest":
        return []
    line, sites_m = study.line, list(earlier.rooms_m)
    in_place = all(line.start_m <= at_m <= line.end_m for at_m in sites_m)
    allowed = not any(low + _ROUNDED_M < at_m < high - _ROUNDED_M for low, high in _barred(study) for at_m in sites_m)
    reached = all(_is_reached(row, sites_m, _reach_m(study)) for row in circuits)
    return sites_m if in_place and allowed and reached else []


def _reach_m(study: Study) -> float:
    return study.equipment.cable_reach_m / study.equipment.slack_factor


def _is_reached(circuit: Circuit, sites_m: Sequence[float], reach_m: float) -> bool:
    return any(circuit.to_m - reach_m - _ROUNDED_M <= at_m <= circuit.from_m + reach_m + _ROUNDED_M for at_m in sites_m)


def _barred(study: Study) -> list[Span]:
    names = set(map(kind_key, study.equipment.no_rooms_in))
    zones: list[Zone] = [zone for zone in study.line.zones if names & {kind_of(zone), kind_key(zone.name)}]
    found: list[Span] = []
    for from_m, to_m in sorted((zone.from_m, zone.to_m) for zone in zones):
        if found and from_m <= found[-1][1]:
            from_m, to_m = found[-1][0], max(found.pop()[1], to_m)
        found.append((from_m, to_m))
    return found


def _room(at_m: float, circuits: Sequence[Circuit]) -> Room:
    ends_m = [end_m for row in circuits for end_m in (row.from_m, row.to_m)] or [at_m]
    return Room(0, at_m, tuple(circuits), min(ends_m), max(ends_m), math.fsum(abs(end - at_m) for end in ends_m))

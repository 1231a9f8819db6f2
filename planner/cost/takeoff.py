"""Each thing on the bill at the place where it stands, with the rule that counted it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.checker.result import Check
from planner.cost.prices import detectors, lineside
from planner.cost.quantities import Quantities, balise_spacing_m, capacitors_m, laid_m
from planner.cost.siting import cable_rule, stations_of
from planner.study.cost import ITEMS, TRACKSIDE, OwnItem
from planner.study.study import Study
from planner.units import Floats
from planner.wording import figure

# Without stations or `cost.split_at`, totals are given for stretches of one of these lengths.
STRETCHES_M = (1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 1_000_000)
MOST_STRETCHES = 12

_PER = {
    "circuit": "for each track circuit",
    "joint": "for each joint",
    "boundary": "for each boundary on each track, the line's ends too",
    "turnout": "for each turnout on each track",
    "room": "for each equipment room",
    "station": "for each station",
    "km": "for each km of line",
    "track-km": "for each km of each track",
    "lump": "as a lump sum",
}


@dataclass(frozen=True, eq=False)
class Counted:
    item: str  # its key under the book's [prices], or the name of one of the user's own
    places_m: Floats | None  # None for what has no place
    each: Floats | float  # the quantity at each place
    track: Study | None = None  # one track's view; None for what the tracks share
    zoned: bool = False  # whether it takes a zone's factor


def turnouts_m(study: Study) -> Sequence[float]:
    """Where each lies on one track. A crossover has one on each."""
    return [(row.from_m + row.to_m) / 2 for row in study.line.turnouts if study.line.touches(row)]


def takeoff(check: Check, quantities: Quantities) -> Iterator[Counted]:
    """What is counted on a track stands on each track that is built to its layout."""
    study, rooms = check.study, quantities.room_rows
    edges_m = np.array([at_m for at_m, _ in stretch_edges(study)])
    middles_m, lengths_km = (edges_m[1:] + edges_m[:-1]) / 2, np.diff(edges_m) / 1000
    for track, balises_m in zip(check.tracks, quantities.balises_m, strict=True):
        (at_boundary, per_boundary), laid = lineside(track.study), laid_m(track)
        section, end = detectors(study)
        for item, places_m, each in (
            (section, laid["circuit"], 1),
            (end, laid["joint"], 1),
            (at_boundary, laid["boundary"], per_boundary),
            ("capacitor", capacitors_m({row: quantities.fittings[row] for row in track.circuit_rows}), 1),
            ("balise", balises_m, 1),
        ):
            yield Counted(item, np.array(places_m, dtype=float), each, track.study, zoned=True)
    rooms_m = np.array([room.at_m for room in rooms])
    yield Counted("room", rooms_m, 1)
    if study.equipment.ends_per_cable > 1:
        yield Counted("cable_per_m", rooms_m, np.array(quantities.room_cable_m))
    for track in check.tracks if study.equipment.ends_per_cable == 1 else ():
        own_m = np.array([quantities.fittings[row].cable_m * (1 + row.loops) for row in track.circuit_rows])
        yield Counted("cable_per_m", np.array(track.layout.joints_m[:-1]), own_m, track.study)
    shared = {
        "room": rooms_m,
        "station": np.array([row.at_m for row in stations_of(study)]),
        "km": middles_m,
        "lump": None,
    }
    for own in study.cost.items:
        amount = own.quantity * lengths_km if own.per.endswith("km") else own.quantity
        if own.per in shared:
            yield Counted(own.name, shared[own.per], amount)
        for track in check.tracks if own.per not in shared else ():
            on_track = laid_m(track) | {"track-km": middles_m, "turnout": np.array(turnouts_m(track.study))}
            yield Counted(own.name, on_track[own.per], amount, track.study, zoned=own.per in TRACKSIDE)


def stretch_edges(study: Study) -> list[tuple[float, str]]:
    """Where the totals are divided, each with the station there, if any."""
    line, stations = study.line, {row.at_m: row.name for row in stations_of(study)}
    inner_m = [at_m for at_m in study.cost.split_at if isinstance(at_m, int | float)] or list(stations)
    if not study.cost.split_at and not any(line.start_m < at_m < line.end_m for at_m in inner_m):
        step_m = next(step for step in STRETCHES_M if line.end_m - line.start_m <= step * MOST_STRETCHES)
        inner_m = [
            float(step_m * index) for index in range(int(line.start_m // step_m) + 1, int(line.end_m // step_m) + 1)
        ]
    places_m = sorted({line.start_m, line.end_m, *(at_m for at_m in inner_m if line.start_m < at_m < line.end_m)})
    return [(at_m, stations.get(at_m, "")) for at_m in places_m]


def stretch_names(study: Study) -> list[str]:
    names = [name or study.notation.text(at_m) for at_m, name in stretch_edges(study)]
    return [f"{start} to {end}" for start, end in pairwise(names)]


def title_of(item: str) -> str:
    return ITEMS.get(item, item)


def unit_of(study: Study, item: str) -> str:
    if own := own_item(study, item):
        return own.unit or {"km": "km", "track-km": "km", "lump": "sum"}.get(
            own.per if own.quantity == 1 else "", "each"
        )
    return "m" if item == "cable_per_m" else "each"


def own_item(study: Study, item: str) -> OwnItem | None:
    return next((own for own in study.cost.items if own.name == item), None)


def rule_of(study: Study, quantities: Quantities, item: str) -> str:
    if own := own_item(study, item):
        return f"{figure(own.quantity, 3)} {_PER[own.per]}" + "; all in, so no installation or upkeep" * own.all_in
    counts = " or ".join(map(str, sorted({lineside(track)[1] for track in study.each_track})))
    spacing_m = balise_spacing_m(study)
    loops = "; each loop or siding as on the track beside it" * bool(quantities.loop_circuits)
    return {
        "track_circuit": f"One between each two joints{loops}",
        "joint": f"On each track, one more than its circuits, since the line's ends count{loops}",
        "axle_section": f"One between each two counting heads{loops}",
        "counting_head": f"On each track, one more than its sections, since the line's ends count{loops}",
        lineside(study)[0]: f"{counts} at each boundary on each track, the line's ends too",
        "capacitor": f"Each circuit's length over {figure(study.equipment.capacitor_spacing_m)} m, rounded up",
        "balise": "One at each stop" + (f", and one every {figure(spacing_m)} m" if spacing_m else ""),
        "room": quantities.room_rule,
        "cable_per_m": cable_rule(study),
    }.get(item, "")

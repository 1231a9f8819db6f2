"""The figures that the report's script draws. It works out no motion of its own."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from planner.checker.blocking_times import Stairway
from planner.checker.control import Control, controls
from planner.checker.curves import code_curves, supervised_curves
from planner.checker.findings import Interval
from planner.checker.track_result import TrackCheck
from planner.checker.traffic import traffic_figures
from planner.records import record
from planner.report.pictures.traces import DRIVER_COLOURS, ZONE_COLOURS, Series, TrainSeries, heights, thinned
from planner.report.proposal import Proposal
from planner.report.tables.layout_tables import failing_blocks
from planner.study.centre_line import coordinates, course, to_lon_lat
from planner.study.junctions import side_tracks
from planner.units import KMH, Floats

METRES_PER_DEGREE = 111_195
MAP_POINTS = 4000


def page_data(proposal: Proposal, traces: list[list[TrainSeries]]) -> dict[str, Any]:
    line, rules = proposal.study.line, proposal.study.signalling
    return {
        "start_m": line.start_m,
        "end_m": line.end_m,
        "equations": [asdict(equation) for equation in line.station_equations],
        "notation": proposal.study.notation.parts(),
        "rules": {
            key: getattr(rules, key)
            for key in ("system", "unhindered", "braking_rule", "warning_blocks", "overrun_blocks")
        },
        "rooms": [
            {key: getattr(row, key) for key in ("room", "at_m", "from_m", "to_m")}
            for row in proposal.estimate.quantities.room_rows
        ],
        "driver_colours": DRIVER_COLOURS,
        "map": _map(proposal),
        "tracks": [_track(proposal, *each) for each in zip(proposal.check.tracks, traces, strict=True)],
    }


def _track(proposal: Proposal, check: TrackCheck, traces: list[TrainSeries]) -> dict[str, Any]:
    fittings, failing = proposal.estimate.quantities.fittings, failing_blocks(proposal)
    movements = {(each.train.name, each.direction): each for each in check.movements}
    stairways = {movement: Stairway.of(check, movement) for movement in check.movements}

    def touches(row: Interval) -> int:
        return stairways[movements[row.follower, row.direction]].touches(movements[row.leader, row.direction])

    return {
        "track": check.layout.name,
        "height": _curve(heights(check.study.line), 3),
        "stations": [row.model_dump(include={"name", "at_m", "from_m", "to_m"}) for row in proposal.stations(check)],
        "zones": [
            {"name": row.name, "from_m": row.from_m, "to_m": row.to_m, "colour": ZONE_COLOURS[row.rule]}
            for row in proposal.zones(check)
        ],
        "boundaries_m": check.layout.boundaries_m,
        "control": {table.direction: table.to_json() for table in check.layout.tables},
        "control_lines": {control.direction: _control_lines(control) for control in controls(check)},
        "turnouts": [row.model_dump(include={"name", "from_m", "to_m"}) for row in check.study.line.turnouts],
        "side_tracks": list(side_tracks(check.study)),
        "patterns": traffic_figures(check).get("patterns", []),
        "blocks": [
            {key: value for key, value in record(row).items() if value is not None}
            | {"driver": driver, "fails": row in failing}
            for row, driver in zip(check.block_rows, proposal.drivers_by_block(check), strict=True)
        ],
        "circuits": [
            {"name": row.name, "label": row.label, "from_m": row.from_m, "to_m": row.to_m}
            | {"carriers_hz": fittings[row].carriers_hz, "room": fittings[row].room}
            for row in check.circuit_rows
        ],
        "violations": [record(row) for row in check.violations],
        "intervals": [record(row) | {"touches": touches(row)} for row in check.interval_rows],
        "trains": [_train(proposal, check, trace, stairways[trace.movement]) for trace in traces],
    }


def _control_lines(control: Control) -> list[tuple[int, str, int, int]]:
    numbers = {at_m: number for number, at_m in enumerate(control.boundaries_m)}
    return [(line.block, line.sent.text, line.target, numbers[line.to_m]) for line in control.lines()]


def _train(proposal: Proposal, check: TrackCheck, trace: TrainSeries, stairway: Stairway) -> dict[str, Any]:
    movement, run = trace.movement, trace.movement.run
    times_s = np.column_stack([run.arrival_s, run.departure_s]).ravel()
    found: dict[str, Any] = {
        "name": movement.train.name,
        "label": proposal.label(movement),
        "direction": movement.direction,
        "colour": trace.colour,
        "permitted": _curve(trace.permitted_kmh),
        "run": _curve(trace.run_kmh),
        "headway": _curve(trace.headway_s, 2),
        "worst_s": _listed(trace.worst_s, 2),
        "target_s": trace.target_s,
        # From here on, places are distances in the order of travel.
        "clock": _curve(thinned(np.repeat(run.nodes_m, 2), times_s, 0.1)),
        "length_m": movement.train.length_m,
        "loops": [(loop.stop_m, loop.entry.protected_m, loop.exit.protected_m) for loop in movement.loops],
        "edges_m": _listed(stairway.edges_m, 2),
        "needed_s": _listed(stairway.needed_s, 2),
        "cleared_s": _listed(stairway.cleared_s, 2),
    }
    if check.layout.blocks:
        found["permitted_kmh"] = _listed(movement.highest_ms(stairway.edges_m) / KMH)
        if check.layout.tables:
            found["steps"] = code_curves(check, movement)
        else:
            found["supervised"] = supervised_curves(check, movement)
    return found


def _map(proposal: Proposal) -> dict[str, Any] | None:
    """In metres east and north of the first point; from longitude and latitude they are close enough for a key map."""
    line, centre_line = proposal.study.line, proposal.study.line.centre_line
    if centre_line is None:
        return None
    from_m, to_m = max(line.start_m, centre_line.chainage_m[0]), min(line.end_m, centre_line.chainage_m[-1])
    if from_m >= to_m:
        return None
    at_m = np.linspace(from_m, to_m, min(MAP_POINTS, 8 * len(course(centre_line, from_m, to_m)) + 200))
    found = coordinates(centre_line, at_m.tolist())
    points = np.array(to_lon_lat(centre_line, found) if centre_line.crs else found)
    if centre_line.crs:
        points[:, 0] = np.unwrap(points[:, 0], period=360) * math.cos(math.radians(points[:, 1].mean()))
        points *= METRES_PER_DEGREE
    east_m, north_m = (points - points[0]).T
    return {"at_m": _listed(at_m), "x": _listed(east_m), "y": _listed(north_m), "north_up": bool(centre_line.crs)}


def _curve(curve: Series, decimals: int = 1) -> dict[str, list[float]]:
    return {"x": _listed(curve[0], 2), "y": _listed(curve[1], decimals)}


def _listed(values: Floats, decimals: int = 1) -> list[float]:
    listed: list[float] = (values.round(decimals) + 0.0).tolist()
    return listed

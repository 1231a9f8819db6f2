"""The worst driver that the codes allow, sent at an obstacle behind every stop target.

This driver knows only the code table, rides every code to the last moment and at the full overspeed, speeds up at once
wherever that is allowed, and has the derated brake. The civil limits are worked out here afresh from the line's rows,
so that nothing which the checker takes for granted is taken from it. Where the codes carry those limits, the driver is
told nothing of them.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import inf, sqrt

import numpy as np

from planner.motion.envelope import TABLE_STEP_MS
from planner.motion.movement import Movement
from planner.motion.route import Route
from planner.signalling.code_table import Codes, CodeTable
from planner.signalling.layout import TrackLayout
from planner.simulation.cabs import Wayside
from planner.simulation.drive import drive
from planner.simulation.etcs_trip import rests_when_tripped
from planner.simulation.trace import OVERSHOOT_TOLERANCE_M, Leader, Obstacle, Trace
from planner.simulation.vehicle import Course, Vehicle
from planner.study.line import Direction
from planner.study.rules import SignallingSpec
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M
from planner.wording import figure, km

# No train speeds up faster, so no train can be faster than this one anywhere.
LEAP_MS2 = 3.0
# A curve whose cant is not given may have as much as any railway applies.
HIGHEST_CANT_MM = 200.0
PROFILE_STEP_S = 0.1  # the civil profile has a point for each stretch that the train covers in this time
MOVING_BLOCK_OBSTACLES = 20
# Speeds are good to about this, for the steps in time.
SPEED_TOLERANCE_KMH = 0.5


@dataclass(frozen=True)
class Approach:
    """One train sent at one obstacle. Places are chainages."""

    train: str
    direction: Direction
    target_m: float
    obstacle_m: float
    rests_at_m: float
    clearance_m: float  # to the obstacle; negative past it
    fault: str | None
    track: str | None = None


@dataclass(frozen=True)
class WorstDriving:
    study: Study = field(repr=False)
    approaches: tuple[Approach, ...]
    warnings: tuple[str, ...]

    @property
    def faults(self) -> list[Approach]:
        return [row for row in self.approaches if row.fault]

    @property
    def ok(self) -> bool:
        return not self.faults


def drive_worst(
    study: Study, layout: TrackLayout, movement: Movement, progress: Callable[[str], None]
) -> Iterator[Approach]:
    """`study` is the track's own view."""
    rules, route = study.signalling, movement.route
    if rules.coded_limits:
        top_ms = min(movement.train.spec.max_speed_kmh, layout.table(route.direction).codes_kmh[-1]) * KMH
        movement = replace(unheld, top_speed_ms=top_ms) if (unheld := movement.at_speeds_up_to(top_ms)) else movement
    vehicle = _LeapingVehicle(movement, rules)
    limits = _Limits(vehicle, rules)
    over_kmh = rules.overspeed_kmh
    wayside = Wayside(
        rules,
        replace(layout, tables=tuple(_raised(table, over_kmh) for table in layout.tables)),
        only_codes=rules.coded_limits,
    )
    for start_m, target_m, obstacle in _obstacles(study, layout, movement, vehicle):
        progress(f"driving {movement.train.name} at the stop target at {km(route.chainage(target_m))}")
        if movement.onboard:
            rests_m, missed = rests_when_tripped(vehicle, limits.squared, target_m), None
        else:
            course = _Dash(vehicle, limits, start_m, obstacle.at_m)
            trace = drive(course, wayside.cab(vehicle, obstacle), 0.0, 1.0, "at rest")
            rests_m = vehicle.rests_at(float(trace.front_m[-1]), float(trace.speed_ms[-1]))
            missed = _missed_code(wayside, route, trace, obstacle.target) or _over_a_limit(rules, movement, trace)
        fault = next(_faults(study, movement, target_m, obstacle.at_m, rests_m), missed)
        target, blocked, rests = map(route.chainage, (target_m, obstacle.at_m, rests_m))
        yield Approach(
            movement.train.name, route.direction, target, blocked, rests, obstacle.at_m - rests_m, fault, layout.name
        )
    if rules.coded_limits:
        course = _Dash(vehicle, limits, 0.0, route.length_m - 2 * OVERSHOOT_TOLERANCE_M)
        trace, end_m = drive(course, wayside.cab(vehicle, Leader(None, 0.0)), 0.0, 1.0), route.chainage(route.length_m)
        if fault := _over_a_limit(rules, movement, trace):
            yield Approach(
                movement.train.name, route.direction, end_m, end_m, end_m, 0.0, f"on a clear line, {fault}", layout.name
            )


def _raised(table: CodeTable, over_kmh: float) -> CodeTable:
    def raised(codes: Codes) -> Codes:
        return tuple(code and code + over_kmh for code in codes)

    return CodeTable(table.direction, raised(table.clear_kmh), tuple(map(raised, table.stop_codes_kmh)))


def _obstacles(
    study: Study, layout: TrackLayout, movement: Movement, vehicle: Vehicle
) -> Iterator[tuple[float, float, Obstacle]]:
    """Where each approach starts, its stop target, and the obstacle: an occupied block, or the end of the track."""
    rules, route = study.signalling, movement.route
    if not layout.blocks:
        for at_m in np.linspace(0, route.length_m, MOVING_BLOCK_OBSTACLES + 1)[1:].tolist():
            yield _far_before(at_m, vehicle), at_m, Obstacle(at_m, None)
        return
    at_m = route.in_order(layout.boundaries_m).tolist()
    obstacles = {
        target: at_m[target + rules.overrun_blocks] for target in range(1, layout.blocks - rules.overrun_blocks)
    }
    stops_m = [route.distance(row.stop_m(route.direction)) for row in route.line.stations]
    if -SAME_PLACE_M <= route.length_m - max(stops_m, default=-inf) <= movement.train.length_m:
        obstacles[layout.blocks] = route.length_m + rules.terminus_overrun_m
    for target, obstacle_m in obstacles.items():
        start_m = _far_before(at_m[target], vehicle)
        if layout.tables:
            start_m = at_m[max(target - len(layout.table(route.direction).stop_codes_kmh[target]), 0)]
        yield start_m, at_m[target], Obstacle(obstacle_m, target)


def _far_before(target_m: float, vehicle: Vehicle) -> float:
    allowances = vehicle.movement.allowances
    braking_m = vehicle.rests_at(target_m, vehicle.top_speed_ms) - target_m
    return max(
        target_m - 2 * (braking_m + vehicle.top_speed_ms * allowances.reaction_s + allowances.stop_margin_m), 0.0
    )


def _faults(study: Study, movement: Movement, target_m: float, obstacle_m: float, rests_m: float) -> Iterator[str]:
    rules, route = study.signalling, movement.route
    if rests_m > obstacle_m + OVERSHOOT_TOLERANCE_M:
        what = "passes the end of the track" if obstacle_m >= route.length_m else "enters the occupied track"
        yield f"{what} by {rests_m - obstacle_m:,.0f} m"
    if rests_m > target_m + OVERSHOOT_TOLERANCE_M and not (
        rules.system == "speed-code" and rules.braking_rule == "sequence"
    ):
        yield f"passes its stop target by {rests_m - target_m:,.0f} m"
    for zone in route.line.zones if rules.system != "moving-block" and target_m < route.length_m else ():
        from_m, to_m = route.span(zone)
        inside_m = min(rests_m - from_m + zone.barred_approach_m, to_m - rests_m + movement.train.length_m)
        # Short of its target a driver may stop anywhere; only what the codes force counts.
        if (
            zone.rule in ("no_stand", "neutral")
            and inside_m > OVERSHOOT_TOLERANCE_M
            and rests_m > target_m - rules.stop_margin_m
        ):
            yield f'comes to rest in the zone "{zone.name}"'


def _missed_code(wayside: Wayside, route: Route, trace: Trace, target: int | None) -> str | None:
    """The block rule promises that each code is met at its boundary."""
    if not wayside.layout.tables or wayside.rules.braking_rule != "block":
        return None
    table, at_m = wayside.layout.table(route.direction), route.in_order(wayside.layout.boundaries_m)
    for number in np.flatnonzero(
        (at_m > trace.front_m[0]) & (at_m < trace.front_m[-1] - OVERSHOOT_TOLERANCE_M)
    ).tolist():
        code_kmh = table.code_kmh(number, target)
        speed_kmh = sqrt(np.interp(at_m[number], trace.front_m, trace.speed_ms**2)) / KMH
        if code_kmh and speed_kmh > code_kmh + SPEED_TOLERANCE_KMH:
            return f"passes {km(route.chainage(at_m[number]))} {figure(speed_kmh - code_kmh, 1)} km/h over its code"
    return None


def _over_a_limit(rules: SignallingSpec, movement: Movement, trace: Trace) -> str | None:
    """Anywhere under the train, by more than the overspeed that the study allows. Only codes can promise that."""
    route, spec = movement.route, movement.train.spec
    for from_m, to_m, kmh in route.limits_kmh(spec.cant_deficiency_mm) if rules.coded_limits else ():
        first_m, last_m = max(from_m, trace.front_m[0]), min(to_m + spec.length_m, trace.front_m[-1], route.length_m)
        if last_m - first_m > OVERSHOOT_TOLERANCE_M / 2:
            places_m = np.append([first_m, last_m], trace.front_m[(trace.front_m > first_m) & (trace.front_m < last_m)])
            speeds_kmh = np.sqrt(np.interp(places_m, trace.front_m, trace.speed_ms**2)) / KMH
            if speeds_kmh.max() > kmh + rules.overspeed_kmh + SPEED_TOLERANCE_KMH:
                at_m = route.chainage(float(places_m[speeds_kmh.argmax()]))
                return f"runs at {figure(speeds_kmh.max(), 1)} km/h at {km(at_m)}, under a limit of {figure(kmh, 1)}"
    return None


class _LeapingVehicle(Vehicle):
    def __init__(self, movement: Movement, rules: SignallingSpec) -> None:
        super().__init__(movement)
        # Under an authority the cab itself allows for the overspeed.
        self.over_ms = movement.allowances.overspeed_ms if rules.system == "speed-code" else 0.0
        self.top_speed_ms = float(movement.brakes.speeds_ms[-1]) - movement.allowances.overspeed_ms + self.over_ms

    def pulling_ms2(self, speed_ms: float) -> float:
        return LEAP_MS2


class _Limits:
    """The fastest that the civil limits let this driver go, who brakes for each as if the brake were whole."""

    def __init__(self, vehicle: _LeapingVehicle, rules: SignallingSpec) -> None:
        train, route = vehicle.movement.train, vehicle.movement.route
        top_ms = min(train.spec.max_speed_kmh * KMH, vehicle.top_speed_ms - vehicle.over_ms)
        limits = [
            (from_m, to_m + train.length_m, kmh * KMH)
            for from_m, to_m, kmh in route.limits_kmh(train.spec.cant_deficiency_mm, HIGHEST_CANT_MM)
            if not rules.coded_limits
        ]
        last_m = vehicle.rests_at(route.length_m + train.length_m, top_ms)
        edges_m = [edge for limit in limits for edge in limit[:2] if 0 < edge < last_m]
        nodes_m = np.unique([*np.arange(0, last_m, top_ms * PROFILE_STEP_S), *edges_m, last_m])
        middles_m, steps_m = ((nodes_m[1:] + nodes_m[:-1]) / 2), np.diff(nodes_m).tolist()
        ceilings = np.full_like(middles_m, top_ms**2)
        for from_m, to_m, speed_ms in limits:
            inside = slice(*np.searchsorted(middles_m, (from_m, to_m)))
            ceilings[inside] = np.minimum(ceilings[inside], speed_ms**2)
        speeds_ms = np.arange(0, top_ms + 1, TABLE_STEP_MS)
        whole = ((train.brake_n(speeds_ms) + train.resistance_n(speeds_ms)) / train.inertia_kg).tolist()
        gravity = [vehicle.gravity_ms2(at_m) for at_m in middles_m.tolist()]
        squares = [*ceilings.tolist(), top_ms**2]
        for cell in range(len(steps_m) - 1, -1, -1):
            leaving = min(squares[cell + 1], squares[cell])
            slowing = whole[round(sqrt(leaving) / TABLE_STEP_MS)] + gravity[cell]
            squares[cell] = min(squares[cell], max(leaving + 2 * slowing * steps_m[cell], 0))
        for cell, step_m in enumerate(steps_m):
            speed_ms = sqrt(squares[cell])
            slowing = vehicle.braking_ms2(speed_ms, speed_ms) + gravity[cell]
            squares[cell + 1] = min(max(squares[cell + 1], squares[cell] - 2 * slowing * step_m), top_ms**2)
        self.nodes_m: list[float] = nodes_m.tolist()
        self._squares, self._over_ms = squares, vehicle.over_ms

    def squared(self, front_m: float) -> float:
        """Where a limit ends, the speed rises only past the node."""
        cell = min(bisect_right(self.nodes_m, front_m), len(self.nodes_m) - 1) - 1
        along = min((front_m - self.nodes_m[cell]) / (self.nodes_m[cell + 1] - self.nodes_m[cell]), 1)
        squared = self._squares[cell] + along * min(self._squares[cell + 1] - self._squares[cell], 0)
        return (sqrt(squared) + self._over_ms) ** 2


class _Dash(Course):
    """No stops. It ends at rest, or once past the obstacle."""

    def __init__(self, vehicle: Vehicle, limits: _Limits, start_m: float, obstacle_m: float) -> None:
        self.vehicle, self.stops, self.marks_m, self._civil = vehicle, [], [], limits
        self.start_m, self.entry_ms = start_m, sqrt(limits.squared(start_m))
        self.end_m = obstacle_m + 2 * OVERSHOOT_TOLERANCE_M

    def highest_squared(self, front_m: float) -> float:
        return self._civil.squared(front_m)

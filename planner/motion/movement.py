"""One train in one direction: all of its motion, and the errors for a line that it cannot work."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.clock import Clock
from planner.errors import Faults, InputError
from planner.motion.braking import FAR_M, Brakes, weakest_force_n
from planner.motion.envelope import LOOK_AHEAD_M, Cells, Envelope, Fastest, Held, Limit, front_limits
from planner.motion.etcs.onboard import OnBoard
from planner.motion.etcs.permitted import under_permitted_curves
from planner.motion.forces import Train
from planner.motion.junctions import Loop, Points, Turning, crossover_limit, loop_limits, refuse_fouling
from planner.motion.route import Route
from planner.motion.run import Run, StallError, Stop
from planner.study.junctions import TurnbackSite, line_for, loop_sites, turnback_sites, turning_place, way_back
from planner.study.line import Direction
from planner.study.rules import Allowances
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, Bools, Floats
from planner.wording import figure, km

# A brake that holds with less than this to spare would need hundreds of kilometres to stop.
LEAST_DECELERATION_MS2 = 0.001
# The most that a study can state, so that a curve with no cant is safe with whatever it turns out to have.
MOST_CANT_MM = 300.0
# A train can still be gathering speed this far after a stop or a limit.
LOOK_BACK_M = 50_000.0
# For a train that would stall just before the stretch.
WALKING_MS = 1.0


@dataclass(frozen=True, eq=False)
class Coding:
    """Where the codes carry the civil limits: what a run under any codes starts from, and is measured against."""

    limits: list[Limit]  # rounded down to codes
    civil: Run
    rounded: Run
    speed_factor: float


@dataclass(frozen=True, eq=False)
class Movement:
    index: int  # of the train in the study
    train: Train
    route: Route
    envelope: Envelope
    run: Run
    fastest: Fastest | Held  # what braking starts from; it takes the unknown on the fast side, and the run on the slow
    top_speed_ms: float  # its highest on the line
    brakes: Brakes  # the brake that is counted on to keep trains apart, derated
    allowances: Allowances
    onboard: OnBoard | None = None  # under ETCS
    coding: Coding | None = None
    loops: tuple[Loop, ...] = ()
    turning: Turning | None = None
    diverging: tuple[Limit, ...] = ()  # the run keeps to them; braking takes no credit, since a route may run straight

    @property
    def direction(self) -> Direction:
        return self.route.direction

    @property
    def has_terminus(self) -> bool:
        """Whether the track is taken to end with the stretch: the train could not get clear of its last station."""
        return self.route.terminus(self.train.length_m) is not None

    @property
    def holds_the_line_s(self) -> float:
        """After this, nothing of the train is in another's way."""
        turning = self.turning
        back_s = turning.layover_s + turning.leaving_s + turning.site.setting_s if turning else 0
        return self.run.occupies_s + back_s + max((loop.setting_s for loop in self.loops), default=0)

    def highest_ms(self, front_m: Floats) -> Floats:
        return np.minimum(self.fastest.at(front_m), self.top_speed_ms)

    def at_speeds_up_to(self, speed_ms: float) -> "Movement | None":
        """With brakes for a train that no limit holds back; None if they could not hold it at such speeds."""
        fastest_ms = speed_ms + self.allowances.overspeed_ms
        if _spare_force_n(self.train, fastest_ms) + _steepest(self.route, self.train)[0] * self.train.weight_n <= 0:
            return None
        return replace(self, brakes=Brakes.on(self.route, self.train, fastest_ms, self.train.spec.brake_factor))

    @cached_property
    def route_ends(self) -> dict[float, float]:
        """Each stop at which the train's route ends, with the boundary there: in a loop, and before a siding.

        It asks for the way on only when it is ready to leave.
        """
        ends = {loop.stop_m: loop.exit.protected_m for loop in self.loops if loop.stop_m is not None}
        if (turning := self.turning) and turning.site.spec.kind == "rear":
            last = [stop for stop in self.run.stops if stop.name == turning.site.station.name]
            ends |= {stop.distance_m: turning.crossover.protected_m for stop in last}
        return ends

    def within_route(self, front_m: Floats, until_m: Floats) -> Floats:
        for stop_m, end_m in self.route_ends.items():
            until_m = np.where(front_m < stop_m - SAME_PLACE_M, np.minimum(until_m, end_m - 0.001), until_m)
        return until_m

    def tail_passes(self, distance_m: Floats) -> Floats:
        return self.run.leaves(distance_m + self.train.length_m)

    @cached_property
    def no_restart_m(self) -> list[tuple[float, float]]:
        """The stretches on which a train at rest, with its front there, could not start again."""
        train, route, at_rest = self.train, self.route, np.zeros(1)
        edges_m = np.concatenate([route.slope.edges_m, route.curve_drag.edges_m])
        knots_m = np.unique(np.concatenate([edges_m, edges_m + train.length_m, [-FAR_M, FAR_M]]))
        drag = sum(share.mean_behind(knots_m, train.length_m) for share in (route.slope, route.curve_drag))
        spare_n = train.traction_n(at_rest) - train.resistance_n(at_rest) - drag * train.weight_n
        turns = np.flatnonzero(np.diff(spare_n > 0))
        ends_m = knots_m[turns] + np.diff(knots_m)[turns] * spare_n[turns] / (spare_n[turns] - spare_n[turns + 1])
        ends = [*[-np.inf] * bool(spare_n[0] <= 0), *ends_m.tolist(), np.inf]
        return list(zip(ends[::2], ends[1::2], strict=False))

    def can_restart(self, nearest_m: Floats, furthest_m: Floats) -> Bools:
        """Wherever between the two its front stands."""
        stuck = np.zeros(len(nearest_m), dtype=bool)
        for from_m, to_m in self.no_restart_m:
            stuck |= (furthest_m > from_m) & (nearest_m < to_m)
        return ~stuck


def movements_of(study: Study, clock: Clock | None = None) -> tuple[Movement, ...]:
    """Each train in each of the study's directions."""
    faults = Faults()
    found: list[Movement] = []
    for direction in study.directions:
        for index in range(len(study.trains)):
            if clock and found:
                clock.check()
            with faults.gather():
                found.append(_turning_back(study, _movement(study, direction, index)))
    faults.raise_any()
    return tuple(found)


def _turning_back(study: Study, movement: Movement) -> Movement:
    site = next((site for site in turnback_sites(study, movement.direction) if site.arriving), None)
    if site is None:
        return movement
    track, way = way_back(study, movement.direction)
    back, spec = _movement(track, way, movement.index), movement.train.spec
    crossover = next(Points.of(own.junction, back.route) for own in turnback_sites(track, way) if not own.arriving)
    dwell_s = (site.station.dwell_s if spec.dwell_s is None else spec.dwell_s) * (site.spec.kind == "front")
    leaving_s = float(back.run.arrives(np.array([crossover.to_m + spec.length_m]))[0])
    turning = Turning(site, Points.of(site.junction, movement.route), max(site.spec.change_ends_s, dwell_s), leaving_s)
    return replace(movement, turning=turning)


def _movement(study: Study, direction: Direction, index: int) -> Movement:
    train, overspeed_ms = Train(study.trains[index]), study.allowances.overspeed_ms
    route, turnbacks = Route(line_for(study, index, direction), direction), turnback_sites(study, direction)
    every = _stops(route, train, turnbacks)
    stops = [
        stop for stop in every if -SAME_PLACE_M <= stop.distance_m < route.length_m + train.length_m + LOOK_AHEAD_M
    ]
    loops = {site: Loop.of(site, route, train, stops) for site in loop_sites(study, direction)}
    diverging = [limit for site, loop in loops.items() for limit in loop_limits(site, loop, route, train)]
    diverging += [crossover_limit(site, route, train) for site in turnbacks]
    cells = fast_cells = Cells.along(route, train, [stop.distance_m for stop in stops], (), diverging)
    if diverging or (train.spec.cant_deficiency_mm and any(curve.cant_mm is None for curve in route.line.curves)):
        fast_cells = Cells.along(route, train, [], front_limits(route, train, MOST_CANT_MM))
    on_line = slice(fast_cells.node_at(route.length_m))
    ceiling_ms = float(fast_cells.ceiling_ms[on_line].max())
    _refuse_runaway(study, route, train, ceiling_ms + overspeed_ms)
    etcs = study.allowances.etcs
    onboard = OnBoard.of(route, train.spec, etcs, ceiling_ms, str(study.path)) if etcs else None
    cells = under_permitted_curves(cells, onboard, route, train.length_m)
    envelope = Envelope.of(cells, Brakes.on(route, train, ceiling_ms))
    brakes = Brakes.on(route, train, ceiling_ms + overspeed_ms, train.spec.brake_factor)
    fastest = Fastest.of(envelope if fast_cells is cells else Envelope.of(fast_cells, envelope.brakes), brakes)
    try:
        entry_ms = _entry_ms(route, train, every, cells)
        run = Run.of(route, envelope.cells, envelope.brakes, stops, study.target.speed_factor, entry_ms)
    except StallError as stall:
        raise _stall_error(study, route, train, stops, stall.distance_m) from None
    top_speed_ms = min(float(fastest.at(fast_cells.nodes_m[on_line]).max()), ceiling_ms)
    return Movement(
        index,
        train,
        route,
        envelope,
        run,
        fastest,
        top_speed_ms,
        brakes,
        study.allowances,
        onboard,
        loops=tuple(loops.values()),
        diverging=tuple(diverging),
    )


def _stops(route: Route, train: Train, turnbacks: list[TurnbackSite]) -> list[Stop]:
    """The time that a train stands where it turns back is counted with the turn-back."""
    spec, turning = train.spec, {turning_place(site): site for site in turnbacks}
    stops = []
    for distance_m, station in route.stations:
        if site := turning.get(station.name):
            sides = (site.junction, None) if site.arriving else (None, site.junction)
            refuse_fouling(train, route, distance_m, f'"{station.name}"', *sides)
            stops.append(Stop(station.name, distance_m, 0.0, "last" if site.arriving else "first"))
        elif spec.stops is None or station.name in spec.stops:
            for site in (site for site in turnbacks if site.station.name == station.name):
                sides = (None, site.junction) if site.arriving else (site.junction, None)
                refuse_fouling(train, route, distance_m, f'"{station.name}"', *sides)
            stops.append(Stop(station.name, distance_m, station.dwell_s if spec.dwell_s is None else spec.dwell_s))
    return stops


def _entry_ms(route: Route, train: Train, stops: list[Stop], cells: Cells) -> float:
    """The most that a train can enter at, which is still gathering speed after a stop or a limit before the stretch."""
    limits = route.limits_kmh(train.spec.cant_deficiency_mm)
    slowest_m = [to_m for _, to_m, kmh in limits if to_m <= 0 and kmh * KMH < cells.ceiling_ms[0]]
    stopped_m = [stop.distance_m for stop in stops if stop.distance_m < -SAME_PLACE_M][-1:]
    behind_m = [at_m for at_m in (*slowest_m, *stopped_m) if at_m > -LOOK_BACK_M]
    if not behind_m:
        return np.inf
    from_m = stopped_m[0] if stopped_m and stopped_m[0] in behind_m else min(behind_m) - 1
    approach = route.approach(-from_m)
    own = [replace(stop, distance_m=0.0) for stop in stops if stop.distance_m == from_m]
    before = Cells.along(approach, train, [])
    top_ms = float(before.ceiling_ms.max())
    if _spare_force_n(train, top_ms) + _steepest(approach, train)[0] * train.weight_n <= 0:
        return np.inf
    try:
        run = Run.of(approach, before, Brakes.on(approach, train, top_ms), own, 1.0, np.inf)
    except StallError:
        return WALKING_MS
    return float(run.speed_at(np.array([approach.length_m]))[0])


def _spare_force_n(train: Train, top_speed_ms: float) -> float:
    return weakest_force_n(train, top_speed_ms, train.spec.brake_factor) - LEAST_DECELERATION_MS2 * train.inertia_kg


def _steepest(route: Route, train: Train) -> tuple[float, float]:
    """The least mean slope under the train, and where its front first is then."""
    edges_m, clear_m = route.slope.edges_m, route.length_m + train.length_m
    corners_m = np.clip(np.concatenate([edges_m, edges_m + train.length_m, [0, clear_m]]), 0, clear_m)
    slopes = route.slope.mean_behind(corners_m, train.length_m)
    return float(slopes.min()), float(corners_m[slopes <= slopes.min() + 1e-12].min())


def _refuse_runaway(study: Study, route: Route, train: Train, top_speed_ms: float) -> None:
    spare_n, (slope, front_m) = _spare_force_n(train, top_speed_ms), _steepest(route, train)
    if spare_n <= 0:
        raise InputError(
            f"{study.path}, {train.name}: its brake gives no force at some speed up to {figure(top_speed_ms / KMH)} "
            "km/h. Extend its table to that speed, with a force in every row."
        )
    if spare_n + slope * train.weight_n <= 0:
        raise InputError(
            f"{_gradient_place(study, route, front_m - train.length_m / 2)}: the brake of {train.name} cannot hold it "
            f"at {km(route.chainage(front_m))}, running {route.direction}. "
            f"The line falls at {-slope * 1000:.1f} ‰ under the train, and it holds "
            f"{spare_n / train.weight_n * 1000:.1f} ‰. Check the gradient and the brake."
        )


def stall_error(study: Study, movement: Movement, front_m: float) -> InputError:
    """For a train that stalls only because its codes take its speed from it."""
    error = _stall_error(study, movement.route, movement.train, list(movement.run.stops), front_m)
    return InputError(f"{error} It gets through under the civil limits, so a code nearer to the limit there may do.")


def _stall_error(study: Study, route: Route, train: Train, stops: list[Stop], front_m: float) -> InputError:
    rise_permille = route.slope.mean_behind(np.array([front_m]), train.length_m)[0] * 1000
    left = [stop.name for stop in stops if abs(stop.distance_m - front_m) < 2 * SAME_PLACE_M]
    what = f"cannot start from {left[0]}" if left else "stalls"
    remedy = "Move the stop, or check" if left else "Check"
    return InputError(
        f"{_gradient_place(study, route, front_m - train.length_m / 2)}: {train.name} {what} at "
        f"{km(route.chainage(front_m))}, running {route.direction}, where the line climbs at {rise_permille:.1f} ‰ "
        f"under it. {remedy} the gradient, and the train's traction, resistance and mass."
    )


def _gradient_place(study: Study, route: Route, distance_m: float) -> str:
    row = route.gradient_row(distance_m)
    return row.origin if row and row.origin else str(study.path)

"""One train in one direction: all of its motion, and the errors for a line that it cannot work."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.clock import Clock
from planner.errors import Faults, InputError
from planner.motion.braking import Brakes, weakest_force_n
from planner.motion.envelope import Cells, Envelope
from planner.motion.forces import Train
from planner.motion.route import Route
from planner.motion.run import Run, StallError, Stop
from planner.study.line import Direction
from planner.study.rules import Allowances
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, Bools, Floats
from planner.wording import figure, km

# A brake that holds with less than this to spare would need hundreds of kilometres to stop.
LEAST_DECELERATION_MS2 = 0.001


@dataclass(frozen=True, eq=False)
class Movement:
    index: int  # of the train in the study
    train: Train
    route: Route
    envelope: Envelope
    run: Run
    top_speed_ms: float  # the envelope's highest on the line
    allowances: Allowances

    @property
    def direction(self) -> Direction:
        return self.route.direction

    @cached_property
    def brakes(self) -> Brakes:
        """The brake that is counted on to keep trains apart, derated."""
        return Brakes.on(
            self.route, self.train, self.top_speed_ms + self.allowances.overspeed_ms, self.train.spec.brake_factor
        )

    def highest_ms(self, front_m: Floats) -> Floats:
        """The envelope on the line."""
        return np.minimum(self.envelope.at(front_m), self.top_speed_ms)

    def tail_passes(self, distance_m: Floats) -> Floats:
        return self.run.leaves(distance_m + self.train.length_m)

    def can_restart(self, front_m: Floats) -> Bools:
        train, at_rest = self.train, np.zeros(1)
        drag = self.route.slope.mean_behind(front_m, train.length_m)
        drag += self.route.curve_drag.mean_behind(front_m, train.length_m)
        return train.traction_n(at_rest) - train.resistance_n(at_rest) > drag * train.weight_n


def movements_of(study: Study, clock: Clock | None = None) -> tuple[Movement, ...]:
    """Each train in each of the study's directions."""
    faults = Faults()
    found: list[Movement] = []
    for direction in study.directions:
        route = Route(study.line, direction)
        for index in range(len(study.trains)):
            if clock and found:
                clock.check()
            with faults.gather():
                found.append(_movement(study, route, index))
    faults.raise_any()
    return tuple(found)


def _movement(study: Study, route: Route, index: int) -> Movement:
    train = Train(study.trains[index])
    stops = _stops(route, train)
    cells = Cells.along(route, train, [stop.distance_m for stop in stops])
    on_line = slice(cells.node_at(route.length_m))
    fastest_ms = float(cells.ceiling_ms[on_line].max())
    _refuse_runaway(study, route, train, fastest_ms + study.allowances.overspeed_ms)
    envelope = Envelope.of(cells, Brakes.on(route, train, fastest_ms))
    try:
        run = Run.of(route, envelope, stops, study.target.speed_factor)
    except StallError as stall:
        raise _stall_error(study, route, train, stops, stall.distance_m) from None
    top_speed_ms = float(envelope.at(cells.nodes_m[on_line]).max())
    return Movement(index, train, route, envelope, run, top_speed_ms, study.allowances)


def _stops(route: Route, train: Train) -> list[Stop]:
    spec = train.spec
    stops = [
        Stop(station.name, route.distance(station.at_m), station.dwell_s if spec.dwell_s is None else spec.dwell_s)
        for station in route.line.stations
        if route.line.start_m <= station.at_m <= route.line.end_m and (spec.stops is None or station.name in spec.stops)
    ]
    return sorted(stops, key=lambda stop: stop.distance_m)


def _refuse_runaway(study: Study, route: Route, train: Train, top_speed_ms: float) -> None:
    edges_m, clear_m = route.slope.edges_m, route.length_m + train.length_m
    corners_m = np.clip(np.concatenate([edges_m, edges_m + train.length_m, [0, clear_m]]), 0, clear_m)
    slopes = route.slope.mean_behind(corners_m, train.length_m)
    spare_n = weakest_force_n(train, top_speed_ms, train.spec.brake_factor) - LEAST_DECELERATION_MS2 * train.inertia_kg
    if spare_n <= 0:
        raise InputError(
            f"{study.path}, {train.name}: its brake gives no force at some speed up to {figure(top_speed_ms / KMH)} "
            "km/h. Extend its table to that speed, with a force in every row."
        )
    if spare_n + slopes.min() * train.weight_n <= 0:
        front_m = float(corners_m[slopes <= slopes.min() + 1e-12].min())
        raise InputError(
            f"{_gradient_place(study, route, front_m - train.length_m / 2)}: the brake of {train.name} cannot hold it "
            f"at {km(route.chainage(front_m))}, running {route.direction}. "
            f"The line falls at {-slopes.min() * 1000:.1f} ‰ under the train, and it holds "
            f"{spare_n / train.weight_n * 1000:.1f} ‰. Check the gradient and the brake."
        )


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

"""One train's forces and limits on one route, as plain look-ups: a step in time cannot afford numpy calls."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf

import numpy as np

from planner.motion.envelope import POINT_M, TABLE_STEP_MS, Cells, Envelope, Limit, acceleration_table
from planner.motion.etcs.permitted import under_permitted_curves
from planner.motion.movement import Movement
from planner.motion.route import Steps
from planner.motion.run import Stop
from planner.simulation.etcs_unit import EtcsUnit
from planner.units import KMH, SAME_PLACE_M

# The stopping distance changes over the length of the train, so that sets the spacing of its table.
PLACES_IN_A_TRAIN_LENGTH = 16
MOST_PLACES = 40_000
CURVES_PAST_THE_END = 500


class Vehicle:
    """Accelerations in m/s², and where the brake that the signalling counts on brings the train to rest."""

    def __init__(self, movement: Movement) -> None:
        self.movement, self.top_speed_ms = movement, movement.top_speed_ms
        train, route, cells = movement.train, movement.route, movement.envelope.cells
        self._pulling = acceleration_table(lambda v: train.traction_n(v) - train.resistance_n(v), train, cells)
        speeds_ms = np.arange(
            0, max(cells.ceiling_ms.max(), movement.top_speed_ms) + movement.allowances.overspeed_ms + 1, TABLE_STEP_MS
        )
        self._braking: list[float] = (movement.brakes.force_n(speeds_ms) / train.inertia_kg).tolist()
        self._braking_sums = list(accumulate(self._braking, initial=0.0))
        self.gravity_ms2 = _UnderTrain(route.slope, movement)
        self.curves_ms2 = _UnderTrain(route.curve_drag, movement)

    @cached_property
    def etcs(self) -> EtcsUnit:
        return EtcsUnit(self.movement)

    def pulling_ms2(self, speed_ms: float) -> float:
        """Full traction less running resistance."""
        return self._pulling[min(round(max(speed_ms, 0) / TABLE_STEP_MS), len(self._pulling) - 1)]

    def braking_ms2(self, from_ms: float, to_ms: float) -> float:
        """Brake and running resistance. It is the mean between two speeds, since a brake table may have a step."""
        low, high = round(max(min(from_ms, to_ms), 0) / TABLE_STEP_MS), round(from_ms / TABLE_STEP_MS)
        if low == high:
            return self._braking[high]
        return (self._braking_sums[high] - self._braking_sums[low]) / (high - low)

    def rests_at(self, front_m: float, speed_ms: float) -> float:
        """Where the front comes to rest if the train brakes from here."""
        spacing_m, squares, distance_m, last = self._stopping
        squared = speed_ms * speed_ms
        row = min(bisect_right(squares, squared), len(squares) - 1)
        up = (squared - squares[row - 1]) / (squares[row] - squares[row - 1])
        place = min(front_m / spacing_m, last)
        column = min(int(place), last - 1)
        along = place - column
        slower = distance_m[row - 1, column] * (1 - along) + distance_m[row - 1, column + 1] * along
        faster = distance_m[row, column] * (1 - along) + distance_m[row, column + 1] * along
        return front_m + slower + up * (faster - slower)

    @cached_property
    def _stopping(self) -> tuple[float, list[float], "memoryview[float]", int]:
        """Stopping distances by speed and place, from braking curves that are traced back from rest."""
        brakes, train = self.movement.brakes, self.movement.train
        clear_m = self.movement.route.length_m + train.length_m
        last = min(int(clear_m / train.length_m * PLACES_IN_A_TRAIN_LENGTH), MOST_PLACES)
        places_m = np.linspace(0, clear_m, last + 1)
        furthest_m = brakes.reach(places_m[-1:], brakes.speeds_ms[-1:], 0)[0]
        rests_m = curves_m = np.append(places_m[:-1], np.linspace(clear_m, furthest_m, CURVES_PAST_THE_END))
        knots_m, lift_m = brakes.knots_m, brakes.lift_m
        steps_ms = brakes.speeds_ms[np.diff(brakes.speeds_ms, prepend=-1) > 1e-9]
        squares = np.sort(np.append(steps_ms, (steps_ms[1:] + steps_ms[:-1]) / 2)) ** 2
        forces_n = brakes.force_n(np.sqrt((squares[1:] + squares[:-1]) / 2))
        table_m = np.zeros((len(squares), len(places_m)), dtype=np.float32)
        for row, (force_n, gain) in enumerate(zip(forces_n, np.diff(squares), strict=True), start=1):
            work_j = force_n * knots_m + train.weight_n * lift_m
            curves_m = np.interp(np.interp(curves_m, knots_m, work_j) - train.inertia_kg * gain / 2, work_j, knots_m)
            table_m[row] = np.interp(places_m, curves_m, rests_m - curves_m)
        return clear_m / last, squares.tolist(), table_m.data.cast("B").cast("f", table_m.shape), last


@dataclass(frozen=True)
class ClearLine:
    """The codes at each boundary with no train ahead, where they carry the civil limits."""

    at_m: list[float]
    codes_kmh: Sequence[float]
    on_entry: bool

    def limits(self, movement: Movement) -> list[Limit]:
        """A train passes each boundary at its code. Past the last, the limits themselves hold, rounded to codes."""
        assert movement.coding is not None
        blocks = zip(pairwise(self.at_m), pairwise(self.codes_kmh), strict=True)
        return [
            *((from_m, to_m, max(codes)) for (from_m, to_m), codes in blocks),
            *((at_m, at_m + POINT_M, code) for at_m, code in zip(self.at_m, self.codes_kmh, strict=True)),
            *((max(a, self.at_m[-1]), b, kmh) for a, b, kmh in movement.coding.limits if b > self.at_m[-1]),
        ]


class Course:
    """What one train is to do, whatever the signals say: its stops, and the speed that they and the limits allow."""

    _told_m: Sequence[float] = ()

    def __init__(self, vehicle: Vehicle, stops: Sequence[Stop], clear: "ClearLine | None" = None) -> None:
        self.vehicle, self.stops = vehicle, sorted(stops, key=lambda stop: stop.distance_m)
        train, route = vehicle.movement.train, vehicle.movement.route
        run = vehicle.movement.run
        self.stops += run.stops_ahead
        cells = Cells.along(
            route,
            train,
            [stop.distance_m for stop in self.stops],
            clear.limits(vehicle.movement) if clear else (),
            vehicle.movement.diverging,
        )
        cells = under_permitted_curves(cells, vehicle.movement.onboard, route, train.length_m)
        stop_nodes = [cells.node_at(stop.distance_m) for stop in self.stops]
        ceiling = Envelope.of(
            cells, vehicle.movement.envelope.brakes, stop_nodes, train.spec.run_deceleration_ms2 or inf
        )
        self._nodes_m: list[float] = cells.nodes_m.tolist()
        self._limits: list[float] = (cells.ceiling_ms**2).tolist()
        self._entries: list[float] = ceiling.entry_squared.tolist()
        self._exits: list[float] = ceiling.exit_squared.tolist()
        self.entry_ms: float = (
            0.0 if 0 in stop_nodes or run.begins_m else min(self._entries[0] ** 0.5, float(run.speed_ms[0]))
        )
        self.start_m, self.end_m = run.begins_m, float(run.nodes_m[-1])
        changes_m = cells.nodes_m[1:-1][np.diff(cells.ceiling_ms) != 0].tolist()
        self.marks_m: list[float] = [*changes_m, *cells.nodes_m[stop_nodes].tolist(), route.length_m, self.end_m]
        if clear and clear.on_entry:
            self._told_m, self._told_ms = clear.at_m, [inf, *(code * KMH for code in clear.codes_kmh[1:]), inf]
            self._service_ms2 = acceleration_table(ceiling.brakes.force_n, train, cells)
            self._gentlest_ms2 = train.spec.run_deceleration_ms2 or inf

    def most_ms2(self, front_m: float, speed_ms: float, gravity_ms2: float, step_s: float) -> float:
        """The highest acceleration of a train that slows for a clear-line code as it enters the block."""
        if not self._told_m:
            return inf
        slowing = min(self._service_ms2[round(speed_ms / TABLE_STEP_MS)] + gravity_ms2, self._gentlest_ms2)
        return max((self._told_ms[bisect_right(self._told_m, front_m + SAME_PLACE_M)] - speed_ms) / step_s, -slowing)

    def highest_squared(self, front_m: float) -> float:
        """v² with which the train may arrive at this place."""
        nodes_m = self._nodes_m
        cell = min(max(bisect_left(nodes_m, front_m - SAME_PLACE_M), 1), len(self._limits)) - 1
        left_m = nodes_m[cell + 1] - front_m
        if left_m <= SAME_PLACE_M:
            return self._exits[cell]
        rise = (self._entries[cell] - self._exits[cell]) * left_m / (nodes_m[cell + 1] - nodes_m[cell])
        return min(self._exits[cell] + rise, self._limits[cell])


class _UnderTrain:
    """The deceleration that a share of the weight gives, as its mean under the train. It is straight between knots."""

    def __init__(self, share: Steps, movement: Movement) -> None:
        train = movement.train
        knots_m = np.unique(np.concatenate([share.edges_m, share.edges_m + train.length_m]))
        values = share.mean_behind(knots_m, train.length_m) * train.weight_n / train.inertia_kg
        self._knots_m: list[float] = knots_m.tolist()
        self._values: list[float] = values.tolist()
        self._slopes: list[float] = [*(np.diff(values) / np.diff(knots_m)).tolist(), 0.0]

    def __call__(self, front_m: float) -> float:
        knot = bisect_right(self._knots_m, front_m) - 1
        if knot < 0:
            return self._values[0]
        return self._values[knot] + self._slopes[knot] * (front_m - self._knots_m[knot])

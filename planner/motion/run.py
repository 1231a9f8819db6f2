"""The fastest journey of one train alone, with its stops."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.errors import PlannerError
from planner.motion.envelope import TABLE_STEP_MS, Envelope, acceleration_table
from planner.motion.forces import Train
from planner.motion.route import Route
from planner.units import SAME_PLACE_M, Floats


@dataclass(frozen=True)
class Stop:
    name: str
    distance_m: float
    dwell_s: float


class StallError(PlannerError):
    def __init__(self, distance_m: float) -> None:
        super().__init__(distance_m)
        self.distance_m = distance_m


@dataclass(frozen=True, eq=False)
class Run:
    """Speeds are the train's own; times are the timetable's, divided by the speed factor. The clock starts at 0 m.

    Unless the train ends at a terminus, the nodes go on until its tail has left the line.
    """

    nodes_m: Floats
    speed_ms: Floats
    arrival_s: Floats
    departure_s: Floats
    length_m: float  # of the line
    stops: tuple[Stop, ...]

    @classmethod
    def of(cls, route: Route, envelope: Envelope, stops: Sequence[Stop], speed_factor: float) -> "Run":
        cells, train = envelope.cells, envelope.brakes.train
        stop_nodes = [cells.node_at(stop.distance_m) for stop in stops]
        ceiling = Envelope.of(cells, envelope.brakes, stop_nodes, train.spec.run_deceleration_ms2 or math.inf)
        at_terminus = cells.node_at(route.length_m) in stop_nodes
        last = cells.node_at(route.length_m + (0 if at_terminus else train.length_m))
        nodes_m = cells.nodes_m[: last + 1]
        entry_squared = 0.0 if 0 in stop_nodes else min(ceiling.entry_squared[0], cells.ceiling_ms[0] ** 2)
        speed_ms = np.sqrt(_drive(route, train, ceiling, float(entry_squared), last))
        dwell_s = np.zeros_like(nodes_m)
        np.add.at(dwell_s, stop_nodes, [stop.dwell_s for stop in stops])
        dwell_s[0] = 0
        moving_s = 2 * np.diff(nodes_m) / (speed_ms[1:] + speed_ms[:-1]) / speed_factor
        departure_s = np.cumsum(np.append(0, moving_s) + dwell_s)
        return cls(nodes_m, speed_ms, departure_s - dwell_s, departure_s, route.length_m, tuple(stops))

    @property
    def running_time_s(self) -> float:
        return float(self.arrives(np.array([self.length_m]))[0])

    def speed_at(self, distance_m: Floats) -> Floats:
        return np.sqrt(np.interp(distance_m, self.nodes_m, self.speed_ms**2))

    def arrives(self, distance_m: Floats) -> Floats:
        """When the front gets to each place; at a stop, the arrival."""
        return self._time(distance_m, np.searchsorted(self.nodes_m, distance_m - SAME_PLACE_M) - 1)

    def leaves(self, distance_m: Floats) -> Floats:
        """When the front goes past each place; at a stop, the departure. Past a terminus, when its dwell ends."""
        times_s = self._time(distance_m, np.searchsorted(self.nodes_m, distance_m + SAME_PLACE_M, side="right") - 1)
        return np.where(distance_m + SAME_PLACE_M >= self.nodes_m[-1], self.departure_s[-1], times_s)

    def rises_through(self, speed_ms: float) -> Floats:
        """The places at which the train goes from this speed, or less, to more."""
        squared = self.speed_ms**2
        cells = np.flatnonzero((squared[:-1] <= speed_ms**2) & (squared[1:] > speed_ms**2))
        along = (speed_ms**2 - squared[cells]) / (squared[cells + 1] - squared[cells])
        places_m: Floats = self.nodes_m[cells] + along * (self.nodes_m[cells + 1] - self.nodes_m[cells])
        return places_m

    def _time(self, distance_m: Floats, cell: np.ndarray) -> Floats:
        cell = np.clip(cell, 0, len(self.nodes_m) - 2)
        start_m, start_ms, end_ms = self.nodes_m[cell], self.speed_ms[cell], self.speed_ms[cell + 1]
        along = np.clip((distance_m - start_m) / (self.nodes_m[cell + 1] - start_m), 0, 1)
        here_ms = np.sqrt(start_ms**2 + along * (end_ms**2 - start_ms**2))
        share = along * (start_ms + end_ms) / np.maximum(start_ms + here_ms, 1e-12)
        times_s: Floats = self.departure_s[cell] + share * (self.arrival_s[cell + 1] - self.departure_s[cell])
        return times_s


def _drive(route: Route, train: Train, ceiling: Envelope, squared: float, last: int) -> Floats:
    """v² at each node, with full traction wherever the ceiling leaves room."""
    cells = ceiling.cells
    pulling = acceleration_table(lambda v: train.traction_n(v) - train.resistance_n(v), train, cells)
    top = len(pulling) - 1
    nodes_m = cells.nodes_m[: last + 1]
    curves = route.curve_drag.mean_behind((nodes_m[1:] + nodes_m[:-1]) / 2, train.length_m)
    drags = cells.gravity_ms2[:last] + curves * train.weight_n / train.inertia_kg
    found = [squared]
    rows = zip(np.diff(nodes_m).tolist(), drags.tolist(), ceiling.exit_squared[:last].tolist(), strict=True)
    for length_m, drag, cap in rows:
        rate = pulling[round(math.sqrt(squared) / TABLE_STEP_MS)] - drag
        if rate < 0 or squared < cap:
            middle = math.sqrt(max(squared + rate * length_m, 0))
            squared += 2 * length_m * (pulling[min(round(middle / TABLE_STEP_MS), top)] - drag)
            if squared <= 0:
                raise StallError(float(nodes_m[len(found) - 1]))
        squared = min(squared, cap)
        found.append(squared)
    return np.array(found)

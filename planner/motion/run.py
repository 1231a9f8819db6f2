"""The fastest journey of one train alone, with its stops."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.errors import PlannerError
from planner.motion.braking import Brakes
from planner.motion.envelope import TABLE_STEP_MS, Cells, Envelope, Limit, acceleration_table
from planner.motion.forces import Train
from planner.motion.route import Route
from planner.units import KMH, SAME_PLACE_M, Floats


@dataclass(frozen=True)
class Stop:
    name: str
    distance_m: float
    dwell_s: float
    turns: Literal["", "first", "last"] = ""  # at a turn-back the run begins, or ends, here


class StallError(PlannerError):
    def __init__(self, distance_m: float) -> None:
        super().__init__(distance_m)
        self.distance_m = distance_m


@dataclass(frozen=True, eq=False)
class Run:
    """Speeds are the train's own; times are the timetable's, divided by the speed factor.

    The clock shows 0 as the train leaves 0 m, so it arrives at a station there before 0. Unless the train ends at a
    terminus, the nodes go on until its tail has left the line.
    """

    nodes_m: Floats
    speed_ms: Floats
    arrival_s: Floats
    departure_s: Floats
    length_m: float  # of the line
    stops: tuple[Stop, ...]  # on the line
    stops_ahead: tuple[Stop, ...]  # past its end, but near enough to slow the train on it

    @classmethod
    def of(
        cls,
        route: Route,
        cells: Cells,
        brakes: Brakes,
        stops: Sequence[Stop],
        speed_factor: float,
        entry_ms: float,
        told: Sequence[Limit] = (),
    ) -> "Run":
        """`entry_ms` is the most that the line before the stretch lets the train enter at.

        On each stretch of `told` the train slows to that speed at once, and not as late as it can.
        """
        train = brakes.train
        stop_nodes = np.array([cells.node_at(stop.distance_m) for stop in stops], dtype=np.int64)
        ceiling = Envelope.of(cells, brakes, stop_nodes.tolist(), train.spec.run_deceleration_ms2 or math.inf)
        end = cells.node_at(route.length_m)
        last = end if end in stop_nodes and route.terminus() else cells.node_at(route.length_m + train.length_m)
        turns = {stop.turns: int(node) for stop, node in zip(stops, stop_nodes, strict=True)}
        first, last = turns.get("first", 0), turns.get("last", last)
        nodes_m = cells.nodes_m[: last + 1]
        entry_squared = (
            0.0 if first in stop_nodes else min(ceiling.entry_squared[0], cells.ceiling_ms[0] ** 2, entry_ms**2)
        )
        speed_ms = np.sqrt(_drive(route, train, ceiling, float(entry_squared), first, last, told))
        dwell_s = np.zeros_like(cells.nodes_m)
        np.add.at(dwell_s, stop_nodes, [stop.dwell_s for stop in stops])
        moving_s, dwell_s = np.zeros(last), dwell_s[: last + 1]
        moving_s[first:] = 2 * np.diff(nodes_m[first:]) / (speed_ms[first + 1 :] + speed_ms[first:-1]) / speed_factor
        departure_s = np.append(0, np.cumsum(moving_s + dwell_s[1:]))
        on_line = int((stop_nodes <= end).sum())
        return cls(
            nodes_m,
            speed_ms,
            departure_s - dwell_s,
            departure_s,
            route.length_m,
            tuple(stops[:on_line]),
            tuple(stops[on_line:]),
        )

    @property
    def begins_m(self) -> float:
        """A train that has turned back starts on the line. It is at every place before that at the same moment."""
        return next((stop.distance_m for stop in self.stops if stop.turns == "first"), 0.0)

    @property
    def occupies_s(self) -> float:
        """From its first moment on the line to its last."""
        return float(self.departure_s[-1] - self.arrival_s[0])

    @property
    def running_time_s(self) -> float:
        return float(self.arrives(np.array([self.length_m]))[0])

    @property
    def gaining_ms2(self) -> Floats:
        """The acceleration at each node, at least 0; at a stop, as the train leaves.

        It is the highest of the cells around, and lasts one cell longer, since a cell's mean hides where it ends.
        """
        cells_ms2 = np.pad(np.diff(self.speed_ms**2) / (2 * np.diff(self.nodes_m)), (2, 1)).clip(min=0)
        highest_ms2: Floats = np.max([cells_ms2[:-2], cells_ms2[1:-1], cells_ms2[2:]], axis=0)
        return highest_ms2

    def speed_at(self, distance_m: Floats) -> Floats:
        return np.sqrt(np.interp(distance_m, self.nodes_m, self.speed_ms**2))

    def arrives(self, distance_m: Floats) -> Floats:
        """When the front gets to each place; at a stop, the arrival."""
        times_s = self._time(distance_m, np.searchsorted(self.nodes_m, distance_m - SAME_PLACE_M) - 1)
        return np.where(distance_m <= SAME_PLACE_M, self.arrival_s[0], times_s)

    def leaves(self, distance_m: Floats) -> Floats:
        """When the front goes past each place; at a stop, the departure. Past a terminus, when its dwell ends."""
        times_s = self._time(distance_m, np.searchsorted(self.nodes_m, distance_m + SAME_PLACE_M, side="right") - 1)
        return np.where(distance_m + SAME_PLACE_M >= self.nodes_m[-1], self.departure_s[-1], times_s)

    def at_times(self, time_s: Floats) -> tuple[Floats, Floats]:
        """Where the front is, and how fast. Before the run and after it, as at its ends."""
        times_s = np.column_stack([self.arrival_s, self.departure_s]).ravel()
        speeds_ms, nodes_m = np.repeat(self.speed_ms, 2), np.repeat(self.nodes_m, 2)
        speed_ms = np.interp(time_s, times_s, speeds_ms)
        before = np.clip(np.searchsorted(times_s, time_s, side="right") - 1, 0, len(times_s) - 2)
        share = np.clip((time_s - times_s[before]) / np.maximum(np.diff(times_s)[before], 1e-12), 0, 1)
        covered = share * (speeds_ms[before] + speed_ms) / np.maximum(speeds_ms[before] + speeds_ms[before + 1], 1e-12)
        return nodes_m[before] + covered * np.diff(nodes_m)[before], speed_ms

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


def _drive(
    route: Route, train: Train, ceiling: Envelope, squared: float, first: int, last: int, told: Sequence[Limit]
) -> Floats:
    """v² at each node, with full traction wherever the ceiling leaves room."""
    cells = ceiling.cells
    pulling = acceleration_table(lambda v: train.traction_n(v) - train.resistance_n(v), train, cells)
    top = len(pulling) - 1
    nodes_m = cells.nodes_m[: last + 1]
    curves = route.curve_drag.mean_behind((nodes_m[1:] + nodes_m[:-1]) / 2, train.length_m)
    drags = cells.gravity_ms2[:last] + curves * train.weight_n / train.inertia_kg
    found = [squared] * (first + 1)
    aims = np.full(last, np.inf)
    for from_m, to_m, kmh in told:
        aims[cells.node_at(from_m) : cells.node_at(to_m)] = (kmh * KMH) ** 2
    braking = acceleration_table(ceiling.brakes.force_n, train, cells) if told else []
    gentlest = train.spec.run_deceleration_ms2 or math.inf
    columns = (np.diff(nodes_m), drags, ceiling.exit_squared[:last], aims, cells.gravity_ms2[:last])
    for length_m, drag, cap, aim, gravity in zip(*(column[first:].tolist() for column in columns), strict=True):
        if aim < cap:
            slowing = min(braking[round(math.sqrt(squared) / TABLE_STEP_MS)] + gravity, gentlest)
            cap = min(cap, max(squared - 2 * length_m * slowing, aim))
        rate = pulling[round(math.sqrt(squared) / TABLE_STEP_MS)] - drag
        if rate < 0 or squared < cap:
            middle = math.sqrt(max(squared + rate * length_m, 0))
            squared += 2 * length_m * (pulling[min(round(middle / TABLE_STEP_MS), top)] - drag)
            if squared <= 0:
                raise StallError(float(nodes_m[len(found) - 1]))
        squared = min(squared, cap)
        found.append(squared)
    return np.array(found)

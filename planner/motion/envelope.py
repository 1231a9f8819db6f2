"""The highest speed that the limits allow at each place, with braking for lower limits ahead."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.motion.braking import Brakes
from planner.motion.forces import Train
from planner.motion.route import Route
from planner.units import KMH, SAME_PLACE_M, Floats, Ints

# A cell is what the train covers in this time at its top speed: 10 m at 300 km/h, 2.3 m at 70.
CELL_S = 0.12
CELL_RANGE_M = (1.0, 10.0)
# Limits and stops this far past the end can still call for braking on the line.
LOOK_AHEAD_M = 20_000.0
TABLE_STEP_MS = 0.01
# The length over which a code that holds only at one boundary is laid.
POINT_M = 0.001

Limit = tuple[float, float, float]  # from and to where the front of a train is, and the speed in km/h


def front_limits(route: Route, train: Train, unknown_cant_mm: float = 0.0) -> list[Limit]:
    """A limit holds until the tail has left it."""
    return [
        (a, b + train.length_m, kmh) for a, b, kmh in route.limits_kmh(train.spec.cant_deficiency_mm, unknown_cant_mm)
    ]


@dataclass(frozen=True, eq=False)
class Cells:
    """The route cut up for one train, with a node wherever its ceiling changes or it stops."""

    nodes_m: Floats
    ceiling_ms: Floats  # for each cell: the lowest limit under the whole train, or its own top speed
    gravity_ms2: Floats  # for each cell: positive uphill
    permitted_squared: Floats | None = None  # at each node: a further cap on v² on the approach to a limit

    @classmethod
    def along(
        cls,
        route: Route,
        train: Train,
        stops_m: Sequence[float],
        limits: Sequence[Limit] = (),
        more: Sequence[Limit] = (),
    ) -> "Cells":
        """`limits` stand in for the line's own, and `more` hold beside them."""
        length_m, top_kmh = train.length_m, train.spec.max_speed_kmh
        limits = [*(limits or front_limits(route, train)), *more]
        clear_m = route.length_m + length_m
        ahead_m = [*stops_m, *(a for a, _, _ in limits)]
        last_m = max([clear_m, *(at_m + 1 for at_m in ahead_m if at_m < clear_m + LOOK_AHEAD_M)])
        marks_m = [0, route.length_m, clear_m, last_m, *stops_m, *(edge for limit in limits for edge in limit[:2])]
        corners_m = np.unique([mark for mark in marks_m if 0 <= mark <= last_m])
        corners_m = corners_m[np.diff(corners_m, prepend=-1) > SAME_PLACE_M]
        cell_m = float(
            np.clip(CELL_S * KMH * min(top_kmh, max((kmh for *_, kmh in limits), default=top_kmh)), *CELL_RANGE_M)
        )
        # Two cells at least, so that a train can start and stop between any two corners.
        counted = np.concatenate([[0.0], np.cumsum(np.maximum(2, np.ceil(np.diff(corners_m) / cell_m)))])
        nodes_m = np.interp(np.arange(counted[-1] + 1), counted, corners_m)
        middles_m = (nodes_m[1:] + nodes_m[:-1]) / 2
        ceiling_kmh = np.full_like(middles_m, top_kmh)
        for from_m, to_m, kmh in limits:
            cells = slice(*np.searchsorted(middles_m, (from_m, to_m)))
            ceiling_kmh[cells] = np.minimum(ceiling_kmh[cells], kmh)
        gravity_ms2 = route.slope.mean_behind(middles_m, length_m) * train.weight_n / train.inertia_kg
        return cls(nodes_m, ceiling_kmh * KMH, gravity_ms2)

    def node_at(self, distance_m: float) -> int:
        return int(np.searchsorted(self.nodes_m, distance_m - 2 * SAME_PLACE_M))

    def cell_at(self, distance_m: Floats) -> Ints:
        return np.clip(np.searchsorted(self.nodes_m, distance_m, side="right") - 1, 0, len(self.ceiling_ms) - 1)


@dataclass(frozen=True, eq=False)
class Envelope:
    """In each cell, the lower of its ceiling and a braking curve along which v² is linear."""

    cells: Cells
    brakes: Brakes  # the full service brake
    entry_squared: Floats  # the braking curve at each cell's start, m²/s²; may lie over the ceiling
    exit_squared: Floats

    @classmethod
    def of(
        cls, cells: Cells, brakes: Brakes, stop_nodes: Iterable[int] = (), gentlest_ms2: float = math.inf
    ) -> "Envelope":
        """With stops, or a driver who brakes at no more than `gentlest_ms2`, it is the ceiling of a run."""
        nodes_m, ceilings = cells.nodes_m, cells.ceiling_ms**2
        caps = np.append(ceilings, np.inf)
        caps[list(stop_nodes)] = 0
        targets = np.flatnonzero(caps[1:] < ceilings) + 1
        ahead = np.full_like(nodes_m, np.inf)  # v² at each node, for the targets past it
        if targets.size:
            curves = brakes.approaches(nodes_m[targets], np.sqrt(caps[targets]), gentlest_ms2)
            for target, places_m, speeds_ms in zip(targets.tolist(), *curves, strict=True):
                places_m, squares = _carried_back(places_m, speeds_ms**2, float(ceilings.max()))
                before = slice(max(int(np.searchsorted(nodes_m, places_m[1])) - 1, 0), target)
                ahead[before] = np.minimum(ahead[before], np.interp(nodes_m[before], places_m, squares))
        if cells.permitted_squared is not None:
            ahead = np.minimum(ahead, _kept_under(cells, cells.permitted_squared, brakes, gentlest_ms2))
        exit_squared = np.minimum(ceilings, np.minimum(caps, ahead)[1:])
        return cls(cells, brakes, np.where(exit_squared < ceilings, ahead[:-1], ceilings), exit_squared)

    def at(self, distance_m: Floats) -> Floats:
        """Exactly where a limit ends the higher speed counts, which is the safe side for braking."""
        distance_m = np.asarray(distance_m) + SAME_PLACE_M
        cell, nodes_m = self.cells.cell_at(distance_m), self.cells.nodes_m
        along = np.clip((distance_m - nodes_m[cell]) / (nodes_m[cell + 1] - nodes_m[cell]), 0, 1)
        squared = self.entry_squared[cell] + along * (self.exit_squared[cell] - self.entry_squared[cell])
        return np.minimum(np.sqrt(squared), self.cells.ceiling_ms[cell])

    def limit_at(self, distance_m: Floats) -> Floats:
        """The permitted speed, without braking for what lies ahead."""
        return self.cells.ceiling_ms[self.cells.cell_at(np.asarray(distance_m) + SAME_PLACE_M)]


@dataclass(frozen=True, eq=False)
class Fastest:
    """The highest speed that a train can have, with a driver who does not know that its brake is weak.

    Braking starts where the full brake would need to, so a derated one carries the train over the envelope.
    """

    envelope: Envelope
    overrun_squared: Floats  # at each node; 0 where the envelope is kept

    @classmethod
    def of(cls, envelope: Envelope, derated: Brakes) -> "Fastest":
        nodes_m, ceilings = envelope.cells.nodes_m, envelope.cells.ceiling_ms**2
        overrun = np.zeros_like(nodes_m)
        falling = envelope.exit_squared < ceilings
        goes_on = np.append(False, falling[:-1]) & (
            envelope.entry_squared <= np.append(0, envelope.exit_squared[:-1]) + 1e-9
        )
        cells = np.flatnonzero(falling & ~goes_on)
        if derated.share < 1 and cells.size:
            entry, leaving = envelope.entry_squared[cells], envelope.exit_squared[cells]
            squared = np.minimum(np.minimum(entry, ceilings[cells]), derated.speeds_ms[-1] ** 2)
            share = np.clip((entry - squared) / np.maximum(entry - leaving, 1e-12), 0, 1)
            starts_m = nodes_m[cells] + share * np.diff(nodes_m)[cells]
            for cell, places_m, speeds_ms in zip(
                cells.tolist(), *derated.curves(starts_m, np.sqrt(squared)), strict=True
            ):
                after = slice(cell + 1, int(np.searchsorted(nodes_m, places_m[-1])))
                overrun[after] = np.maximum(overrun[after], np.interp(nodes_m[after], places_m, speeds_ms**2))
        return cls(envelope, overrun)

    def at(self, distance_m: Floats) -> Floats:
        overrun_squared = np.interp(distance_m, self.envelope.cells.nodes_m, self.overrun_squared)
        return np.maximum(self.envelope.at(distance_m), np.sqrt(overrun_squared))


@dataclass(frozen=True, eq=False)
class Held:
    """The highest speed of a train that only its codes hold back. Between two places it is the higher of theirs."""

    at_m: Floats
    speeds_ms: Floats

    def at(self, distance_m: Floats) -> Floats:
        before = np.searchsorted(self.at_m, distance_m + SAME_PLACE_M) - 1
        after = np.searchsorted(self.at_m, distance_m - SAME_PLACE_M)
        return np.maximum(self.speeds_ms.take(before, mode="clip"), self.speeds_ms.take(after, mode="clip"))


def _kept_under(cells: Cells, caps: Floats, brakes: Brakes, gentlest_ms2: float) -> Floats:
    """The most v² at each node from which the train's own brake keeps it under every cap ahead."""
    slowing = acceleration_table(brakes.force_n, brakes.train, cells)
    squares, top_squared = caps.tolist(), float(cells.ceiling_ms.max()) ** 2
    lengths_m, gravity_ms2 = np.diff(cells.nodes_m).tolist(), cells.gravity_ms2.tolist()
    for cell in range(len(lengths_m) - 1, -1, -1):
        if (leaving := squares[cell + 1]) < top_squared:
            rate = min(slowing[round(math.sqrt(leaving) / TABLE_STEP_MS)] + gravity_ms2[cell], gentlest_ms2)
            squares[cell] = min(squares[cell], leaving + 2 * max(rate, 0) * lengths_m[cell])
    return np.array(squares)


def _carried_back(places_m: Floats, squares: Floats, top_squared: float) -> tuple[Floats, Floats]:
    """A braking curve with two more points on its first slope: one at the top speed, and one a cell before that."""
    run_m, fall = places_m[1] - places_m[0], squares[0] - squares[1]
    slope = fall / run_m if run_m > 0 else 1.0
    back_m = max(top_squared - squares[0], 0) / slope + np.array([2 * CELL_RANGE_M[1], 0])
    return np.append(places_m[0] - back_m, places_m), np.append(squares[0] + slope * back_m, squares)


def acceleration_table(force_n: Callable[[Floats], Floats], train: Train, cells: Cells) -> list[float]:
    """A force over the inertia for every TABLE_STEP_MS of speed: the cell-by-cell loops cannot afford numpy calls."""
    speeds_ms = np.arange(0, cells.ceiling_ms.max() + 1, TABLE_STEP_MS)
    table: list[float] = (force_n(speeds_ms) / train.inertia_kg).tolist()
    return table

"""The line as a train meets it. Positions here are distances from the end at which it enters, not chainage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from planner.study.line import Curve, Direction, Gradient, LineData, SpeedLimit, Station, Stretch
from planner.units import SAME_PLACE_M, Floats

Positions = TypeVar("Positions", float, Floats)

# The contact patches of the wheels lie this much further apart than the gauge: 1,500 mm on standard gauge.
RAIL_HEAD_MM = 65.0
FAR_OFF_M = 1e8


@dataclass(frozen=True, eq=False)
class Steps:
    """A quantity that is constant between edges. The first and last values go on for ever."""

    edges_m: Floats
    values: Floats  # one more than the edges

    def at(self, distance_m: Floats) -> Floats:
        return self.values[np.searchsorted(self.edges_m, distance_m, side="right")]

    def integral(self, distance_m: Floats) -> Floats:
        """From the first edge."""
        piece = np.searchsorted(self.edges_m, distance_m, side="right")
        edge = np.maximum(piece - 1, 0)
        return self._integral_at_edges[edge] + self.values[piece] * (distance_m - self.edges_m[edge])

    def mean_behind(self, front_m: Floats, length_m: float) -> Floats:
        return (self.integral(front_m) - self.integral(front_m - length_m)) / length_m

    @cached_property
    def _integral_at_edges(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.values[1:-1] * np.diff(self.edges_m))])


@dataclass(frozen=True, eq=False)
class Route:
    """The line in one direction."""

    line: LineData
    direction: Direction

    @property
    def length_m(self) -> float:
        return self.line.end_m - self.line.start_m

    def distance(self, chainage_m: Positions) -> Positions:
        return chainage_m - self.line.start_m if self.direction == "forward" else self.line.end_m - chainage_m

    def chainage(self, distance_m: Positions) -> Positions:
        return self.line.start_m + distance_m if self.direction == "forward" else self.line.end_m - distance_m

    def in_order(self, rising_chainage_m: Sequence[float] | Floats) -> Floats:
        """The distances of these places, in the order in which they are passed."""
        distances_m = self.distance(np.asarray(rising_chainage_m, dtype=float))
        return distances_m if self.direction == "forward" else distances_m[::-1]

    def span(self, row: Stretch) -> tuple[float, float]:
        first, last = sorted((self.distance(row.from_m), self.distance(row.to_m)))
        return first, last

    @cached_property
    def slope(self) -> Steps:
        """Rise over distance, positive uphill in this direction."""
        rows = sorted(self.line.gradients, key=self.span)
        if not rows:
            return Steps(np.zeros(1), np.zeros(2))
        sign = 1 if self.direction == "forward" else -1
        slopes = [sign * row.gradient_permille / 1000 for row in rows]
        return Steps(np.array([self.span(row)[0] for row in rows]), np.array([slopes[0], *slopes]))

    @cached_property
    def curve_drag(self) -> Steps:
        """Curve resistance as a share of weight."""
        edges_m: list[float] = []
        values = [0.0]
        for curve in sorted((curve for curve in self.line.curves if curve.radius_m), key=self.span):
            edges_m += self.span(curve)
            values += [self.line.curve_resistance_permille_m / abs(curve.radius_m) / 1000, 0.0]
        return Steps(np.maximum.accumulate(edges_m), np.array(values)) if edges_m else Steps(np.zeros(1), np.zeros(2))

    def limits_kmh(
        self, cant_deficiency_mm: float | None, unknown_cant_mm: float = 0.0
    ) -> list[tuple[float, float, float]]:
        """Every limit as (from, to, speed), those of the curves too."""
        civil = [row for row in self.line.speed_limits if row.direction in ("both", self.direction)]
        found = [(*self.span(row), row.speed_kmh) for row in civil if not row.trains]
        if found:
            # Past the data, the limits at its two ends go on.
            first_m, last_m = min(start for start, _, _ in found), max(end for _, end, _ in found)
            found = [(-np.inf if a == first_m else a, np.inf if b == last_m else b, kmh) for a, b, kmh in found]
        found += [(*self.span(row), row.speed_kmh) for row in civil if row.trains]
        if cant_deficiency_mm is not None:
            for curve in self.line.curves:
                if curve.radius_m:
                    tilt_mm = (unknown_cant_mm if curve.cant_mm is None else curve.cant_mm) + cant_deficiency_mm
                    found.append((*self.span(curve), curve_speed_kmh(curve.radius_m, tilt_mm, self.line.gauge_mm)))
        return found

    @cached_property
    def stations(self) -> list[tuple[float, Station]]:
        """Each with the distance at which a train stops there, in running order, those off the stretch too."""
        found = [(self.distance(row.stop_m(self.direction)), row) for row in self.line.stations]
        return sorted(found, key=lambda pair: pair[0])

    def terminus(self, within_m: float = SAME_PLACE_M) -> Station | None:
        """The last station of all, if it lies this near the end of the stretch."""
        distance_m, last = self.stations[-1] if self.stations else (np.inf, None)
        return last if -SAME_PLACE_M <= self.length_m - distance_m <= within_m else None

    def approach(self, length_m: float) -> "Route":
        """The line just before the stretch."""
        start_m, end_m = sorted((self.chainage(-length_m), self.chainage(0.0)))
        return Route(replace(self.line, start_m=start_m, end_m=end_m), self.direction)

    def limit_row(self, from_m: float, to_m: float) -> SpeedLimit | Curve:
        """The row behind one of `limits_kmh`, for messages."""
        civil = [row for row in self.line.speed_limits if row.direction in ("both", self.direction)]
        rows: list[SpeedLimit | Curve] = [*sorted(civil, key=lambda row: row.speed_kmh), *self.line.curves]
        ends_m = np.clip([from_m, to_m], -FAR_OFF_M, FAR_OFF_M)
        return min(rows, key=lambda row: float(np.abs(ends_m - self.span(row)).sum()))

    def gradient_row(self, distance_m: float) -> Gradient | None:
        """The row that holds at this place, for messages."""
        rows = sorted(self.line.gradients, key=self.span)
        index = int(np.searchsorted(self.slope.edges_m, distance_m, side="right")) - 1
        return rows[max(index, 0)] if rows else None


def curve_speed_kmh(radius_m: float, cant_and_deficiency_mm: float, gauge_mm: float) -> float:
    """On standard gauge this is the familiar V² = R·(cant + deficiency) / 11.8."""
    return float(3.6 * np.sqrt(9.81 * abs(radius_m) * cant_and_deficiency_mm / (gauge_mm + RAIL_HEAD_MM)))


def height_m(line: LineData, chainage_m: Floats) -> Floats:
    """Height over the line's start."""
    slope = Route(line, "forward").slope
    return slope.integral(chainage_m - line.start_m) - slope.integral(np.zeros(1))

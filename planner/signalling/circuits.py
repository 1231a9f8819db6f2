"""How far a track circuit may reach, and where the joints of a block go. Joints need not lie on the grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.motion.route import Route
from planner.study.rules import SignallingSpec
from planner.units import SAME_PLACE_M, Floats

Span = tuple[float, float]
ROUNDING_M = SAME_PLACE_M / 4


@dataclass(frozen=True, eq=False)
class Circuits:
    """In distances along one route."""

    route: Route
    shortest_m: float
    longest_m: float
    short_zones: tuple[tuple[float, float, float], ...]  # from, to, longest circuit
    jointless: tuple[Span, ...]  # sorted; overlapping zones are merged

    @classmethod
    def on(cls, route: Route, rules: SignallingSpec) -> "Circuits":
        zones = route.line.zones
        jointless: list[Span] = []
        for from_m, to_m in sorted(route.span(zone) for zone in zones if zone.rule == "no_joint"):
            if jointless and from_m < jointless[-1][1]:
                jointless[-1] = (jointless[-1][0], max(to_m, jointless[-1][1]))
            else:
                jointless.append((from_m, to_m))
        short = tuple((*route.span(zone), zone.max_circuit_m) for zone in zones if zone.max_circuit_m)
        return cls(route, rules.min_circuit_m, rules.longest_circuit_m, short, tuple(jointless))

    def furthest(self, joints_m: Floats) -> Floats:
        """The furthest next joint after each of these rising joints."""
        next_m = joints_m + self.longest_m
        for from_m, to_m, longest_m in self.short_zones:
            near = slice(*np.searchsorted(joints_m, (from_m - self.longest_m, to_m - ROUNDING_M)))
            next_m[near] = np.minimum(next_m[near], np.maximum(from_m, joints_m[near] + longest_m))
        for from_m, to_m in self.jointless:
            next_m[slice(*np.searchsorted(next_m, (from_m, to_m - ROUNDING_M)))] = from_m
        return next_m

    def fewest_on_line(self) -> float:
        """Circuits needed even with no other rule; infinite if a stretch cannot be bridged."""
        at_m, count = np.zeros(1), 0
        while at_m[0] < self.route.length_m - ROUNDING_M:
            at_m, before_m, count = self.furthest(at_m), at_m, count + 1
            if at_m[0] <= before_m[0]:
                return math.inf
        return count

    def split(self, from_m: float, to_m: float) -> list[float] | None:
        """The fewest inner joints of a block, as evenly spaced as the zones allow; None if there is no way."""
        near = self._near(from_m, to_m)
        reachable = [[(from_m, from_m)]]
        while not any(low - ROUNDING_M <= to_m <= high + ROUNDING_M for low, high in reachable[-1]):
            reachable.append(near._next_joints(reachable[-1], to_m))
            if not reachable[-1] or reachable[-1] == reachable[-2]:
                return None
        joints_m = [to_m]
        for count in range(len(reachable) - 2, 0, -1):
            even_m = from_m + (joints_m[-1] - from_m) * count / (count + 1)
            joints_m.append(near._joint_before(joints_m[-1], reachable[count], even_m))
        return joints_m[:0:-1]

    def _near(self, from_m: float, to_m: float) -> "Circuits":
        short = tuple(zone for zone in self.short_zones if zone[0] < to_m and zone[1] > from_m)
        jointless = tuple(zone for zone in self.jointless if zone[0] < to_m and zone[1] > from_m)
        return Circuits(self.route, self.shortest_m, self.longest_m, short, jointless)

    def _next_joints(self, joints: list[Span], last_m: float) -> list[Span]:
        found: list[Span] = []
        for (low, _), high in zip(joints, self.furthest(np.array([high for _, high in joints])).tolist(), strict=True):
            low, high = low + self.shortest_m, min(high, last_m)
            if found and low <= found[-1][1]:
                low = found.pop()[0]
            found.append((low, high))
        for from_m, to_m in self.jointless:
            found = [part for low, high in found for part in ((low, min(high, from_m)), (max(low, to_m), high))]
            found = _not_empty(found)
        return _not_empty(found)

    def _joint_before(self, next_m: float, reachable: list[Span], wish_m: float) -> float:
        earliest_m = next_m - self.longest_m
        for from_m, to_m, longest_m in self.short_zones:
            if from_m < next_m - ROUNDING_M:
                earliest_m = max(earliest_m, min(to_m, next_m - longest_m))
        rooms = [(max(low, earliest_m), min(high, next_m - self.shortest_m)) for low, high in reachable]
        whole_m = self.route.distance(float(round(self.route.chainage(wish_m))))
        options = [min(max(whole_m, low), high) for low, high in rooms if low <= high + 2 * ROUNDING_M]
        return min(options, key=lambda option: abs(option - wish_m))


def _not_empty(spans: list[Span]) -> list[Span]:
    return [(min(low, high), high) for low, high in spans if low <= high + ROUNDING_M]


def place_joints(route: Route, rules: SignallingSpec, boundaries_m: Sequence[float]) -> tuple[float, ...]:
    """Every joint of a layout, in chainage. A block that cannot be split stays whole, for the checker to name."""
    circuits = Circuits.on(route, rules)
    inner_m = [
        round(route.chainage(joint_m), 7)
        for from_m, to_m in pairwise(route.in_order(boundaries_m).tolist())
        for joint_m in circuits.split(from_m, to_m) or ()
    ]
    return tuple(sorted([*boundaries_m, *inner_m]))

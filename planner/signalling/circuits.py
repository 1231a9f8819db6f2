"""How far a track circuit may reach, and where the joints of a block go. Joints need not lie on the grid."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from planner.motion.route import Route
from planner.study.junctions import turnout_circuits
from planner.study.rules import SignallingSpec
from planner.units import SAME_PLACE_M, Floats, Span

ROUNDING_M = SAME_PLACE_M / 4


# Each price that a joint with its circuit can have, and the places at which it costs that or less.
Tariff = Sequence[tuple[float, list[Span]]]
EVERYWHERE_ALIKE: Tariff = ((1.0, [(-math.inf, math.inf)]),)


@dataclass(frozen=True, eq=False)
class Way:
    """So many circuits from a joint, with the places where the last can start and end."""

    price: float  # of all but the first
    circuits: int
    starts: list[Span]
    ends: list[Span]
    before: "Way | None"


@dataclass(frozen=True, eq=False)
class Circuits:
    """In distances along one route."""

    route: Route
    shortest_m: float
    longest_m: float
    short_zones: tuple[tuple[float, float, float], ...]  # from, to, longest circuit
    jointless: tuple[Span, ...]  # sorted; overlapping zones are merged
    fixed_m: tuple[float, ...]  # joints that no circuit runs past, sorted

    @classmethod
    def on(cls, route: Route, rules: SignallingSpec) -> "Circuits":
        zones = route.line.zones
        jointless: list[Span] = []
        turnouts = [
            (route.distance(first_m), route.distance(last_m))
            for first_m, last_m in (
                each.ends_m(route.direction) for each in turnout_circuits(route.line, rules.min_circuit_m)
            )
        ]
        own_m = [at_m for span in turnouts for at_m in span if 0 < at_m < route.length_m]
        for from_m, to_m in sorted([*turnouts, *(route.span(zone) for zone in zones if zone.rule == "no_joint")]):
            if jointless and from_m < jointless[-1][1]:
                jointless[-1] = (jointless[-1][0], max(to_m, jointless[-1][1]))
            else:
                jointless.append((from_m, to_m))
        short = tuple((*route.span(zone), zone.max_circuit_m) for zone in zones if zone.max_circuit_m)
        return cls(
            route,
            rules.min_circuit_m,
            rules.longest_circuit_m,
            short,
            tuple(jointless),
            tuple(sorted({*map(route.distance, rules.fixed_joints_m), *own_m})),
        )

    def furthest(self, joints_m: Floats) -> Floats:
        """The furthest next joint after each of these rising joints."""
        next_m = joints_m + self.longest_m
        if self.fixed_m:
            ahead_m = np.append(self.fixed_m, np.inf)[np.searchsorted(self.fixed_m, joints_m + ROUNDING_M)]
            next_m = np.minimum(next_m, ahead_m)
        for from_m, to_m, longest_m in self.short_zones:
            near = slice(*np.searchsorted(joints_m, (from_m - self.longest_m, to_m - ROUNDING_M)))
            next_m[near] = np.minimum(next_m[near], np.maximum(from_m, joints_m[near] + longest_m))
        for from_m, to_m in self.jointless:
            next_m[slice(*np.searchsorted(next_m, (from_m, to_m - ROUNDING_M)))] = from_m
        return next_m

    def fewest_on_line(self) -> float:
        """Circuits needed even with no other rule; infinite if a stretch cannot be bridged."""
        at_m, circuits = np.zeros(1), 0
        while at_m[0] < self.route.length_m - ROUNDING_M:
            at_m, before_m, circuits = self.furthest(at_m), at_m, circuits + 1
            if at_m[0] <= before_m[0]:
                return math.inf
        return circuits

    def split(self, from_m: float, to_m: float, tariff: Tariff = EVERYWHERE_ALIKE) -> list[float] | None:
        """The cheapest inner joints of a block, as evenly spaced as the zones allow; None if there is no way."""
        near = self._near(from_m, to_m)
        way = next((way for way in near.ways(from_m, to_m, tariff) if _holds(way.ends, (to_m, to_m))), None)
        if way is None:
            return None
        joints_m = [to_m]
        while way.before is not None:
            # The circuits since the last fixed joint share their length.
            since_m = max([from_m, *(at_m for at_m in near.fixed_m if at_m < joints_m[-1] - ROUNDING_M)])
            sharing = way.circuits if since_m == from_m else len(near.split(since_m, joints_m[-1], tariff) or ()) + 1
            even_m = since_m + (joints_m[-1] - since_m) * (sharing - 1) / sharing
            joints_m.append(near._joint_before(joints_m[-1], way.starts, even_m))
            way = way.before
        return joints_m[:0:-1]

    def ways(self, from_m: float, last_m: float, tariff: Tariff = EVERYWHERE_ALIKE) -> Iterator[Way]:
        """The ways to lay circuits on from a joint, the cheapest first, while they get anywhere new."""
        near, numbers = self._near(from_m, last_m), count()
        start = [(from_m, from_m)]
        waiting = [(0.0, 1, next(numbers), Way(0.0, 1, start, near._next_joints(start, last_m), None))]
        reached: list[Span] = []
        while waiting:
            way = heapq.heappop(waiting)[-1]
            if all(_holds(reached, span) for span in way.ends):
                continue
            yield way
            reached = united([*reached, *way.ends])
            for price, places in tariff:
                if starts := _shared(way.ends, places):
                    longer = Way(way.price + price, way.circuits + 1, starts, near._next_joints(starts, last_m), way)
                    heapq.heappush(waiting, (longer.price, longer.circuits, next(numbers), longer))

    def furthest_joint_m(self) -> float:
        """The last place that circuits from the line's start can get to; its end, if they can end there."""
        length_m, joints = self.route.length_m, [(0.0, 0.0)]
        reached: list[Span] = []
        while joints and not all(_holds(reached, span) for span in joints):
            reached = united([*reached, *joints])
            if reached[-1][1] >= length_m - ROUNDING_M:
                break
            joints = self._next_joints(joints, length_m)
        return reached[-1][1]

    def _near(self, from_m: float, to_m: float) -> "Circuits":
        short = tuple(zone for zone in self.short_zones if zone[0] < to_m and zone[1] > from_m)
        jointless = tuple(zone for zone in self.jointless if zone[0] < to_m and zone[1] > from_m)
        return Circuits(
            self.route,
            self.shortest_m,
            self.longest_m,
            short,
            jointless,
            tuple(at_m for at_m in self.fixed_m if from_m <= at_m <= to_m),
        )

    def _next_joints(self, joints: list[Span], last_m: float) -> list[Span]:
        found: list[Span] = []
        for at_m in self.fixed_m:
            sides = [(-math.inf, at_m - 4 * ROUNDING_M), (at_m, math.inf)]
            joints = _shared(joints, sides)
        for (low, _), high in zip(joints, self.furthest(np.array([high for _, high in joints])).tolist(), strict=True):
            low, high = low + self.shortest_m, min(high, last_m)
            if low > high + ROUNDING_M:
                continue
            if found and low <= found[-1][1]:
                low = found.pop()[0]
            found.append((low, high))
        for from_m, to_m in self.jointless:
            found = [part for low, high in found for part in ((low, min(high, from_m)), (max(low, to_m), high))]
            found = _not_empty(found)
        return _not_empty(found)

    def _joint_before(self, next_m: float, reachable: list[Span], wish_m: float) -> float:
        earliest_m = max([next_m - self.longest_m, *(at_m for at_m in self.fixed_m if at_m < next_m - ROUNDING_M)])
        for from_m, to_m, longest_m in self.short_zones:
            if from_m < next_m - ROUNDING_M:
                earliest_m = max(earliest_m, min(to_m, next_m - longest_m))
        rooms = [(max(low, earliest_m), min(high, next_m - self.shortest_m)) for low, high in reachable]
        whole_m = self.route.distance(float(round(self.route.chainage(wish_m))))
        options = [min(max(whole_m, low), high) for low, high in rooms if low <= high + 2 * ROUNDING_M]
        return min(options, key=lambda option: abs(option - wish_m))


def _holds(spans: list[Span], inner: Span) -> bool:
    return any(low - ROUNDING_M <= inner[0] and inner[1] <= high + ROUNDING_M for low, high in spans)


def united(spans: list[Span]) -> list[Span]:
    found: list[Span] = []
    for low, high in sorted(spans):
        if found and low <= found[-1][1] + ROUNDING_M:
            low, high = found[-1][0], max(found.pop()[1], high)
        found.append((low, high))
    return found


def _shared(these: list[Span], those: list[Span]) -> list[Span]:
    return _not_empty([(max(a, c), min(b, d)) for a, b in these for c, d in those])


def _not_empty(spans: list[Span]) -> list[Span]:
    return [(min(low, high), high) for low, high in spans if low <= high + ROUNDING_M]


def place_joints(
    route: Route, rules: SignallingSpec, boundaries_m: Sequence[float], tariff: Tariff = EVERYWHERE_ALIKE
) -> tuple[float, ...]:
    """Every joint of a layout, in chainage. A block that cannot be split stays whole, for the checker to name."""
    circuits = Circuits.on(route, rules)
    inner_m = [
        round(route.chainage(joint_m), 7)
        for from_m, to_m in pairwise(route.in_order(boundaries_m).tolist())
        for joint_m in circuits.split(from_m, to_m, tariff) or ()
    ]
    return tuple(sorted([*boundaries_m, *inner_m]))

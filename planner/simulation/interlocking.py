"""What stands in one train's way on a line with loops or a turn-back, from the traces of the trains before it."""

from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from planner.motion.junctions import Points
from planner.motion.movement import Movement
from planner.simulation.trace import CLEARED_IN_TIME_S, Leader, Trace
from planner.units import SAME_PLACE_M, Floats

# A route that is not set shows as an occupation this far past the boundary that protects it.
JUST_PAST_M = 0.001


class Driven(NamedTuple):
    movement: Movement
    trace: Trace

    def clears_s(self, points: Points) -> float:
        return float(self.trace.arrives_s(np.array([points.to_m + self.trace.length_m]))[0])


class _Leg(NamedTuple):
    from_m: float
    to_m: float
    last_user: Leader
    set_s: float = -inf  # when the route into it is set


class Interlocking(Leader):
    """`before` holds, for each section between loops, the trains that pass through it before this one, in order.

    `leaving_s` is how long a train takes to start back and clear the crossover of the turn-back.
    """

    def __init__(
        self, own: Movement, before: Sequence[Sequence[Driven]], lag_s: float, leaving_s: Callable[[int], float]
    ) -> None:
        super().__init__(None, lag_s)
        self._own, self._lag_s, self._leaving_s = own, lag_s, leaving_s
        self._legs = list(self._each_leg(before))
        self._bound_for = list(own.route_ends.items())
        self.departs(-inf)

    def departs(self, front_m: float) -> None:
        """The route out of a loop, or into a siding, is asked for only when the train is ready to leave."""
        self._horizon_m = next((end_m for stop_m, end_m in self._bound_for if stop_m > front_m + 0.01), inf)

    def tail_m(self, time_s: float) -> float:
        for from_m, to_m, last_user, set_s in self._legs:
            if from_m >= self._horizon_m:
                break
            if time_s < set_s + self._lag_s - CLEARED_IN_TIME_S:
                return from_m + JUST_PAST_M
            if (tail_m := last_user.tail_m(time_s)) <= to_m + SAME_PLACE_M and tail_m < inf:
                return max(tail_m, from_m + JUST_PAST_M)
        return inf

    def next_step_s(self, time_s: float) -> float:
        return time_s

    def tails_m(self, trace: Trace) -> Floats:
        found = []
        for time_s, front_m in zip(trace.time_s.tolist(), trace.front_m.tolist(), strict=True):
            self.departs(front_m - 0.02)
            found.append(self.tail_m(time_s))
        return np.array(found)

    def _each_leg(self, before: Sequence[Sequence[Driven]]) -> Iterator[_Leg]:
        from_m, set_s = -inf, -inf
        for index, loop in enumerate(self._own.loops):
            yield _Leg(from_m, loop.entry.protected_m, self._detected(before[index][-1:]), set_s)
            stops = loop.stop_m is not None
            alike = [each for each in before[index] if (each.movement.loops[index].stop_m is not None) == stops]
            turns = loop.platforms if stops else 1
            last_user = self._detected(alike[-turns:][:1] if len(alike) >= turns else [])
            from_m, set_s = loop.exit.protected_m, self._set_s(before[index + 1], index, loop.exit)
            yield _Leg(loop.entry.protected_m, from_m, last_user, self._set_s(before[index], index, loop.entry))
        turning = self._own.turning
        yield _Leg(from_m, turning.crossover.protected_m if turning else inf, self._detected(before[-1][-1:]), set_s)
        if turning and before[-1]:
            yield _Leg(turning.crossover.protected_m, inf, self._detected([]), self._turned_s(before[-1]))

    def _detected(self, train: Sequence[Driven]) -> Leader:
        return Leader(train[0].trace if train else None, self._lag_s)

    def _set_s(self, before: Sequence[Driven], index: int, points: Points) -> float:
        loop = self._own.loops[index]
        if not before or not loop.parts(before[-1].movement.loops[index]):
            return -inf
        return before[-1].clears_s(points) + loop.setting_s

    def _turned_s(self, before: Sequence[Driven]) -> float:
        """The train in the wanted platform leaves once it is ready and the last arrival is off the crossover."""
        turning = self._own.turning
        assert turning is not None
        places, setting_s, last = turning.site.spec.places, turning.site.setting_s, before[-1]

        def ready_s(train: Driven) -> float:
            assert train.movement.turning is not None
            return float(train.trace.time_s[-1]) + train.movement.turning.layover_s

        def gone_s(train: Driven, starts_s: float) -> float:
            return starts_s + self._leaving_s(train.movement.index) + setting_s

        if places == 1:
            return gone_s(last, ready_s(last))
        # With a short enough layover, the last arrival itself leaves first.
        crossing_s = gone_s(last, min(last.clears_s(turning.crossover) + setting_s, ready_s(last)))
        return max(
            [crossing_s, *(gone_s(train, ready_s(train)) for train in before[-places:][: len(before) >= places])]
        )

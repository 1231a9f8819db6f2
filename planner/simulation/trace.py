"""What one train did, step by step."""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf

import numpy as np

from planner.units import SAME_PLACE_M, Bools, Floats, Ints

# Times are good to a few milliseconds, so a signal that clears within this has cleared in time.
CLEARED_IN_TIME_S = 0.01


@dataclass(frozen=True)
class Wait:
    """Time at rest that the signalling caused."""

    front_m: float
    from_s: float
    to_s: float


@dataclass(frozen=True, eq=False)
class Trace:
    """From the time at which the train is due until it has left the line. Places are distances along its route."""

    length_m: float  # of the train
    time_s: Floats
    front_m: Floats
    speed_ms: Floats
    restricted: Bools  # told of a speed under its own, or slowed or held by the signalling
    target_m: Floats  # the stop target or end of authority that it knows of; infinite if there is none
    code_kmh: Floats  # the code that it is told; NaN without speed codes
    waits: tuple[Wait, ...]

    @property
    def first_restricted(self) -> int | None:
        return int(self.restricted.argmax()) if self.restricted.any() else None

    @property
    def overshoot_m(self) -> float:
        return max(float((self.front_m - self.target_m).max()), 0.0)

    def arrives_s(self, front_m: Floats) -> Floats:
        """When the front first gets to each place."""
        return self._time_s(front_m, np.searchsorted(self.front_m, front_m - SAME_PLACE_M))

    def leaves_s(self, front_m: Floats) -> Floats:
        """When the front goes past each place; at the last, when the train leaves the line."""
        times_s = self._time_s(front_m, np.searchsorted(self.front_m, front_m + SAME_PLACE_M))
        return np.where(front_m + SAME_PLACE_M > self.front_m[-1], self.time_s[-1], times_s)

    def _time_s(self, front_m: Floats, after: Ints) -> Floats:
        after = np.clip(after, 1, len(self.front_m) - 1)
        from_m, from_s = self.front_m[after - 1], self.time_s[after - 1]
        along = np.clip((front_m - from_m) / np.maximum(self.front_m[after] - from_m, SAME_PLACE_M), 0, 1)
        return from_s + along * (self.time_s[after] - from_s)


class Leader:
    """The train ahead as the track detects it, `lag_s` late. Without a trace the line is empty."""

    target: int | None = None  # a stop target that is set whatever the track detects

    def __init__(self, trace: Trace | None, lag_s: float) -> None:
        self._times_s: list[float] = (trace.time_s + lag_s - CLEARED_IN_TIME_S).tolist() if trace else []
        self._tails_m: list[float] = (trace.front_m - trace.length_m).tolist() if trace else []

    def tail_m(self, time_s: float) -> float:
        times_s, tails_m = self._times_s, self._tails_m
        after = bisect_right(times_s, time_s)
        if after == len(times_s):
            return inf
        if after == 0:
            return tails_m[0]
        along = (time_s - times_s[after - 1]) / (times_s[after] - times_s[after - 1])
        return tails_m[after - 1] + along * (tails_m[after] - tails_m[after - 1])

    def departs(self, front_m: float) -> None:
        """The follower is ready to leave its stop there."""

    def tails_m(self, trace: Trace) -> Floats:
        """At each step of a follower's trace."""
        return np.interp(trace.time_s, self._times_s or [-inf], self._tails_m or [inf], right=inf)

    def next_step_s(self, time_s: float) -> float:
        """The end of its present step, which is long if it stands."""
        after = bisect_right(self._times_s, time_s)
        return self._times_s[after] if after < len(self._times_s) else time_s


class Obstacle(Leader):
    """Something that stands for ever, with the stop target that protects it."""

    def __init__(self, at_m: float, target: int | None) -> None:
        super().__init__(None, 0.0)
        self.at_m, self.target = at_m, target

    def tail_m(self, time_s: float) -> float:
        return self.at_m


# A train that brakes at the last moment ends within this of its aim, for the steps in time and the tables.
OVERSHOOT_TOLERANCE_M = 1.0

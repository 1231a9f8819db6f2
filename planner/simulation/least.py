"""The least intervals between two trains, found by driving the follower again and again."""

from collections.abc import Callable
from dataclasses import dataclass

from planner.motion.run import StallError
from planner.simulation.drive import Until
from planner.simulation.trace import Trace

TENTHS = 10
FIRST_TRY_TENTHS = 600

Follow = Callable[[float, Until], Trace]


@dataclass(frozen=True)
class Least:
    """In whole tenths of a second. The follower is due this long after the leader."""

    unhindered_s: float
    binds_at_m: float  # along the route: where a follower one tenth closer is first restricted
    without_stop_s: float


def least_intervals(follow: Follow) -> Least:
    restricted_m = {0: 0.0}

    def unhindered(tenths: int) -> bool:
        trace = follow(tenths / TENTHS, "restricted")
        if (first := trace.first_restricted) is not None:
            restricted_m[tenths] = float(trace.front_m[first])
        return first is None

    def keeps_moving(tenths: int) -> bool:
        try:
            return not follow(tenths / TENTHS, "stopped").waits
        except StallError:
            return False

    low, high = 0, FIRST_TRY_TENTHS
    while not unhindered(high):
        low, high = high, 2 * high
    free = _first_passing(unhindered, low, high)
    return Least(free / TENTHS, restricted_m[free - 1], _first_passing(keeps_moving, 0, free) / TENTHS)


def _first_passing(passes: Callable[[int], bool], failing: int, passing: int) -> int:
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    return passing

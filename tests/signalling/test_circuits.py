"""Splitting a block into circuits, against a search over every whole metre."""

from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from planner.motion.route import Route
from planner.signalling.circuits import Circuits
from planner.study.line import LineData, Zone
from planner.study.rules import SignallingSpec

zones = st.lists(st.tuples(st.integers(-5, 60), st.integers(1, 18), st.none() | st.integers(8, 20)), max_size=4)


@settings(max_examples=400)
@given(zones, st.integers(1, 60), st.integers(0, 8), st.integers(8, 25), st.sampled_from(["forward", "reverse"]))
def test_a_block_gets_the_fewest_circuits_that_any_joints_allow(rows, length_m, shortest_m, longest_m, direction):
    def fits(a, b):
        limit_m = min([longest_m, *(most for at, size, most in rows if most and at < b and at + size > a)])
        jointless = any(not most and at < end < at + size for at, size, most in rows for end in (a, b))
        return shortest_m - 1e-6 <= b - a <= limit_m + 1e-6 and not jointless

    fewest = {0: 0}
    for end in range(1, length_m + 1):
        if counts := [count + 1 for start, count in fewest.items() if fits(start, end)]:
            fewest[end] = min(counts)
    line_zones = tuple(
        Zone(from_m=at, to_m=at + size, max_circuit_m=most, rule=None if most else "no_joint")
        for at, size, most in rows
    )
    route = Route(LineData(0, length_m, zones=line_zones), direction)
    rules = SignallingSpec(system="distance-to-go", min_circuit_m=shortest_m, max_circuit_m=longest_m)

    inner_m = Circuits.on(route, rules).split(0.0, float(length_m))

    joints_m = sorted([0, *map(route.chainage, inner_m or ()), length_m])
    sound = inner_m is not None and all(fits(a, b) for a, b in pairwise(joints_m))
    assert (len(joints_m) - 1 if sound else None) == fewest.get(length_m)

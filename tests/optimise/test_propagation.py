"""Propagation against every subset of the candidates, on windows whose reach rises and falls at random."""

from itertools import combinations

import numpy as np
import pytest

from planner.clock import Clock
from planner.optimise.propagate import Conflict, fewest_blocks
from planner.signalling.windows import AtLeast, AtMost, Windows, running_min_from_end

SIZE = 12
HERE = np.arange(SIZE)


def random_windows(seed):
    random = np.random.default_rng(seed)

    def reach(most):
        return np.minimum(HERE + random.integers(1, most + 1, SIZE), SIZE)

    def furthest(least, most):
        ends = running_min_from_end(HERE + random.integers(least, most + 1, SIZE))
        return np.where(ends < SIZE - 1, ends, SIZE)

    at_most = (AtMost("braking", 1, reach(3)), AtMost("braking", 1, reach(4), leading=False))
    at_most += (AtMost("braking", 2, reach(6), leading=bool(seed % 2)),)
    return Windows(at_most, (AtLeast("max_block", 1, furthest(3, 6)), AtLeast("headway", 2, furthest(5, 10))))


def meets(windows, at):
    for window in windows.at_most:
        places = at if window.leading else [SIZE - 1 - place for place in at[::-1]]
        if any(sum(p <= q < window.reach[p] for q in places) > window.count for p in places):
            return False
    demands = ((window, p) for window in windows.at_least for p in HERE if window.furthest[p] < SIZE)
    return all(sum(p < q <= window.furthest[p] for q in at) >= window.count for window, p in demands)


@pytest.mark.parametrize("seed", range(120))
def test_propagation_finds_the_fewest_blocks_exactly(seed):
    windows = random_windows(seed)
    layouts = [[0, *inner, SIZE - 1] for count in range(7) for inner in combinations(range(1, SIZE - 1), count)]
    sound = [at for at in layouts if meets(windows, at)]

    found = fewest_blocks(windows, Clock())

    assert isinstance(found, Conflict) if not sound else found in sound and len(found) == len(sound[0])

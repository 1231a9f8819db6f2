"""Good first layouts where blocks may hold several circuits. They prove nothing; the bounds do.

Both give each block in turn a class, and leave its place to propagation, so that every window stays met.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.optimise.frontier import undominated
from planner.optimise.paths import Paths
from planner.optimise.pricing import Solution
from planner.optimise.problem import Problem
from planner.optimise.propagate import Conflict, Propagator, least_after
from planner.units import Ints

# In headway windows.
LOOK_AHEAD = 2
BEAM_WIDTH = 6


@dataclass(frozen=True, eq=False)
class Partial:
    """The classes of the first blocks, and the latest boundaries that go with them, some way further too."""

    kinds: list[int]
    longest: list[Ints]
    at: list[int]

    @property
    def end(self) -> int:
        return self.at[len(self.kinds)]


class Builder:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self._propagator, self._spans = Propagator(problem.windows, clock), list(problem.pricing.spans)
        self._ahead, self._last = LOOK_AHEAD * problem.windows.widest + 2, problem.windows.size - 1

    def dive(self, paths: Paths) -> Solution | None:
        """Follow the cheapest paths, as far as the headway lets it."""
        pricing = self.problem.pricing
        blocks_left = least_after(self.problem.windows, self.clock)
        to_pay = np.minimum.accumulate(np.maximum(paths.to_go, blocks_left * paths.prices[0].min()))

        def outlook(partial: Partial) -> tuple[float, float]:
            starts = partial.at[: len(partial.kinds)]
            cost = paths.prices[partial.kinds, starts].sum() + to_pay[partial.end]
            unused_m = pricing.reach_m[partial.kinds[-1], starts[-1]] - pricing.grid.at_m[partial.end]
            return round(float(cost), 9), float(unused_m)

        partial: Partial | None = Partial([], [], [0])
        while partial and partial.end < self._last:
            partial = min(self._longer(partial), key=outlook, default=None)
        return self.problem.solution(partial.at) if partial else None

    def beam(self) -> Solution | None:
        """For each count of circuits in turn, keep the few partial layouts that get furthest."""
        waiting: dict[int, list[Partial]] = defaultdict(list, {0: [Partial([], [], [0])]})
        depth = self.problem.windows.widest
        while waiting:
            circuits = min(waiting)
            partials = sorted(waiting.pop(circuits), key=lambda partial: len(partial.kinds))
            states = np.array([([0] * depth + each.at[: len(each.kinds) + 1])[-depth:] for each in partials])
            for partial in (partials[row] for row in undominated(states)[:BEAM_WIDTH].tolist()):
                if partial.end == self._last:
                    return self.problem.solution(partial.at)
                for longer in self._longer(partial):
                    waiting[circuits + longer.kinds[-1] + 1].append(longer)
        return None

    def _longer(self, partial: Partial) -> Iterator[Partial]:
        """With each class that is worth a try for the next block, the largest first."""
        number = len(partial.kinds)
        at = self._propagator.latest(partial.at, (), partial.longest, range(len(partial.at), number + self._ahead))
        if isinstance(at, Conflict):
            return
        start, end = at[number : number + 2]
        enough = min(sum(int(span[start] < end) for span in self._spans), len(self._spans) - 1)
        # A class that is closed here may be open a little earlier, but not a whole block earlier.
        floor = [*[0] * number, at[number - 1] + 1 if number else 0]
        for kind in range(enough, max(int(self.problem.open_classes[:, start].argmax()) - 1, 0) - 1, -1):
            longest = [*partial.longest, self._spans[kind]]
            moved = self._propagator.latest(at, floor, longest, range(number + 1, number + self._ahead))
            if not isinstance(moved, Conflict):
                yield Partial([*partial.kinds, kind], longest, moved)

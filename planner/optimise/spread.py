"""Among layouts of equal cost, one with its margins spread along the line.

First the least braking margin is made as large as it can be, then the least headway margin, then the longest block as
short. Last, neighbouring blocks share what room is left between them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planner.clock import Clock
from planner.optimise.pricing import Solution
from planner.optimise.problem import Problem
from planner.optimise.propagate import Conflict, Propagator
from planner.optimise.sharing import Sharing
from planner.signalling.windows import AtLeast, AtMost, Windows
from planner.units import Ints


@dataclass(frozen=True)
class Margins:
    braking_m: float = 0.0
    headway_m: float = 0.0
    longest_m: float = 0.0


def spread(problem: Problem, solution: Solution, step_m: float, max_block_m: float, clock: Clock) -> Solution:
    spreader = _Spreader(problem, solution, max_block_m, clock)
    margins, found = Margins(), solution
    for name in ("braking_m", "headway_m", "longest_m"):

        def attempt(steps: int, name: str = name, margins: Margins = margins) -> Solution | None:
            return spreader.latest(replace(margins, **{name: steps * step_m}))

        steps, widest = _most(attempt, int(max_block_m / step_m))
        margins, found = replace(margins, **{name: steps * step_m}), widest or found
    return spreader.shared(found, margins) or found


def _most(attempt: Callable[[int], Solution | None], limit: int) -> tuple[int, Solution | None]:
    """The most steps that succeed. Margins are mostly small, so it gallops up before it bisects."""
    good, bad, found, stride = 0, limit + 1, None, 1
    while bad - good > 1:
        steps = min(good + stride, (good + bad) // 2)
        if result := attempt(steps):
            good, found, stride = steps, result, stride * 2
        else:
            bad = steps
    return good, found


class _Spreader:
    """Moves the boundaries of one solution; each block keeps its number of circuits, each boundary its price."""

    def __init__(self, problem: Problem, solution: Solution, max_block_m: float, clock: Clock) -> None:
        self.problem, self.solution, self.max_block_m, self.clock = problem, solution, max_block_m, clock
        self.grid, pricing = problem.pricing.grid, problem.pricing
        self.classes = np.minimum(solution.circuits, len(pricing.spans)) - 1
        prices = pricing.boundary_prices + pricing.circuit_prices
        changes = [np.append(np.flatnonzero(np.diff(row)), len(self.grid) - 1) for row in prices]
        self.floor, self.ceiling = [0], [0]
        for place, kind in zip(solution.at[1:-1], self.classes[1:], strict=True):
            run = int(np.searchsorted(changes[kind], place))
            self.floor.append(int(changes[kind][run - 1]) + 1 if run else 0)
            self.ceiling.append(int(changes[kind][run]))
        self.floor.append(solution.at[-1])
        self.ceiling.append(solution.at[-1])

    def latest(self, margins: Margins) -> Solution | None:
        at = Propagator(self._windows(margins), self.clock).latest(self.ceiling, self.floor, self._longest(margins))
        return None if isinstance(at, Conflict) else self._as_cheap(at)

    def shared(self, solution: Solution, margins: Margins) -> Solution | None:
        windows, longest = self._windows(margins), self._longest(margins)
        sharing = Sharing(self.problem, windows, longest, self.floor, self.ceiling)
        return self._as_cheap(sharing.run(solution, self.max_block_m - margins.longest_m, self.clock))

    def _as_cheap(self, at: list[int]) -> Solution | None:
        moved = self.problem.solution(at)
        return moved if moved and not self.solution.beats(moved) else None

    def _windows(self, margins: Margins) -> Windows:
        windows = self.problem.windows
        return Windows(
            tuple(self._widened(window, margins.braking_m) for window in windows.at_most),
            tuple(self._narrowed(window, margins.headway_m) for window in windows.at_least),
        )

    def _widened(self, window: AtMost, margin_m: float) -> AtMost:
        if window.rule != "braking":
            return window
        at_m = self.grid.at_m if window.leading else self.grid.at_m[-1] - self.grid.at_m[::-1]
        reach = np.searchsorted(at_m, np.append(at_m, np.inf)[window.reach] + margin_m - 1e-6)
        reach = np.where(window.reach > np.arange(len(at_m)), reach, window.reach)
        # Propagation is exact against the grid's direction only if the reach never falls.
        return replace(window, reach=reach if window.leading else np.maximum.accumulate(reach))

    def _narrowed(self, window: AtLeast, margin_m: float) -> AtLeast:
        if window.rule != "headway":
            return window
        last = len(self.grid) - 1
        furthest = np.maximum(self.grid.last_by(self.grid.at_m[np.minimum(window.furthest, last)] - margin_m), 0)
        return replace(window, furthest=np.where(window.furthest > last, window.furthest, furthest))

    def _longest(self, margins: Margins) -> list[Ints]:
        furthest = self.grid.last_by(self.grid.at_m + max(self.max_block_m - margins.longest_m, 0))
        spans = list(np.minimum(self.problem.pricing.spans, furthest))
        return [spans[kind] for kind in self.classes]

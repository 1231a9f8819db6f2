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
from planner.signalling.windows import AtLeast, AtMost, Windows
from planner.units import Ints

SHARING_SWEEPS = 40
LEAST_ROOM_M = 10.0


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
        propagator = Propagator(self._windows(margins), self.clock, self._longest(margins))
        at = propagator.latest(self.ceiling, self.floor)
        return None if isinstance(at, Conflict) else self._as_cheap(at)

    def shared(self, solution: Solution, margins: Margins) -> Solution | None:
        """Each boundary in turn moves to where its two blocks use the same share of their room."""
        windows, longest, at_m = self._windows(margins), self._longest(margins), self.grid.at_m
        last = len(at_m) - 1
        shortest_m = at_m[np.minimum(self.problem.nearest_end, last)] - at_m
        allowed_m = np.full_like(at_m, self.max_block_m - margins.longest_m)
        for window in windows.at_least:
            share_m = (at_m[np.minimum(window.furthest, last)] - at_m) / window.count
            allowed_m = np.where(
                (window.furthest <= last) & (window.rule == "headway"), np.minimum(allowed_m, share_m), allowed_m
            )
        room_m = np.maximum(allowed_m - shortest_m, LEAST_ROOM_M)
        at = list(solution.at)
        restless = set(range(1, len(at) - 1))
        for _ in range(SHARING_SWEEPS):
            self.clock.check()
            for number in sorted(restless):
                restless.discard(number)
                before, here, after = at[number - 1 : number + 2]
                spare_m = at_m[after] - at_m[before] - shortest_m[before] - shortest_m[here]
                wish_m = at_m[before] + shortest_m[before] + spare_m * room_m[before] / (room_m[before] + room_m[here])
                move = min(max(int(np.searchsorted(at_m, wish_m)), before + 1), after - 1) - here
                while move:
                    at[number] = here + move
                    nearer = abs(at_m[here + move] - wish_m) < abs(at_m[here] - wish_m) - 1e-6
                    if nearer and self._fits(at, number, windows, longest):
                        restless.update({number - 1, number, number + 1} - {0, len(at) - 1})
                        break
                    at[number], move = here, int(move / 2)
        return self._as_cheap(at)

    def _fits(self, at: list[int], number: int, windows: Windows, longest: list[Ints]) -> bool:
        size = windows.size
        if not self.floor[number] <= at[number] <= self.ceiling[number]:
            return False
        for first in (number - 1, number):
            circuits = self.problem.pricing.circuits_in(at[first], at[first + 1])
            if at[first + 1] > longest[first][at[first]] or not 0 < circuits <= self.solution.circuits[first]:
                return False
        for spacing in windows.at_most:
            for first in (number - spacing.count, number):
                if first >= 0 and first + spacing.count < len(at):
                    start, end = at[first], at[first + spacing.count]
                    if spacing.reach[start] > end if spacing.leading else spacing.exactly_behind[end] < start:
                        return False
        for window in windows.at_least:
            for first in (number - window.count, number):
                end = at[first + window.count] if first + window.count < len(at) else size
                if first >= 0 and window.furthest[at[first]] < end:
                    return False
        return True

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
        spans = np.minimum(self.problem.pricing.spans, furthest)
        return [spans[kind] for kind in self.classes]

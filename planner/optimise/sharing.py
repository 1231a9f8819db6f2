"""The last step of spreading: blocks share the length that braking does not need, each in proportion to its room."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from planner.clock import Clock
from planner.optimise.pricing import Solution
from planner.optimise.problem import Problem
from planner.signalling.windows import Windows, running_min_from_end
from planner.units import Ints

SWEEPS_A_STRIDE = 6
LEAST_ROOM_M = 10.0


class Sharing:
    """Lowers Σ spare² / room over the blocks.

    A boundary that moves drags along those that a tight window ties to it. Moving one alone would never even out a
    pattern that repeats with the headway window.
    """

    def __init__(self, problem: Problem, windows: Windows, longest: list[Ints], floor: list[int], ceiling: list[int]):
        self._problem, self._windows, self._floor, self._ceiling = problem, windows, floor, ceiling
        self._longest = [furthest.data for furthest in longest]
        here = np.arange(windows.size)
        inverses = {id(row): np.searchsorted(row, here).data for row in {id(row): row for row in longest}.values()}
        self._first_start = [inverses[id(row)] for row in longest]
        # Each tie says: boundary n + offset is at or before table[boundary n].
        ties = [(window.count, window.furthest) for window in windows.at_least]
        for w in windows.at_most:
            rising = np.maximum.accumulate(w.reach)
            behind = (
                np.searchsorted(rising, here, side="right") - 1 if w.leading else running_min_from_end(w.exactly_behind)
            )
            ties.append((-w.count, behind))
        self._ties = {
            -1: [(offset, table.data) for offset, table in ties],
            1: [(-offset, np.searchsorted(table, here).data) for offset, table in ties],
        }

    def run(self, solution: Solution, longest_m: float, clock: Clock) -> list[int]:
        at, at_m = list(solution.at), self._problem.pricing.grid.at_m
        self._at_m, self._circuits = at_m.data, solution.circuits
        shortest_m = at_m[np.minimum(self._problem.nearest_end, len(at_m) - 1)] - at_m
        room_m = np.maximum(self._allowed_m(longest_m) - shortest_m, LEAST_ROOM_M)
        stride = 1 << max(int(np.log2(len(at_m) / len(at))) - 2, 0)
        while stride:
            for _ in range(SWEEPS_A_STRIDE):
                clock.check()
                self._shortest_m, self._room_m = shortest_m[at].tolist(), room_m[at].tolist()
                if not self._sweep(at, stride) + self._sweep(at, -stride):
                    break
            stride //= 2
        return at

    def _allowed_m(self, longest_m: float) -> np.ndarray:
        at_m = self._problem.pricing.grid.at_m
        allowed_m = np.full_like(at_m, longest_m)
        for window in self._windows.at_least:
            if window.rule == "headway":
                share_m = (np.append(at_m, np.inf)[window.furthest] - at_m) / window.count
                allowed_m = np.minimum(allowed_m, share_m)
        return allowed_m

    def _sweep(self, at: list[int], stride: int) -> int:
        moves = 0
        dragged: set[int] = set()
        for number in range(1, len(at) - 1):
            # A move that its own two blocks do not gain from is left to a boundary of the chain that does.
            if number in dragged or self._gain(at, {number: min(max(at[number] + stride, 0), at[-1])}) <= 0:
                continue
            moved = {number: at[number] + stride}
            if self._drag(at, moved, stride) and self._gain(at, moved) > 1e-9 and self._splits(at, moved):
                for each, place in moved.items():
                    at[each] = place
                moves += 1
            dragged.update(moved)
        return moves

    def _drag(self, at: list[int], moved: dict[int, int], stride: int) -> bool:
        """Extends `moved` by all that must follow; False if one of them cannot."""
        waiting, way = deque(moved), 1 if stride > 0 else -1
        while waiting:
            number = waiting.popleft()
            slides = abs(moved[number] - at[number]) > 2 * abs(stride)  # a tight cycle would go on for ever
            if slides or not self._floor[number] <= moved[number] <= self._ceiling[number]:
                return False
            for other, place in self._tied(number, moved[number], way):
                if other >= len(at) and way < 0 and place <= at[-1]:
                    return False
                if 0 <= other < len(at) and (place - moved.get(other, at[other])) * way > 0:
                    moved[other] = place
                    waiting.append(other)
        return True

    def _tied(self, number: int, place: int, way: int) -> Iterator[tuple[int, int]]:
        for offset, table in self._ties[way]:
            yield number + offset, table[place]
        yield (
            (number + 1, self._longest[number][place])
            if way < 0
            else (number - 1, self._first_start[number - 1][place])
        )

    def _gain(self, at: list[int], moved: dict[int, int]) -> float:
        gain = 0.0
        for block, start, end in _changed_blocks(at, moved):
            before_m = self._at_m[at[block + 1]] - self._at_m[at[block]] - self._shortest_m[block]
            after_m = self._at_m[end] - self._at_m[start] - self._shortest_m[block]
            gain += (before_m**2 - after_m**2) / self._room_m[block]
        return gain

    def _splits(self, at: list[int], moved: dict[int, int]) -> bool:
        pricing = self._problem.pricing
        return not pricing.circuits.shortest_m or all(
            0 < pricing.circuits_in(start, end) <= self._circuits[block]
            for block, start, end in _changed_blocks(at, moved)
        )


def _changed_blocks(at: Sequence[int], moved: dict[int, int]) -> Iterator[tuple[int, int, int]]:
    for block in {number + side for number in moved for side in (-1, 0)}:
        yield block, moved.get(block, at[block]), moved.get(block + 1, at[block + 1])

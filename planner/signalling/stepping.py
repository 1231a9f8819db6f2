"""How a train under a code gets down to rest, on the candidates of one leg, numbered in running order.

A level is a code's place among the codes, with 0 for the code 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from planner.signalling.grid import EDGE_M
from planner.signalling.windows import running_min_from_end
from planner.units import Floats, Ints


class Stepping(ABC):
    """`ceilings` are the levels of the clear-line codes, where those carry the civil limits."""

    def __init__(self, levels: int, at_m: Floats, ceilings: Ints | None) -> None:
        self.levels, self.at_m, self.ceilings = levels, at_m, ceilings

    @abstractmethod
    def soonest(self, nearest_end: Ints, furthest_end: Ints) -> Ints:
        """For each level and candidate, no layout stops a train that has that code there, or later, before this one."""

    def _reach(self, until_m: Floats) -> Ints:
        return np.searchsorted(self.at_m, until_m - EDGE_M)


class BlockStepping(Stepping):
    """In each block a train steps down to the lowest code that fits, or repeats its code.

    `steps_m` holds, for each allowed pair of levels, the place by which the step is made from each candidate.
    """

    def __init__(
        self, levels: int, at_m: Floats, steps_m: Mapping[tuple[int, int], Floats], ceilings: Ints | None = None
    ) -> None:
        super().__init__(levels, at_m, ceilings)
        self.steps_m = steps_m

    @cached_property
    def _reaches(self) -> dict[tuple[int, int], Ints]:
        return {step: self._reach(self.steps_m[step]) for step in sorted(self.steps_m, reverse=True)}

    def lowest(self, starts: Ints, ends: Ints) -> Ints:
        """By the level that a train enters at, and for each of these blocks, the lowest that it can leave at."""
        lowest = np.repeat(np.arange(self.levels, dtype=np.int8)[:, None], len(starts), axis=1)
        for (high, low), reach in self._reaches.items():
            lowest[high, reach[starts] <= ends] = low
        # A train that needs only a lower code may be given a higher one whose step is allowed.
        found: Ints = np.minimum.accumulate(lowest[::-1])[::-1]
        return found if self.ceilings is None else np.minimum(found, self.ceilings[ends])

    def soonest(self, nearest_end: Ints, furthest_end: Ints) -> Ints:
        size = len(self.at_m)
        soonest = np.full((self.levels, size + 1), size)
        soonest[0] = np.arange(size + 1)
        for level in range(1, self.levels):
            for (high, low), reach in self._reaches.items():
                if low < level <= high:
                    end = np.maximum(reach, nearest_end)
                    through = soonest[low, np.where(end <= furthest_end, end, size)]
                    np.minimum(soonest[level, :-1], through, out=soonest[level, :-1])
            soonest[level] = running_min_from_end(soonest[level])
        return soonest


class ControlLines(Stepping):
    """A train brakes without a pause. `stops_m` holds, for each level from 1, where it stops from each candidate."""

    def __init__(self, at_m: Floats, stops_m: list[Floats], ceilings: Ints | None) -> None:
        super().__init__(len(stops_m) + 1, at_m, ceilings)
        self.stops_m = stops_m

    @cached_property
    def reaches(self) -> Ints:
        """The first candidate at or past each stop, by level from 1 and candidate."""
        return np.maximum([self._reach(stop_m) for stop_m in self.stops_m], np.arange(len(self.at_m)) + 1)

    def soonest(self, nearest_end: Ints, furthest_end: Ints) -> Ints:
        size = len(self.at_m)
        rows = [running_min_from_end(np.append(np.maximum(reach, nearest_end), size)) for reach in self.reaches]
        return np.array([np.arange(size + 1), *rows])

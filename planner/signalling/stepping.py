"""How a train under a code gets down to rest, on the candidates of one direction, numbered in running order.

A level is a code's place among the codes, with 0 for the code 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from planner.signalling.grid import EDGE_M
from planner.signalling.ties import Tie
from planner.signalling.windows import running_min_from_end
from planner.units import Floats, Ints


class Stepping(ABC):
    """`ceilings` are the levels of the clear-line codes, where those carry the civil limits."""

    def __init__(self, levels: int, at_m: Floats, ceilings: Ints | None) -> None:
        self.levels, self.at_m, self.ceilings = levels, at_m, ceilings

    @abstractmethod
    def soonest(self, nearest_end: Ints, furthest_end: Ints) -> Ints:
        """For each level and candidate, no layout stops a train that has that code there, or later, before this one."""

    @abstractmethod
    def stops(self, at: Ints) -> Ints:
        """For each boundary of a layout and each level, the first boundary by which a train can be stopped.

        It is past the last if there is none.
        """

    def ties(self, at: Ints) -> Iterator[Tie]:
        """What keeps `stops` as it is."""
        return iter(())

    def _reach(self, until_m: Floats) -> Ints:
        return np.searchsorted(self.at_m, until_m - EDGE_M)

    def _fits(self, source: int, target: int, until_m: Floats) -> Tie:
        return Tie("braking", source, target, True, until_m)

    def _does_not_fit(self, source: int, target: int, until_m: Floats) -> Tie:
        return Tie("same_codes", source, target, False, until_m, -3 * EDGE_M)


class BlockStepping(Stepping):
    """In each block a train steps down to the lowest code that fits, or repeats its code.

    `steps_m` holds, for each allowed pair of levels, the place by which the step is made from each candidate.
    """

    def __init__(
        self, levels: int, at_m: Floats, steps_m: Mapping[tuple[int, int], Floats], ceilings: Ints | None
    ) -> None:
        super().__init__(levels, at_m, ceilings)
        self._steps_m = {step: np.where(until_m > at_m, until_m, -np.inf) for step, until_m in steps_m.items()}
        self._reaches = {step: self._reach(until_m) for step, until_m in sorted(steps_m.items(), reverse=True)}

    def lowest(self, starts: Ints, ends: Ints) -> Ints:
        """For each of these blocks, the lowest level that a train can leave it at, by the level that it enters at."""
        lowest = np.repeat(np.arange(self.levels, dtype=np.int8)[:, None], len(starts), axis=1)
        for (high, low), reach in self._reaches.items():
            lowest[high, reach[starts] <= ends] = low
        # A train that needs only a lower code may be given a higher one whose step is allowed.
        found: Ints = np.minimum.accumulate(lowest[::-1])[::-1].T
        return found if self.ceilings is None else np.minimum(found, self.ceilings[ends, None])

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

    def stops(self, at: Ints) -> Ints:
        stops = np.full((len(at), self.levels), len(at))
        stops[:, 0] = np.arange(len(at))
        for block, lowest in reversed(list(enumerate(self.lowest(at[:-1], at[1:])))):
            stops[block, 1:] = stops[block + 1, lowest[1:]]
        return stops

    def ties(self, at: Ints) -> Iterator[Tie]:
        for block, lowest in enumerate(self.lowest(at[:-1], at[1:]).tolist()):
            for (high, low), reach in self._reaches.items():
                if self.ceilings is not None and high > self.ceilings[at[block]]:
                    continue
                if low < lowest[high]:
                    yield self._does_not_fit(block, block + 1, self._steps_m[high, low])
                elif low == lowest[high] and reach[at[block]] <= at[block + 1]:
                    yield self._fits(block, block + 1, self._steps_m[high, low])


class SequenceStepping(BlockStepping):
    """One step in every block. That it fits is a window's business."""

    def __init__(self, levels: int, at_m: Floats, ceilings: Ints | None) -> None:
        super().__init__(levels, at_m, {(level, level - 1): at_m for level in range(1, levels)}, ceilings)

    def ties(self, at: Ints) -> Iterator[Tie]:
        return iter(())


class ControlLines(Stepping):
    """A train brakes without a pause.

    `stops_m` holds, for each level from 1, where it is stopped from each candidate.
    """

    def __init__(self, at_m: Floats, stops_m: list[Floats], ceilings: Ints | None) -> None:
        super().__init__(len(stops_m) + 1, at_m, ceilings)
        self._stops_m = stops_m

    @cached_property
    def reaches(self) -> Ints:
        """The first candidate at or past each stop, by level from 1 and candidate."""
        return np.maximum([self._reach(stop_m) for stop_m in self._stops_m], np.arange(len(self.at_m)) + 1)

    def soonest(self, nearest_end: Ints, furthest_end: Ints) -> Ints:
        size = len(self.at_m)
        rows = [running_min_from_end(np.append(np.maximum(reach, nearest_end), size)) for reach in self.reaches]
        return np.array([np.arange(size + 1), *rows])

    def stops(self, at: Ints) -> Ints:
        return np.column_stack([np.arange(len(at)), np.searchsorted(at, self.reaches[:, at].T)])

    def ties(self, at: Ints) -> Iterator[Tie]:
        for boundary, stops in enumerate(self.stops(at).tolist()):
            for stop, stop_m in zip(stops[1:], self._stops_m, strict=True):
                if stop < len(at):
                    yield self._fits(boundary, stop, stop_m)
                if stop > boundary + 1:
                    yield self._does_not_fit(boundary, stop - 1, stop_m)

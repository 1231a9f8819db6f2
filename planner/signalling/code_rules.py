"""The headway under speed codes, where the boundaries that a follower needs clear depend on the layout.

A follower in a block needs a code at the boundary that it is told of. The stop from that code, with its overrun blocks,
must then end by a deadline: the last candidate that the leader's tail has passed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.motion.movement import Movement
from planner.signalling.stepping import Stepping
from planner.signalling.ties import Tie, mirrored
from planner.signalling.windows import running_min_from_end
from planner.units import Ints


@dataclass(frozen=True, eq=False)
class Need:
    """A block from candidate p that goes past `first_at[p]` needs this level, and its stop must end by `due[p]`."""

    movement: Movement
    level: int
    first_at: Ints
    due: Ints  # the grid's size, once the leader has left the line


@dataclass(frozen=True, eq=False)
class CodeRules:
    """For one direction, with the candidates numbered in its running order."""

    stepping: Stepping
    needs: Sequence[Need]
    warning_blocks: int
    overrun_blocks: int
    leading: bool  # whether that is the grid's order

    @property
    def size(self) -> int:
        return len(self.stepping.at_m)

    def deadlines(self, starts: Ints, ends: Ints) -> Ints:
        """For each of these blocks and each level from 1. What a higher level is due by, a lower one is too."""
        due = np.full((self.stepping.levels - 1, len(starts)), self.size, dtype=np.int32)
        for need in self.needs:
            row = due[need.level - 1]
            np.minimum(row, need.due[starts], out=row, where=need.first_at[starts] < ends, casting="unsafe")
        found: Ints = np.minimum.accumulate(due[::-1])[::-1].T
        if (ceilings := self.stepping.ceilings) is not None:
            found[np.arange(1, self.stepping.levels) > ceilings[ends, None]] = self.size
        return found

    def soonest_stops(self, nearest_end: Ints, furthest_end: Ints) -> Ints:
        """From each candidate, the soonest end of a stop and its overrun: for each level here, a block on, etc."""
        soonest = self.stepping.soonest(nearest_end, furthest_end)
        held = np.full_like(soonest, self.size)  # for a train that a lower clear-line code meets first
        for level in range(1, self.stepping.levels - 1) if self.stepping.ceilings is not None else ():
            assert self.stepping.ceilings is not None
            places = np.where(self.stepping.ceilings <= level, np.arange(self.size), self.size)
            first = running_min_from_end(np.append(places, self.size))
            held[level + 1] = np.minimum(held[level], np.minimum(soonest[level], held[level])[first])
        rows = [
            np.minimum(soonest[:, blocks_on(nearest_end, blocks)], held)[1:]
            for blocks in range(self.warning_blocks + 1)
        ]
        found: Ints = blocks_on(nearest_end, self.overrun_blocks)[np.concatenate(rows)]
        return found

    def ceiling(self, place: int) -> int:
        return self.stepping.levels - 1 if self.stepping.ceilings is None else int(self.stepping.ceilings[place])

    def ties(self, at: Sequence[int]) -> Iterator[Tie]:
        """`at` and the ties are in the grid's order."""
        if self.leading:
            return self._ties(np.array(at))
        return mirrored(self._ties(self.size - 1 - np.array(at)[::-1]), len(at) - 1, self.stepping.at_m[-1])

    def _ties(self, at: Ints) -> Iterator[Tie]:
        yield from self.stepping.ties(at)
        blocks, stops, at_m = len(at) - 1, self.stepping.stops(at), np.append(self.stepping.at_m, np.inf)
        for need in self.needs:
            due_m, unneeded_m = np.append(at_m, -np.inf)[need.due], at_m[need.first_at]
            none_m = np.where(due_m < np.inf, -np.inf, np.inf)
            for block in range(blocks):
                told = min(block + 1 + self.warning_blocks, blocks)
                level = min(need.level, *map(self.ceiling, at[block + 1 : told + 1]))
                last = stops[told, level] + self.overrun_blocks
                if need.first_at[at[block]] >= at[block + 1]:
                    yield Tie("same_codes", block, block + 1, False, unneeded_m)
                else:
                    yield Tie("headway", block, min(last, blocks), False, due_m if last <= blocks else none_m)


def blocks_on(nearest_end: Ints, blocks: int) -> Ints:
    """From each candidate, and from past the end, the soonest place of the boundary so many blocks on."""
    size = len(nearest_end)
    onward, places = running_min_from_end(np.append(np.minimum(nearest_end, size), size)), np.arange(size + 1)
    for _ in range(blocks):
        places = onward[places]
    return places

"""The rules of one leg: what the trains in one direction ask of the boundaries that they pass.

This is the one statement of the headway that the optimiser has. A follower in a block needs a code at the boundary that
it is told of. The stop from that code, with its overrun blocks, must then end by a deadline: the last candidate that
the leader's tail has passed. Without codes the level is 0, and the stop is the boundary itself. The windows, the
search's ledgers and the model's rows are all made from it.

Candidates are numbered in the leg's running order. A level is a code's place among the codes, with 0 for the code 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from planner.motion.movement import Movement
from planner.signalling.code_table import Codes
from planner.signalling.stepping import Stepping
from planner.signalling.windows import AtMost, running_min_from_end
from planner.study.line import Direction
from planner.units import Floats, Ints


@dataclass(frozen=True, eq=False)
class Need:
    """A train needs a level in these `cells`, each of which runs from a candidate to the next."""

    movement: Movement
    level: int
    cells: Ints
    cleared: Ints  # by the candidate at which the block starts or the cell lies: the last that the leader has freed

    @cached_property
    def first_at(self) -> Ints:
        """A block from candidate p has the need if it goes past `first_at[p]`."""
        first_at = np.full(len(self.cleared), len(self.cleared))
        first_at[self.cells] = self.cells
        return running_min_from_end(first_at)

    @cached_property
    def due(self) -> Ints:
        """Its stop must then end by `due[p]`. That is the grid's size once the leader has left the line."""
        size = len(self.cleared)
        return running_min_from_end(np.where(self.cleared < size - 1, self.cleared, size))


@dataclass(frozen=True, eq=False)
class LegRules:
    direction: Direction
    leading: bool  # whether its running order is the grid's
    codes: Codes  # by level; only 0 where the system has none
    stepping: Stepping
    needs: Sequence[Need]
    warning_blocks: int
    overrun_blocks: int
    # A stop from an earlier boundary never ends later, so a need may be asked of every block before its own too.
    needs_hold_earlier: bool = True
    sequence_rule: Sequence[AtMost] = ()
    clear_kmh: Floats = field(default_factory=lambda: np.zeros(0))  # at each candidate
    # Once the clear-line codes are settled: for each boundary with a lower one, where the step down to it ends.
    clear_steps: Mapping[int, Floats] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.stepping.at_m)

    @cached_property
    def strictest_needs(self) -> Sequence[Need]:
        """Where it does not matter in which block a need arises, one for each level does for all trains."""
        if not self.needs_hold_earlier:
            return self.needs
        found: dict[int, Need] = {}
        for need in self.needs:
            other = found.get(need.level)
            found[need.level] = replace(need, cleared=np.minimum(need.cleared, other.cleared)) if other else need
        return list(found.values())

    def deadlines(self, starts: Ints, ends: Ints) -> Ints:
        """For each level from 1, and each of these blocks. What a higher level is due by, a lower one is too."""
        due = np.full((self.stepping.levels - 1, len(starts)), self.size, dtype=np.int32)
        for need in self.needs:
            row = due[need.level - 1]
            np.minimum(row, need.due[starts], out=row, where=need.first_at[starts] < ends, casting="unsafe")
        found: Ints = np.minimum.accumulate(due[::-1])[::-1]
        if (ceilings := self.stepping.ceilings) is not None:
            found[np.arange(1, self.stepping.levels)[:, None] > ceilings[ends]] = self.size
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


def blocks_on(nearest_end: Ints, blocks: int) -> Ints:
    """From each candidate, and from past the end, the soonest place of the boundary so many blocks on."""
    size = len(nearest_end)
    onward, places = running_min_from_end(np.append(np.minimum(nearest_end, size), size)), np.arange(size + 1)
    for _ in range(blocks):
        places = onward[places]
    return places

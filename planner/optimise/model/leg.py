"""The variables as the trains of one leg meet them: boundaries and blocks are numbered in running order.

A choice that the bands settle is a constant here. A higher code never hinders a train, so a step that fits wherever its
two boundaries stand is taken, and so is each code that such steps lead to.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.optimise.model.algebra import Flag, Tie, no
from planner.optimise.model.variables import Variables
from planner.signalling.grid import EDGE_M
from planner.signalling.leg import LegRules, Need
from planner.signalling.stepping import BlockStepping, ControlLines
from planner.units import Floats, Ints


class Levels(NamedTuple):
    """The highest code that every layout within the bands allows, and the highest that some may."""

    sure: int
    possible: int


class Leg:
    def __init__(self, rules: LegRules, variables: Variables) -> None:
        self.rules, self.variables, self.name = rules, variables, rules.direction
        self.at_m, self.top = rules.stepping.at_m, rules.stepping.levels - 1
        scope = variables.scope
        self.last = scope.last
        self.blocks = (
            scope.blocks if rules.leading else range(self.last - scope.blocks.stop, self.last - scope.blocks.start)
        )
        self.bands = self._in_running_order(scope.bands)
        self._choices = self._in_running_order(np.array(scope.like.layout.at)[:, None]) if scope.like else self.bands
        self._reaches: dict[int, Floats] = {}
        self._entries: dict[int, list[Levels]] = {}
        self._levels: dict[int, list[Levels]] = {}

    def tie(
        self,
        source: int,
        target: int,
        at_or_after: bool,
        limit_m: Floats,
        unless: Sequence[Flag],
        braking: bool = False,
    ) -> Tie:
        """With `limit_m` along the source's band. One for `braking` keeps the margin of the source's block."""
        block = self.block_number(source) if braking else None
        if self.rules.leading:
            return Tie(source, target, at_or_after, limit_m, unless, block)
        return Tie(
            self.last - source, self.last - target, not at_or_after, self.at_m[-1] - limit_m[::-1], unless, block
        )

    def block_number(self, block: int) -> int:
        """In the order of the grid."""
        return block if self.rules.leading else self.last - 1 - block

    def are_used(self, first: int, last: int) -> Flag:
        """The blocks between these boundaries."""
        return self.variables.is_used(self.block_number(last - 1 if self.rules.leading else first))

    def braking_m(self, boundary: int, until_m: Floats) -> Floats:
        """A braking reach along the boundary's band. A train that need not brake has no margin to keep."""
        band = self.bands[boundary]
        return np.where(until_m[band] > self.at_m[band], until_m[band], -np.inf)

    def reach_m(self, block: int) -> Floats:
        """By the level that a train enters at, one that it must get down to, and the place in the band."""
        if block not in self._reaches:
            assert isinstance(self.rules.stepping, BlockStepping)
            self._reaches[block] = self._reach_from(self.bands[block])
        return self._reaches[block]

    def code(self, target: int, boundary: int, level: int) -> Flag:
        if boundary > target:
            return False
        sure, possible = self.levels(target, boundary)
        if level <= sure or level > possible:
            return level <= sure
        if self.variables.track.has_one_sequence and self.rules.stepping.ceilings is None:
            return self.variables.sequence(target - boundary, level)
        return self.variables.flag("code", (self.name, target, boundary, level))

    def step(self, block: int, high: int, low: int) -> Flag:
        sure, possible = self.entries(block)[low]
        return (
            high <= sure if not sure < high <= possible else self.variables.flag("step", (self.name, block, high, low))
        )

    def is_held_under(self, boundary: int, level: int) -> Flag:
        """Whether the boundary's clear-line code is lower. A train that has that code is then as free as it can be."""
        if (ceilings := self.rules.stepping.ceilings) is None:
            return False
        under = ceilings[self._choices[boundary]] < level
        if under.all() or not under.any():
            return bool(under[0])
        number, order = (boundary, 1) if self.rules.leading else (self.last - boundary, -1)
        return self.variables.figure(number, under[::order].astype(int))

    def is_spared(self, block: int, number: int, need: Need) -> Flag:
        if self.rules.needs_hold_earlier:
            return False
        begins_m, (nearest_m, furthest_m) = self.need_begins_m(need, self._choices[block]), self._ends_m(block)
        if (furthest_m <= begins_m + EDGE_M).all():
            return True
        if (nearest_m > begins_m + EDGE_M).all():
            return no(self.are_used(block, block + 1))
        return self.variables.flag("spared", (self.name, block, number))

    def need_begins_m(self, need: Need, starts: Ints) -> Floats:
        return self.place_m(need.first_at[starts])

    def place_m(self, candidates: Ints) -> Floats:
        """Infinite for one that is off the grid."""
        beyond = np.where(candidates < 0, -np.inf, np.inf)
        return np.where(
            (candidates >= 0) & (candidates < len(self.at_m)), self.at_m.take(candidates, mode="clip"), beyond
        )

    def levels(self, target: int, boundary: int) -> Levels:
        known = self._levels.setdefault(target, [Levels(0, 0)])
        while len(known) <= target - boundary:
            known.append(self._levels_at(target, target - len(known), known[-1]))
        return known[target - boundary]

    def entries(self, block: int) -> list[Levels]:
        """For each level at the block's end, the levels that a train can enter it at."""
        if block not in self._entries:
            reach_m = self._reach_from(self._choices[block]) if self.variables.scope.like else self.reach_m(block)
            nearest_m, furthest_m = self._ends_m(block)
            least_m, most_m = self.variables.margin_range_m(self.block_number(block))
            sure = (reach_m + (most_m - EDGE_M) <= nearest_m).all(axis=2).sum(axis=0) - 1
            possible = (reach_m + (least_m - EDGE_M) <= furthest_m).any(axis=2).sum(axis=0) - 1
            self._entries[block] = list(map(Levels, sure.tolist(), np.maximum(sure, possible).tolist()))
        return self._entries[block]

    def codes_in_use(self) -> Iterator[tuple[int, int, int]]:
        """The index of each code variable, with those that are made meanwhile."""
        made, done = self.variables.made("code"), 0
        while done < len(made):
            fresh, done = list(made)[done:], len(made)
            yield from (index[1:] for index in fresh if index[0] == self.name)

    def steps_in_use(self) -> list[tuple[int, int, int]]:
        return [index[1:] for index in self.variables.made("step") if index[0] == self.name]

    def steps_made(self) -> Iterator[tuple[int, int, int]]:
        """Where every choice is made: in each block, the longest step down to each level."""
        for block in self.blocks if self.top else ():
            yield from ((block, high, low) for low, (high, _) in enumerate(self.entries(block)) if high > low)

    def lines_drawn(self) -> Iterator[tuple[int, int, int]]:
        """Where every choice is made: from each boundary, the control lines up to that of its highest code."""
        for boundary in self.blocks:
            for target in range(boundary + 1, self.last + 1):
                if (level := self.levels(target, boundary).sure) > self.levels(target - 1, boundary).sure:
                    yield target, boundary, level
                if level == self.top:
                    break

    def _levels_at(self, target: int, boundary: int, after: Levels) -> Levels:
        track, stepping, choices = self.variables.track, self.rules.stepping, self._choices
        if track.has_one_sequence:
            sure = max(min(target - boundary, self.top), after.sure)
            possible = max(sure, after.possible) if track.sequence_kmh else self.top
        elif isinstance(stepping, ControlLines):
            least_m, most_m = self.variables.margin_range_m(self.block_number(boundary))
            stops_m = np.array([stop_m[choices[boundary]] for stop_m in stepping.stops_m]) - EDGE_M
            sure = int((stops_m.max(axis=1) + most_m <= self.at_m[choices[target][0]]).sum())
            possible = int((stops_m.min(axis=1) + least_m <= self.at_m[choices[target][-1]]).sum())
        elif self.top:
            sure, possible = self.entries(boundary)[after.sure].sure, self.entries(boundary)[after.possible].possible
        else:
            return after
        if stepping.ceilings is not None:
            ceilings = stepping.ceilings[choices[boundary]]
            sure, possible = (
                (self.top if sure >= ceilings.max() else sure),
                (self.top if possible >= ceilings.min() else possible),
            )
        return Levels(sure, possible)

    def _reach_from(self, starts: Ints) -> Floats:
        """A train that needs less may be given a higher code, or a longer step, if that is the one allowed."""
        assert isinstance(self.rules.stepping, BlockStepping)
        reach_m = np.full((self.top + 1, self.top + 1, len(starts)), np.inf)
        for step, until_m in self.rules.stepping.steps_m.items():
            reach_m[step] = until_m[starts]
        reach_m[reach_m <= self.at_m[starts]] = -np.inf
        np.einsum("iij->ij", reach_m)[:] = -np.inf
        return np.minimum.accumulate(np.minimum.accumulate(reach_m[::-1])[::-1], axis=1)

    def _ends_m(self, block: int) -> tuple[Floats, Floats]:
        """The nearest and the furthest end from each of its starts."""
        track, starts_m, ends = self.variables.track, self.at_m[self._choices[block]], self._choices[block + 1]
        return (
            np.maximum(starts_m + (track.shortest_m - EDGE_M), self.at_m[ends[0]]),
            np.minimum(starts_m + (track.system.rules.max_block_m + EDGE_M), self.at_m[ends[-1]]),
        )

    def _in_running_order(self, bands: Sequence[Ints] | Ints) -> Sequence[Ints]:
        return list(bands) if self.rules.leading else [len(self.at_m) - 1 - band[::-1] for band in bands[::-1]]

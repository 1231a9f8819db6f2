"""The two shapes that every rule takes. Indices are those of a Grid; its length stands for "past the end"."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from planner.motion.movement import Movement
from planner.signalling.grid import EDGE_M, Grid
from planner.study.rules import SignallingSpec
from planner.units import Floats, Ints

Spacing = Literal["braking", "terminus", "overshoot", "min_block"]


class SequenceHas(NamedTuple):
    """Whether the code so many `steps` above 0 is at `level` or higher."""

    steps: int
    level: int
    holds: bool


@dataclass(frozen=True, eq=False)
class AtMost:
    """If a boundary stands at p, at most `count` stand in [p, reach[p]): that many blocks are long enough.

    Where `leading` is false, both p and its reach are numbered from the other end of the grid.
    """

    rule: Spacing
    count: int
    reach: Ints
    leading: bool = True
    movement: Movement | None = None
    step_kmh: tuple[float, float] | None = None
    until_m: Floats | None = None  # the reach in metres along the movement's route
    given: tuple[SequenceHas, ...] = ()  # under the sequence rule, the sequences for which it holds

    @cached_property
    def behind(self) -> Ints:
        """For a boundary at q of the grid, the last place for the `count`-th before it; -1 if there is none.

        It never falls along the line, and no valid layout breaks it. Where `reach` itself falls somewhere, as it can
        when a train is already braking for a limit, it lets through a few layouts that are not valid.
        """
        size = len(self.reach)
        if self.leading:
            return np.searchsorted(running_min_from_end(self.reach), np.arange(size), side="right") - 1
        return np.maximum.accumulate(self.exactly_behind)

    @cached_property
    def exactly_behind(self) -> Ints:
        """The same without smoothing, for a window that is not leading."""
        return len(self.reach) - 1 - self.reach[::-1]


@dataclass(frozen=True, eq=False)
class AtLeast:
    """At least `count` boundaries stand in (p, furthest[p]]. `furthest` never falls along the line."""

    rule: Literal["headway", "max_block", "max_circuit", "fixed"]
    count: int
    furthest: Ints
    movement: Movement | None = None


Window = TypeVar("Window", AtMost, AtLeast)


@dataclass(frozen=True, eq=False)
class Windows:
    at_most: tuple[AtMost, ...]
    at_least: tuple[AtLeast, ...]

    @property
    def size(self) -> int:
        return len(self.at_most[0].reach)

    @property
    def widest(self) -> int:
        """The most blocks that any window spans."""
        return max(*(window.count for window in self.at_most), *(window.count for window in self.at_least))

    def merged(self) -> "Windows":
        """The same rules with one window for each rule and count, whatever the train or step."""
        return Windows(
            _merge(self.at_most, lambda a, b: AtMost(a.rule, a.count, np.maximum(a.reach, b.reach), a.leading)),
            _merge(self.at_least, lambda a, b: AtLeast(a.rule, a.count, np.minimum(a.furthest, b.furthest))),
        )

    def within(self, first: int, last: int) -> "Windows":
        """Only what the rules ask between these two candidates."""
        here = np.arange(self.size)
        at_most = []
        for window in self.at_most:
            low, high = (first, last) if window.leading else (self.size - 1 - last, self.size - 1 - first)
            inside = (here >= low) & (here <= high)
            reach = window.reach if high == self.size - 1 else np.minimum(window.reach, high + 1)
            at_most.append(replace(window, reach=np.where(inside, reach, here + 1)))
        at_least = []
        for demand in self.at_least:
            furthest = demand.furthest[np.maximum(here, first)]
            at_least.append(replace(demand, furthest=np.where(furthest <= last, furthest, self.size)))
        return Windows(tuple(at_most), tuple(at_least))

    def mirrored(self) -> "Windows":
        """The same rules, numbered from the other end."""
        last = self.size - 1
        at_least = []
        for window in self.at_least:
            starts = np.flatnonzero(window.furthest < last)
            furthest = _furthest(self.size, last - window.furthest[starts] - 1, last - starts - 1)
            at_least.append(replace(window, furthest=furthest))
        return Windows(tuple(replace(window, leading=not window.leading) for window in self.at_most), tuple(at_least))


def braking_window(
    grid: Grid,
    movement: Movement,
    count: int,
    until_m: Floats,
    step_kmh: tuple[float, float],
    rule: Spacing = "braking",
) -> AtMost:
    """`until_m` holds the earliest end of `count` blocks from each candidate, as the movement meets them."""
    reach = np.searchsorted(grid.seen_from(movement.route), until_m - EDGE_M)
    return AtMost(rule, count, reach, grid.leads(movement.route), movement, step_kmh, until_m)


def headway_window(grid: Grid, movement: Movement, count: int, after: Ints, by: Ints) -> AtLeast:
    """At least `count` in each (after, by], numbered as the movement meets the candidates."""
    last = len(grid) - 1
    # Once the leader has left the line it asks for nothing; a window that is empty stays empty, and so impossible.
    after = np.minimum(after[by < last], last - 1)
    by = np.maximum(by[by < last], after)
    if not grid.leads(movement.route):
        after, by = last - by - 1, last - after - 1
    return AtLeast("headway", count, _furthest(len(grid), after, by), movement)


def length_windows(grid: Grid, rules: SignallingSpec) -> Windows:
    """The shortest and the longest block, and the fixed boundaries."""
    here = np.arange(len(grid))
    shortest = np.maximum(grid.first_from(grid.at_m + max(rules.min_block_m, rules.min_circuit_m)), here + 1)
    longest = grid.last_by(grid.at_m + rules.max_block_m)
    fixed = np.flatnonzero(grid.fixed)[1:-1]
    return Windows(
        (AtMost("min_block", 1, shortest),),
        (
            AtLeast("max_block", 1, np.where(longest < here[-1], longest, len(grid))),
            AtLeast("fixed", 1, _furthest(len(grid), fixed - 1, fixed)),
        ),
    )


def running_min_from_end(values: Ints) -> Ints:
    return np.minimum.accumulate(values[::-1])[::-1].copy()


def _furthest(size: int, after: Ints, by: Ints) -> Ints:
    furthest = np.full(size, size)
    np.minimum.at(furthest, after, by)
    return running_min_from_end(furthest)


def _merge(windows: Iterable[Window], tighter: Callable[[Window, Window], Window]) -> tuple[Window, ...]:
    merged: dict[tuple[str, int, bool], Window] = {}
    for window in windows:
        key = (window.rule, window.count, getattr(window, "leading", True))
        merged[key] = tighter(merged[key], window) if key in merged else window
    return tuple(merged.values())

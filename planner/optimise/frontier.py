"""A lower bound on the circuits where blocks are split: how far along the line each number of them can get.

A block's class is its number of circuits. Once the classes of the first blocks are chosen, the rules give a latest
place for each of their ends, and no layout with those classes gets further. So it is enough to follow, for 1, 2, 3, …
circuits, the choices of classes with their latest ends. The first number that gets to the line's end is a bound.

Take circuits of at most 400 m, and a headway that asks for every two blocks to lie within 1,000 m. Three circuits, as
blocks of classes (2, 1), end by 800 and 1,000 m; as (1, 2), by 400 and 1,000 m; as (1, 1, 1), by 400, 800 and 1,200 m.
No three circuits get past 1,200 m, so a line of 1,300 m needs four or more.

Three things keep the search small, and each can only let a layout get further, never less far:
- only the last few blocks are remembered, so rules that would pull older ends back are forgotten;
- a choice is dropped if another with as many circuits has classes as large and ends as late;
- where too many are left, neighbours are merged into one with the larger class and the later end of each block.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.optimise.problem import Problem
from planner.units import Bools, Ints

WIDTH = 48
# In headway windows: braking pushes earlier boundaries back, and they pull later ones after them.
MEMORY = 2
PASSES = 6


@dataclass(frozen=True, eq=False)
class Choices:
    """A row for each choice of classes, and a column for each remembered block, the newest last."""

    classes: Ints  # from 0, for one circuit
    latest_ends: Ints

    @classmethod
    def joined(cls, parts: list["Choices"]) -> "Choices":
        return cls(
            np.concatenate([part.classes for part in parts]), np.concatenate([part.latest_ends for part in parts])
        )

    def __getitem__(self, rows: Ints | Bools) -> "Choices":
        return Choices(self.classes[rows], self.latest_ends[rows])

    def thinned(self) -> "Choices":
        """The furthest first."""
        kept = self[undominated(np.hstack([self.classes, self.latest_ends]))]
        if len(kept.classes) <= WIDTH:
            return kept
        distances = sum(np.abs(np.diff(rows, axis=0)).sum(axis=1) for rows in (kept.classes, kept.latest_ends))
        firsts = np.sort(np.append(0, np.argsort(-distances, kind="stable")[: WIDTH - 1] + 1))
        return Choices(np.maximum.reduceat(kept.classes, firsts), np.maximum.reduceat(kept.latest_ends, firsts))


def fewest_circuits(problem: Problem, clock: Clock) -> float:
    windows, here = problem.windows, np.arange(problem.windows.size)
    last_open = np.maximum.accumulate(np.where(problem.open_classes, here, -1), axis=1)
    behind = np.min([window.behind for window in windows.at_most if window.count == 1], axis=0)
    depth = MEMORY * windows.widest
    at_the_start = np.zeros((1, depth), dtype=np.int64)
    waiting: dict[int, list[Choices]] = defaultdict(list, {0: [Choices(at_the_start, at_the_start)]})
    furthest, advanced_at = 0, 0
    while waiting:
        clock.check()
        circuits = min(waiting)
        choices = Choices.joined(waiting.pop(circuits)).thinned()
        if choices.latest_ends[0, -1] > furthest:
            furthest, advanced_at = choices.latest_ends[0, -1], circuits
        # A frontier that is stuck would never end; what it has counted so far is a bound too.
        if furthest == here[-1] or circuits - advanced_at > depth * len(last_open):
            return circuits
        longer = _with_one_more_block(problem, choices, last_open, behind)
        for kind in np.unique(longer.classes[:, -1]).tolist():
            waiting[circuits + kind + 1].append(longer[longer.classes[:, -1] == kind])
    return math.inf


def undominated(rows: Ints) -> Ints:
    """The rows that no other covers, the furthest last column first. Of equal rows the first is kept."""
    order = np.lexsort(-rows.T)
    covers = (rows[order, None, :] >= rows[None, order, :]).all(axis=2)
    return order[~np.triu(covers, 1).any(axis=0)]


def _with_one_more_block(problem: Problem, choices: Choices, last_open: Ints, behind: Ints) -> Choices:
    """Of each class that is open at or before a choice's end."""
    spans, ends = problem.pricing.spans, choices.latest_ends[:, -1]
    kind, rows = np.nonzero(last_open[:, ends] >= 0)
    classes = np.column_stack([choices.classes[rows, 1:], kind])
    latest = np.column_stack([choices.latest_ends[rows], spans[kind, ends[rows]]])
    is_open = np.ones(len(rows), dtype=bool)
    for _ in range(PASSES):
        before = latest.copy()
        for window in problem.windows.at_least:
            later = latest[:, window.count :]
            np.minimum(later, window.furthest[latest[:, : -window.count]], out=later)
        latest[:, 1:] = np.minimum(latest[:, 1:], spans[classes, latest[:, :-1]])
        # Places before the line's start stand at 0, so nothing is pushed under that.
        latest[:, :-1] = np.minimum(np.maximum(behind[latest[:, 1:]], 0), latest[:, :-1])
        start = last_open[kind, latest[:, -2]]
        is_open &= start >= 0
        latest[:, -2] = np.maximum(start, 0)
        if (before == latest).all():
            break
    return Choices(classes, latest[:, 1:])[is_open]

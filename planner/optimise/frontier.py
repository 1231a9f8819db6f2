"""A lower bound on the circuits: how far along the line each number of them can get, with the headway counted.

A state holds the largest classes of the last few blocks, then the latest places of their ends. It is dropped only if
another with as many circuits is nowhere under it. Where there are too many, near ones are merged into one that covers
both. So no layout is lost, and the first count that gets to the end is a bound.
"""

import math
from collections import defaultdict

import numpy as np

from planner.clock import Clock
from planner.optimise.problem import Problem
from planner.units import Ints

WIDTH = 48
# In headway windows: braking pushes earlier boundaries back, and they pull later ones after them.
MEMORY = 2
PASSES = 6


def fewest_circuits(problem: Problem, clock: Clock) -> float:
    windows, here = problem.windows, np.arange(problem.windows.size)
    last_open = np.maximum.accumulate(np.where(problem.open_classes, here, -1), axis=1)
    behind = np.min([window.behind for window in windows.at_most if window.count == 1], axis=0)
    depth = MEMORY * windows.widest
    waiting: dict[int, list[Ints]] = defaultdict(list, {0: [np.zeros((1, 2 * depth), dtype=np.int64)]})
    furthest, advanced_at = 0, 0
    while waiting:
        clock.check()
        circuits = min(waiting)
        states = np.concatenate(waiting.pop(circuits))
        states = _merged(states[undominated(states)])
        if states[0, -1] > furthest:
            furthest, advanced_at = states[0, -1], circuits
        # A frontier that is stuck would never end; what it has counted so far is a bound too.
        if furthest == here[-1] or circuits - advanced_at > depth * len(last_open):
            return circuits
        further = _add_block(problem, states, last_open, behind)
        for kind in np.unique(further[:, depth - 1]).tolist():
            waiting[circuits + kind + 1].append(further[further[:, depth - 1] == kind])
    return math.inf


def undominated(states: Ints) -> Ints:
    """The rows that no other covers, the furthest last column first. Of equal rows the first is kept."""
    order = np.lexsort(-states.T)
    covers = (states[order, None, :] >= states[None, order, :]).all(axis=2)
    return order[~np.triu(covers, 1).any(axis=0)]


def _add_block(problem: Problem, states: Ints, last_open: Ints, behind: Ints) -> Ints:
    """Each state with one more block, of each class that is open at or before its end."""
    spans, depth = problem.pricing.spans, states.shape[1] // 2
    kind, rows = np.nonzero(last_open[:, states[:, -1]] >= 0)
    kinds = np.column_stack([states[rows, 1:depth], kind])
    latest = np.column_stack([states[rows, depth:], spans[kind, states[rows, -1]]])
    is_open = np.ones(len(rows), dtype=bool)
    for _ in range(PASSES):
        before = latest.copy()
        for window in problem.windows.at_least:
            later = latest[:, window.count :]
            np.minimum(later, window.furthest[latest[:, : -window.count]], out=later)
        latest[:, 1:] = np.minimum(latest[:, 1:], spans[kinds, latest[:, :-1]])
        # Places before the line's start stand at 0, so nothing is pushed under that.
        latest[:, :-1] = np.minimum(np.maximum(behind[latest[:, 1:]], 0), latest[:, :-1])
        start = last_open[kind, latest[:, -2]]
        is_open &= start >= 0
        latest[:, -2] = np.maximum(start, 0)
        if (before == latest).all():
            break
    further: Ints = np.column_stack([kinds, latest[:, 1:]])[is_open]
    return further


def _merged(states: Ints) -> Ints:
    if len(states) <= WIDTH:
        return states
    distances = np.abs(np.diff(states, axis=0)).sum(axis=1)
    firsts = np.sort(np.append(0, np.argsort(-distances, kind="stable")[: WIDTH - 1] + 1))
    return np.maximum.reduceat(states, firsts)

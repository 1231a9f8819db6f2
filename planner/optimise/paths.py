"""The cheapest ways along the line when only the rules on single blocks count."""

import math
from dataclasses import replace

import numpy as np

from planner.clock import Clock
from planner.optimise.problem import Problem
from planner.signalling.windows import AtLeast


class Paths:
    """`to_go` is the least that is left to pay from each candidate. `per_block` is added to each block's price."""

    def __init__(self, problem: Problem, per_block: float, clock: Clock) -> None:
        self.problem = problem
        pricing, size = problem.pricing, problem.windows.size
        self.prices = pricing.boundary_prices + per_block + pricing.circuit_prices
        starts, kinds = np.nonzero(problem.open_classes.T)
        ends = np.minimum(pricing.spans[kinds, starts], problem.furthest_end[starts]) + 1
        columns = (starts, kinds, problem.nearest_end[starts], ends, self.prices[kinds, starts])
        self._blocks = list(zip(*(column.tolist() for column in columns), strict=True))
        self._onward = np.full_like(self.prices, math.inf)  # from a block of each class at each start, to the end
        self.to_go = np.append(np.full(size - 1, math.inf), 0)
        for start, kind, first, stop, price in reversed(self._blocks):
            clock.check()
            self._onward[kind, start] = onward = price + self.to_go[first:stop].min()
            if onward < self.to_go[start]:
                self.to_go[start] = onward

    def narrowed(self, ceiling: float, blocks_cost: float) -> Problem:
        """The problem without the blocks that no layout up to `ceiling` has. Its blocks alone cost `blocks_cost`."""
        problem, size = self.problem, self.problem.windows.size
        so_far = np.append(0, np.full(size - 1, math.inf))
        for start, _, first, stop, price in self._blocks:
            np.minimum(so_far[first:stop], so_far[start] + price, out=so_far[first:stop])
        least = np.maximum(so_far + self._onward, blocks_cost + self.prices - self.prices[0])
        closed = ~np.isfinite(least) | (least > ceiling + 1e-6)
        ends = np.maximum.accumulate(np.where(closed, 0, problem.pricing.spans).max(axis=0))
        reach = AtLeast("max_circuit", 1, np.where(ends < size - 1, np.maximum(ends, np.arange(size)), size))
        windows = replace(problem.windows, at_least=(*problem.windows.at_least, reach))
        return replace(problem, windows=windows, closed=closed)

"""What a layout costs: each block pays for its first boundary and for the circuits that it needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from planner.signalling.circuits import ROUNDING_M, Circuits
from planner.signalling.code_table import Codes
from planner.signalling.system import System
from planner.units import Floats, Ints


@dataclass(frozen=True)
class Objective:
    """Prices by chainage. With `whole`, every total is a whole number, so that a bound may be rounded up."""

    boundary: Callable[[Floats], Floats] = np.zeros_like
    circuit: Callable[[Floats], Floats] = np.ones_like
    whole: bool = True


FEWEST_CIRCUITS = Objective()


@dataclass(frozen=True)
class Solution:
    at: tuple[int, ...]  # the boundaries, as candidates of the grid
    circuits: tuple[int, ...]  # for each block
    cost: float
    sequence_kmh: Codes

    def beats(self, other: "Solution | None") -> bool:
        if other is None:
            return True
        if not math.isclose(self.cost, other.cost, rel_tol=1e-9):
            return self.cost < other.cost
        return self.sequence_kmh == other.sequence_kmh and len(self.at) < len(other.at)


class Pricing:
    """An objective on one grid. Row k of `spans` and `circuit_prices` is for a block with k + 1 circuits."""

    def __init__(self, system: System, objective: Objective) -> None:
        grid = system.grid
        self.grid, self.whole, self.circuits = grid, objective.whole, Circuits.on(grid.route, system.rules)
        self.boundary_prices = objective.boundary(grid.chainage_m)
        longest = grid.last_by(grid.at_m + system.rules.max_block_m)
        spans: list[Ints] = []
        prices: list[Floats] = []
        reach_m: list[Floats] = []
        joints_m = grid.at_m
        while True:
            prices.append(objective.circuit(grid.route.chainage(joints_m)))
            joints_m, before_m = self.circuits.furthest(joints_m), joints_m
            reach_m.append(joints_m)
            spans.append(np.minimum(np.searchsorted(grid.at_m, joints_m + ROUNDING_M, side="right") - 1, longest))
            if ((spans[-1] >= longest) | (joints_m <= before_m)).all():
                break
        self.spans, self.reach_m = np.array(spans), np.array(reach_m)
        self.circuit_prices = np.cumsum(prices, axis=0)
        self._cheapest_boundaries: Floats = np.cumsum([self.boundary_prices[0], *np.sort(self.boundary_prices[1:-1])])
        self._cheapest_circuit = float(np.min(prices))
        self._fewest_circuits = self.circuits.fewest_on_line()
        changes = np.flatnonzero(np.diff(self.boundary_prices + self.circuit_prices[0]))
        self._price_changes = np.concatenate([[-1], changes, [len(grid) - 1]])
        self._split_count = cache(self._count_by_splitting)

    def solution(self, at: Sequence[int], sequence_kmh: Codes) -> Solution | None:
        """None if some block cannot be split into circuits."""
        starts, ends = np.array(at[:-1]), np.array(at[1:])
        if (self.spans[-1, starts] < ends).any():
            return None
        counts = (self.spans[:, starts] < ends).sum(axis=0) + 1
        if self.circuits.shortest_m:
            counts = np.array([self._split_count(start, end) for start, end in pairwise(at)])
            if not counts.all():
                return None
        cost = self.boundary_prices[starts].sum() + self.price_of_circuits(starts, counts).sum()
        return Solution(tuple(at), tuple(counts.tolist()), float(cost), sequence_kmh)

    def block_prices(self, at: Sequence[int]) -> Floats:
        """Infinite for a block that cannot be split into circuits."""
        starts, counts = np.array(at[:-1]), np.array([self.circuits_in(start, end) for start, end in pairwise(at)])
        return np.where(counts > 0, self.boundary_prices[starts] + self.price_of_circuits(starts, counts), np.inf)

    def as_dear(self, place: int) -> tuple[int, int]:
        """The run of candidates about this one at which a boundary, with its circuit, has the same price."""
        run = int(np.searchsorted(self._price_changes, place))
        return int(self._price_changes[run - 1]) + 1, int(self._price_changes[run])

    def circuits_in(self, start: int, end: int) -> int:
        """0 if there is no way to split the block."""
        if self.circuits.shortest_m:
            return self._split_count(start, end)
        return int((self.spans[:, start] < end).sum()) + 1 if self.spans[-1, start] >= end else 0

    def price_of_circuits(self, starts: Ints, counts: Ints) -> Floats:
        classes = np.minimum(counts, len(self.spans))
        prices: Floats = self.circuit_prices[classes - 1, starts] + (counts - classes) * self._cheapest_circuit
        return prices

    def least_cost(self, fewest_blocks: int, fewest_circuits: float | None = None) -> float:
        """No layout with at least so many blocks and circuits costs less."""
        circuits = self._fewest_circuits if fewest_circuits is None else fewest_circuits
        return float(self._least_by_blocks(circuits)[fewest_blocks - 1 :].min())

    def most_blocks(self, cost: float) -> int:
        """No layout that costs this or less has more blocks."""
        affordable = self._least_by_blocks(self._fewest_circuits) <= cost + 1e-9 * abs(cost)
        return int(np.flatnonzero(affordable).max(initial=0)) + 1

    def _least_by_blocks(self, fewest_circuits: float) -> Floats:
        """For one block, two blocks and so on."""
        if fewest_circuits == math.inf:
            return self._cheapest_boundaries + math.inf
        circuits = np.maximum(np.arange(1, len(self.grid)), fewest_circuits)
        return self._cheapest_boundaries + circuits * self._cheapest_circuit

    def _count_by_splitting(self, start: int, end: int) -> int:
        joints_m = self.circuits.split(float(self.grid.at_m[start]), float(self.grid.at_m[end]))
        return 0 if joints_m is None else len(joints_m) + 1

"""What a layout costs: each block pays for its first boundary and for the circuits that it needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from planner.motion.route import Route
from planner.signalling.circuits import ROUNDING_M, Circuits, Tariff, united
from planner.signalling.code_table import Codes, CodeTable
from planner.signalling.grid import EDGE_M
from planner.signalling.system import System
from planner.units import Bools, Floats, Ints


@dataclass(frozen=True)
class Objective:
    """Prices by chainage. With `whole`, every total is a whole number, so that a bound may be rounded up."""

    boundary: Callable[[Floats], Floats] = np.zeros_like
    circuit: Callable[[Floats], Floats] = np.ones_like
    whole: bool = True
    edges_m: tuple[float, ...] = ()  # where the price of a circuit can change


FEWEST_CIRCUITS = Objective()


@dataclass(frozen=True)
class Solution:
    at: tuple[int, ...]  # the boundaries, as candidates of the grid
    circuits: tuple[int, ...]  # for each block
    cost: float
    sequence_kmh: Codes
    tariff: Tariff | None = field(default=None, compare=False)  # where its price depends on its inner joints
    tables: tuple[CodeTable, ...] = field(default=(), compare=False)  # once the model has assigned the codes

    def beats(self, other: "Solution | None") -> bool:
        if other is None:
            return True
        if not math.isclose(self.cost, other.cost, rel_tol=1e-9):
            return self.cost < other.cost
        return self.sequence_kmh == other.sequence_kmh and len(self.at) < len(other.at)


class Pricing:
    """An objective on one grid. Row k of `spans` and `circuit_prices` is for a block with k + 1 circuits.

    Those prices are true unless `joints_matter`; the prices of whole blocks always are.
    """

    def __init__(self, system: System, objective: Objective) -> None:
        grid = system.grid
        self.grid, self.whole, self.circuits = grid, objective.whole, Circuits.on(grid.route, system.rules)
        self.objective, self.boundary_prices = objective, objective.boundary(grid.chainage_m)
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
        self.tariff = _tariff(objective, grid.route)
        self.cheapest_joint = self.tariff[0][0]  # with its circuit
        self._cheapest_circuit = min(self.cheapest_joint, float(prices[0].min()))
        self.joints_matter = len(self.tariff) > 1 and len(spans) > 1
        self._fewest_circuits = self.circuits.fewest_on_line()
        if self.circuits.shortest_m and self.circuits.furthest_joint_m() < grid.route.length_m - ROUNDING_M:
            self._fewest_circuits = math.inf
        changes = np.flatnonzero(
            (np.diff(self.boundary_prices + self.circuit_prices[0]) != 0) | grid.fixed[1:] | grid.fixed[:-1]
        )
        self._price_changes = np.concatenate([[-1], changes, [len(grid) - 1]])
        self._splits = cache(self._splits_from)

    @property
    def counts(self) -> bool:
        """Whether the price is the number of circuits."""
        return self.objective is FEWEST_CIRCUITS

    def solution(self, at: Sequence[int], sequence_kmh: Codes) -> Solution | None:
        """None if some block cannot be split into circuits."""
        counts, prices = self._blocks(np.array(at[:-1]), np.array(at[1:]))
        tariff = self.tariff if self.joints_matter else None
        return (
            Solution(tuple(at), tuple(counts.tolist()), float(prices.sum()), sequence_kmh, tariff)
            if counts.all()
            else None
        )

    def block_prices(self, at: Sequence[int]) -> Floats:
        return self.pair_prices(np.array(at[:-1]), np.array(at[1:]))

    def pair_prices(self, starts: Ints, ends: Ints) -> Floats:
        """For blocks in the order of their starts; infinite for one that cannot be split into circuits."""
        return self._blocks(starts, ends)[1]

    def as_dear(self, place: int) -> tuple[int, int]:
        """The run of candidates about this one at which a boundary, with its circuit, has the same price.

        It holds no fixed boundary, unless that is the place itself.
        """
        if self.grid.fixed[place]:
            return place, place
        run = int(np.searchsorted(self._price_changes, place))
        return int(self._price_changes[run - 1]) + 1, int(self._price_changes[run])

    def irregular(self, starts: Ints, ends: Ints) -> tuple[Ints, Floats, Bools]:
        """For blocks in the order of their starts: their circuits, or 0; what their joints cost over the cheapest; and
        whether the spans and the shortest circuit say all that.
        """
        counts, prices = self._blocks(starts, ends)
        plain = (self.spans[:, starts] < ends).sum(axis=0) + 1
        least = self.boundary_prices[starts] + self.circuit_prices[0, starts] + (counts - 1) * self.cheapest_joint
        over = np.where((counts > 0) & ~np.isclose(prices, least, rtol=1e-12), prices - least, 0)
        too_short = self.grid.at_m[ends] - self.grid.at_m[starts] < plain * self.circuits.shortest_m - EDGE_M
        return counts, over, ((counts == plain) & (over == 0)) | too_short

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

    def _blocks(self, starts: Ints, ends: Ints) -> tuple[Ints, Floats]:
        counts = np.where(self.spans[-1, starts] < ends, 0, (self.spans[:, starts] < ends).sum(axis=0) + 1)
        prices = self.circuit_prices[counts - 1, starts]
        if self.circuits.shortest_m or self.joints_matter:
            distinct, firsts = np.unique(starts, return_index=True)
            for start, first, stop in zip(distinct.tolist(), firsts, [*firsts[1:], len(starts)], strict=False):
                circuits, inner = self._splits(start)
                further = np.minimum(ends[first:stop] - start, len(circuits) - 1)
                counts[first:stop], prices[first:stop] = (
                    circuits[further],
                    self.circuit_prices[0, start] + inner[further],
                )
        return counts, np.where(counts > 0, self.boundary_prices[starts] + prices, np.inf)

    def _splits_from(self, start: int) -> tuple[Ints, Floats]:
        """For each end from `start` on, and one past the last: the cheapest split's circuits, and its inner joints'
        price.
        """
        ends_m = self.grid.at_m[start : self.spans[-1, start] + 1]
        circuits, prices = np.zeros(len(ends_m) + 1, dtype=np.int64), np.zeros(len(ends_m) + 1)
        for way in reversed(list(self.circuits.ways(float(ends_m[0]), float(ends_m[-1]), self.tariff))):
            for low_m, high_m in way.ends:
                ends = slice(*np.searchsorted(ends_m, (low_m - ROUNDING_M, high_m + ROUNDING_M)))
                circuits[ends], prices[ends] = way.circuits, way.price
        return circuits, prices


def _tariff(objective: Objective, route: Route) -> Tariff:
    inner_m = [at_m for at_m in map(route.distance, objective.edges_m) if 0 < at_m < route.length_m]
    edges_m = np.unique([0, *inner_m, route.length_m])
    at_edges, between = (
        objective.circuit(route.chainage(at_m)) for at_m in (edges_m, (edges_m[1:] + edges_m[:-1]) / 2)
    )
    found = []
    for price in np.unique([*between, *at_edges[1:-1]]).tolist():
        # An edge that is dearer than the stretch beside it is kept clear of by a millimetre.
        shy_m = np.where(at_edges <= price, 0, 0.001)
        stretches = zip((edges_m + shy_m)[:-1][between <= price], (edges_m - shy_m)[1:][between <= price], strict=True)
        points = ((at_m, at_m) for at_m in edges_m[at_edges <= price])
        found.append((price, united([(float(low), float(high)) for low, high in (*stretches, *points)])))
    return found

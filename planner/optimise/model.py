"""The Pyomo model of the count. Each family of rows is one method, named as in the docs and in an exported file.

`count[p]` is the number of boundaries up to candidate p; `started[k, p]` is the number of blocks with k circuits
that start at or before it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core import Integers, NonNegativeReals, Objective, Reals, Var, VarList

from planner.clock import Clock
from planner.optimise.linear import LinearModel, Row, Terms, linear
from planner.optimise.problem import Problem
from planner.signalling.windows import running_min_from_end
from planner.units import Bools, Floats, Ints


class BlockModel(LinearModel):
    """`least` and `most` bound the counts. A count that they settle is a constant; rows that they imply are dropped.

    Without `classes`, each block is priced as one circuit, which makes it a relaxation if some need more.
    """

    def __init__(
        self, problem: Problem, least: Ints, most: Ints, classes: bool, per_block: float, clock: Clock
    ) -> None:
        super().__init__("block_sectioning", clock)
        self.problem, self.least, self.most, self.classes = problem, least, most, classes
        self._size = problem.windows.size
        self._declare_counts()
        self._add("in_order", self.in_order())
        self._add("braking", self.at_most("braking"))
        self._add("terminus", self.at_most("terminus"))
        self._add("overshoot", self.at_most("overshoot"))
        self._add("min_block", self.at_most("min_block"))
        self._add("headway", self.at_least("headway"))
        self._add("max_block", self.at_least("max_block"))
        self._add("fixed", self.at_least("fixed"))
        self._add("open_classes", self.at_least("max_circuit"))
        if classes:
            self._declare_classes()
            self._add("class_in_order", self.class_in_order())
            self._add("class_sum", self.class_sum())
            self._add("max_circuit", self.max_circuit())
            self._add("min_circuit", self.min_circuit())
        self._price = self.price(per_block)
        self.pyomo.price = Objective(expr=linear(self._price))

    def in_order(self) -> Iterator[Row]:
        """A count never falls, and the line's end is a boundary."""
        here = np.arange(1, self._size)
        if not self.classes:
            yield from self._windows(here - 1, here, low=0)
        yield from self._windows(here[-1:] - 1, here[-1:], low=1)

    def at_most(self, rule: str) -> Iterator[Row]:
        """At most `count` boundaries in a stretch that is too short for so many blocks."""
        windows, here = self.problem.windows.at_most, np.arange(self._size)
        for window in (window for window in windows if window.rule == rule):
            needed = np.diff(window.behind, append=self._size) > 0
            for other in (other for other in windows if other.count == window.count and other is not window):
                earlier = windows.index(other) < windows.index(window)
                needed &= window.behind < other.behind + (0 if earlier else 1)
            yield from self._windows(window.behind[needed], here[needed], high=window.count)

    def at_least(self, rule: str) -> Iterator[Row]:
        """At least `count` boundaries in a stretch."""
        windows, here = self.problem.windows.at_least, np.arange(self._size)
        for window in (window for window in windows if window.rule == rule):
            needed = (np.diff(window.furthest, append=self._size) > 0) & (window.furthest < self._size)
            for other in (other for other in windows if other.count > window.count):
                needed &= window.furthest < other.furthest
            yield from self._windows(here[needed], window.furthest[needed], low=window.count)

    def class_in_order(self) -> Iterator[Row]:
        for kind, is_open in enumerate(self.problem.open_classes):
            for place in np.flatnonzero(is_open)[1:].tolist():
                yield 0, self._starts(kind, place), None

    def class_sum(self) -> Iterator[Row]:
        """Each boundary but the last starts a block of one class."""
        for place in range(self._size):
            ends_here = int(place == self._size - 1)
            yield ends_here, [(1, self._count[place]), *((-1, running[place]) for running in self._started)], ends_here

    def max_circuit(self) -> Iterator[Row]:
        """Each cell lies within the reach of the circuits of a block that started before it."""
        reaches = np.minimum(self.problem.pricing.spans, self.problem.furthest_end)
        return ((1, terms, None) for terms in self._blocks_over_each_cell(reaches))

    def min_circuit(self) -> Iterator[Row]:
        """No cell lies within the shortest circuits of two blocks."""
        grid, shortest_m = self.problem.pricing.grid, self.problem.pricing.circuits.shortest_m
        if shortest_m:
            reaches = np.array(
                [grid.first_from(grid.at_m + (kind + 1) * shortest_m) for kind in range(len(self._started))]
            )
            yield from ((None, terms, 1) for terms in self._blocks_over_each_cell(reaches))

    def price(self, per_block: float) -> Terms:
        """A price at p weighs count[p] − count[p − 1], so the counts are weighed by its differences."""
        pricing = self.problem.pricing
        prices = pricing.boundary_prices + per_block + pricing.circuit_prices
        terms: Terms = []
        for running, by_place in zip(self._started, prices, strict=False):
            weights = -np.diff(by_place[:-1], append=0)
            terms += [(float(weights[place]), running[place]) for place in np.flatnonzero(weights).tolist()]
        return terms

    def make_exact(self) -> None:
        """Whole counts, and the parts of the braking windows that their smoothed form leaves out."""
        for variable in self.pyomo.component_data_objects(Var):
            variable.domain = Integers
        self._add("braking_exact", self.braking_exact())
        self.pyomo.surcharge = VarList(domain=NonNegativeReals)
        self._priced: set[tuple[int, int]] = set()

    def braking_exact(self) -> Iterator[Row]:
        last = self._size - 1
        for window in self.problem.windows.at_most:
            for start in np.flatnonzero(window.reach > running_min_from_end(window.reach)).tolist():
                end = int(window.reach[start]) - 1
                anchor, first, final = (
                    (start, start, end) if window.leading else (last - start, last - end, last - start)
                )
                excess = (
                    min(self.most[final] - (self.least[first - 1] if first else 0), final - first + 1) - window.count
                )
                if excess > 0:
                    here = [(float(excess) * sign, count) for sign, count in self._between(anchor - 1, anchor)]
                    yield None, [*self._between(first - 1, final), *here], window.count + float(excess)

    def add_true_prices(self, at: list[int]) -> bool:
        """Teach the model what these blocks really cost, which a shortest circuit can hide. False if it knew them."""
        blocks = [block for block in pairwise(at) if block not in self._priced]
        if not blocks:
            return False
        self._priced.update(blocks)
        self._add(f"true_price_{len(self._priced)}", [self.true_price(start, end) for start, end in blocks])
        self.pyomo.price.set_value(linear(self._price))
        return True

    def true_price(self, start: int, end: int) -> Row:
        """A block that cannot be split into circuits is barred; any other pays what its class leaves open."""
        pricing = self.problem.pricing
        # These sum to 2 just when both ends are boundaries and none lies between.
        is_block = [*self._between(start - 1, start), *self._between(end - 1, end), *self._between(end - 1, start)]
        if not (circuits := pricing.circuits_in(start, end)):
            return None, is_block, 1
        due = float(pricing.price_of_circuits(np.array([start]), np.array([circuits]))[0])
        surcharge = self.pyomo.surcharge.add()
        self._price.append((1, surcharge))
        paid = [
            (-sign * price, running)
            for kind, price in enumerate(pricing.circuit_prices[: len(self._started), start].tolist())
            for sign, running in self._starts(kind, start)
        ]
        return None, [*((due * sign, count) for sign, count in is_block), *paid, (-1, surcharge)], due

    def confine(self, usable: Bools | None) -> None:
        """Allow boundaries only at these candidates; None lifts that."""
        if hasattr(self.pyomo, "support"):
            self.pyomo.del_component("support")
        if usable is not None:
            barred = np.flatnonzero(~usable)
            self._add("support", self._windows(barred - 1, barred, high=0))

    def contradict(self) -> None:
        """Stands in for rows that are impossible but hold no variable, which a file cannot carry."""
        self.pyomo.nothing = Var(bounds=(0, 0))
        self._add("impossible", [(1, [(1, self.pyomo.nothing)], None)])

    def counts(self, values: dict[int, float]) -> Floats:
        """The counts of a solution, given by the id of each variable. One that is in no row may take its least."""
        return np.array(
            [values.get(id(count), least) for count, least in zip(self._count[:-1], self.least.tolist(), strict=True)]
        )

    def _declare_counts(self) -> None:
        least, most = self.least.tolist(), self.most.tolist()
        free = np.flatnonzero(self.least < self.most).tolist()
        # A vertex of the model without classes is whole, and declaring the counts integer only slows HiGHS.
        self.pyomo.count = Var(free, domain=Reals, bounds=lambda _, place: (least[place], most[place]))
        self._count: list[Any] = [*least, 0]  # index -1 is the count before the line
        for place, variable in self.pyomo.count.items():
            self._count[place] = variable
        self._started: list[list[Any]] = [self._count]

    def _declare_classes(self) -> None:
        is_open = self.problem.open_classes
        self.pyomo.started = Var([(kind + 1, place) for kind, place in np.argwhere(is_open).tolist()], bounds=(0, None))
        self._started = []
        for kind, row in enumerate(is_open):
            # Where no block of a class may start, its count is simply the one before.
            variables = [0, *(self.pyomo.started[kind + 1, place] for place in np.flatnonzero(row).tolist())]
            self._started.append([*(variables[index] for index in np.cumsum(row).tolist()), 0])

    def _between(self, after: int, by: int) -> Terms:
        return [(1, self._count[by]), (-1, self._count[after])]

    def _starts(self, kind: int, place: int) -> Terms:
        return [(1, self._started[kind][place]), (-1, self._started[kind][place - 1])]

    def _blocks_over_each_cell(self, reaches: Ints) -> Iterator[Terms]:
        cells = np.arange(self._size - 1)
        befores = [
            (np.searchsorted(np.maximum.accumulate(reach), cells, side="right") - 1).tolist() for reach in reaches
        ]
        for cell in cells.tolist():
            yield [
                term
                for running, before in zip(self._started, befores, strict=True)
                if running[cell] is not running[before[cell]]
                for term in ((1, running[cell]), (-1, running[before[cell]]))
            ]

    def _windows(self, after: Ints, by: Ints, low: int | None = None, high: int | None = None) -> Iterator[Row]:
        least, most = np.append(self.least, 0), np.append(self.most, 0)
        binds = most[by] - least[after] > high if high is not None else least[by] - most[after] < (low or 0)
        for first, final in zip(after[binds].tolist(), by[binds].tolist(), strict=True):
            yield low, self._between(first, final), high

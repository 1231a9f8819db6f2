"""The cheapest layout with codes for each stop target."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from planner.errors import SearchLimitError
from planner.optimise.incumbent import Goal
from planner.optimise.propagate import Conflict, fewest_blocks
from planner.optimise.search.sequences import SequenceSearch
from planner.optimise.search.walks import Walks
from planner.optimise.solver import Problem, Solver
from planner.optimise.solver_log import BoundSource

# From this many candidates on, the first walk takes seconds, and a time limit could end it with no layout in hand.
LARGE_GRID = 10_000


class PerTargetSearch(Solver):
    advice = "Allow fewer codes in signalling.codes_kmh, or use a coarser solver.grid_m."
    bound_from: BoundSource = "label search"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._walks = Walks(problem, (), self.best, problem.pricing.least_cost(1))

    @property
    def bound(self) -> float:
        return min(self._walks.bound, self.best.solution.cost if self.best.solution else math.inf)

    def steps(self) -> Iterator[None]:
        problem, walks = self.problem, self._walks
        at = fewest_blocks(walks.spacing.windows, self.clock)
        walks.bound = max(
            walks.bound, math.inf if isinstance(at, Conflict) else problem.pricing.least_cost(len(at) - 1)
        )
        # A search that is one among several is run for its bound, or starts from a layout.
        if problem.goal == "proof" and problem.share == 1 and len(problem.system.grid) >= LARGE_GRID:
            self._try_one_sequence("any")
            yield
        yield from walks.stages()
        self._try_one_sequence(problem.goal)

    def _try_one_sequence(self, goal: Goal) -> None:
        """So that a search which is not proven is never worse than one with a single sequence."""
        if self.finished:
            return
        plain = self.problem.system.with_rules(assignment="one-sequence", braking_rule="block", steps_kmh=None)
        with suppress(SearchLimitError):
            problem = replace(self.problem, system=plain, goal=goal, budget=self.best.to_beat)
            if found := SequenceSearch(problem).run().best.solution:
                self.best.offer(self._walks.solution(found.at))

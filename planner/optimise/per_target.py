"""The cheapest layout with codes for each stop target."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from planner.errors import SearchLimitError
from planner.optimise.incumbent import Goal
from planner.optimise.label_solver import LabelSolver
from planner.optimise.problem import Problem
from planner.optimise.propagate import Conflict, fewest_blocks
from planner.optimise.search import Question, Search
from planner.optimise.sequences import SequenceSearch
from planner.optimise.solver_log import BoundSource
from planner.signalling.speed_codes import SpeedCodes

# From this many candidates on, the first walk takes seconds, and a time limit could end it with no layout in hand.
LARGE_GRID = 5_000


class PerTargetSearch(Search):
    advice = "Allow fewer codes in signalling.codes_kmh, or use a coarser solver.grid_m."
    bound_from: BoundSource = "label search"

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        system, targets = question.system, question.targets
        self._problem = Problem((), system.windows((), targets).merged(), question.pricing)
        least = question.pricing.least_cost(1)
        self._solver = LabelSolver(
            self._problem, system.code_rules((), targets), least, self.best, self.clock, question.effort
        )

    @property
    def bound(self) -> float:
        return min(self._solver.bound, self.best.solution.cost if self.best.solution else math.inf)

    def steps(self) -> Iterator[None]:
        at = fewest_blocks(self._problem.windows, self.clock)
        least = math.inf if isinstance(at, Conflict) else self.question.pricing.least_cost(len(at) - 1)
        self._solver.bound = max(self._solver.bound, least)
        goal = self.question.goal
        # A search that is one among several is run for its bound, or starts from a layout.
        if goal == "proof" and self.question.share == 1 and self._problem.windows.size >= LARGE_GRID:
            self._try_one_sequence("good")
            yield
        yield from self._solver.stages()
        self._try_one_sequence(goal)

    def _try_one_sequence(self, goal: Goal) -> None:
        """So that a search which is not proven is never worse than one with a single sequence."""
        if self.finished:
            return
        system = self.question.system
        keys = {"assignment": "one-sequence", "braking_rule": "block", "steps_kmh": None}
        study = replace(system.study, given_signalling=system.rules.model_copy(update=keys))
        plain = SpeedCodes(study, system.movements, system.grid, self.clock)
        with suppress(SearchLimitError):
            question = replace(self.question, system=plain, goal=goal, budget=self.best.to_beat)
            if found := SequenceSearch(question).run().best.solution:
                self.best.offer(self._solver.solution(found.at))

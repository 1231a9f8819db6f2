"""The solver for a problem, by the study's `solver.method`."""

import math
from collections.abc import Iterator

from planner.optimise.search.per_target import PerTargetSearch
from planner.optimise.search.sequences import SequenceSearch
from planner.optimise.solver import Problem, Solver


def solver_for(problem: Problem) -> Solver:
    """For trains whose runs are known."""
    if problem.system.study.solver.method == "highs":
        from planner.optimise.model.count import ModelCount

        return ModelCount(problem)
    return SearchThenStretches(problem)


class SearchThenStretches(Solver):
    """The search, and then the model on short stretches for any gap in a count that it leaves."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._search = (PerTargetSearch if problem.system.rules.per_target else SequenceSearch)(problem)
        self.best, self.advice, self._of_stretches = self._search.best, self._search.advice, -math.inf

    @property
    def bound(self) -> float:
        return max(self._search.bound, self._of_stretches)

    def steps(self) -> Iterator[None]:
        problem, search, rules = self.problem, self._search, self.problem.system.rules
        while search.step():
            self.bound_from = search.bound_from
            yield
        if self.finished or not self.best.solution or problem.goal != "proof" or not problem.pricing.counts:
            return
        from planner.optimise.model.gaps import Stretches

        stretches = Stretches(problem, self.best)
        holds_for_all = rules.per_target or rules.sequence_kmh or not problem.system.codes
        for _ in stretches.steps(search.bound):
            if holds_for_all and stretches.bound > self.bound:
                self._of_stretches, self.bound_from = stretches.bound, "integer model"
            yield

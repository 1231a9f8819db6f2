"""What is asked of one track, and what every way of answering offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from planner.clock import Clock
from planner.errors import SearchLimitError
from planner.optimise.incumbent import Goal, Incumbent
from planner.optimise.pricing import Pricing
from planner.optimise.solver_log import BoundSource, SolverLog
from planner.signalling.code_table import Codes
from planner.signalling.system import System, Targets


@dataclass(frozen=True, eq=False)
class Problem:
    """The cheapest layout under these prices that meets these targets; none over `budget` is of interest."""

    system: System
    pricing: Pricing
    targets: Targets
    clock: Clock
    log: SolverLog
    goal: Goal = "proof"
    budget: float = math.inf
    share: float = 1  # of the study's effort, for one solver among several
    sequence_kmh: Codes = ()  # if given, no other sequence is tried

    @property
    def effort(self) -> float:
        return self.system.study.solver.effort * self.share


class Solver(ABC):
    """After `run`, however it ended, `best` and `bound` say what is known."""

    bound_from: BoundSource = "propagation"
    advice = ""  # for a solver that ends at its own limit with no layout

    def __init__(self, problem: Problem) -> None:
        self.problem, self.clock = problem, problem.clock
        self.best = Incumbent(problem.pricing.whole, problem.goal, problem.budget)
        self._steps = self.steps()

    @property
    @abstractmethod
    def bound(self) -> float:
        """No layout costs less; infinite once it is proven that there is none."""

    @abstractmethod
    def steps(self) -> Iterator[None]:
        """The work, with a pause wherever a layout may have been found."""

    @property
    def finished(self) -> bool:
        return self.best.settles(self.bound)

    @property
    def bound_with_same_clear_codes(self) -> float:
        """The same for the layouts that have the clear-line codes of the best."""
        return self.bound

    def step(self) -> bool:
        """False once there is no more to do."""
        return next(self._steps, True) is None

    def run(self, until_found: bool = False) -> Self:
        """It goes on where it stopped. Raises OutOfTimeError if it ends with neither a layout nor a proof of none."""
        while not (until_found and self.best.solution) and self.step():
            pass
        if not self.finished and not until_found:
            self.clock.check()
        if not self.finished and self.best.solution is None:
            raise SearchLimitError(
                f"the search was cut short before a layout was found; one may still exist. {self.advice}"
            )
        return self

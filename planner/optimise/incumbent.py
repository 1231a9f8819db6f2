"""The best layout so far, and when a search may stop."""

import math
from dataclasses import dataclass
from typing import Literal

from planner.optimise.pricing import Solution
from planner.wording import plural

# "proof": the cheapest layout, proven. "good": the cheapest that one pair of walks finds. "any": the first.
Goal = Literal["proof", "good", "any"]

# A priced layout counts as proven within this share of its total.
PRICE_TOLERANCE = 1e-6


@dataclass
class Incumbent:
    """It outlives an interrupt or the time limit. No layout over `budget` is of interest."""

    whole: bool  # as in Objective
    goal: Goal = "proof"
    budget: float = math.inf
    solution: Solution | None = None

    def offer(self, solution: Solution | None) -> None:
        if solution is not None and solution.cost <= self.budget and solution.beats(self.solution):
            self.solution = solution

    @property
    def ceiling(self) -> float:
        return self.solution.cost if self.solution else self.budget

    @property
    def to_beat(self) -> float:
        """No layout that improves on the best costs more."""
        return self.ceiling - 1 if self.whole and self.solution else self.ceiling

    def progress(self, doing: str) -> str:
        if self.solution is None:
            return doing
        return f"{doing}; the best so far has {plural(sum(self.solution.circuits), 'circuit')}"

    def settles(self, bound: float) -> bool:
        """Whether layouts that cost `bound` or more can be left unexplored."""
        if self.solution is None:
            return bound == math.inf or bound > self.budget
        tolerance = 0.5 if self.whole else PRICE_TOLERANCE * abs(self.solution.cost)
        return self.goal == "any" or bound >= self.solution.cost - tolerance

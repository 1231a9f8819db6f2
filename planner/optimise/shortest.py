"""The shortest headway that some layout reaches, to a tenth of a second."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from planner.clock import Clock
from planner.optimise.pricing import Pricing, Solution
from planner.optimise.search import Search
from planner.signalling.system import Codes, System, Targets

TENTHS = 10


@dataclass
class Shortest:
    """Finds the least H for which the targets `targets_at(H)` can be met at a cost of `budget` or less.

    `solution` and `headway_s` hold the best so far, so that they outlive an interrupt or the time limit.
    """

    system: System
    pricing: Pricing
    targets_at: Callable[[float], Targets]
    clock: Clock
    budget: float = math.inf
    solution: Solution | None = None
    headway_s: float = math.inf
    proven: bool = False

    def run(self) -> "Shortest":
        # With a whole run between two trains, the line is empty and the headway asks for nothing.
        rules = self.system.rules
        longest_s = max(movement.run.departure_s[-1] for movement in self.system.movements)
        good = math.ceil((longest_s + self.system.study.target.allowance_s + rules.sighting_s) * TENTHS) + 1
        while self._reaches(good, None):
            # Bisect with the sequence that was found; then ask whether any other does better still.
            assert self.solution is not None
            bad, codes = 0, self.solution.sequence_kmh
            while good - bad > 1:
                middle = (good + bad) // 2
                good, bad = (middle, bad) if self._reaches(middle, codes) else (good, middle)
            self.clock.say(f"{good / TENTHS:.1f} s can be reached")
            if rules.sequence_kmh or not self.system.codes:
                break
            good -= 1
        self.proven = True
        return self

    def _reaches(self, tenths: int, codes: Codes | None) -> bool:
        targets = self.targets_at(tenths / TENTHS)
        found = Search(self.system, self.pricing, targets, self.clock, "any", self.budget, codes).run().best.solution
        if found:
            self.solution, self.headway_s = found, tenths / TENTHS
        return found is not None

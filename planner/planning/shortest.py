"""The shortest headway that some layout reaches, to a tenth of a second."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from planner.errors import SearchLimitError
from planner.planning.sectioning import Sectioning, Solutions
from planner.signalling.system import Targets

TENTHS = 10


@dataclass
class Shortest:
    """Finds the least H for which the targets `targets_at(H)` can be met at a cost of `budget` or less.

    `solutions` and `headway_s` hold the best so far, so that they outlive an interrupt or the time limit.
    """

    sectioning: Sectioning
    targets_at: Callable[[float], Targets]
    budget: float = math.inf
    solutions: Solutions | None = None
    headway_s: float = math.inf
    proven: bool = False
    _undecided_s: float = 0.0  # the longest headway at which a search ended with neither a layout nor a proof of none

    def run(self) -> "Shortest":
        # With a whole run between two trains, the line is empty and the headway asks for nothing.
        study = self.sectioning.study
        longest_s = max(movement.holds_the_line_s for movement in self.sectioning.movements)
        longest_s *= 2 if study.target.pairs else 1  # a pair may be timed where the follower has lost on its leader
        longest_s *= 1 + study.target.most_time_loss(study.signalling) / 100 * study.signalling.coded_limits
        good = math.ceil((longest_s + study.target.allowance_s + study.signalling.notice_s) * TENTHS) + 1
        while self._reaches(good, ()):
            # Bisect with the sequences that were found; then ask whether any others do better still.
            assert self.solutions is not None
            bad, like = 0, self.solutions
            while good - bad > 1:
                middle = (good + bad) // 2
                good, bad = (middle, bad) if self._reaches(middle, like) else (good, middle)
            self.sectioning.clock.say(f"{good / TENTHS:.1f} s can be reached")
            if study.signalling.sequence_kmh or not like[0].sequence_kmh:
                break
            good -= 1
        self.proven = self._undecided_s < self.headway_s - 1.5 / TENTHS
        return self

    def _reaches(self, tenths: int, like: Solutions) -> bool:
        try:
            found = self.sectioning.any_layout(self.targets_at(tenths / TENTHS), self.budget, like=like)
        except SearchLimitError:
            if self.solutions is None:
                raise
            found, self._undecided_s = None, max(self._undecided_s, tenths / TENTHS)
        if found:
            self.solutions, self.headway_s = found, tenths / TENTHS
        return found is not None

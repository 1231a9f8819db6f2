"""Choosing the sequence: best bound first, from the lowest step upwards.

The lower part of a sequence already fixes some windows, so its fewest blocks bound every way to finish it.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from planner import limits
from planner.optimise.propagate import Conflict, fewest_blocks
from planner.optimise.search.spacing import SpacingRules
from planner.optimise.search.walks import Walks
from planner.optimise.solver import Problem, Solver
from planner.signalling.code_table import Codes
from planner.signalling.speed_codes import SpeedCodes
from planner.units import Ints
from planner.wording import sequence_text


@dataclass(frozen=True, order=True)
class Branch:
    """Ordered so that among equal bounds the fewest steps come first, then the shortest braking."""

    bound: float
    steps: int  # the least that it can end with
    braking: int
    codes: Codes
    bounded: bool = field(default=False, compare=False)
    walks: Walks | None = field(default=None, compare=False)
    stages: Iterator[None] | None = field(default=None, compare=False)

    @property
    def latest_bound(self) -> float:
        return self.walks.bound if self.walks else self.bound


class SequenceSearch(Solver):
    advice = "Allow fewer codes in signalling.codes_kmh, or fix signalling.sequence_kmh."

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.system, self.pricing = problem.system, problem.pricing
        self._left_open = math.inf
        self._reaches: dict[tuple[float, float], Ints] = {}
        first = problem.sequence_kmh or (self.system.codes if self.system.rules.sequence_kmh else self.system.codes[:1])
        self._branches = [Branch(self.pricing.least_cost(1), 0, 0, first)]

    @property
    def bound(self) -> float:
        bounds = [self._left_open, *(branch.latest_bound for branch in self._branches)]
        bounds += [self.best.solution.cost] if self.best.solution else []
        return min(bounds)

    def steps(self) -> Iterator[None]:
        tried = 0
        while self._branches and not self.best.settles(self._branches[0].bound):
            branch = self._branches[0]
            if not branch.bounded:
                tried += 1
                if tried > limits.SEQUENCES_TRIED:
                    return
                heapq.heapreplace(self._branches, self._bounded(branch))
            elif self._is_whole(branch.codes):
                self._solve(branch)
            else:
                for longer in list(self._longer(branch)):
                    heapq.heappush(self._branches, longer)
                heapq.heappop(self._branches)  # each longer one sorts after it
            yield

    def _is_whole(self, codes: Codes) -> bool:
        return codes[-1:] == self.system.codes[-1:]

    def _bounded(self, branch: Branch) -> Branch:
        windows = self.system.windows(branch.codes, self.problem.targets).merged()
        at = fewest_blocks(windows, self.clock)
        if isinstance(at, Conflict):
            return replace(branch, bound=math.inf, bounded=True)
        if self._is_whole(branch.codes) and self.system.windows_are_exact:
            self.best.offer(SpacingRules(branch.codes, windows, self.pricing).solution(at))
        return replace(branch, bound=max(branch.bound, self.pricing.least_cost(len(at) - 1)), bounded=True)

    def _solve(self, branch: Branch) -> None:
        """One more stage. The branch stays on the heap meanwhile, so that its bound counts if the time runs out."""
        if branch.walks is None or branch.stages is None:
            if branch.codes:
                self.clock.say(f"trying the sequence {sequence_text(branch.codes)}")
            walks = Walks(self.problem, branch.codes, self.best, branch.bound)
            self._branches[0] = replace(branch, walks=walks, stages=walks.stages())
            return
        ended = next(branch.stages, True)
        if branch.walks.bound > branch.bound:
            self.bound_from = "label search"
        if ended:
            self._left_open = min(self._left_open, branch.walks.bound)
            heapq.heappop(self._branches)
        else:
            heapq.heapreplace(self._branches, replace(branch, bound=branch.walks.bound))

    def _longer(self, branch: Branch) -> Iterator[Branch]:
        for code in self.system.codes:
            if code > branch.codes[-1]:
                codes = (*branch.codes, code)
                if (braking := self._braking_unless_beaten(codes)) is not None:
                    yield Branch(branch.bound, len(codes) - self._is_whole(codes), braking, codes)

    def _braking_unless_beaten(self, codes: Codes) -> int | None:
        """Under the block rule, a step that could be longer at no cost in block length is never worth keeping short."""
        if self.system.rules.braking_rule != "block":
            return 0
        allowed = self.system.codes
        reach = np.max([self._step(high, low) for low, high in pairwise(codes)], axis=0)
        for low, high in pairwise(codes):
            if high != allowed[-1] and (self._step(allowed[allowed.index(high) + 1], low) <= reach).all():
                return None
        return int(reach.sum())

    def _step(self, high_kmh: float, low_kmh: float) -> Ints:
        """The nearest end of a block from each candidate, in each direction."""
        system = self.system
        assert isinstance(system, SpeedCodes)
        if (high_kmh, low_kmh) not in self._reaches:
            windows = [*system.lengths.at_most, *(system.step(each, high_kmh, low_kmh) for each in system.movements)]
            sides = sorted({window.leading for window in windows})
            reaches = [np.max([w.reach for w in windows if w.leading == side], axis=0) for side in sides]
            self._reaches[high_kmh, low_kmh] = np.concatenate(reaches)
        return self._reaches[high_kmh, low_kmh]

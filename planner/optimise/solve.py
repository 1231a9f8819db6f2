"""The cheapest layout for one sequence: a linear model and rounding, then an integer model for any gap that is left."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from planner.clock import Clock
from planner.optimise.construct import Builder
from planner.optimise.frontier import fewest_circuits
from planner.optimise.incumbent import PRICE_TOLERANCE, Incumbent
from planner.optimise.paths import Paths
from planner.optimise.problem import Problem
from planner.optimise.propagate import Conflict, count_bounds, fewest_blocks
from planner.units import Floats

if TYPE_CHECKING:
    from planner.optimise.model import BlockModel

ROUNDINGS = 97
# All that the preference for few blocks may add to the objective: far too little to outweigh a circuit.
FEW_BLOCKS = 0.002
SOLVER_TOLERANCE = 1e-7
WHOLE_TOLERANCE = 1e-3
SUPPORT_TIME_SHARE = 0.3


class SequenceSolver:
    """`bound` holds at every moment for each layout of this sequence that is still of interest."""

    def __init__(self, problem: Problem, bound: float, best: Incumbent, clock: Clock) -> None:
        self.problem, self.bound, self.best, self.clock = problem, bound, best, clock
        self._per_block, self._most_blocks, self._ceiling = 0.0, 0, math.inf

    def stages(self) -> Iterator[None]:
        """From the cheapest to the slowest. It pauses between them, since another sequence may then promise more."""
        best, several = self.best, self._several
        if several:
            self.clock.say("splitting blocks into circuits")
            yield from self._construct()
            if not best.settles(self.bound):
                self._narrow()
                yield
        # With one circuit a block the model is quick, and confirms what propagation found.
        confirming = best.goal == "proof" and not several
        if (best.settles(self.bound) and not confirming) or (best.goal == "good" and best.solution):
            return
        from planner.optimise import highs

        model = self._model()
        self.clock.say(f"solving {model.rows:,} rows")
        answer = highs.solve(model, "interior" if model.classes else "simplex", self.clock)
        self._learn(answer.bound, answer.counts)
        del model
        yield
        if not best.settles(self.bound):
            self.clock.check()
            self._close_gap(answer.counts)

    @property
    def _several(self) -> bool:
        return bool(self.problem.open_classes[1:].any())

    def _construct(self) -> Iterator[None]:
        problem, best = self.problem, self.best
        if best.settles(self.bound):
            return
        self._learn(problem.pricing.least_cost(self._fewest_blocks(), fewest_circuits(problem, self.clock)), None)
        yield
        builder = Builder(problem, self.clock)
        if best.goal != "any" and not best.settles(self.bound):
            best.offer(builder.dive(Paths(problem, self._few_blocks(problem.windows.size), self.clock)))
        if not best.settles(self.bound):
            best.offer(builder.beam())
        yield

    def _narrow(self) -> None:
        """Keep only the classes that a better layout than the best could have."""
        pricing, paths = self.problem.pricing, Paths(self.problem, 0, self.clock)
        self._learn(float(paths.to_go[0]), None)
        self._ceiling = self.best.to_beat
        self.problem = paths.narrowed(self._ceiling, pricing.least_cost(self._fewest_blocks(), 0))
        blocks = self._fewest_blocks()
        self._learn(pricing.least_cost(blocks) if blocks else math.inf, None)

    def _fewest_blocks(self) -> int:
        """0 if there is no layout."""
        at = fewest_blocks(self.problem.windows, self.clock)
        if isinstance(at, Conflict):
            return 0
        self.best.offer(self.problem.solution(at))
        return len(at) - 1

    def _few_blocks(self, most_blocks: int) -> float:
        """A price for each block that only breaks ties, where circuits alone are counted."""
        pricing = self.problem.pricing
        return FEW_BLOCKS / most_blocks if pricing.whole and not pricing.boundary_prices.any() else 0.0

    def _model(self) -> "BlockModel":
        from pyomo.common.gc_manager import PauseGC

        from planner.optimise.model import BlockModel

        classes = self._several
        self._most_blocks = self.problem.pricing.most_blocks(min(self._ceiling, self.best.ceiling))
        self._per_block = self._few_blocks(self._most_blocks) if classes else 0.0
        least, most = count_bounds(self.problem.windows, self._most_blocks, self.clock)
        with PauseGC():
            model = BlockModel(self.problem, least, np.maximum(most, least), classes, self._per_block, self.clock)
        model.contradicted |= bool((most < least).any())
        return model

    def _learn(self, model_bound: float, counts: Floats | None) -> None:
        if counts is not None:
            # Each row is a difference of two counts, so it survives adding any share and rounding down.
            whole = np.abs(counts - counts.round()).max() < SOLVER_TOLERANCE
            for share in [0.5] if whole else (np.arange(ROUNDINGS) + 0.5) / ROUNDINGS:
                self.best.offer(self.problem.solution(_boundaries(counts + share)))
        if math.isfinite(model_bound):
            model_bound -= self._per_block * self._most_blocks + SOLVER_TOLERANCE * max(abs(model_bound), 1)
            model_bound = math.ceil(model_bound - WHOLE_TOLERANCE) if self.problem.pricing.whole else model_bound
        self.bound = max(self.bound, model_bound)

    def _close_gap(self, relaxed: Floats | None) -> None:
        from planner.optimise import highs

        model = self._model()
        model.make_exact()
        gap = 0.9 if self.problem.pricing.whole else PRICE_TOLERANCE * abs(self.bound) / 2
        if relaxed is not None:
            self.clock.say("closing the gap near the linear solution")
            model.confine(np.diff(relaxed, prepend=0) > 1e-4)
            answer = highs.solve(model, "integer", self.clock, SUPPORT_TIME_SHARE * self.clock.left_s, gap)
            self._learn(-math.inf, answer.counts)
            model.confine(None)
        while not self.best.settles(self.bound):
            self.clock.say("closing the gap with the whole integer model")
            answer = highs.solve(model, "integer", self.clock, gap=gap)
            self._learn(answer.bound, answer.counts)
            if (
                not answer.finished
                or answer.counts is None
                or not model.add_true_prices(_boundaries(answer.counts + 0.5))
            ):
                return


def _boundaries(counts: Floats) -> list[int]:
    places: list[int] = np.flatnonzero(np.diff(np.floor(counts), prepend=0) > 0).tolist()
    return places

"""The cheapest layout for one sequence: a linear model and rounding, then an integer model for any gap that is left."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from planner.clock import Clock
from planner.optimise.construct import Builder
from planner.optimise.frontier import fewest_circuits
from planner.optimise.incumbent import PRICE_TOLERANCE, Incumbent
from planner.optimise.label_solver import LabelSolver
from planner.optimise.paths import Paths
from planner.optimise.problem import Problem
from planner.optimise.propagate import Conflict, count_bounds, fewest_blocks
from planner.optimise.solver_log import BoundSource, SolverLog
from planner.units import Floats

if TYPE_CHECKING:
    from planner.optimise.highs import Method
    from planner.optimise.model import BlockModel

ROUNDINGS = 97
# All that the preference for few blocks may add to the objective: far too little to outweigh a circuit.
FEW_BLOCKS = 0.002
SOLVER_TOLERANCE = 1e-7
WHOLE_TOLERANCE = 1e-3
SUPPORT_TIME_SHARE = 0.3


class SequenceSolver:
    """`bound` holds at every moment for each layout of this sequence that is still of interest."""

    def __init__(self, problem: Problem, bound: float, best: Incumbent, clock: Clock, log: SolverLog) -> None:
        self.problem, self.bound, self.best, self.clock, self.log = problem, bound, best, clock, log
        self.bound_from: BoundSource = "propagation"
        self._per_block, self._most_blocks, self._ceiling = 0.0, 0, math.inf

    def stages(self) -> Iterator[None]:
        """From the cheapest to the slowest. It pauses between them, since another sequence may then promise more."""
        best, several = self.best, self._several
        if self.problem.pricing.circuits.shortest_m and not best.solution:
            # With a shortest circuit the models learn one barred block at a time; a walk sees them all at once.
            first = Incumbent(best.whole, "any")
            walker = LabelSolver(self.problem, [], 0, first, self.clock)
            yield from walker.stages()
            best.offer(first.solution)
            self._learn(walker.bound, "label search")
        if several and not best.settles(self.bound):
            self.clock.say("splitting blocks into circuits")
            yield from self._construct()
            if not best.settles(self.bound):
                self._narrow()
                yield
        if best.settles(self.bound) or (best.goal == "good" and best.solution):
            return
        model = self._model()
        self.clock.say(f"solving {model.rows:,} rows")
        relaxed = self._solved(
            model, "bound the count with the linear model", "interior" if model.classes else "simplex"
        )[0]
        del model
        yield
        if not best.settles(self.bound):
            self.clock.check()
            self._close_gap(relaxed)

    @property
    def _several(self) -> bool:
        return bool(self.problem.open_classes[1:].any())

    def _construct(self) -> Iterator[None]:
        problem, best = self.problem, self.best
        if best.settles(self.bound):
            return
        self._learn(
            problem.pricing.least_cost(self._fewest_blocks(), fewest_circuits(problem, self.clock)), "circuit frontier"
        )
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
        self._learn(float(paths.to_go[0]), "cheapest paths")
        self._ceiling = self.best.to_beat
        self.problem = paths.narrowed(self._ceiling, pricing.least_cost(self._fewest_blocks(), 0))
        blocks = self._fewest_blocks()
        self._learn(pricing.least_cost(blocks) if blocks else math.inf, "propagation")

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

    def _learn(self, model_bound: float, source: BoundSource) -> None:
        if math.isfinite(model_bound):
            model_bound -= self._per_block * self._most_blocks + SOLVER_TOLERANCE * max(abs(model_bound), 1)
            model_bound = math.ceil(model_bound - WHOLE_TOLERANCE) if self.problem.pricing.whole else model_bound
        if model_bound > self.bound:
            self.bound, self.bound_from = model_bound, source

    def _solved(
        self, model: "BlockModel", purpose: str, method: "Method", limit_s: float = math.inf, bounds: bool = True
    ) -> tuple[Floats | None, bool]:
        """The counts that HiGHS finds, and whether it finished. Their layouts are offered, and its bound is learnt."""
        from planner.optimise import highs

        gap = 0.9 if self.problem.pricing.whole else PRICE_TOLERANCE * abs(self.bound) / 2
        answer = highs.solve(model, purpose, method, self.clock, self.log, limit_s, gap)
        counts = None if answer.values is None else model.counts(answer.values)
        if counts is not None:
            # Each row is a difference of two counts, so it survives adding any share and rounding down.
            whole = np.abs(counts - counts.round()).max() < SOLVER_TOLERANCE
            for share in [0.5] if whole else (np.arange(ROUNDINGS) + 0.5) / ROUNDINGS:
                self.best.offer(self.problem.solution(_boundaries(counts + share)))
        if bounds:
            self._learn(answer.bound, "integer model" if method == "integer" else "linear model")
        return counts, answer.finished

    def _close_gap(self, relaxed: Floats | None) -> None:
        model = self._model()
        model.make_exact()
        if relaxed is not None:
            self.clock.say("closing the gap near the linear solution")
            model.confine(np.diff(relaxed, prepend=0) > 1e-4)
            limit_s = SUPPORT_TIME_SHARE * self.clock.left_s
            self._solved(model, "find a layout near the linear solution", "integer", limit_s, bounds=False)
            model.confine(None)
        while not self.best.settles(self.bound):
            self.clock.say("closing the gap with the whole integer model")
            counts, finished = self._solved(model, "close the gap with the integer model", "integer")
            if not finished or counts is None or not model.add_true_prices(_boundaries(counts + 0.5)):
                return


def _boundaries(counts: Floats) -> list[int]:
    places: list[int] = np.flatnonzero(np.diff(np.floor(counts), prepend=0) > 0).tolist()
    return places

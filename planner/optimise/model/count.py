"""The count by HiGHS alone: the model of a whole track, on bands that only the lengths of its blocks bound.

A model has a fixed number of boundaries, and those that a layout does without stand at the line's end. So it is solved
for the fewest blocks that the lengths allow, and then for ever more, until no layout with more blocks can be cheaper.
"""

import math
from collections.abc import Iterator

import numpy as np

from planner.optimise.incumbent import PRICE_TOLERANCE
from planner.optimise.model import aims, highs
from planner.optimise.model.scope import Scope, TrackRules
from planner.optimise.model.sectioning import SectioningModel
from planner.optimise.model.variables import Values
from planner.optimise.pricing import Solution
from planner.optimise.propagate import Conflict, Propagator
from planner.optimise.solver import Problem, Solver
from planner.optimise.solver_log import BoundSource
from planner.signalling.code_table import Codes
from planner.signalling.windows import Windows
from planner.units import Ints

# So many numbers of blocks are tried one by one, which HiGHS settles soonest. After that, twice as many each time.
ONE_BY_ONE = 6


class ModelCount(Solver):
    bound_from: BoundSource = "integer model"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._more_blocks = problem.pricing.least_cost(1)  # bounds the layouts that no model has held yet
        self._solved = math.inf  # bounds the others

    @property
    def bound(self) -> float:
        return min(self._more_blocks, self._solved, self.best.solution.cost if self.best.solution else math.inf)

    def steps(self) -> Iterator[None]:
        problem, lengths = self.problem, self.problem.system.lengths
        track, most = TrackRules.of(problem, problem.sequence_kmh), most_blocks(lengths)
        latest = Propagator(lengths, self.clock).latest()
        fewest, tried = most + 1 if isinstance(latest, Conflict) else len(latest) - 1, 0
        while True:
            self._more_blocks = problem.pricing.least_cost(fewest) if fewest <= most else math.inf
            if self.best.settles(self._more_blocks):
                return
            blocks = min(
                fewest + 2 ** max(tried - ONE_BY_ONE, 0) - 1, most, problem.pricing.most_blocks(self.best.ceiling)
            )
            self.clock.say(self.best.progress(f"solving the model with {(blocks := max(blocks, fewest))} blocks"))
            self._solve(track, fewest, blocks)
            fewest, tried = blocks + 1, tried + 1
            yield

    def _solve(self, track: TrackRules, fewest: int, blocks: int) -> None:
        problem, best = self.problem, self.best
        if (bands := bands_within(problem.system.lengths, blocks, problem)) is None:
            return
        model = SectioningModel(track, Scope(bands, range(blocks), [0.0] * blocks, fewest_blocks=fewest))
        model.build(most_price=None if best.ceiling == math.inf else best.to_beat + 1e-6)
        gap = 0.9 if problem.pricing.whole else PRICE_TOLERANCE * abs(self._more_blocks) / 2
        answer = highs.solve(
            model, "find and prove the count", problem.log, gap=math.inf if best.goal == "any" else gap
        )
        bound = (
            math.ceil(answer.bound - 1e-3) if problem.pricing.whole and math.isfinite(answer.bound) else answer.bound
        )
        self._solved = min(self._solved, max(bound, self._more_blocks))
        if answer.values is not None:
            with self.clock.with_time(math.inf):  # HiGHS may have ended at the time limit, with a layout
                best.offer(solution_at(problem, track, list(dict.fromkeys(model.variables.places(answer.values)))))


def solution_at(problem: Problem, track: TrackRules, at: list[int]) -> Solution | None:
    """For boundaries that the model has placed. Where it chooses the sequence, that is the highest which they allow."""
    if not track.has_one_sequence or track.sequence_kmh:
        return problem.pricing.solution(at, track.sequence_kmh)
    model = SectioningModel(track, Scope.at(at, [0.0] * (len(at) - 1)))
    values = highs.solve(model.build(aims.highest_sequence(model.variables)), "choose the sequence", problem.log).values
    return None if values is None else problem.pricing.solution(at, _sequence(model, values))


def _sequence(model: SectioningModel, values: Values) -> Codes:
    codes, variables = model.variables.track.system.codes, model.variables
    levels = list(range(len(codes)))
    for (steps, level), reached in variables.made("sequence").items():
        if values[id(reached)] > 0.5:
            levels[steps] = max(levels[steps], level)
    return tuple(codes[level] for level in sorted(set(levels)))


def most_blocks(windows: Windows) -> int:
    """That fit, each as short as it may be."""
    shortest, place, blocks = windows.at_most[0].reach, 0, 0
    while (place := int(shortest[place])) < windows.size:
        blocks += 1
    return blocks


def bands_within(windows: Windows, blocks: int, problem: Problem) -> list[Ints] | None:
    """For layouts with so many blocks or fewer, the candidates that these windows leave to each boundary."""
    end = windows.size - 1
    latest, from_the_end = (Propagator(each, problem.clock).latest() for each in (windows, windows.mirrored()))
    if isinstance(latest, Conflict) or isinstance(from_the_end, Conflict):
        return None
    latest, from_the_end = ((each + [end] * blocks)[: blocks + 1] for each in (latest, from_the_end))
    shortest, bands, first = windows.at_most[0].reach, [], 0
    for last, behind in zip(latest, from_the_end[::-1], strict=True):
        bands.append(np.arange(first := max(first, end - behind), last + 1))
        first = min(int(shortest[first]), end)
    return bands if all(len(band) for band in bands) else None

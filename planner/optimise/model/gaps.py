"""Closing the gap that a search leaves, with the model on short stretches.

From below: cut the line at fixed boundaries. Every layout has some boundaries before a piece and some after it, so the
model gets a few of those too, free of charge and free to stand anywhere. Each piece then has a least price of its own,
and their sum is a bound. From above: take one boundary out of a stretch, and let the others there go anywhere, with the
rest of the line as it is.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from planner.optimise.incumbent import Incumbent
from planner.optimise.model import highs
from planner.optimise.model.scope import Scope, TrackRules
from planner.optimise.model.sectioning import SectioningModel
from planner.optimise.solver import Problem
from planner.units import Ints

# In blocks: the least that a piece has, those on each side of it, and the most of a stretch that loses one.
PIECE = 6
BESIDE = 3
STRETCH = 9
# The effort: the candidates in the bands of one solve and of all on each side of the gap, and the nodes of each solve.
CANDIDATES_AT_ONCE = 2_000
CANDIDATES = 10_000
NODES = 20


class Stretches:
    """For a search that counts circuits and has a layout. `bound` holds for the layouts with that layout's sequence."""

    def __init__(self, problem: Problem, best: Incumbent) -> None:
        assert best.solution is not None
        self.problem, self.best, self.bound = problem, best, 0.0
        self._track, self._at_m = TrackRules.of(problem, best.solution.sequence_kmh), problem.system.grid.at_m
        self._left = 0.0

    def steps(self, known_bound: float) -> Iterator[None]:
        self.problem.clock.say(self.best.progress("closing the gap on short stretches"))
        pieces, self._left = list(pairwise(self._cuts())), CANDIDATES * self.problem.effort
        bounds, hope = [0.0] * len(pieces), self.best.ceiling
        for number, piece in enumerate(pieces if len(pieces) > 1 else ()):
            bounds[number] = self._least_price(*piece)
            if (hope := hope - self._price(*piece) + bounds[number]) <= known_bound:
                break  # the pieces so far have already lost more than the gap
        self.bound, self._left = sum(bounds), CANDIDATES * self.problem.effort
        yield
        for (first, last), bound in zip(pieces, bounds, strict=True):
            inner = [place for place in self._at if first < place < last]
            for middle in inner[len(inner) // 2 % (STRETCH // 2) :: STRETCH // 2]:
                if not self.best.settles(max(self.bound, known_bound)) and bound < self._price(first, last):
                    self._take_one_out(int(np.searchsorted(self._at, middle)))
                    yield

    @property
    def _at(self) -> Sequence[int]:
        assert self.best.solution is not None
        return self.best.solution.at

    def _cuts(self) -> list[int]:
        """Of fixed boundaries that follow closely, the one that trains pass last."""
        at, cuts = self._at, [0]
        fixed = np.flatnonzero(self.problem.system.grid.fixed[list(at)]).tolist()
        for number, following in pairwise(fixed[1:]):
            if number - cuts[-1] >= PIECE and following - number > 1:
                cuts.append(number)
        return [*(at[number] for number in cuts), at[-1]]

    def _price(self, first: int, last: int) -> float:
        return float(self.problem.pricing.block_prices([place for place in self._at if first <= place <= last]).sum())

    def _least_price(self, first: int, last: int) -> float:
        """A layout with so many blocks there has as many circuits or more, so the fewest blocks are tried first."""
        least, (before, after) = self._price(first, last), (self._beside(first, -1), self._beside(last, 1))
        for blocks in range(1, round(least)):
            if blocks >= least or (inner := self._between(first, last, blocks)) is None:
                continue
            bands = [*before[::-1], *inner, *after]
            priced = range(len(before), len(before) + blocks)
            scope = Scope(bands, range(len(bands) - 1), [0.0] * (len(bands) - 1), priced=priced)
            answer = self._solved(SectioningModel(self._track, scope), least - 0.5, "bound the count on a stretch")
            least = min(least, math.ceil(max(min(answer.bound, least), blocks) - 1e-3))
        return least

    def _take_one_out(self, middle: int) -> None:
        at, best = self._at, self.best
        assert best.solution is not None
        first = max(min(middle - STRETCH // 2, len(at) - 1 - STRETCH), 0)
        last = min(first + STRETCH, len(at) - 1)
        if (inner := self._between(at[first], at[last], last - first - 1)) is None:
            return
        bands = [*np.array(at[:first], dtype=int)[:, None], *inner, *np.array(at[last + 1 :], dtype=int)[:, None]]
        model = SectioningModel(self._track, Scope(bands, range(first, last - 1), [0.0] * (len(bands) - 1)))
        values = self._solved(model, self._price(at[first], at[last]) - 0.5, "save a circuit on a stretch").values
        if values is not None:
            best.offer(self.problem.pricing.solution(model.variables.places(values), best.solution.sequence_kmh))

    def _solved(self, model: SectioningModel, most_price: float, purpose: str) -> highs.Answer:
        size = sum(len(band) - 1 for band in model.variables.scope.bands)
        if size > min(self._left, CANDIDATES_AT_ONCE * self.problem.effort):
            return highs.Answer(None, -math.inf, finished=False)
        self._left -= size
        model.build(most_price=most_price)
        return highs.solve(model, purpose, self.problem.log, gap=0.9, nodes=math.ceil(NODES * self.problem.effort))

    def _between(self, first: int, last: int, blocks: int) -> list[Ints] | None:
        """The bands of just so many blocks from one candidate to another; None if their lengths cannot do that."""
        onward, back = self._reachable(first, 1, blocks), self._reachable(last, -1, blocks)
        bands = [np.intersect1d(*pair) for pair in zip(onward, back[::-1], strict=True)]
        return bands if all(map(len, bands)) else None

    def _beside(self, place: int, way: int) -> list[Ints]:
        """The bands of the next boundaries, as far as every layout has them before the line ends."""
        bands, end = self._reachable(place, way, BESIDE), 0 if way < 0 else len(self._at_m) - 1
        return bands[1 : 1 + next((number for number, band in enumerate(bands) if end in band), BESIDE)]

    def _reachable(self, place: int, way: int, blocks: int) -> list[Ints]:
        """For 0, 1, 2 … blocks on from a candidate, or back, the candidates that their lengths can end at."""
        grid, track, bands = self.problem.system.grid, self._track, [np.array([place])]
        for _ in range(blocks):
            ends_m = self._at_m[bands[-1][[0, -1]]] if len(bands[-1]) else np.array([np.inf, -np.inf])
            if way > 0:
                furthest_m = track.longest_end_m[bands[-1]].max(initial=-np.inf)
                low, high = (
                    grid.first_from(ends_m[:1] + track.shortest_m)[0],
                    np.searchsorted(self._at_m, furthest_m, "right") - 1,
                )
            else:
                low, high = (
                    np.searchsorted(track.longest_end_m, ends_m[0]),
                    grid.last_by(ends_m[1:] - track.shortest_m)[0],
                )
            bands.append(np.arange(low, high + 1))
        return bands

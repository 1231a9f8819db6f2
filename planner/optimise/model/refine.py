"""From a layout with the least price to the one that is handed in: the model's later aims, in order.

    1. the least braking margin, for each part of the line that fixed boundaries set off
    2. the codes, each as high as that margin allows
    3. the spare length, shared out

The first two take the line in overlapping stretches, with each boundary in a band about its present place.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.errors import RejectedLayoutError
from planner.optimise.model import aims, highs
from planner.optimise.model.algebra import Tie
from planner.optimise.model.bands import Bands, BandTie
from planner.optimise.model.scope import Choices, Part, Scope, TrackRules
from planner.optimise.model.sectioning import SectioningModel
from planner.optimise.model.tables import tables_of
from planner.optimise.model.variables import Values
from planner.optimise.pricing import Solution
from planner.optimise.solver import Problem
from planner.units import Floats, Ints

# In blocks.
STRETCH = 24
OVERLAP = 8
# By how many candidates a boundary may move in one solve: for the margin, and for the codes. On bands that are much
# wider, HiGHS takes minutes where it now takes hundredths of a second.
WIDE = (1, 2, 3, 5, 8, 12)
NARROW = (1, 2)
HURRIED = (1, 2, 3)  # in place of the wide moves, once a solve has spent its nodes
# The effort: the nodes of each solve, and how often a stretch is taken again on a line of up to so many blocks.
NODES = 50
RETURNS = 3
LONG_LINE = 150
# A code is not lowered for more margin than so many seconds at the line speed. With no limit, the widest margin would
# be that of a table in which no train may move.
ENOUGH_S = 4.0
# HiGHS meets a row only to within about a millimetre.
SLACK_M = 0.005
GAIN_M = 0.5
# A boundary may move as far as the next but one now stands; the fewest blocks never leave more room than that.
NEIGHBOURS = 2
# The last solve also gets this many candidates on each side of the two sound layouts nearest to the shared places.
SPARE_CANDIDATES = 1

# For a layout's blocks, the margin that each had in an earlier issue. Its codes are not lowered for more.
Issued = Callable[[Sequence[int]], Floats]


class Refinement:
    """At every moment `solution` is sound, and each block's braking keeps `margins_m` beyond the study's margin."""

    margins_m: Floats
    _enough_m: Floats
    _parts: Ints

    def __init__(self, problem: Problem, track: TrackRules, solution: Solution, issued_m: Issued | None = None) -> None:
        self.problem, self.track, self.solution = problem, track, solution
        self._chooses_codes = problem.system.rules.per_target
        self._issued_m = issued_m or (lambda at: np.full(len(at) - 1, np.inf))
        self._moves: Sequence[int] = WIDE
        self._take_stock(0.0)

    def widen_margins(self) -> None:
        """Where the codes are open, the whole line in stretches. Then about the tightest block, while that gains."""
        blocks, returns = len(self.margins_m), math.ceil(RETURNS * self.problem.effort)
        if not self.problem.system.codes:
            return
        self.problem.clock.say("widening the braking margins")
        if self._chooses_codes:
            for first in range(0, max(blocks - OVERLAP, 1), STRETCH - OVERLAP):
                self._widen_while_it_gains(range(first, min(first + STRETCH, blocks)))
        else:
            self._move_to(self._widest_bands().middle())
        for _ in range(returns if not self._chooses_codes or self.is_held_back_from_afar else 0):
            before_m = self.margins_m = self._measured_margins_m()
            tightest = int(before_m.argmin())
            middle = tightest + int(np.append(before_m[tightest:][:STRETCH] == before_m[tightest], False).argmin()) // 2
            first = max(min(middle - STRETCH // 2, blocks - STRETCH), 0)
            self._widen(range(first, min(first + STRETCH, blocks)))
            if self.margins_m[tightest] < before_m[tightest] + GAIN_M:
                break
        self.margins_m = self._least_in_each_part(self._measured_margins_m())

    @property
    def is_held_back_from_afar(self) -> bool:
        """Whether the tightest part is too long for one stretch, so that length to spare may lie out of its reach."""
        tightest = int(self.margins_m.argmin())
        is_long = (self._parts == self._parts[tightest]).sum() > STRETCH
        return bool(is_long and self.margins_m[tightest] < self._enough_m[tightest] - GAIN_M)

    def start_again(self, at: Sequence[int], margin_m: float) -> bool:
        """From another layout that is no dearer, if it keeps that margin in every block."""
        if not self._move_to(at, np.full(len(at) - 1, margin_m)):
            return False
        self._take_stock(margin_m)
        return True

    def finish(self) -> None:
        if self._chooses_codes:
            self.problem.clock.say("raising the codes")
            self._raise_codes()
        self.problem.clock.say("sharing the spare length")
        self._share_spare_length()

    def with_tables(self) -> Solution:
        model = SectioningModel(self.track, Scope.at(self.solution.at, self.margins_m.tolist()))
        return replace(self.solution, tables=tables_of(model))

    def present_ties(self) -> Iterator[tuple[str, Tie]]:
        """What holds each boundary where it is."""
        return SectioningModel(self.track, self._like_the_solution(list(np.array(self.solution.at)[:, None]))).ties()

    def _take_stock(self, margin_m: float) -> None:
        system, at = self.problem.system, list(self.solution.at)
        self.margins_m = np.full(len(at) - 1, margin_m)
        self._parts = np.cumsum(system.grid.fixed[at[:-1]]) - 1
        enough_m = np.full(len(at) - 1, np.inf)
        if self._chooses_codes:
            most_m = ENOUGH_S * max(movement.top_speed_ms for movement in system.movements)
            enough_m = np.minimum(self._issued_m(at), most_m)
        self._enough_m = self._least_in_each_part(enough_m)

    def _widen_while_it_gains(self, stretch: range) -> None:
        """A boundary that went to the end of its band may want to go further, unless its part has margin enough."""
        for _ in range(math.ceil(RETURNS * self.problem.effort)):
            at, before_m = np.array(self.solution.at), self.margins_m
            self._widen(stretch)
            moved_far = np.abs(np.array(self.solution.at) - at)[:-1] == WIDE[-1]
            has_gained = (self.margins_m > before_m + GAIN_M) & (self.margins_m < self._enough_m - GAIN_M)
            if not (moved_far & has_gained).any() or len(at) > LONG_LINE:
                return

    def _widen(self, stretch: range) -> None:
        kept_m = self.margins_m.copy() if self._chooses_codes else self._least_in_each_part(self.margins_m)
        enough_m = np.minimum(self._enough_m, self.problem.system.rules.max_block_m)
        kept_m[stretch] = np.minimum(kept_m[stretch].min(), enough_m[stretch])
        parts = {block: Part(int(self._parts[block]), max(enough_m[block], kept_m[block])) for block in stretch}
        model = SectioningModel(
            self.track, Scope(self._bands_about(stretch, self._moves), stretch, kept_m.tolist(), parts)
        )
        model.build(aims.widest_margin(model.variables), self._price_of(stretch))
        if (values := self._solved(model, "widen the least braking margin", GAIN_M / 10)) is None:
            return
        for block, part in parts.items():
            found_m = values[id(model.variables.variable("margin", part.number))]
            kept_m[block] = max(found_m - SLACK_M, kept_m[block])
        if self._move_to(model.variables.places(values), kept_m, stretch):
            self.margins_m = kept_m

    def _raise_codes(self) -> None:
        blocks = len(self.margins_m)
        for first in range(0, blocks, 4 * STRETCH - OVERLAP):
            stretch = range(first, min(first + 4 * STRETCH, blocks))
            model = SectioningModel(
                self.track, Scope(self._bands_about(stretch, NARROW), stretch, self.margins_m.tolist())
            )
            model.build(aims.highest_codes(model.legs), self._price_of(stretch))
            if (values := self._solved(model, "raise the codes", 0.9)) is not None:
                self._move_to(model.variables.places(values), self.margins_m, stretch)

    def _share_spare_length(self) -> None:
        """The tightest braking and then the tightest headway get it first. A linear model shares out the rest."""
        bands, log = self._widest_bands(), self.problem.log
        headway = [tie for tie in bands.ties if tie.family == "headway" and bands.can_move(tie)]
        headway_m = bands.widen(headway, self.problem.system.study.solver.grid_m)
        margins_m = np.full(len(self.margins_m), np.inf)
        for tie in bands.ties:
            if tie.margin_of is not None:
                margins_m[tie.margin_of] = min(margins_m[tie.margin_of], tie.margin_m)
        middle = bands.middle()
        scope = replace(
            self._like_the_solution(
                [np.unique(each) for each in zip(bands.earliest, middle, bands.latest, strict=True)]
            ),
            margins_m=np.where(margins_m < np.inf, margins_m, self.margins_m).tolist(),
            headway_margin_m=headway_m,
        )
        model = SectioningModel(self.track, scope, whole=False)
        model.build(aims.shared_spare(model.variables, *_room_m(bands, middle)), compact=True)
        if (values := highs.solve(model, "share the spare length among the blocks", log).values) is None:
            self.problem.clock.check(highs.GRACE_S)
            raise RejectedLayoutError("HiGHS could not share the spare length among the blocks.")
        wanted_m = model.variables.places_m(values)
        nearest = np.searchsorted(bands.at_m, wanted_m)
        below, above = (
            np.clip(nearest + side, bands.earliest, bands.latest).tolist()
            for side in (-1 - SPARE_CANDIDATES, SPARE_CANDIDATES)
        )
        near = zip(bands.latest_by(below), bands.earliest_from(above), strict=True)
        scope = replace(scope, bands=[np.arange(first, last + 1) for first, last in near])
        if not self._settle(scope, wanted_m):
            # The presolve knows nothing of joints that zones push about, so only the present places are sure to do.
            with_present = [
                np.union1d(band, [place]) for band, place in zip(scope.bands, self.solution.at, strict=True)
            ]
            self._settle(self._like_the_solution(with_present), wanted_m)

    def _settle(self, scope: Scope, wanted_m: Floats) -> bool:
        """Without irregular joints each row is a difference of two variables, so the linear answer is whole."""
        model, purpose = SectioningModel(self.track, scope), "settle the boundaries on the grid"
        model.build(aims.nearest_to(model.variables, wanted_m), self._price_of(scope.blocks))
        values = highs.solve(model, purpose, self.problem.log, relaxed=True).values
        if values and any(0.001 < values[id(by)] < 0.999 for ladder in model.variables.ladders for by in ladder):
            values = self._solved(model, purpose, 0)
        if values is None or not self._move_to(model.variables.places(values), np.array(scope.margins_m)):
            return False
        self.margins_m = np.array(scope.margins_m)
        return True

    def _widest_bands(self) -> Bands:
        """With every choice as it is, and each part's least margin as wide as it can then be."""
        at = self.solution.at
        reach = [
            np.arange(at[max(each - NEIGHBOURS, 0)], at[min(each + NEIGHBOURS, len(at) - 1)] + 1)
            for each in range(len(at))
        ]
        scope = self._like_the_solution([self._as_dear(place, band) for place, band in zip(at, reach, strict=True)])
        ties = SectioningModel(self.track, scope).ties()
        bands = Bands(at, ties, self.problem.system.grid.at_m, scope.bands, scope.margins_m, self.problem.clock)
        parts: dict[int, list[BandTie]] = {}
        for tie in bands.ties:
            if tie.margin_of is not None and bands.can_move(tie):
                parts.setdefault(int(self._parts[tie.margin_of]), []).append(tie)
        if len(parts) > 1:
            bands.widen([tie for part in parts.values() for tie in part], GAIN_M)
        for part in sorted(parts.values(), key=lambda part: part[0].margin_m):
            bands.widen(part, GAIN_M)
        return bands

    def _like_the_solution(self, bands: Sequence[Ints]) -> Scope:
        margins_m = self.margins_m.tolist()
        return Scope(bands, range(len(bands) - 1), margins_m, like=Choices(self.solution, margins_m))

    def _measured_margins_m(self) -> Floats:
        """Where the codes are given, the places alone decide them. A block in which no train brakes has the most."""
        if self._chooses_codes:
            return self.margins_m
        at_m, at = self.problem.system.grid.at_m, self.solution.at
        margins_m = np.full(len(at) - 1, self.problem.system.rules.max_block_m, dtype=np.float64)
        for _, tie in self.present_ties():
            if tie.margin_of is not None:
                spare_m = (at_m[at[tie.target]] - tie.limit_m[0]) * (1 if tie.at_or_after else -1)
                margins_m[tie.margin_of] = min(margins_m[tie.margin_of], max(spare_m, 0))
        return margins_m

    def _least_in_each_part(self, values: Floats) -> Floats:
        least: Floats = np.minimum.reduceat(values, np.flatnonzero(np.diff(self._parts, prepend=-1)))
        return least[self._parts]

    def _bands_about(self, stretch: range, moves: Sequence[int]) -> list[Ints]:
        at, offsets = self.solution.at, np.array([*(-move for move in moves[::-1]), 0, *moves])
        bands = list(np.array(at)[:, None])
        for boundary in stretch[1:]:
            bands[boundary] = self._as_dear(at[boundary], at[boundary] + offsets)
        return bands

    def _as_dear(self, place: int, band: Ints) -> Ints:
        """Of a band about this place, the candidates at which a boundary costs the same and passes no fixed one."""
        first, last = self.track.pricing.as_dear(place)
        return band[(band >= first) & (band <= last)]

    def _price_of(self, stretch: range) -> float:
        price = float(self.track.pricing.block_prices(self.solution.at[stretch.start : stretch.stop + 1]).sum())
        return price + (0.5 if self.track.pricing.whole else 1e-9 * abs(price))

    def _solved(self, model: SectioningModel, purpose: str, gap: float) -> Values | None:
        start, nodes = model.variables.start_from(self.solution.at), math.ceil(NODES * self.problem.effort)
        answer = highs.solve(model, purpose, self.problem.log, start=start, gap=gap, nodes=nodes)
        self._moves = self._moves if answer.finished else HURRIED
        return answer.values

    def _move_to(self, at: Sequence[int], margins_m: Floats | None = None, stretch: range | None = None) -> bool:
        """Only if the rules hold exactly there, with these margins, and it is no dearer."""
        moved = self.track.pricing.solution(at, self.solution.sequence_kmh)
        if moved is None or moved.cost > self.solution.cost + 1e-9 * abs(self.solution.cost):
            return False
        scope = Scope.at(at, (self.margins_m if margins_m is None else margins_m).tolist(), stretch)
        if SectioningModel(self.track, scope).is_broken():
            return False
        self.solution = moved
        return True


def _room_m(bands: Bands, at: Sequence[int]) -> tuple[Floats, Floats]:
    """For each block of this layout, the least and the most length that its ties allow."""
    at_m = bands.at_m
    shortest_m, longest_m = np.zeros(len(at) - 1), at_m[bands.latest[1:]] - at_m[bands.earliest[:-1]]
    for tie in bands.ties:
        limit_m = tie.limit_m[at[tie.source] - tie.first] + (tie.margin_m if tie.at_or_after else -tie.margin_m)
        start, blocks = min(tie.source, tie.target), abs(tie.target - tie.source)
        length_m = (limit_m - at_m[at[tie.source]]) * (1 if tie.target > tie.source else -1)
        if tie.at_or_after != (tie.target > tie.source):
            longest_m[start : start + blocks] = np.minimum(longest_m[start : start + blocks], length_m / max(blocks, 1))
        elif blocks == 1:
            shortest_m[start] = max(shortest_m[start], length_m)
    return shortest_m, longest_m

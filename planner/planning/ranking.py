"""Fewest circuits and fewest changes, ranked one before the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.optimise.pricing import Objective, Pricing
from planner.planning.changes import changes_between, count_changes
from planner.planning.freezing import old_boundaries_m
from planner.planning.in_progress import PlanInProgress
from planner.study.given_layout import SAME_M
from planner.study.line import LineData
from planner.units import Floats


@dataclass(frozen=True)
class Ranking:
    """Two aims as one price: `weight` for each unit of the first, and 1 for each unit of the second.

    The weight is more than the second aim can differ by, so one unit of the first always decides. Changes are priced
    against taking every old boundary out: keeping one saves a change, and a new one is one more.
    """

    old_m: Sequence[Sequence[float]]  # for each track
    weight: int

    @classmethod
    def of(cls, work: PlanInProgress) -> "Ranking":
        old_m = [old_boundaries_m(track.study) for track in work.sectioning.tracks]
        return cls(old_m, 2 * (work.circuits_found + sum(map(len, old_m))) + 1)

    def objective(self, track: int, line: LineData, changes_first: bool) -> Objective:
        change_price, circuit_price = (self.weight, 1) if changes_first else (1, self.weight)
        old_m = self.old_m[track]

        def boundary(chainage_m: Floats) -> Floats:
            kept = np.searchsorted(old_m, chainage_m + SAME_M, side="right") > np.searchsorted(
                old_m, chainage_m - SAME_M
            )
            inner = (chainage_m > line.start_m) & (chainage_m < line.end_m)
            return np.where(inner, np.where(kept, -change_price, change_price), 0.0)

        return Objective(boundary, lambda chainage_m: np.full_like(chainage_m, circuit_price))

    def fewest_changes(self, line: LineData, price_bound: float) -> int:
        """With changes first, a price is weight × (changes − those of taking all out) + circuits, under one weight."""
        if price_bound == -math.inf:
            return 0
        all_out = sum(count_changes(changes_between(old_m, [line.start_m, line.end_m])) for old_m in self.old_m)
        return max(all_out + math.floor(price_bound / self.weight), 0)


def rank(work: PlanInProgress, changes_first: bool) -> None:
    """After the circuits are counted."""
    ranking, sectioning = Ranking.of(work), work.sectioning
    pricings = [
        Pricing(track.system, ranking.objective(index, sectioning.study.line, changes_first))
        for index, track in enumerate(sectioning.tracks)
    ]
    work.minimise("changes" if changes_first else "circuits", pricings)

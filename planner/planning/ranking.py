"""Fewest circuits and fewest changes, ranked one before the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.optimise.pricing import Objective
from planner.planning.changes import changes_between, count_changes
from planner.planning.freezing import old_boundaries_m
from planner.study.given_layout import SAME_M
from planner.study.line import LineData
from planner.study.study import Study
from planner.units import Floats


@dataclass(frozen=True)
class Ranking:
    """Two aims as one price: `weight` for each unit of the first, and 1 for each unit of the second.

    The weight is more than the second aim can differ by, so one unit of the first always decides. Changes are priced
    against taking every old boundary out: keeping one saves a change, and a new one is one more.
    """

    old_m: Sequence[float]
    line: LineData
    weight: int

    @classmethod
    def of(cls, study: Study, circuits: int) -> "Ranking":
        """For one track, which has a layout with so many circuits."""
        old_m = old_boundaries_m(study)
        return cls(old_m, study.line, 2 * (circuits + len(old_m)) + 1)

    def objective(self, changes_first: bool) -> Objective:
        change_price, circuit_price = (self.weight, 1) if changes_first else (1, self.weight)
        old_m, line = self.old_m, self.line

        def boundary(chainage_m: Floats) -> Floats:
            kept = np.searchsorted(old_m, chainage_m + SAME_M, side="right") > np.searchsorted(
                old_m, chainage_m - SAME_M
            )
            inner = (chainage_m > line.start_m) & (chainage_m < line.end_m)
            return np.where(inner, np.where(kept, -change_price, change_price), 0.0)

        return Objective(boundary, lambda chainage_m: np.full_like(chainage_m, circuit_price))

    def fewest_changes(self, price_bound: float) -> int:
        """With changes first, a price is weight × (changes − those of taking all out) + circuits, under one weight."""
        if price_bound == -math.inf:
            return 0
        all_out = count_changes(changes_between(self.old_m, [self.line.start_m, self.line.end_m]))
        return max(all_out + math.floor(price_bound / self.weight), 0)

"""How far apart the boundaries may be under one sequence: its windows, and the blocks that they leave."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.optimise.pricing import Pricing, Solution
from planner.signalling.code_table import Codes
from planner.signalling.windows import Windows
from planner.units import Ints


@dataclass(frozen=True, eq=False)
class SpacingRules:
    sequence_kmh: Codes
    windows: Windows
    pricing: Pricing

    @cached_property
    def nearest_end(self) -> Ints:
        """For a block that starts at each candidate."""
        here = np.arange(self.windows.size)
        ends = [w.reach if w.leading else np.searchsorted(w.behind, here) for w in self.windows.at_most if w.count == 1]
        nearest: Ints = np.max(ends, axis=0)
        return nearest

    @cached_property
    def furthest_end(self) -> Ints:
        furthest: Ints = np.min([self.pricing.spans[-1], *(each.furthest for each in self.windows.at_least)], axis=0)
        return furthest

    @cached_property
    def splits(self) -> bool:
        """Whether some block can need more than one circuit."""
        return bool(((self.pricing.spans[0] < self.furthest_end) & (self.nearest_end <= self.furthest_end)).any())

    def solution(self, at: Sequence[int]) -> Solution | None:
        """These boundaries with their cost, if they meet every window exactly."""
        places, last = np.array(at), self.windows.size - 1
        if places[0] != 0 or places[-1] != last:
            return None
        for spacing in self.windows.at_most:
            ordered = places if spacing.leading else last - places[::-1]
            if (spacing.reach[ordered[: -spacing.count]] > ordered[spacing.count :]).any():
                return None
        for window in self.windows.at_least:
            later = np.append(places, np.full(window.count, last + 1))[window.count :]
            if (window.furthest[places] < later).any():
                return None
        return self.pricing.solution(at, self.sequence_kmh)

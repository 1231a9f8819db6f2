"""The task for one sequence: its windows, and what they leave open."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.optimise.pricing import Pricing, Solution
from planner.signalling.code_table import Codes
from planner.signalling.windows import Windows
from planner.units import Bools, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    sequence_kmh: Codes
    windows: Windows
    pricing: Pricing
    closed: Bools | None = None  # classes that are known to be of no use, as in `open_classes`

    @cached_property
    def nearest_end(self) -> Ints:
        """For a block that starts at each candidate."""
        here = np.arange(self.windows.size)
        ends = [w.reach if w.leading else np.searchsorted(w.behind, here) for w in self.windows.at_most if w.count == 1]
        nearest: Ints = np.max(ends, axis=0)
        return nearest

    @cached_property
    def furthest_end(self) -> Ints:
        furthest: Ints = np.min(
            [self.pricing.spans[-1], *(window.furthest for window in self.windows.at_least)], axis=0
        )
        return furthest

    @cached_property
    def open_classes(self) -> Bools:
        """Row k: where a block with k + 1 circuits may start. They span its shortest, and fewer not its longest."""
        spans = self.pricing.spans
        fewer = np.vstack([np.full(self.windows.size, -1), spans[:-1]])
        is_open: Bools = (np.minimum(spans, self.furthest_end) >= self.nearest_end) & (fewer < self.furthest_end)
        return is_open if self.closed is None else is_open & ~self.closed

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

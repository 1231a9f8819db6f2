"""The blocks that a track's rules leave, and layouts of them: every one, or one like another."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from planner.optimise.search.blocks import BlockKinds, runs
from planner.units import Floats, Ints


@dataclass(frozen=True, eq=False)
class Blocks:
    """In the order of their starts."""

    size: int  # of the grid
    starts: Ints
    ends: Ints
    prices: Floats

    @classmethod
    def of(cls, kinds: BlockKinds) -> "Blocks":
        size = len(kinds.offsets) - 1
        kind, ends = runs(kinds.first_end, kinds.last_end + 1)
        return cls(size, np.repeat(np.arange(size), np.diff(kinds.offsets))[kind], ends, kinds.price[kind])

    def ends_by_start(self, leading: bool) -> list[Ints]:
        """Numbered along the grid, or against it."""
        starts, ends = (self.starts, self.ends) if leading else (self.size - 1 - self.ends, self.size - 1 - self.starts)
        order = np.argsort(starts, kind="stable")
        return np.split(ends[order], np.searchsorted(starts[order], np.arange(1, self.size)))

    def layouts(self, most_price: float, most: int) -> list[tuple[float, tuple[int, ...]]] | None:
        """Each up to that price, the cheapest first; None if there are over `most`."""
        found: list[tuple[float, tuple[int, ...]]] = []
        begun: list[tuple[float, tuple[int, ...]]] = [(0.0, (0,))]
        while begun and len(found) <= most:
            price, at = begun.pop()
            if at[-1] == self.size - 1:
                found.append((price, at))
            ends, prices = self.ends[self._from[at[-1]]], price + self.prices[self._from[at[-1]]]
            useful = (prices + self._to_go[ends] <= most_price) & (self._to_go[ends] < math.inf)
            begun += [
                (more, (*at, end)) for end, more in zip(ends[useful].tolist(), prices[useful].tolist(), strict=True)
            ]
        return sorted(found) if len(found) <= most else None

    def redrawn(self, at: Sequence[int], pick: random.Random) -> tuple[int, ...]:
        """This layout with other boundaries on one stretch, from which it goes on as before as soon as it can."""
        kept = list(at[: pick.randrange(len(at) - 1) + 1])
        for drawn in count():
            ends = self.ends[self._from[kept[-1]]]
            ends = ends[self._to_go[ends] < math.inf].tolist()
            if not ends:
                return tuple(at)
            if (old := [end for end in ends if end in at]) and (drawn or pick.random() < 0.2 or ends == old):
                return (*kept, *at[at.index(pick.choice(old)) :])
            kept.append(pick.choice(ends))
            if kept[-1] == self.size - 1:
                break
        return tuple(kept)

    @cached_property
    def _from(self) -> list[slice]:
        edges = np.searchsorted(self.starts, np.arange(self.size + 1)).tolist()
        return list(map(slice, edges, edges[1:]))

    @cached_property
    def _to_go(self) -> Floats:
        to_go = np.append(np.full(self.size - 1, math.inf), 0)
        for start in range(self.size - 2, -1, -1):
            to_go[start] = (self.prices[self._from[start]] + to_go[self.ends[self._from[start]]]).min(initial=math.inf)
        return to_go

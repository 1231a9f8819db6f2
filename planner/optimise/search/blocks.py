"""The blocks that can start at each candidate, in kinds: runs of ends that have the same price and the same effects."""

from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.optimise.search.ledger import Ledger
from planner.optimise.search.spacing import SpacingRules
from planner.units import Floats, Ints

PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class BlockKinds:
    """The kinds from candidate p are those from `offsets[p]` up to `offsets[p + 1]`."""

    offsets: Ints
    first_end: Ints
    last_end: Ints
    price: Floats
    effects: list[Ints]  # for each ledger

    @classmethod
    def of(cls, spacing: SpacingRules, ledgers: list[Ledger], clock: Clock) -> "BlockKinds":
        size = spacing.windows.size
        nearest = spacing.nearest_end[:-1]
        counts = np.maximum(np.minimum(spacing.furthest_end[:-1], size - 1) - nearest + 1, 0)
        parts = []
        for some in np.array_split(np.arange(size - 1), 1 + counts.sum() // PAIRS_AT_ONCE):
            clock.check()
            which, ends = runs(nearest[some], nearest[some] + counts[some])
            parts.append(_kinds(spacing, ledgers, some[which], ends))
        starts, first_end, last_end, price, *effects = (np.hstack(each) for each in zip(*parts, strict=True))
        return cls(
            np.searchsorted(starts, np.arange(size + 1)),
            first_end,
            last_end,
            price,
            [*map(np.ascontiguousarray, effects)],
        )


def runs(firsts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every number of these ranges in turn: which range it is from, and the number."""
    counts = stops - firsts
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (stops - np.cumsum(counts))[which]


def _kinds(spacing: SpacingRules, ledgers: list[Ledger], starts: Ints, ends: Ints) -> list[np.ndarray]:
    price = spacing.pricing.pair_prices(starts, ends)
    for window in spacing.windows.at_most:
        if window.count == 1 and not window.leading:
            price[window.exactly_behind[ends] < starts] = np.inf
    effects = [ledger.effects(starts, ends) for ledger in ledgers]
    differs = np.ones(len(starts), dtype=bool)
    differs[1:] = (starts[1:] != starts[:-1]) | (price[1:] != price[:-1])
    for rows in effects:
        differs[1:] |= (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    firsts = np.flatnonzero(differs)
    lasts = np.append(firsts[1:], len(starts))[: len(firsts)] - 1
    firsts, lasts = firsts[price[firsts] < np.inf], lasts[price[firsts] < np.inf]
    return [starts[firsts], ends[firsts], ends[lasts], price[firsts], *(rows[:, firsts] for rows in effects)]

"""The blocks that can start at each candidate, in kinds: runs of ends that have the same price and the same effects."""

from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.optimise.problem import Problem
from planner.signalling.ledger import Ledger
from planner.units import Floats, Ints

PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class BlockKinds:
    """The kinds from candidate p are the rows from `offsets[p]` up to `offsets[p + 1]`."""

    offsets: list[int]
    first_end: Ints
    last_end: Ints
    price: Floats
    effects: list[Ints]  # for each ledger

    @classmethod
    def of(cls, problem: Problem, ledgers: list[Ledger], clock: Clock) -> "BlockKinds":
        size = problem.windows.size
        nearest = problem.nearest_end[:-1]
        counts = np.maximum(np.minimum(problem.furthest_end[:-1], size - 1) - nearest + 1, 0)
        parts = []
        for own in np.array_split(np.arange(size - 1), 1 + counts.sum() // PAIRS_AT_ONCE):
            clock.check()
            starts = np.repeat(own, counts[own])
            ends = np.arange(len(starts)) - np.searchsorted(starts, starts) + nearest[starts]
            parts.append(_kinds(problem, ledgers, starts, ends))
        starts, first_end, last_end, price, *effects = (np.concatenate(column) for column in zip(*parts, strict=True))
        return cls(np.searchsorted(starts, np.arange(size + 1)).tolist(), first_end, last_end, price, effects)


def _kinds(problem: Problem, ledgers: list[Ledger], starts: Ints, ends: Ints) -> list[np.ndarray]:
    price = problem.pricing.pair_prices(starts, ends)
    for window in problem.windows.at_most:
        if window.count == 1 and not window.leading:
            price[window.exactly_behind[ends] < starts] = np.inf
    effects = [ledger.effects(starts, ends) for ledger in ledgers]
    differs = np.ones(len(starts), dtype=bool)
    differs[1:] = (starts[1:] != starts[:-1]) | (price[1:] != price[:-1])
    for rows in effects:
        differs[1:] |= (rows[1:] != rows[:-1]).any(axis=1)
    firsts = np.flatnonzero(differs)
    lasts = np.append(firsts[1:], len(starts))[: len(firsts)] - 1
    firsts, lasts = firsts[price[firsts] < np.inf], lasts[price[firsts] < np.inf]
    return [starts[firsts], ends[firsts], ends[lasts], price[firsts], *(rows[firsts] for rows in effects)]

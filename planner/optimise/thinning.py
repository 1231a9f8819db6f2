"""Keeping few labels: dropping those that are beaten, and grouping the rest."""

from functools import cache
from itertools import pairwise

import numpy as np

from planner.units import Bools, Ints

# Up to this many rows, comparing each with each is quicker than sets of bits.
FEW_ROWS = 48
ROWS_IN_A_SET = 2048
# Of the width that is left, the share that goes on to the labels which are one block dearer.
DEARER_SHARE = 0.3
DEARER_LEVELS = 3
_EARLIER = np.triu(np.ones((FEW_ROWS, FEW_ROWS), dtype=bool), 1)


def unbeaten(price: Ints, owed: Ints) -> Ints:
    """The rows that no other is as cheap and as large as in every column, the cheapest and then the largest first."""
    if len(price) < 2:
        return np.arange(len(price))
    order: Ints = np.lexsort((-owed.sum(axis=1), price))
    columns = np.ascontiguousarray(owed[order].T)
    if len(order) <= FEW_ROWS:
        covers = (columns[:, :, None] >= columns[:, None, :]).all(axis=0)
        beaten: Bools = np.any(covers & _EARLIER[: len(order), : len(order)], axis=0)
        return order[~beaten]
    return order[~_beaten(_distinct(columns))]


def thinned(levels: Ints, owed: Ints, width: int, merging: bool) -> tuple[Ints, Ints]:
    """About `width` rows to keep, in order, with what each then owes. `levels` rise, by about one for each block."""
    edges = [*np.searchsorted(levels, np.arange(DEARER_LEVELS + 1)).tolist(), len(levels)]
    kept, owing, room = [], [], width
    for first, stop in pairwise(edges):
        count = min(stop - first, max(int(room * (1 - DEARER_SHARE)), 1))
        room -= count
        kept.append(np.arange(first, first + count))
        leaders, others = owed[first : first + count].copy(), owed[first + count : stop]
        if merging and len(others):
            columns = _distinct(np.ascontiguousarray(owed[first:stop].T))
            excess = np.maximum(columns[:, count:, None], columns[:, None, :count]).sum(axis=0, dtype=np.int32)
            np.maximum.at(leaders, (excess - columns[:, :count].sum(axis=0)).argmin(axis=1), others)
        owing.append(leaders)
    return np.concatenate(kept), np.concatenate(owing)


def _distinct(columns: Ints) -> Ints:
    """Without those that only repeat the one before."""
    differs = np.ones(len(columns), dtype=bool)
    differs[1:] = (columns[1:] != columns[:-1]).any(axis=1)
    return columns[differs]


def _beaten(columns: Ints) -> Bools:
    """Whether some earlier row is as large in every column.

    Going down a sorted column, the rows passed so far are kept as a set of bits. A row is beaten by those that are in
    its set for every column.
    """
    count = columns.shape[1]
    falling = columns.max(initial=0) - columns
    # Small whole numbers sort several times faster.
    ranked = np.argsort(falling.astype(np.uint16) if falling.max(initial=0) < 2**16 else falling, axis=1, kind="stable")
    places = np.empty_like(ranked)
    places[np.arange(len(columns))[:, None], ranked] = np.arange(ranked.size).reshape(ranked.shape)
    beaten = np.zeros(count, dtype=bool)
    for first in range(0, count, ROWS_IN_A_SET):
        single, earlier = _bits(min(-(-(count - first) // 64), ROWS_IN_A_SET // 64))
        passed = single.take(ranked - first + 1, axis=0, mode="clip").cumsum(axis=1)
        in_all = np.bitwise_and.reduce(passed.reshape(-1, single.shape[1]).take(places, axis=0), axis=0)
        beaten |= (in_all & earlier.take(np.arange(count) - first, axis=0, mode="clip")).any(axis=1)
    return beaten


@cache
def _bits(words: int) -> tuple[np.ndarray, np.ndarray]:
    """The set of each row alone, between two empty ones; and the set of the rows before each."""
    single = np.packbits(np.eye(64 * words + 2, 64 * words, -1, dtype=bool), axis=1).view(np.uint64)
    return single, single[:-1].cumsum(axis=0)

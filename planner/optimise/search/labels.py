"""A label search: one walk along the grid that finds the cheapest layout under any ledgers, or bounds its price.

A label at a candidate stands for a layout from the line's start to a boundary there. It holds that layout's price and
what it still owes, such as the deadline of each stop that is under way. A label is dropped if another at the same
candidate is no dearer and has no earlier deadline, since whatever could follow it can follow the other too.

Take codes of 0, 40 and 80 km/h, and three ways to a boundary at 900 m:

    label   circuits   a train at 80 here must be stopped by   one at 40 by
      a        3                   1,300 m                       1,100 m
      b        3                   1,250 m                       1,100 m
      c        4                   1,500 m                       1,400 m

`a` beats `b`. `c` stays: it has a circuit more, but it may be the only one that can meet a station ahead.

If no candidate has more labels than the walk's width, the cheapest label at the line's end is the optimum. Otherwise
the labels are put in groups, and the walk is made in two ways. Keeping one label of each group loses layouts but
invents none, so it gives a layout. Replacing each group by a label that is as good as the best of it in every entry
invents layouts but loses none, so it gives a lower bound. So does rounding deadlines up, which leaves far fewer to
group, but is weaker.

No block ends within its shortest length, so the walk takes that many candidates in one stride.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from planner.clock import Clock
from planner.optimise.search.blocks import BlockKinds, runs
from planner.optimise.search.compiled import expect, run
from planner.optimise.search.ledger import Ledger
from planner.optimise.search.thinning import cut_short, packed, thin
from planner.signalling.windows import running_min_from_end
from planner.units import Bools, Ints

# Where labels crowd, a quick bound rounds what they owe to this share of the longest block.
ROUNDING_SHARE = 1 / 8
# A stride is cut short where it would take more labels than this.
NEW_IN_A_STRIDE = 20_000
USUAL_LABELS = 10  # at a candidate


@dataclass(eq=False)
class Labels:
    """Layouts whose last block is open: it starts at `start`, and may end from `first_end` to `last_end`."""

    price: Ints
    parent: Ints  # the number of the label at the block's start
    start: Ints
    first_end: Ints
    last_end: Ints
    owed: Ints  # one candidate into the block

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        return cls(*(np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in _FIELDS))

    def take(self, which: Ints) -> "Labels":
        return Labels(*(getattr(self, name).take(which, axis=-1) for name in _FIELDS))

    def __len__(self) -> int:
        return len(self.price)


_FIELDS = [field.name for field in fields(Labels)]


@dataclass(frozen=True)
class Walk:
    at: list[int] | None  # the boundaries of the cheapest label at the line's end; None if none got there
    price: int
    exact: bool  # no label was lost or invented
    furthest: int  # the last candidate that had a label
    effort: int  # the labels that were compared


class Walker:
    """`prices` are those of the kinds, as whole numbers; `unit` is about what one more block costs."""

    def __init__(self, kinds: BlockKinds, ledgers: list[Ledger], prices: Ints, unit: int, clock: Clock) -> None:
        self.kinds, self.ledgers, self.prices, self.unit, self.clock = kinds, ledgers, prices, unit, clock
        self.size = len(kinds.offsets) - 1
        starts = np.repeat(np.arange(self.size), np.diff(kinds.offsets))
        self._rounding = max(int((kinds.last_end - starts).max(initial=0) * ROUNDING_SHARE), 1)
        edges = np.cumsum([0, *(len(ledger.opening) for ledger in ledgers)]).tolist()
        self._entries = [slice(first, last) for first, last in pairwise(edges)]
        self._opening: Ints = np.concatenate([[], *(ledger.opening for ledger in ledgers)]).astype(np.int32)[:, None]
        soonest = np.full(self.size, self.size)
        np.minimum.at(soonest, starts, kinds.first_end)
        self._stride_ends = running_min_from_end(soonest)

    def walk(self, width: int, merging: bool, rounding: bool = False) -> Walk:
        expect(len(self.prices) * min(width, USUAL_LABELS))
        origin = np.zeros(1, dtype=np.int64)
        places, parents, price = [origin], [origin - 1], origin
        is_open = self._leave(origin, self._opening, origin, 0, np.zeros(1, dtype=bool))
        exact, effort, numbered, crowded_until = True, 0, 1, -1
        while len(is_open):
            self.clock.check()
            self.clock.say_again()
            ending, is_open = self._stride(is_open)
            labels, ends = runs(ending.first_end, ending.last_end + 1)
            effort += len(labels)
            labels, ends, owed, crowded = self._arrived(ending, labels, ends, width, merging)
            if not len(labels):
                continue
            crowds = np.append(crowded_until, crowded + self._rounding)
            rounded, crowded_until = ends <= crowds[np.searchsorted(crowded, ends, side="right")], int(crowds[-1])
            price, exact = ending.price[labels], exact and not len(crowded)
            places.append(ends)
            parents.append(ending.parent[labels])
            is_open = Labels.joined([is_open, self._leave(price, owed, ends, numbered, rounded & rounding)])
            numbered += len(ends)
        if (furthest := int(places[-1][-1])) < self.size - 1:
            return Walk(None, 0, exact, furthest, effort)
        cheapest = int(np.searchsorted(places[-1], furthest))
        at = _traced(numbered - len(places[-1]) + cheapest, np.concatenate(places), np.concatenate(parents))
        return Walk(at, int(price[cheapest]), exact, furthest, effort)

    def _stride(self, is_open: Labels) -> tuple[Labels, Labels]:
        """The labels that end within the next stride, each up to where it is beaten; and those that go on past it."""
        first = int(is_open.first_end.min())
        stop = int(self._stride_ends[first])
        if len(is_open) > NEW_IN_A_STRIDE:
            stop = min(stop, max(int(np.partition(is_open.first_end, NEW_IN_A_STRIDE)[NEW_IN_A_STRIDE]), first + 1))
        due = np.flatnonzero(is_open.first_end < stop)
        # Small whole numbers sort several times faster.
        due = due[np.argsort((is_open.first_end[due] - first).astype(np.min_scalar_type(stop - first)), kind="stable")]
        first_end, last_end = is_open.first_end[due], is_open.last_end[due]
        words = packed(np.vstack([last_end, self._owed_at(is_open, due, first)], dtype=np.int32))
        run(cut_short, is_open.price[due], *words, first_end, last_end)
        is_open.last_end[due] = last_end
        ending = is_open.take(due[last_end >= first_end])
        later = is_open.take(np.flatnonzero(is_open.last_end >= stop))
        ending.last_end, later.first_end = np.minimum(ending.last_end, stop - 1), np.maximum(later.first_end, stop)
        return ending, later

    def _owed_at(self, is_open: Labels, labels: Ints, places: Ints | int) -> Ints:
        owed, waited = is_open.owed.take(labels, axis=1), places - is_open.start[labels] - 1
        for ledger, entries in zip(self.ledgers, self._entries, strict=True):
            ledger.wait(owed[entries], waited)
        return owed

    def _arrived(self, ending: Labels, labels: Ints, ends: Ints, width: int, merging: bool) -> tuple[Ints, ...]:
        """Of these labels at these ends, those that are worth a boundary, by place and price, and what they then owe.

        Last come the places at which the width was too small.
        """
        owed, allowed = self._owed_at(ending, labels, ends), np.ones(len(labels), dtype=bool)
        for ledger, entries in zip(self.ledgers, self._entries, strict=True):
            allowed &= ledger.arrive(owed[entries], ends)
        order = np.lexsort((-owed.sum(axis=0), ending.price[labels], ends))
        order = order[allowed[order]]
        labels, ends, owed = labels[order], ends[order], owed.take(order, axis=1)
        kept, crowded = np.zeros(len(order), dtype=bool), np.zeros(len(order), dtype=bool)
        words = packed(owed)
        owed = owed.T.copy()
        run(thin, ending.price[labels], *words, owed, ends, width, self.unit, merging, kept, crowded)
        return labels[kept], ends[kept], owed[kept].T.copy(), ends[crowded]

    def _leave(self, price: Ints, owed: Ints, places: Ints, first_number: int, rounded: Bools) -> Labels:
        """Each label with each kind of block that it can go on with."""
        labels, kinds = runs(self.kinds.offsets[places], self.kinds.offsets[places + 1])
        starts, after, last_end = places[labels], owed.take(labels, axis=1), self.kinds.last_end[kinds]
        for ledger, entries, effects in zip(self.ledgers, self._entries, self.kinds.effects, strict=True):
            after[entries], in_time = ledger.leave(after[entries], starts, effects.take(kinds, axis=1))
            last_end = np.minimum(last_end, in_time)
        if rounded.any():
            coarse = np.minimum((after + (self._rounding - 1)) // self._rounding * self._rounding, self.size)
            after = coarse if rounded.all() else np.where(rounded[labels], coarse, after)
        first_end = self.kinds.first_end[kinds]
        found = Labels(price[labels] + self.prices[kinds], labels + first_number, starts, first_end, last_end, after)
        return found.take(np.flatnonzero(last_end >= first_end))


def _traced(label: int, places: Ints, parents: Ints) -> list[int]:
    at = []
    while label >= 0:
        at.append(int(places[label]))
        label = int(parents[label])
    return at[::-1]


def keeps(ledger: Ledger, at: Sequence[int]) -> bool:
    """Whether the layout with these boundaries owes nothing that it cannot pay."""
    places, owed = np.array(at), ledger.opening[:, None]
    effects = ledger.effects(places[:-1], places[1:])
    for block in range(len(at) - 1):
        start, end = places[block : block + 1], places[block + 1 : block + 2]
        owed, last_end = ledger.leave(owed, start, effects[:, block : block + 1])
        ledger.wait(owed, end - start - 1)
        if not np.all((end <= last_end) & ledger.arrive(owed, end)):
            return False
    return True

"""A label search: one walk along the grid that finds the cheapest layout under any ledgers, or bounds its price.

A label at a candidate stands for a layout from the line's start to a boundary there. It holds that layout's price and
what it still owes, such as the deadline of each stop that is under way. A label is dropped if another at the same
candidate is no dearer and owes no more, since whatever could follow it can follow the other too.

Take codes of 0, 40 and 80 km/h, and three ways to a boundary at 900 m:

    label   circuits   a train at 80 here must be stopped by   one at 40 by
      a        3                   1,300 m                       1,100 m
      b        3                   1,250 m                       1,100 m
      c        4                   1,500 m                       1,400 m

`a` beats `b`. `c` stays: it has a circuit more, but it may be the only one that can meet a station ahead.

If no candidate has more labels than the walk's width, the cheapest label at the line's end is the optimum. Otherwise
the labels are put in groups, and the walk is made in two ways. Keeping one label of each group loses layouts but
invents none, so it gives a layout. Replacing each group by a label that is as good as the best of it in every column
invents layouts but loses none, so it gives a lower bound. So does rounding deadlines up, which leaves far fewer to
group.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.clock import Clock
from planner.optimise.blocks import BlockKinds
from planner.optimise.thinning import thinned, unbeaten
from planner.signalling.ledger import Ledger
from planner.units import Ints

CANDIDATES_BETWEEN_LOOKS = 64
# Where labels crowd, a bound rounds what they owe to this share of the longest block.
ROUNDING_SHARE = 1 / 8


@dataclass(frozen=True, eq=False)
class Labels:
    """Layouts whose last block is still open. Column 0 of `owed` is the last candidate at which it may end."""

    price: Ints
    parent: Ints  # the number of the label at the block's start
    owed: Ints

    @classmethod
    def joined(cls, parts: list["Labels"]) -> "Labels":
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("price", "parent", "owed")))

    def take(self, rows: Ints) -> "Labels":
        return Labels(self.price[rows], self.parent[rows], self.owed[rows])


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
        edges = np.cumsum([0, *(len(ledger.opening) for ledger in ledgers)]).tolist()
        starts = np.repeat(np.arange(self.size), np.diff(kinds.offsets))
        self._rounding = max(int((kinds.last_end - starts).max(initial=0) * ROUNDING_SHARE), 1)
        self._columns = [slice(first, last) for first, last in pairwise(edges)]
        self._opening: Ints = np.concatenate([[], *(ledger.opening for ledger in ledgers)]).astype(np.int32)[None]

    def walk(self, width: int, merging: bool) -> Walk:
        due: dict[int, list[Labels]] = defaultdict(list)
        parents, firsts = [np.full(1, -1)], [0, 1]
        places, exact, effort, crowded_until = [0], True, 0, 0
        price, owed = np.zeros(1, dtype=np.int64), self._opening
        self._leave(price, owed, 0, 0, due, False)
        is_open = Labels(price[:0], price[:0], np.zeros((0, owed.shape[1] + 1), dtype=np.int32))
        for place in range(1, self.size):
            if place % CANDIDATES_BETWEEN_LOOKS == 1:
                self.clock.check()
                self.clock.say_again()
            is_open = self._moved_on(is_open, due.pop(place, []), place)
            if not len(is_open.price) and not due:
                break
            if not len(is_open.price):
                continue
            effort += len(is_open.price)
            rows, owed = self._arrived(is_open, place)
            if not rows.size:
                continue
            price = is_open.price[rows]
            if len(rows) > width:
                kept, owed = thinned((price - price[0]) // self.unit, owed, width, merging)
                rows, price, exact, crowded_until = rows[kept], price[kept], False, place + self._rounding
            parents.append(is_open.parent[rows])
            self._leave(price, owed, place, firsts[-1], due, merging and place <= crowded_until)
            firsts.append(firsts[-1] + len(rows))
            places.append(place)
        if places[-1] < self.size - 1:
            return Walk(None, 0, exact, places[-1], effort)
        at, label = [], firsts[-2]
        while label >= 0:
            index = bisect_right(firsts, label) - 1
            at.append(places[index])
            label = int(parents[index][label - firsts[index]])
        return Walk(at[::-1], int(price[0]), exact, places[-1], effort)

    def _moved_on(self, is_open: Labels, fresh: list[Labels], place: int) -> Labels:
        """The labels whose block may still end here, one candidate on."""
        for ledger, columns in zip(self.ledgers, self._columns, strict=True):
            ledger.wait(is_open.owed[:, 1:][:, columns])
        labels = Labels.joined([is_open, *fresh]) if fresh else is_open
        rows = np.flatnonzero(labels.owed[:, 0] >= place)
        return labels.take(rows[unbeaten(labels.price[rows], labels.owed[rows])] if fresh else rows)

    def _arrived(self, is_open: Labels, place: int) -> tuple[Ints, Ints]:
        """The labels that are worth a boundary here, the cheapest first, with what they then owe."""
        owed, rows = is_open.owed[:, 1:].copy(), np.arange(len(is_open.price))
        verdicts = [
            ledger.arrive(owed[:, columns], place) for ledger, columns in zip(self.ledgers, self._columns, strict=True)
        ]
        for allowed in verdicts:
            rows = rows if allowed is None else rows[allowed[rows]]
        rows = rows[unbeaten(is_open.price[rows], owed[rows])]
        return rows, owed[rows]

    def _leave(
        self, price: Ints, owed: Ints, place: int, first_number: int, due: dict[int, list[Labels]], rounded: bool
    ) -> None:
        kinds = slice(self.kinds.offsets[place], self.kinds.offsets[place + 1])
        first_ends = self.kinds.first_end[kinds]
        if not first_ends.size:
            return
        after = np.empty((len(price), len(first_ends), owed.shape[1] + 1), dtype=np.int32)
        last = after[:, :, 0]
        last[:] = self.kinds.last_end[kinds]
        for ledger, columns, effects in zip(self.ledgers, self._columns, self.kinds.effects, strict=True):
            after[:, :, 1:][:, :, columns], in_time = ledger.leave(owed[:, columns], place, effects[kinds], first_ends)
            np.minimum(last, in_time, out=last, casting="unsafe")
        kind, row = np.nonzero((last >= first_ends).T)
        prices, parents, after = price[row] + self.prices[kinds][kind], row + first_number, after[row, kind]
        if rounded:
            after[:, 1:] = np.minimum(after[:, 1:] + -after[:, 1:] % self._rounding, self.size)
        edges = np.searchsorted(kind, np.arange(len(first_ends) + 1)).tolist()
        for first_end, first, stop in zip(first_ends.tolist(), edges, edges[1:], strict=False):
            if first < stop:
                due[first_end].append(Labels(prices[first:stop], parents[first:stop], after[first:stop]))


def keeps(ledger: Ledger, at: Sequence[int]) -> bool:
    """Whether the layout with these boundaries owes nothing that it cannot pay."""
    places, owed = np.array(at), ledger.opening[None]
    effects = ledger.effects(places[:-1], places[1:])
    for block, (start, end) in enumerate(pairwise(at)):
        after, last = ledger.leave(owed, start, effects[block : block + 1], places[block + 1 : block + 2])
        owed = after[:, 0].copy()
        allowed = ledger.arrive(owed, end)
        if last[0, 0] < end or (allowed is not None and not allowed[0]):
            return False
    return True

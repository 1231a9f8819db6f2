"""Keeping few labels: dropping those that are beaten, and grouping the rest.

One label beats another if it is no dearer and as large in every entry. To test many entries at once, they are packed
into words, with a guard bit over each. Subtracting one word from another leaves every guard standing just if no entry
of the first is the smaller.

The loops take most of a walk's time, so they are written for `compiled.py`: whole numbers, arrays and nothing else.
"""

import numpy as np

from planner.units import Bools, Ints

# Of the width that is left, the share that goes on to the labels which are one block dearer.
DEARER_SHARE = 0.3
DEARER_LEVELS = 3


def packed(owed: Ints) -> tuple[Ints, int]:
    """A row for each word and a column for each label; and the guards of a word."""
    under = owed.max(axis=1, keepdims=True, initial=-(2**30)) - owed
    # Only the largest value, which stands for no deadline, can lie far from the rest.
    gap = (under - 1).view(np.uint32).min(axis=1, keepdims=True, initial=2**32 - 1).view(np.int32)
    under = np.maximum(under - np.maximum(gap, 0), 0)
    bits = int(under.max(initial=0)).bit_length() + 1
    fields = 63 // bits
    words = np.zeros((max(-(-len(owed) // fields), 1), owed.shape[1]), dtype=np.int64)
    for entry, values in enumerate(2 ** (bits - 1) - 1 - under.astype(np.int64)):
        words[entry % len(words)] |= values << (entry // len(words) * bits)
    return words, sum(1 << (field * bits + bits - 1) for field in range(fields))


def as_large(words: Ints, guards: int, one: int, other: int) -> bool:
    """In the words after the first, the head, which each caller tests for itself."""
    for word in range(1, len(words)):  # noqa: SIM110
        if ((words[word, one] | guards) - words[word, other]) & guards != guards:
            return False
    return True


def cut_short(price: Ints, words: Ints, guards: int, first_end: Ints, last_end: Ints) -> None:
    """For labels in the order of `first_end`, lower each `last_end` to just before one opens that beats it for good."""
    live, heads, count, now = np.empty(len(price), np.int64), np.empty(len(price), np.int64), 0, -1
    for new in range(len(price)):
        head, cost = words[0, new], price[new]
        if first_end[new] > now:
            now, before, count = first_end[new], count, 0
            for index in range(before):
                if last_end[live[index]] >= now:
                    live[count], heads[count], count = live[index], heads[index], count + 1
        # An unsigned index spares the compiled loop a test for negative ones.
        for back in range(count):
            old = np.uint64(count - 1 - back)
            may_beat = ((heads[old] | guards) - head) & guards == guards
            if may_beat and price[live[old]] <= cost and as_large(words, guards, live[old], new):
                last_end[new] = -1
                break
        if last_end[new] < 0:
            continue
        newest = count - 1
        for back in range(newest + 1):
            old = np.uint64(newest - back)
            may_beat = ((head | guards) - heads[old]) & guards == guards
            if may_beat and price[live[old]] >= cost and as_large(words, guards, new, live[old]):
                last_end[live[old]], count = now - 1, count - 1
                live[old], heads[old] = live[count], heads[count]
        live[count], heads[count], count = new, head, count + 1


def thin(
    price: Ints,
    words: Ints,
    guards: int,
    owed: Ints,
    places: Ints,
    width: int,
    unit: int,
    merging: bool,
    kept: Bools,
    crowded: Bools,
) -> None:
    """For labels by place, the cheapest and then the largest first: mark about `width` at each place as `kept`.

    `crowded` marks a label of each place at which an unbeaten one is lost. With `merging`, that one raises the entries
    of the nearest that is kept.
    """
    unbeaten, heads, stop = np.empty(len(price), np.int64), np.empty(len(price), np.int64), 0
    while stop < len(price):
        first, count = stop, 0
        while stop < len(price) and places[stop] == places[first]:
            head, kept[stop] = words[0, stop], True
            for index in range(count):
                if (heads[index] - head) & guards == guards and as_large(words, guards, unbeaten[index], stop):
                    kept[stop] = False
                    break
            if kept[stop]:
                unbeaten[count], heads[count], count = stop, head | guards, count + 1
            stop += 1
        if count > width:
            crowded[first] = True
            share_width(price, owed, unbeaten[:count], width, unit, merging, kept)


def share_width(price: Ints, owed: Ints, labels: Ints, width: int, unit: int, merging: bool, kept: Bools) -> None:
    """Among the cheapest, those that are about one block (`unit`) dearer, and so on."""
    stop, room = 0, width
    for level in range(DEARER_LEVELS + 1):
        first = stop
        while stop < len(labels) and (
            level == DEARER_LEVELS or (price[labels[stop]] - price[labels[0]]) // unit <= level
        ):
            stop += 1
        quota = min(stop - first, max(int(room * (1 - DEARER_SHARE)), 1))
        room -= quota
        for index in range(first + quota, stop):
            kept[labels[index]] = False
        if merging:
            merge(owed, labels[first : first + quota], labels[first + quota : stop])


def merge(owed: Ints, leaders: Ints, others: Ints) -> None:
    """Each of the others goes to the leader that it raises least."""
    nearest = np.empty(len(others), np.int64)
    for index in range(len(others)):
        least = 2**62
        for leader in leaders:
            excess = 0
            for entry in range(owed.shape[1]):
                excess += max(int(owed[others[index], entry]) - int(owed[leader, entry]), 0)
            if excess < least:
                least, nearest[index] = excess, leader
    for index in range(len(others)):
        for entry in range(owed.shape[1]):
            owed[nearest[index], entry] = max(owed[nearest[index], entry], owed[others[index], entry])

"""Propagation: the latest place that each boundary can have, given the windows.

Every window says "if boundary n is at or before p, boundary m is at or before q". Applying these until nothing moves
gives the fewest blocks, and exposes the rules in conflict when no layout
exists: they form a cycle that asks for ever more boundaries before one place.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.clock import Clock
from planner.signalling.windows import Windows


class Link(NamedTuple):
    """From a boundary at or before `source`, the one `blocks` later (or earlier, if negative) is by `target`."""

    source: int
    target: int
    blocks: int


@dataclass(frozen=True)
class Conflict:
    """Windows that no layout meets together. It is empty where only a search could show that."""

    links: tuple[Link, ...] = ()


class Propagator:
    def __init__(self, windows: Windows, clock: Clock) -> None:
        self._clock, self._size = clock, windows.size
        ahead = {1: np.append(np.full(self._size - 1, self._size - 1), self._size)}
        for window in windows.at_least:
            ahead[window.count] = np.minimum(ahead.get(window.count, self._size), window.furthest)
        self._empty = [
            Link(int(start), int(start), count)
            for count, furthest in ahead.items()
            for start in np.flatnonzero(furthest <= np.arange(self._size))[:1]
        ]
        # A memoryview hands out plain ints several times faster than an array, and needs no copy.
        self._ahead = [(count, furthest.data) for count, furthest in ahead.items()]
        self._behind = [(w.count, w.behind.data, w.reach.data if w.leading else None) for w in windows.at_most]
        self._widest = windows.widest

    def latest(self, ceiling: Sequence[int] = (0,)) -> list[int] | Conflict:
        """The latest boundaries at or before `ceiling`, which may cover only the first few.

        Windows against the grid's direction count only in their smoothed form.
        """
        if self._empty:
            return Conflict((self._empty[0],))
        at, first, rounds = list(ceiling), 1, 0
        self._label: dict[int, int] = {}
        self._cause: dict[int, Link | None] = {}
        while True:
            self._clock.check()
            self._sweep_ahead(at, first)
            moved = self._sweep_back(at, first)
            if at[0] < 0:
                return self._cycle() or Conflict(self._chain(-1))
            if moved is None:
                return at
            first, rounds = moved + 1, rounds + 1
            if rounds & (rounds - 1) == 0 and (conflict := self._cycle()):
                return conflict

    def _sweep_ahead(self, at: list[int], first: int) -> None:
        for number in range(first, sys.maxsize):
            known = best = at[number] if number < len(at) else self._size
            cause = None
            for count, furthest in self._ahead:
                source = at[number - count] if number > count else 0
                if furthest[source] < best:
                    best = furthest[source]
                    cause = Link(source, best, count)
            if best == self._size:
                return
            if best < known:
                at[number : number + 1] = [best]
                self._note(best, number, cause)
            if best <= at[number - 1]:
                return

    def _sweep_back(self, at: list[int], first: int) -> int | None:
        """The first boundary that moved. Those before `first` have not moved since the last sweep."""
        moved = None
        for number in range(len(at) - 2, -1, -1):
            if number + self._widest < first:
                break
            for count, behind, reach in self._behind:
                if number + count >= len(at):
                    continue
                source = at[number + count]
                place = min(at[number], behind[source])
                cause: Link | None = Link(source, place, -count) if place < at[number] else None
                while reach is not None and place >= 0 and reach[place] > source:
                    place, cause = place - 1, None
                if place < at[number]:
                    at[number], moved, first = place, number, min(first, number)
                    self._note(place, number, cause)
                    if place < 0:
                        at[0] = -1
                        return 0
        return moved

    def _note(self, place: int, number: int, cause: Link | None) -> None:
        """Only a cause that holds for every number may close a cycle; the others are noted as None."""
        if number > self._label.get(place, -1):
            self._label[place], self._cause[place] = number, cause

    def _cycle(self) -> Conflict | None:
        visited_from: dict[int, int] = {}
        for start in self._cause:
            place = start
            while place not in visited_from and (link := self._cause.get(place)):
                visited_from[place] = start
                place = link.source
            if visited_from.get(place) == start:
                return Conflict(self._chain(place))
        return None

    def _chain(self, place: int) -> tuple[Link, ...]:
        links: dict[int, Link] = {}
        while place not in links and (link := self._cause.get(place)):
            links[place] = link
            place = link.source
        return tuple(links.values())


def fewest_blocks(windows: Windows, clock: Clock) -> list[int] | Conflict:
    """A layout with the fewest blocks that meets every window exactly.

    Where the latest layout breaks a window of the opposite direction, one of its two boundaries must move back. Both
    ways are tried; this is rare, since it takes a block at its very shortest where a train is already braking.
    """
    propagator = Propagator(windows, clock)
    root = propagator.latest()
    if isinstance(root, Conflict):
        return root
    best: list[int] | None = None
    ceilings = [root]
    while ceilings and not (best and len(best) == len(root)):
        at = propagator.latest(ceilings.pop())
        if isinstance(at, Conflict) or (best and len(at) >= len(best)):
            continue
        if (branches := _branches(windows, at)) is None:
            best = at
        else:
            ceilings += branches
    return best or Conflict()


def _branches(windows: Windows, at: list[int]) -> list[list[int]] | None:
    for window in windows.at_most:
        if not window.leading:
            behind = window.exactly_behind
            for number in np.flatnonzero(np.array(at[: -window.count]) > behind[at[window.count :]])[:1].tolist():
                later = number + window.count
                allowed = behind[at[later]]
                moves = [(later, np.flatnonzero(behind[: at[later]] > allowed).max(initial=-1)), (number, allowed)]
                return [[*at[:moved], int(to), *at[moved + 1 :]] for moved, to in moves if to >= 0]
    return None

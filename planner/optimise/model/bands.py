"""The presolve: the band of candidates that each boundary can move in while every other choice stays as it is.

A tie says that a later place for one boundary allows, or asks for, a later place for another. So of two sound layouts,
the one that takes the later place of each boundary is sound too, and there is a latest layout of all. Applying the ties
until nothing moves finds it, and likewise the earliest. Between the two lie the bands. Tightening some ties for as long
as no band runs empty gives the widest margin that they can have.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.errors import RejectedLayoutError
from planner.optimise.model.algebra import Tie
from planner.signalling.grid import EDGE_M
from planner.units import Floats, Ints


@dataclass(eq=False, slots=True)
class BandTie:
    """A tie on its source's band, which starts at candidate `first`. Its limits never fall along the band."""

    family: str
    source: int
    target: int
    at_or_after: bool
    margin_of: int | None
    first: int
    limit_m: memoryview  # hands out plain floats several times faster than an array
    margin_m: float


class Bands:
    def __init__(
        self,
        at: Sequence[int],
        ties: Iterable[tuple[str, Tie]],
        at_m: Floats,
        bands: Sequence[Ints],
        margins_m: Sequence[float],
        clock: Clock,
    ) -> None:
        """For a sound layout `at`, and ties on bands that skip no candidate."""
        self.at_m, self._clock, self.ties = at_m, clock, list[BandTie]()
        self.earliest, self.latest = [int(band[0]) for band in bands], [int(band[-1]) for band in bands]
        merged: dict[tuple[str, int, int, bool, int | None], Floats] = {}
        for family, tie in ties:
            key, tighter = (family, tie.source, tie.target, tie.at_or_after, tie.margin_of), _TIGHTER[tie.at_or_after]
            merged[key] = tighter(merged[key], tie.limit_m) if key in merged else tie.limit_m
        for (family, source, target, at_or_after, block), limit_m in merged.items():
            first, margin_m = int(bands[source][0]), 0.0 if block is None else margins_m[block]
            allowed_m = at_m[at[target]] - (margin_m if at_or_after else -margin_m)
            limit_m, low, high = _rising(limit_m, at[source] - first, allowed_m, at_or_after)
            self.earliest[source] = max(self.earliest[source], first + low)
            self.latest[source] = min(self.latest[source], first + high)
            if limit_m[-1] > -np.inf if at_or_after else limit_m[0] < np.inf:
                self.ties.append(BandTie(family, source, target, at_or_after, block, first, limit_m.data, margin_m))
        self._pushing: dict[int, list[list[BandTie]]] = {way: [[] for _ in at] for way in (-1, 1)}
        for way, pushing in self._pushing.items():
            for each in self.ties:
                pushing[each.source if each.at_or_after == (way > 0) else each.target].append(each)
        self._tighten(range(len(at)))

    def widen(self, ties: Sequence[BandTie], step_m: float) -> float:
        """Add to the margin of these ties as many whole steps as all can have, and return that length."""
        before = [tie.margin_m for tie in ties]
        most_m = min((self._most_spare_m(tie) for tie in ties), default=np.inf)
        good, bad = 0, int(max(most_m, 0) / step_m) + 1 if most_m < np.inf else 0
        touched = sorted({number for tie in ties for number in (tie.source, tie.target)})

        def set_margins(steps: int) -> None:
            for tie, margin_m in zip(ties, before, strict=True):
                tie.margin_m = margin_m + steps * step_m

        while bad - good > 1:
            set_margins(steps := (good + bad) // 2)
            if latest := self._pushed(list(self.latest), -1, touched):
                self.latest, good = latest, steps
            else:
                bad = steps
        set_margins(good)
        self._tighten(touched)
        return good * step_m

    def can_move(self, tie: BandTie) -> bool:
        return any(self.earliest[number] < self.latest[number] for number in (tie.source, tie.target))

    def middle(self) -> list[int]:
        """A sound layout."""
        return self.latest_by([(first + last) // 2 for first, last in zip(self.earliest, self.latest, strict=True)])

    def latest_by(self, ceiling: Sequence[int]) -> list[int]:
        """The latest sound layout at or before these candidates, which lie within the bands."""
        found = self._pushed(list(ceiling), -1, range(len(ceiling)))
        assert found is not None
        return found

    def earliest_from(self, floor: Sequence[int]) -> list[int]:
        found = self._pushed(list(floor), 1, range(len(floor)))
        assert found is not None
        return found

    def _tighten(self, touched: Sequence[int]) -> None:
        latest, earliest = self._pushed(list(self.latest), -1, touched), self._pushed(list(self.earliest), 1, touched)
        if latest is None or earliest is None:
            raise RejectedLayoutError("the search's layout breaks a row of the model.")
        self.earliest, self.latest = earliest, latest

    def _most_spare_m(self, tie: BandTie) -> float:
        if tie.at_or_after:
            spare_m = self.at_m[self.latest[tie.target]] - tie.limit_m[self.earliest[tie.source] - tie.first]
        else:
            spare_m = tie.limit_m[self.latest[tie.source] - tie.first] - self.at_m[self.earliest[tie.target]]
        return float(spare_m) - tie.margin_m

    def _pushed(self, at: list[int], way: int, touched: Sequence[int]) -> list[int] | None:
        """Boundaries move only `way`, starting from those that are `touched`. None if a band runs empty.

        The lowest number goes first, so that a local conflict shows before it spreads.
        """
        self._clock.check()
        at_m, pushing = self.at_m.data, self._pushing[way]
        waiting, is_waiting = list(touched), set(touched)
        while waiting:
            number = heapq.heappop(waiting)
            is_waiting.remove(number)
            for tie in pushing[number]:
                shift_m = tie.margin_m - EDGE_M if tie.at_or_after else EDGE_M - tie.margin_m
                if tie.at_or_after == (way > 0):
                    other, places, value, first = tie.target, at_m, tie.limit_m[at[number] - tie.first] + shift_m, 0
                else:
                    other, places, value, first = tie.source, tie.limit_m, at_m[at[number]] - shift_m, tie.first
                place = first + (bisect_left(places, value) if way > 0 else bisect_right(places, value) - 1)
                if (place - at[other]) * way > 0:
                    if not self.earliest[other] <= place <= self.latest[other]:
                        return None
                    at[other] = place
                    if other not in is_waiting:
                        is_waiting.add(other)
                        heapq.heappush(waiting, other)
        return at


_TIGHTER = {True: np.maximum, False: np.minimum}


def _rising(limit_m: Floats, now: int, target_m: float, at_or_after: bool) -> tuple[Floats, int, int]:
    """Limits that are no looser and never fall, with the part of the band on which the present layout still meets them.

    Braking reach can fall along the line where a train is already slowing for a limit.
    """
    low, high, limit_m = 0, len(limit_m) - 1, limit_m.copy()
    if at_or_after:
        low = int(np.flatnonzero(limit_m[:now] > target_m + EDGE_M).max(initial=-1)) + 1
        limit_m[:low] = limit_m[low]
        return np.maximum.accumulate(limit_m), low, high
    high = now + int(np.flatnonzero(limit_m[now:] < target_m - EDGE_M).min(initial=high + 1 - now)) - 1
    limit_m[high:] = limit_m[high]
    return np.minimum.accumulate(limit_m[::-1])[::-1].copy(), low, high

"""The band of candidates that each boundary of a layout can move in, and the widest margins that the bands allow.

A tie says that a later place for one boundary allows, or asks for, a later place for another. So of two sound layouts,
the one that takes the later place of each boundary is sound too, and there is a latest layout of all. Applying the ties
until nothing moves finds it, and likewise the earliest. Between the two lie the bands. A margin is won by tightening
every tie of its rule, for as long as no band runs empty.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.clock import Clock
from planner.signalling.grid import EDGE_M
from planner.signalling.ties import Tie
from planner.units import Floats


@dataclass(frozen=True, eq=False)
class BandTie:
    """A tie on its source's band, which starts at candidate `first`. Its limits never fall along the band."""

    rule: str
    source: int
    target: int
    at_or_after: bool
    first: int
    limit_m: memoryview  # hands out plain floats several times faster than an array


@dataclass(frozen=True, eq=False)
class Bands:
    at_m: Floats  # the candidates
    ties: tuple[BandTie, ...]
    earliest: list[int]
    latest: list[int]
    margins_m: Mapping[str, float]  # by rule

    @classmethod
    def around(cls, at: Sequence[int], ties: Iterable[Tie], at_m: Floats, first: list[int], last: list[int]) -> "Bands":
        """For a sound layout `at`, whose boundaries are to stay from `first` to `last`."""
        merged: dict[tuple[str, int, int, bool], Floats] = {}
        for tie in ties:
            key = (tie.rule, tie.source, tie.target, tie.at_or_after)
            limit_m = tie.limits_m(slice(first[tie.source], last[tie.source] + 1))
            merged[key] = (np.maximum if tie.at_or_after else np.minimum)(merged.get(key, limit_m), limit_m)
        earliest, latest, kept = list(first), list(last), []
        for (rule, source, target, at_or_after), limit_m in merged.items():
            limit_m, low, high = _rising(limit_m, at[source] - first[source], at_m[at[target]], at_or_after)
            earliest[source] = max(earliest[source], first[source] + low)
            latest[source] = min(latest[source], first[source] + high)
            if limit_m[-1] > -np.inf if at_or_after else limit_m[0] < np.inf:
                kept.append(BandTie(rule, source, target, at_or_after, first[source], limit_m.data))
        return cls(at_m, tuple(kept), earliest, latest, {})

    def limit_m(self, tie: BandTie) -> Floats:
        """With its rule's margin."""
        margin_m = self.margins_m.get(tie.rule, 0.0)
        return np.asarray(tie.limit_m, dtype=np.float64) + (margin_m if tie.at_or_after else -margin_m)

    def tightened(self, clock: Clock) -> "Bands":
        latest, earliest = self.latest_by(self.latest, clock), self.earliest_from(self.earliest, clock)
        assert latest and earliest, "the layout that the bands were built around breaks one of their ties"
        return replace(self, earliest=earliest, latest=latest)

    def widest(self, rule: str, step_m: float, clock: Clock) -> "Bands":
        """With the least margin of that rule made as large as it can be, in whole steps.

        A tie between two boundaries that cannot move is dropped, so that it does not hold the others back.
        """
        live = tuple(tie for tie in self.ties if tie.rule != rule or self._can_change(tie))
        spares_m = [self._most_spare_m(tie) for tie in live if tie.rule == rule]
        if min(spares_m, default=np.inf) == np.inf:
            return self
        bands, good, bad = replace(self, ties=live), 0, int(min(spares_m) / step_m) + 1
        while bad - good > 1:
            steps = (good + bad) // 2
            wider = replace(bands, margins_m={**bands.margins_m, rule: steps * step_m})
            if latest := wider.latest_by(bands.latest, clock):
                bands, good = replace(wider, latest=latest), steps
            else:
                bad = steps
        return bands.tightened(clock)

    def latest_by(self, ceiling: Sequence[int], clock: Clock) -> list[int] | None:
        """The latest sound layout at or before these candidates; None if there is none."""
        return self._settled(list(ceiling), -1, clock)

    def earliest_from(self, floor: Sequence[int], clock: Clock) -> list[int] | None:
        return self._settled(list(floor), 1, clock)

    def _can_change(self, tie: BandTie) -> bool:
        return any(self.earliest[number] < self.latest[number] for number in (tie.source, tie.target))

    def _most_spare_m(self, tie: BandTie) -> float:
        if tie.at_or_after:
            return float(self.at_m[self.latest[tie.target]] - tie.limit_m[self.earliest[tie.source] - tie.first])
        return float(tie.limit_m[self.latest[tie.source] - tie.first] - self.at_m[self.earliest[tie.target]])

    def _settled(self, at: list[int], way: int, clock: Clock) -> list[int] | None:
        """Boundaries move only `way`.

        The lowest number goes first, so that a local conflict shows before it spreads.
        """
        clock.check()
        at_m = self.at_m.data
        pushing: list[list[tuple[BandTie, bool, float]]] = [[] for _ in at]
        for tie in self.ties:
            along = tie.at_or_after == (way > 0)
            shift_m = (self.margins_m.get(tie.rule, 0.0) - EDGE_M) * (1 if tie.at_or_after else -1)
            pushing[tie.source if along else tie.target].append((tie, along, shift_m))
        waiting, is_waiting = list(range(len(at))), [True] * len(at)
        while waiting:
            number = heapq.heappop(waiting)
            is_waiting[number] = False
            for tie, along, shift_m in pushing[number]:
                if along:
                    other, places, value, first = tie.target, at_m, tie.limit_m[at[number] - tie.first] + shift_m, 0
                else:
                    other, places, value, first = tie.source, tie.limit_m, at_m[at[number]] - shift_m, tie.first
                place = first + (bisect_left(places, value) if way > 0 else bisect_right(places, value) - 1)
                if (place - at[other]) * way > 0:
                    if not self.earliest[other] <= place <= self.latest[other]:
                        return None
                    at[other] = place
                    if not is_waiting[other]:
                        is_waiting[other] = True
                        heapq.heappush(waiting, other)
        return at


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

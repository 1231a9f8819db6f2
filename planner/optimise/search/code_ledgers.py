"""A leg's headway as a ledger, where the blocks that a stop takes depend on the layout.

Walking with the trains, a label carries the stops that are under way, each with its deadline. Walking against them, it
carries where each stop would end.
"""

from typing import NamedTuple

import numpy as np

from planner.optimise.search.ledger import Ledger, pick, with_row
from planner.signalling.leg import LegRules, blocks_on
from planner.signalling.stepping import BlockStepping, ControlLines
from planner.units import Bools, Ints


def code_ledger(leg: LegRules, nearest_end: Ints, furthest_end: Ints) -> Ledger:
    lines = isinstance(leg.stepping, ControlLines)
    if not leg.leading:
        return LinesBehind(leg) if lines else StepsBehind(leg)
    return (LinesAhead if lines else StepsAhead)(leg, nearest_end, furthest_end)


class Stops(NamedTuple):
    """Views of a code ledger's entries."""

    overruns: Ints  # one for each overrun block
    lines: Ints  # under control lines, one for each candidate that a line can span
    levels: Ints  # one for each level over 0: at this boundary, and at one more for each warning block


class _CodeLedger(Ledger):
    def __init__(self, leg: LegRules, span: int) -> None:
        self.leg, self.size, self._codes, self._span = leg, leg.size, leg.stepping.levels - 1, span
        self._entries = leg.overrun_blocks + span + self._codes * (leg.warning_blocks + 1)
        self._level = np.tile(np.arange(1, self._codes + 1), leg.warning_blocks + 1)[:, None]

    def _stops(self, owed: Ints) -> Stops:
        overrun = self.leg.overrun_blocks
        return Stops(owed[:overrun], owed[overrun : overrun + self._span], owed[overrun + self._span :])


class _Ahead(_CodeLedger):
    """Every entry is a deadline. `overruns[k]` is that of the (k + 1)-th boundary from here; `levels` are those of the
    stops that start with each level at this boundary, at the next, and so on.
    """

    @property
    def opening(self) -> Ints:
        return np.full(self._entries, self.size)

    def _hold(self, levels: Ints, ends: Ints) -> None:
        """No train needs more than a clear-line code that it passes. The lower levels already carry each deadline."""
        if (ceilings := self.leg.stepping.ceilings) is not None:
            levels[self._level > ceilings[ends]] = self.size

    def _tabulate(self, soonest: Ints) -> None:
        """For each row and each deadline from -1, the last candidate from which it can be met."""
        deadlines = np.arange(-1, self.size + 1)
        self._last_starts = np.array([np.searchsorted(row, deadlines, side="right") - 1 for row in soonest], np.int32)
        self._offsets = (np.arange(len(soonest)) * len(deadlines) + 1)[:, None]

    def _last_end(self, deadlines: Ints) -> Ints:
        found: Ints = self._last_starts.take(deadlines + self._offsets).min(axis=0)
        return found


class StepsAhead(_Ahead):
    def __init__(self, leg: LegRules, nearest_end: Ints, furthest_end: Ints) -> None:
        super().__init__(leg, 0)
        assert isinstance(leg.stepping, BlockStepping)
        self._stepping = leg.stepping
        overruns = [blocks_on(nearest_end, blocks + 1) for blocks in range(leg.overrun_blocks)]
        self._tabulate(np.vstack([*overruns, leg.soonest_stops(nearest_end, furthest_end)]))

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        """For each level, the lowest that is still at it or over after the block; then the block's own deadlines."""
        lowest = self._stepping.lowest(starts, ends)[1:]
        sources = [(lowest < level).sum(axis=0, dtype=np.int32) for level in range(1, self._codes + 1)]
        return np.vstack([*sources, self.leg.deadlines(starts, ends)])

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, Ints]:
        codes, after = self._codes, np.empty_like(owed)
        old, new = self._stops(owed), self._stops(after)
        new.levels[:-codes], new.levels[-codes:] = old.levels[codes:], effects[codes:]
        stepped = pick(with_row(old.levels[:codes], self.size), effects[:codes])
        np.minimum(new.levels[:codes], stepped, out=new.levels[:codes])
        np.minimum(owed[1 : len(old.overruns) + 1], new.levels[0], out=new.overruns)
        return after, np.minimum(self._last_end(after), owed[0])

    def arrive(self, owed: Ints, ends: Ints) -> bool:
        self._hold(self._stops(owed).levels, ends)
        return True


class LinesAhead(_Ahead):
    """`lines[k]` is the deadline of the control lines that reach k candidates on, or further."""

    def __init__(self, leg: LegRules, nearest_end: Ints, furthest_end: Ints) -> None:
        assert isinstance(leg.stepping, ControlLines)
        self._lengths = leg.stepping.reaches - np.arange(leg.size)
        super().__init__(leg, int(self._lengths.max()) + 1)
        self._tabulate(leg.soonest_stops(nearest_end, furthest_end))
        self._onward = np.arange(self._span)[:, None]
        # A line is safe in every layout if its deadline lies past the latest place for the boundaries that end it.
        latest = np.append(furthest_end, self.size)
        latest[-2] = self.size
        self._safe = np.append(0, latest[:-1])
        for _ in range(leg.overrun_blocks):
            self._safe = latest[self._safe]
        self._safe = np.append(self._safe, np.full(self._span, self.size))

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        return self.leg.deadlines(starts, ends)

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, Ints]:
        codes, after = self._codes, owed.copy()
        old, new = self._stops(owed), self._stops(after)
        new.levels[:-codes], new.levels[-codes:] = old.levels[codes:], effects
        new.overruns[:] = owed[1 : len(old.overruns) + 1]
        new.lines[1:] = with_row(old.lines[2:], self.size)
        return after, np.minimum(self._last_end(new.levels), owed[0])

    def wait(self, owed: Ints, candidates: Ints) -> None:
        lines = self._stops(owed).lines
        lines[1:] = pick(with_row(lines, self.size), np.minimum(self._onward[1:] + candidates, self._span))

    def arrive(self, owed: Ints, ends: Ints) -> Bools:
        """The lines that end here go on to their overrun blocks, and this boundary's own lines begin."""
        overruns, lines, levels = self._stops(owed)
        self._hold(levels, ends)
        for deadline, length in zip(levels[: self._codes], self._lengths[:, ends], strict=True):
            np.minimum(lines, deadline, out=lines, where=self._onward <= length)
        reached = ends + self._onward
        lines[lines >= self._safe[reached]] = self.size
        lines[0] = self.size
        lines[:] = np.minimum.accumulate(lines[::-1])[::-1]
        np.minimum(overruns, lines[0], out=overruns)
        levels[: self._codes] = self.size
        in_time = (lines >= np.minimum(reached, self.size)).all(axis=0)
        return np.asarray(np.where(ends < self.size - 1, in_time, owed.min(axis=0) >= self.size))


class _Behind(_CodeLedger):
    """Every entry is a boundary already passed, which the trains have yet to meet; the line's start stands for all that
    lie beyond it. `overruns` are the last boundaries, the newest first. `levels` hold the boundary that the leader must
    have cleared for a stop from each level at this boundary, and at each of the warning blocks before it.
    """

    @property
    def opening(self) -> Ints:
        return np.zeros(self._entries, dtype=np.int64)

    def arrive(self, owed: Ints, ends: Ints) -> bool:
        """No train needs more than a clear-line code that it passes."""
        if (ceilings := self.leg.stepping.ceilings) is not None:
            levels, over = self._stops(owed).levels, np.maximum(self._level - ceilings[self.size - 1 - ends], 0)
            levels[:] = pick(levels, np.arange(len(levels))[:, None] - over)
        return True

    def _needed(self, starts: Ints, ends: Ints) -> Ints:
        """The first boundary that the leader has cleared in time."""
        return self.size - 1 - self.leg.deadlines(self.size - 1 - ends, self.size - 1 - starts)

    def _left(self, owed: Ints, starts: Ints, needed: Ints) -> tuple[Ints, Ints, Ints]:
        """What any block does, its last end, and where a stop at its start ends with the overrun blocks."""
        codes, after = self._codes, np.zeros_like(owed)
        old, new = self._stops(owed), self._stops(after)
        passed = np.vstack([starts.astype(owed.dtype), old.overruns])
        new.overruns[:], new.levels[codes:] = passed[:-1], old.levels[:-codes]
        return after, np.where((old.levels[-codes:] >= needed).all(axis=0), self.size, -1), passed[-1]


class StepsBehind(_Behind):
    def __init__(self, leg: LegRules) -> None:
        super().__init__(leg, 0)
        assert isinstance(leg.stepping, BlockStepping)
        self._stepping = leg.stepping

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        lowest = self._stepping.lowest(self.size - 1 - ends, self.size - 1 - starts)
        return np.vstack([lowest[1:], self._needed(starts, ends)])

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, Ints]:
        codes = self._codes
        after, last, stopped = self._left(owed, starts, effects[codes:])
        self._stops(after).levels[:codes] = pick(
            np.vstack([stopped, self._stops(owed).levels[:codes]]), effects[:codes]
        )
        return after, last


class LinesBehind(_Behind):
    """`lines[k]` is where a stop ends whose control line reaches k + 1 candidates back from here."""

    def __init__(self, leg: LegRules) -> None:
        assert isinstance(leg.stepping, ControlLines)
        self._lengths = (leg.stepping.reaches - np.arange(leg.size))[:, ::-1]
        super().__init__(leg, int(self._lengths.max()))

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        return self._needed(starts, ends)

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, Ints]:
        after, last, stopped = self._left(owed, starts, effects)
        self._stops(after).lines[:] = np.vstack([stopped, self._stops(owed).lines[:-1]])
        return after, last

    def wait(self, owed: Ints, candidates: Ints) -> None:
        lines = self._stops(owed).lines
        lines[:] = pick(lines, np.maximum(np.arange(self._span)[:, None] - candidates, 0))

    def arrive(self, owed: Ints, ends: Ints) -> bool:
        _, lines, levels = self._stops(owed)
        levels[: self._codes] = pick(lines, self._lengths[:, ends] - 1)
        return super().arrive(owed, ends)

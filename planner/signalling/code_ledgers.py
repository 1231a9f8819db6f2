"""Code rules as ledgers.

Walking with the trains, a label carries the stops that are under way, each with its deadline. Walking against them, it
carries where each stop would end.
"""

import numpy as np

from planner.signalling.code_rules import CodeRules, blocks_on
from planner.signalling.ledger import Ledger
from planner.signalling.stepping import BlockStepping, ControlLines
from planner.units import Bools, Ints


def code_ledger(rules: CodeRules, nearest_end: Ints, furthest_end: Ints) -> Ledger:
    lines = isinstance(rules.stepping, ControlLines)
    if not rules.leading:
        return LinesBehind(rules) if lines else StepsBehind(rules)
    return (LinesAhead if lines else StepsAhead)(rules, nearest_end, furthest_end)


class _Ahead(Ledger):
    """The columns are deadlines: of the stops under way, then of each level that a boundary is yet to start."""

    def __init__(self, rules: CodeRules, nearest_end: Ints, furthest_end: Ints) -> None:
        self.rules, self.size, self._codes = rules, rules.size, rules.stepping.levels - 1
        self._soonest_stops = rules.soonest_stops(nearest_end, furthest_end)

    def _held(self, columns: Ints, end: int) -> None:
        """No train needs more than a clear-line code that it passes. The lower levels already carry each deadline."""
        if (ceiling := self.rules.ceiling(end)) < self._codes:
            for first in range(columns.shape[1] - len(self._soonest_stops), columns.shape[1], self._codes):
                columns[:, first + ceiling : first + self._codes] = self.size

    def _last_places(self, soonest: Ints) -> Ints:
        """For each row and each deadline, the last candidate from which it can be met.

        Index -1 is for one before all.
        """
        deadlines = np.arange(self.size + 1)
        found = [np.searchsorted(row, deadlines, side="right") - 1 for row in soonest]
        return np.column_stack([found, np.full(len(soonest), -1)])


class StepsAhead(_Ahead):
    """Column k < overrun: the (k + 1)-th boundary from here.

    Then each level at this boundary, at the next, and so on.
    """

    def __init__(self, rules: CodeRules, nearest_end: Ints, furthest_end: Ints) -> None:
        super().__init__(rules, nearest_end, furthest_end)
        assert isinstance(rules.stepping, BlockStepping)
        self._stepping, self._chain = rules.stepping, rules.overrun_blocks + self._codes
        overruns = [blocks_on(nearest_end, blocks + 1) for blocks in range(rules.overrun_blocks)]
        self._last = self._last_places(np.vstack([*overruns, self._soonest_stops]))
        self._rows = np.arange(len(self._last))

    @property
    def opening(self) -> Ints:
        return np.full(len(self._rows), self.size)

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        """For each level, the lowest that is still at it or over after the block; then the block's own deadlines."""
        lowest = self._stepping.lowest(starts, ends)[:, 1:]
        sources = [(lowest < level).sum(axis=1, dtype=np.int32) for level in range(1, self._codes + 1)]
        return np.column_stack([*sources, self.rules.deadlines(starts, ends)])

    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        overrun, codes, chain = self.rules.overrun_blocks, self._codes, self._chain
        after = np.empty((len(columns), len(effects), len(self._rows)), dtype=columns.dtype)
        after[:, :, -codes:] = effects[:, codes:]
        after[:, :, overrun:-codes] = columns[:, None, chain:]
        after[:, :, :overrun] = columns[:, None, 1 : overrun + 1]
        levels = np.full((len(columns), codes + 1), self.size)
        levels[:, :-1] = columns[:, overrun:chain]
        np.minimum(after[:, :, overrun:chain], levels[:, effects[:, :codes]], out=after[:, :, overrun:chain])
        if overrun:
            np.minimum(after[:, :, :overrun], after[:, :, overrun : overrun + 1], out=after[:, :, :overrun])
        return after, np.minimum(self._last[self._rows, after].min(axis=2), columns[:, :1])

    def arrive(self, columns: Ints, end: int) -> None:
        self._held(columns, end)


class LinesAhead(_Ahead):
    """Column k < overrun: the (k + 1)-th boundary from here. Then the control lines under way: for each of the next
    candidates, the deadline of those that reach to it or further. Then each level that a boundary is yet to start.
    """

    def __init__(self, rules: CodeRules, nearest_end: Ints, furthest_end: Ints) -> None:
        super().__init__(rules, nearest_end, furthest_end)
        assert isinstance(rules.stepping, ControlLines)
        overrun, self._lengths = rules.overrun_blocks, rules.stepping.reaches - np.arange(self.size)
        self._span = int(self._lengths.max()) + 1  # the first is for the lines that end at or before this candidate
        self._lines = slice(overrun, overrun + self._span)
        self._last = self._last_places(self._soonest_stops)
        self._rows = np.arange(len(self._last))
        # A line is safe in every layout if its deadline lies past the latest place for the boundaries that end it.
        latest = np.append(furthest_end, self.size)
        latest[-2] = self.size
        self._safe = np.append(0, latest[:-1])
        for _ in range(overrun):
            self._safe = latest[self._safe]
        self._safe = np.append(self._safe, np.full(self._span, self.size))

    @property
    def opening(self) -> Ints:
        return np.full(self._lines.stop + len(self._rows), self.size)

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        return self.rules.deadlines(starts, ends)

    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        overrun, lines = self.rules.overrun_blocks, self._lines
        after = np.empty((len(columns), len(effects), columns.shape[1]), dtype=columns.dtype)
        after[:, :, -self._codes :] = effects
        after[:, :, lines.stop : -self._codes] = columns[:, None, lines.stop + self._codes :]
        offsets = np.minimum(np.arange(self._span) + (first_ends - start)[:, None], self._span)
        offsets[:, 0] = 0
        after[:, :, lines] = np.column_stack([columns[:, lines], np.full(len(columns), self.size)])[:, offsets]
        after[:, :, :overrun] = columns[:, None, 1 : overrun + 1]
        in_time = self._last[self._rows, after[:, :, lines.stop :]].min(axis=2)
        return after, np.minimum(in_time, columns[:, :1])

    def wait(self, columns: Ints) -> None:
        lines = columns[:, self._lines]
        lines[:, 1:-1], lines[:, -1] = lines[:, 2:], self.size

    def arrive(self, columns: Ints, end: int) -> Bools:
        """The lines that end here go on to their overrun blocks, and this boundary's own lines begin."""
        self._held(columns, end)
        lines, waiting = columns[:, self._lines], columns[:, self._lines.stop : self._lines.stop + self._codes]
        reaching = np.searchsorted(self._lengths[:, end], np.arange(self._span))
        np.minimum(lines, np.column_stack([waiting, np.full(len(columns), self.size)])[:, reaching], out=lines)
        lines[lines >= self._safe[end : end + self._span]] = self.size
        lines[:, 0] = self.size
        lines[:] = np.minimum.accumulate(lines[:, ::-1], axis=1)[:, ::-1]
        columns[:, : self._lines.start] = np.minimum(columns[:, : self._lines.start], lines[:, :1])
        waiting[:] = self.size
        if end == self.size - 1:
            return np.asarray(columns.min(axis=1) >= self.size)
        return np.asarray((lines >= np.minimum(end + np.arange(self._span), self.size)).all(axis=1))


class _Behind(Ledger):
    """The columns are boundaries already passed, which the trains have yet to meet; the line's start stands for all
    that lie beyond it. First come the last `overrun` boundaries, the newest first, and last, for each level at this
    boundary and at each of the `warning` before it, the boundary that the leader must have cleared.
    """

    def __init__(self, rules: CodeRules, between: int) -> None:
        self.rules, self.size, self._codes = rules, rules.size, rules.stepping.levels - 1
        self._stops = rules.overrun_blocks + between

    @property
    def opening(self) -> Ints:
        return np.zeros(self._stops + self._codes * (self.rules.warning_blocks + 1), dtype=np.int64)

    def arrive(self, columns: Ints, end: int) -> None:
        """No train needs more than a clear-line code that it passes."""
        if (ceiling := self.rules.ceiling(self.size - 1 - end)) < self._codes:
            for first in range(self._stops, columns.shape[1], self._codes):
                columns[:, first + ceiling : first + self._codes] = columns[:, first + ceiling - 1, None]

    def _needed(self, starts: Ints, ends: Ints) -> Ints:
        """The first boundary that the leader has cleared in time."""
        return self.size - 1 - self.rules.deadlines(self.size - 1 - ends, self.size - 1 - starts)

    def _left(self, columns: Ints, start: int, needed: Ints) -> tuple[Ints, Ints, Ints]:
        """What any block does; and, for each label, where a stop at `start` ends with its overrun blocks."""
        overrun, codes = self.rules.overrun_blocks, self._codes
        passed = np.column_stack([np.full(len(columns), start), columns[:, :overrun]])
        after = np.empty((len(columns), len(needed), columns.shape[1]), dtype=columns.dtype)
        after[:, :, :overrun] = passed[:, None, :-1]
        after[:, :, self._stops + codes :] = columns[:, None, self._stops : -codes]
        met = (columns[:, None, -codes:] >= needed).all(axis=2)
        return after, np.where(met, self.size, -1), passed[:, -1:]


class StepsBehind(_Behind):
    def __init__(self, rules: CodeRules) -> None:
        super().__init__(rules, 0)
        assert isinstance(rules.stepping, BlockStepping)
        self._stepping = rules.stepping

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        lowest = self._stepping.lowest(self.size - 1 - ends, self.size - 1 - starts)
        return np.column_stack([lowest[:, 1:], self._needed(starts, ends)])

    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        after, last, stopped = self._left(columns, start, effects[:, self._codes :])
        here = slice(self._stops, self._stops + self._codes)
        after[:, :, here] = np.column_stack([stopped, columns[:, here]])[:, effects[:, : self._codes]]
        return after, last


class LinesBehind(_Behind):
    """Between the two parts: for each candidate back from here, where a stop ends that reaches to it."""

    def __init__(self, rules: CodeRules) -> None:
        assert isinstance(rules.stepping, ControlLines)
        self._lengths = (rules.stepping.reaches - np.arange(rules.size))[:, ::-1]
        self._span = int(self._lengths.max())
        super().__init__(rules, self._span)
        self._lines = slice(rules.overrun_blocks, self._stops)

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        return self._needed(starts, ends)

    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        after, last, stopped = self._left(columns, start, effects)
        offsets = np.maximum(np.arange(1, self._span + 1) - (first_ends - start)[:, None], 0)
        after[:, :, self._lines] = np.column_stack([stopped, columns[:, self._lines]])[:, offsets]
        after[:, :, self._stops : self._stops + self._codes] = 0
        return after, last

    def wait(self, columns: Ints) -> None:
        lines = columns[:, self._lines]
        lines[:, 1:] = lines[:, :-1].copy()

    def arrive(self, columns: Ints, end: int) -> None:
        columns[:, self._stops : self._stops + self._codes] = columns[:, self._lines][:, self._lengths[:, end] - 1]
        super().arrive(columns, end)

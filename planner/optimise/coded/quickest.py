"""The layouts that lose least time, whatever their headway; or the proof that none keeps the time budget.

A boundary's clear-line code follows from the blocks after it, so layouts are built from the line's end backwards. Each
such ending gets a real run, with only the rounded limits before it. No layout that ends so can be quicker, so an ending
over the budget is dropped. So is one that another from the same place beats: that allows as much speed in every cell up
to a stop well ahead, and takes no longer from that stop on. A train at rest carries nothing across.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.motion.coded import run_under, stretches
from planner.motion.run import Run, StallError
from planner.signalling.clear_codes import ClearCodes
from planner.units import SAME_PLACE_M, Floats, Ints

# The effort, in runs.
RUNS = 1_500
SAME_S = 1e-6
# The run's cells differ a little from layout to layout, and its time with them.
INTEGRATION_S = 0.005


@dataclass(frozen=True, eq=False)
class Ending:
    """The boundaries from one to the line's end. Levels are upper bounds: the block before may lower the first."""

    at: tuple[int, ...]
    first_level: int
    held: Ints  # for each cell, the level that a train may have in it
    told: Ints  # for each cell, the level at the end of its block; the top before the ending


@dataclass(frozen=True)
class Quickest:
    layouts: list[tuple[int, ...]]  # in running order, the quickest first
    is_complete: bool  # each layout within the budget is beaten by one of them, so with none there is none


class Endings:
    """`ends` holds, for each candidate in running order, where a block from it may end."""

    def __init__(self, clear: ClearCodes, ends: list[Ints], clock: Clock) -> None:
        self._clear, self._ends, self._clock = clear, ends, clock
        self._on_entry = clear.study.signalling.slowing == "on-entry"
        stops = [{stop.distance_m for stop in movement.run.stops} for movement in clear.movements]
        self._stops_m: Floats = np.array(sorted(set.intersection(*stops) | {np.inf}))
        self._runs: dict[bytes, list[Run] | None] = {}

    def quickest(self, effort: float) -> Quickest:
        clear, last = self._clear, len(self._clear.at_m) - 1
        top = np.full(last, len(clear.codes) - 1, dtype=np.int8)
        endings = {last: [Ending((last,), int(clear.highest[last]), top, top)]}
        for start in range(last - 1, -1, -1):
            self._clock.check()
            if len(self._runs) > RUNS * effort:
                return Quickest([], is_complete=False)
            endings[start] = self._unbeaten(start, list(self._longer(start, endings)))
        whole = sorted(endings[0], key=lambda ending: sum(run.running_time_s for run in self._runs_of(ending) or ()))
        return Quickest([ending.at for ending in whole], is_complete=True)

    def _longer(self, start: int, endings: dict[int, list[Ending]]) -> Iterator[Ending]:
        shorter = [ending for end in self._ends[start].tolist() for ending in endings[end]]
        ends = np.array([ending.at[0] for ending in shorter], dtype=int)
        starts = np.full_like(ends, start)
        caps = self._clear.caps(starts, ends)
        at_ends = np.minimum([ending.first_level for ending in shorter], caps).astype(int)
        levels = self._clear.before(starts, ends, caps, at_ends)
        for ending, level, at_end in zip(shorter, levels.tolist(), at_ends.tolist(), strict=True):
            held, told, block = ending.held.copy(), ending.told.copy(), slice(start, ending.at[0])
            held[block], told[block] = max(level, at_end), at_end
            if len(ending.at) > 1:
                held[ending.at[0] : ending.at[1]] = max(at_end, told[ending.at[0]])
            yield Ending((start, *ending.at), level, held, told)

    def _unbeaten(self, start: int, endings: list[Ending]) -> list[Ending]:
        """First by speed in every cell, which needs no run."""
        at_m = self._clear.at_m
        stop_m = self._stops_m[
            np.searchsorted(self._stops_m, at_m[start] + self._clear.study.signalling.max_block_m + 1)
        ]
        endings = _not_covered(endings, [self._speeds(each, slice(start, None)) for each in endings])
        timed = [(each, runs) for each in endings if (runs := self._runs_of(each))]
        near, there_m = slice(start, np.searchsorted(at_m, stop_m + SAME_PLACE_M)), np.array([min(stop_m, at_m[-1])])
        merits = [
            np.append(
                self._speeds(each, near),
                [np.round((run.leaves(there_m)[0] - run.leaves(at_m[-1:])[0]) / SAME_S) for run in runs],
            )
            for each, runs in timed
        ]
        return _not_covered([each for each, _ in timed], merits)

    def _speeds(self, ending: Ending, cells: slice) -> Ints:
        """All that the time can depend on. The first block falls back to `told` if the one before lowers its code."""
        lowered = ending.held.copy()
        lowered[ending.at[0] : ending.at[1]] = ending.told[ending.at[0]]
        return np.concatenate(
            [[ending.first_level], ending.held[cells], lowered[cells], *[ending.told[cells]] * self._on_entry]
        )

    def _runs_of(self, ending: Ending) -> list[Run] | None:
        """None if a train stalls or loses too much."""
        key = ending.held.tobytes() + ending.told.tobytes() * self._on_entry
        if key not in self._runs:
            clear = self._clear
            held, told = (stretches(clear.at_m, clear.codes[levels]) for levels in (ending.held, ending.told))
            runs: list[Run] = []
            for movement in clear.movements:
                assert movement.coding is not None
                try:
                    run = run_under(movement, [*held, *movement.coding.limits], told if self._on_entry else ())
                except StallError:
                    break
                if run.running_time_s <= movement.run.running_time_s + clear.time_budget_s(movement) + INTEGRATION_S:
                    runs.append(run)
            self._runs[key] = runs if len(runs) == len(clear.movements) else None
        return self._runs[key]


def _not_covered(endings: list[Ending], merits: list[np.ndarray]) -> list[Ending]:
    """Those for which no other is as large in every merit. Of equals, the one with the fewest boundaries stays."""
    table, kept = np.array(merits), list[int]()
    for index in sorted(range(len(endings)), key=lambda index: (-table[index].sum(), len(endings[index].at))):
        if not (table[kept] >= table[index]).all(axis=1).any():
            kept.append(index)
    return [endings[index] for index in kept]

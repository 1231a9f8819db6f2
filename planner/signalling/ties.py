"""The rules of a layout whose blocks and codes are settled, as ties between numbered boundaries."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from planner.signalling.grid import Grid
from planner.signalling.windows import AtMost, Windows
from planner.units import Floats


@dataclass(frozen=True, eq=False)
class Tie:
    """With boundary `source` at candidate p, boundary `target` stands at or after `limit_m[p]`; or at or before it.

    Boundaries are numbered, and distances measured, in the order of the grid.
    """

    rule: str
    source: int
    target: int
    at_or_after: bool
    limit_m: Floats
    offset_m: float = 0.0  # added to each limit

    def limits_m(self, places: slice) -> Floats:
        return self.limit_m[places] + self.offset_m


def mirrored(ties: Iterable[Tie], blocks: int, length_m: float) -> Iterator[Tie]:
    """Ties that were numbered and measured from the other end."""
    turned: dict[int, tuple[Floats, Floats]] = {}  # many ties share one array
    for tie in ties:
        if id(tie.limit_m) not in turned:
            turned[id(tie.limit_m)] = tie.limit_m, length_m - tie.limit_m[::-1]
        limit_m = turned[id(tie.limit_m)][1]
        yield Tie(tie.rule, blocks - tie.source, blocks - tie.target, not tie.at_or_after, limit_m, -tie.offset_m)


def window_ties(windows: Windows, grid: Grid, blocks: int) -> Iterator[Tie]:
    beyond_m = np.append(grid.at_m, np.inf)
    for spacing in windows.at_most:
        limit_m = reach_m(spacing, grid)
        for first in range(blocks + 1 - spacing.count):
            ends = (first, first + spacing.count)[:: 1 if spacing.leading else -1]
            yield Tie(spacing.rule, ends[0], ends[1], spacing.leading, limit_m)
    for window in windows.at_least:
        limit_m = beyond_m[window.furthest]
        # Near the end there are too few boundaries left, so only a place that asks for none will do.
        none_m = np.where(np.isfinite(limit_m), -np.inf, np.inf)
        for first in range(blocks):
            last = first + window.count
            yield Tie(window.rule, first, min(last, blocks), False, limit_m if last <= blocks else none_m)


def reach_m(window: AtMost, grid: Grid) -> Floats:
    """A window's reach from each candidate of the grid, as a distance along the grid."""
    own_m = grid.at_m if window.leading else grid.at_m[-1] - grid.at_m[::-1]
    until_m = np.append(own_m, np.inf)[window.reach] if window.until_m is None else window.until_m
    if window.rule == "braking":
        until_m = np.where(until_m > own_m, until_m, -np.inf)  # a train that need not brake has no margin to widen
    found: Floats = until_m if window.leading else grid.at_m[-1] - until_m[::-1]
    return found

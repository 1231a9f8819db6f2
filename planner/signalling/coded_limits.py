"""A track whose codes carry the civil limits, as systems with known runs: two that bound every layout, and each
layout's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.clock import Clock
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import clear_line_codes
from planner.signalling.clear_codes import ClearCodes
from planner.signalling.grid import Grid
from planner.signalling.system import System
from planner.signalling.systems import system_on
from planner.study.study import Study
from planner.units import Bools, Ints


class CodedLimits:
    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> None:
        self.study, self.grid, self.clock, codes = study, grid, clock, clear_line_codes(study, movements)
        self.each_direction = [
            ClearCodes(study, [each for each in movements if each.direction == way], grid, codes)
            for way in study.directions
        ]

    def at_best(self) -> System:
        return self._system([each for clear in self.each_direction for each in clear.at_best()])

    def at_worst(self, like: Sequence[Movement] = ()) -> System:
        """With the runs of `like`, or else those under the limits rounded to codes."""
        return self._system(
            [
                each
                for clear in self.each_direction
                for each in clear.at_worst([own.run for own in like if own.direction == clear.movements[0].direction])
            ]
        )

    def settled(self, at: Sequence[int]) -> "Settled":
        """Raises StallError."""
        size, movements = len(self.grid), []
        fixed, barred = self.grid.fixed.copy(), np.zeros(size, dtype=bool)
        for clear in self.each_direction:
            own, order = (np.array(at), 1) if clear.leading else (size - 1 - np.array(at)[::-1], -1)
            levels = clear.of_layout(own)
            movements += clear.under(own, levels)
            for flags, more in zip((fixed, barred), clear.settled(own, levels), strict=True):
                flags |= more[::order]
        return Settled(self, movements, np.flatnonzero(~barred), fixed)

    def _system(self, movements: Sequence[Movement]) -> System:
        return system_on(self.study, movements, self.grid, self.clock)


@dataclass(frozen=True, eq=False)
class Settled:
    """All layouts that have the clear-line codes of one. They stand on the candidates in `kept`."""

    limits: CodedLimits
    movements: Sequence[Movement]
    kept: Ints
    fixed: Bools

    @property
    def key(self) -> bytes:
        return self.kept.tobytes() + self.fixed.tobytes()

    @cached_property
    def system(self) -> System:
        limits, whole = self.limits, self.limits.grid
        grid = Grid(whole.route, whole.chainage_m[self.kept], whole.at_m[self.kept], self.fixed[self.kept])
        return system_on(limits.study, self.movements, grid, limits.clock)

    def on_whole_grid(self, at: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.kept[list(at)].tolist())

    def on_own_grid(self, at: Sequence[int]) -> tuple[int, ...]:
        return tuple(np.searchsorted(self.kept, at).tolist())

"""A track whose codes carry the civil limits, as systems with known runs: two that bound every layout, and each
layout's own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.clock import Clock
from planner.motion.coded import time_loss_percent
from planner.motion.movement import Movement
from planner.motion.run import StallError
from planner.signalling.allowed_codes import clear_line_codes
from planner.signalling.clear_codes import ClearCodes
from planner.signalling.grid import Grid
from planner.signalling.system import System
from planner.signalling.systems import system_on
from planner.study.line import Direction
from planner.study.study import Study
from planner.units import Bools, Floats, Ints


class CodedLimits:
    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> None:
        self.study, self.grid, self.clock, codes = study, grid, clock, clear_line_codes(study, movements)
        self.each_direction = [
            ClearCodes(study, [each for each in movements if each.direction == way], grid, codes)
            for way in study.directions
        ]
        self._lost: dict[object, float] = {}

    def time_loss_percent(self, at: Sequence[int]) -> float:
        """The most of any train under the clear-line codes of these boundaries; infinite if one stalls."""
        lost = []
        for clear in self.each_direction:
            places = self._in_running_order(clear, at)
            if (key := clear.run_key(places, levels := clear.of_layout(places))) not in self._lost:
                try:
                    self._lost[key] = max(map(time_loss_percent, clear.under(places, levels)))
                except StallError:
                    self._lost[key] = math.inf
            lost.append(self._lost[key])
        return max(lost)

    def at_best(self) -> System:
        return self._system([each for clear in self.each_direction for each in clear.at_best()])

    def at_worst(self, like: Sequence[Movement] = ()) -> System:
        """With the runs of `like`, or else those under the limits rounded to codes."""
        return self._system(
            [
                each
                for clear in self.each_direction
                for each in clear.at_worst(
                    [train.run for train in like if train.direction == clear.movements[0].direction]
                )
            ]
        )

    def settled(self, at: Sequence[int]) -> "SettledCodes":
        """Raises StallError."""
        size, movements, steps = len(self.grid), [], {}
        fixed, barred = self.grid.fixed.copy(), np.zeros(size, dtype=bool)
        for clear in self.each_direction:
            places, order = self._in_running_order(clear, at), 1 if clear.leading else -1
            levels = clear.of_layout(places)
            movements += clear.under(places, levels)
            steps[clear.movements[0].direction] = clear.steps_m(places, levels)
            for flags, more in zip((fixed, barred), clear.settled(places, levels), strict=True):
                flags |= more[::order]
        return SettledCodes(self, movements, np.flatnonzero(~barred), fixed, steps)

    def _in_running_order(self, clear: ClearCodes, at: Sequence[int]) -> Ints:
        return np.array(at) if clear.leading else len(self.grid) - 1 - np.array(at)[::-1]

    def _system(self, movements: Sequence[Movement]) -> System:
        return system_on(self.study, movements, self.grid, self.clock)


@dataclass(frozen=True, eq=False)
class SettledCodes:
    """All layouts that have the clear-line codes of one. They stand on the candidates in `kept`."""

    limits: CodedLimits
    movements: Sequence[Movement]
    kept: Ints
    fixed: Bools
    steps_m: Mapping[Direction, Mapping[int, Floats]]  # as from ClearCodes.steps_m

    @property
    def key(self) -> bytes:
        return self.kept.tobytes() + self.fixed.tobytes()

    @cached_property
    def system(self) -> System:
        limits, whole = self.limits, self.limits.grid
        grid = Grid(whole.route, whole.chainage_m[self.kept], whole.at_m[self.kept], self.fixed[self.kept])
        return system_on(limits.study, self.movements, grid, limits.clock)

    def holds(self, at: Sequence[int]) -> bool:
        """Whether the layout with these boundaries is one of them."""
        fixed, kept = self._places
        return kept.issuperset(at) and fixed.issubset(at)

    @cached_property
    def _places(self) -> tuple[set[int], set[int]]:
        return set(np.flatnonzero(self.fixed).tolist()), set(self.kept.tolist())

    def clear_steps(self, direction: Direction) -> dict[int, Floats]:
        """On its own candidates."""
        leading = direction == self.limits.grid.route.direction
        kept = self.kept if leading else len(self.fixed) - 1 - self.kept[::-1]
        return {int(np.searchsorted(kept, end)): until_m[kept] for end, until_m in self.steps_m[direction].items()}

    def on_whole_grid(self, at: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.kept[list(at)].tolist())

    def on_own_grid(self, at: Sequence[int]) -> tuple[int, ...]:
        return tuple(np.searchsorted(self.kept, at).tolist())

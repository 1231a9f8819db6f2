"""Speed codes chosen for each stop target. No step need fit in any block, so braking acts only through the headway."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from planner.motion.movement import Movement
from planner.signalling.clear_codes import Hopeful
from planner.signalling.code_rules import CodeRules
from planner.signalling.code_table import Codes
from planner.signalling.speed_codes import SpeedCodes
from planner.signalling.stepping import BlockStepping, ControlLines, Stepping
from planner.signalling.system import Targets
from planner.signalling.windows import AtLeast, AtMost
from planner.units import Floats


class PerTarget(SpeedCodes):
    def code_rules(self, sequence: Codes, targets: Targets) -> list[CodeRules]:
        return [self._code_rules(own, self._steppings[own[0]], self.codes, targets) for own in self._by_direction()]

    def _braking(self, movement: Movement, sequence: Codes) -> Iterator[AtMost]:
        return iter(())

    def _headway(self, movement: Movement, sequence: Codes, targets: Targets) -> Iterator[AtLeast]:
        """Every follower needs a code over 0, and so at least one block to stop in."""
        return super()._headway(movement, self.codes[:1], targets)

    @cached_property
    def _steppings(self) -> dict[Movement, Stepping]:
        """By the first train of each direction."""
        return {own[0]: self._stepping(own) for own in self._by_direction()}

    def _stepping(self, movements: list[Movement]) -> Stepping:
        def until_m(high: int, low: int) -> Floats:
            furthest_m: Floats = np.max(
                [self._slowed_by(each, self.codes[high], self.codes[low]) for each in movements], axis=0
            )
            return furthest_m

        at_m, levels = self._at_m[movements[0]], range(len(self.codes))
        ceilings = self._ceilings(movements, self.codes)
        if self.rules.braking_rule == "control-line":
            return ControlLines(at_m, [until_m(level, 0) for level in levels[1:]], ceilings)
        steps = [
            (high, low)
            for low, high in combinations(levels, 2)
            if self.rules.allows_step(self.codes[high], self.codes[low])
        ]
        steps_m = {step: until_m(*step) for step in steps}
        if ceilings is not None and self.rules.steps_kmh and not isinstance(movements[0].run, Hopeful):
            steps_m = {step: np.where(step[0] <= ceilings, own_m, np.inf) for step, own_m in steps_m.items()}
        return BlockStepping(len(levels), at_m, steps_m, ceilings)

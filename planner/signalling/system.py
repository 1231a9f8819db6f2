"""What every fixed-block system offers the optimiser: the windows that it asks of a layout."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from planner.clock import Clock
from planner.motion.movement import Movement
from planner.signalling.code_rules import CodeRules
from planner.signalling.code_table import Codes
from planner.signalling.grid import Grid
from planner.signalling.ties import Tie, window_ties
from planner.signalling.windows import AtLeast, AtMost, Windows, length_windows
from planner.study.study import Study
from planner.units import Floats, Ints

Targets = Mapping[str, float]  # by the study's key, as Study.headway_targets gives them


class System(ABC):
    """A system on one line. It keeps what is slow to compute, so that other sequences and targets come cheap."""

    codes: Codes = ()  # those that a sequence may use

    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> None:
        self.study, self.rules, self.movements, self.grid = study, study.signalling, movements, grid
        self._clock = clock
        self.lengths = length_windows(grid, self.rules)
        self._at_m = {movement: grid.seen_from(movement.route) for movement in movements}
        self._cleared_s = {movement: movement.tail_passes(self._at_m[movement]) for movement in movements}

    def windows(self, sequence: Codes, targets: Targets) -> Windows:
        """For the lower part of a sequence, the windows that hold however it goes on."""
        at_most, at_least = list(self.lengths.at_most), list(self.lengths.at_least)
        for movement in self.movements:
            at_most += self._braking(movement, sequence)
            target_s = targets.get(self.study.headway_key(movement.index, movement.direction))
            if target_s is not None:
                at_least += self._headway(movement, sequence, target_s)
        return Windows(tuple(at_most), tuple(at_least))

    def ties(self, at: Sequence[int], sequence: Codes, targets: Targets) -> Iterator[Tie]:
        """What keeps a layout sound while its boundaries, now at these candidates, are moved."""
        yield from window_ties(self.windows(sequence, targets), self.grid, len(at) - 1)
        for rules in self.code_rules(sequence, targets):
            yield from rules.ties(at)

    def code_rules(self, sequence: Codes, targets: Targets) -> list[CodeRules]:
        """For each direction, the headway rules that the windows only approach; none if the windows say it all."""
        return []

    @abstractmethod
    def _braking(self, movement: Movement, sequence: Codes) -> Iterator[AtMost]: ...

    @abstractmethod
    def _headway(self, movement: Movement, sequence: Codes, target_s: float) -> Iterator[AtLeast]: ...

    def _cleared_by(self, movement: Movement, follower_s: Floats, target_s: float) -> Ints:
        """The last candidate that the leader's tail has passed when the follower's clock shows these times."""
        lead_s = target_s - self.study.target.allowance_s - self.rules.notice_s
        return np.searchsorted(self._cleared_s[movement], follower_s + lead_s + 1e-9, side="right") - 1

"""What every fixed-block system offers the optimiser: the rules of each leg, and the windows that follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from planner.clock import Clock
from planner.motion.movement import Movement
from planner.motion.succession import HeadwayDemand, demands_of
from planner.signalling.code_table import Codes
from planner.signalling.grid import Grid
from planner.signalling.leg import LegRules
from planner.signalling.windows import AtLeast, AtMost, Windows, length_windows
from planner.study.study import Study
from planner.units import SAME_TIME_S, Floats, Ints

Targets = Mapping[str, float]  # by the study's key, as Study.headway_targets and pair_targets give them


class System(ABC):
    """A system on one line. It keeps what is slow to compute, so that other sequences and targets come cheap."""

    codes: Codes = ()  # those that a sequence may use

    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> None:
        self.study, self.rules, self.movements, self.grid = study, study.signalling, movements, grid
        self.clock = clock
        self.lengths = length_windows(grid, self.rules)
        self._at_m = {movement: grid.seen_from(movement.route) for movement in movements}
        self._freed_s = {
            demand: demand.succession.freed_s(self._at_m[demand.succession.follower])
            for demand in demands_of(study, movements)
        }

    def with_rules(self, **keys: object) -> "System":
        """The same trains and candidates under other keys of [signalling]."""
        study = replace(self.study, given_signalling=self.rules.model_copy(update=keys))
        return type(self)(study, self.movements, self.grid, self.clock)

    def legs(self, sequence: Codes, targets: Targets) -> list[LegRules]:
        """One for each direction. Without a sequence, every step between the codes is open."""
        return [
            self._leg(
                [each for each in self.movements if each.direction == way],
                sequence or self.codes,
                bool(sequence),
                targets,
            )
            for way in self.study.directions
        ]

    def windows(self, sequence: Codes, targets: Targets) -> Windows:
        """For the lower part of a sequence, the windows that hold however it goes on."""
        at_most, at_least = list(self.lengths.at_most), list(self.lengths.at_least)
        for movement in self.movements:
            at_most += self._braking(movement, sequence)
            at_least += self._headway(movement, sequence, targets)
        return Windows(tuple(at_most), tuple(at_least))

    @property
    def windows_are_exact(self) -> bool:
        """Whether a stop takes the same number of blocks in every layout. If not, the windows only bound the rules."""
        return True

    @abstractmethod
    def _leg(self, movements: list[Movement], codes: Codes, is_sequence: bool, targets: Targets) -> LegRules: ...

    @abstractmethod
    def _braking(self, movement: Movement, sequence: Codes) -> Iterator[AtMost]: ...

    @abstractmethod
    def _headway(self, movement: Movement, sequence: Codes, targets: Targets) -> Iterator[AtLeast]:
        """The needs of the leg, as windows."""

    def needed_s(self, movement: Movement, at_m: Floats) -> Floats:
        """When the follower's windows from these candidates begin."""
        return movement.run.arrives(at_m)

    def tightest(
        self, movement: Movement, times_s: Floats, clear_m: Floats, targets: Targets
    ) -> tuple[HeadwayDemand, int, float]:
        """Of a follower's moments, each needing the line clear so far: the demand and moment with the least time to
        spare, and the headway that it takes.
        """
        found = []
        for demand in self._demands(movement, targets):
            succession = demand.succession
            taken_s = (
                succession.freed_s(clear_m) - self._heeded_s(demand, times_s) + self.rules.notice_s
            ) / succession.apart
            taken_s += demand.offset_s + self.study.target.allowance_s
            found.append((demand, int(taken_s.argmax()), float(taken_s.max())))
        return max(found, key=lambda row: row[2] - targets[row[0].key])

    def _demands(self, follower: Movement, targets: Targets) -> list[HeadwayDemand]:
        return [each for each in self._freed_s if each.succession.follower is follower and each.key in targets]

    def _heeded_s(self, demand: HeadwayDemand, follower_s: Floats) -> Floats:
        """Before a train leaves a loop, what lies beyond it does not count."""
        return np.where(follower_s < demand.succession.from_s - SAME_TIME_S, np.inf, follower_s)

    def _cleared_by(self, movement: Movement, follower_s: Floats, targets: Targets) -> Ints:
        """The last candidate that every leader has freed when the follower's clock shows these times."""
        found = np.full(len(follower_s), len(self.grid) - 1)
        for demand in self._demands(movement, targets):
            lead_s = (
                targets[demand.key] - demand.offset_s - self.study.target.allowance_s
            ) * demand.succession.apart - self.rules.notice_s
            leader_s = self._heeded_s(demand, follower_s) + lead_s + 1e-9
            found = np.minimum(found, np.searchsorted(self._freed_s[demand], leader_s, side="right") - 1)
        return found

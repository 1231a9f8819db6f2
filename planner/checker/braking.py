"""Braking trials: each train is braked from each boundary, as the study's rule demands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.motion.movement import Movement
from planner.motion.stopping import slowed_by, with_overspeed
from planner.study.rules import SignallingSpec
from planner.units import KMH, SAME_SPEED_MS, Bools, Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """One step of speed, begun at each boundary that has `blocks` blocks ahead, in the order of travel."""

    bench: "BrakingTrials"
    high_kmh: float
    low_kmh: float
    blocks: int
    margin_m: Floats  # infinite where the trial does not apply


class BrakingTrials:
    """One movement over one set of boundaries."""

    def __init__(
        self, movement: Movement, rules: SignallingSpec, boundaries_m: Sequence[float], codes: Sequence[float]
    ):
        self.movement, self.rules, self._codes = movement, rules, codes
        self.at_m = movement.route.in_order(boundaries_m)
        self._highest_ms = movement.highest_ms(self.at_m)
        self._slowed: dict[float, dict[float, Floats]] = {}

    def trials(self, sequence: Sequence[float]) -> Iterator[Trial]:
        for level in range(1, len(sequence)):
            code, below = sequence[level], sequence[level - 1]
            if self.rules.braking_rule == "block":
                yield self.trial(code, below, 1)
                continue
            yield self.trial(code, 0, level + self.rules.overrun_blocks)
            starts_here = self._over(below) & ~self._over(code)
            for blocks in range(1, level + 1):
                yield self.trial(code, sequence[level - blocks], blocks, starts_here)

    def trial(self, high_kmh: float, low_kmh: float, blocks: int, where: Bools | bool = True) -> Trial:
        starts = max(len(self.at_m) - blocks, 0)
        margin_m = self.at_m[blocks:] - self._slowed_by(high_kmh, low_kmh)[:starts]
        applies = (self._over(low_kmh) & where)[:starts]
        return Trial(self, high_kmh, low_kmh, blocks, np.where(applies, margin_m, np.inf))

    def overshoot_m(self, sequence: Sequence[float]) -> float:
        """How far past a stop target a train can get that rides a code and only then brakes."""
        margins_m = [
            self.trial(code, 0, level).margin_m.min(initial=np.inf) for level, code in enumerate(sequence) if level
        ]
        return max(0.0, -float(min(margins_m)) - self.rules.stop_margin_m)

    def energies_j(self, trial: Trial, starts: np.ndarray) -> tuple[Floats, Floats]:
        """Kinetic energy to be shed, and the work that brake, resistance and gravity can do in the room there is."""
        movement, brakes = self.movement, self.movement.brakes
        entry_ms = with_overspeed(movement, np.minimum(self._highest_ms[starts], trial.high_kmh * KMH))
        exit_ms = with_overspeed(movement, np.full(len(starts), trial.low_kmh * KMH))
        from_m = self.at_m[starts] + entry_ms * self.rules.reaction_s
        to_m = self.at_m[starts + trial.blocks] - (0 if trial.low_kmh else self.rules.stop_margin_m)
        half_mass = movement.train.inertia_kg / 2
        needed_j = half_mass * (entry_ms**2 - exit_ms**2)
        # Where the step ends early, the force at its lower speed would go on to the end of the room.
        spare_m = trial.margin_m[starts]
        available_j = needed_j + brakes.force_n(exit_ms) * spare_m + brakes.gravity_work_j(to_m - spare_m, to_m)
        short = np.flatnonzero(spare_m < 0)
        if short.size:
            curves = zip(to_m[short], *brakes.curves(from_m[short], entry_ms[short]), strict=True)
            left = np.array([np.interp(end_m, places_m, speeds_ms**2) for end_m, places_m, speeds_ms in curves])
            available_j[short] = half_mass * (entry_ms[short] ** 2 - left)
        return needed_j, available_j

    def _over(self, code_kmh: float) -> Bools:
        return self._highest_ms > code_kmh * KMH + SAME_SPEED_MS

    def _slowed_by(self, high_kmh: float, low_kmh: float) -> Floats:
        if high_kmh not in self._slowed:
            lower = [code for code in self._codes if code < high_kmh]
            entry_ms = np.minimum(self._highest_ms, high_kmh * KMH)
            found = slowed_by(self.movement, self.at_m, entry_ms, lower)
            self._slowed[high_kmh] = dict(zip(lower, found, strict=True))
        return self._slowed[high_kmh][low_kmh]

"""The braking integrator: from many places at once, forwards or back from a target, as an energy balance.

Over a small step of speed the brake and the resistance are taken as constant, F. The train then loses F·s + W·Δh in s
metres, h being the mean height under it. That sum is a known, rising function of position, so each step is one table
look-up, and a change of gradient inside a step costs no accuracy.
"""

from dataclasses import dataclass

import numpy as np

from planner.motion.forces import Train
from planner.motion.route import Route
from planner.units import KMH, Floats

SPEED_STEP_MS = 2 * KMH
HEIGHT_TOLERANCE_M = 0.0005
# Outside the planned stretch a fall that the brake cannot hold is eased to this share of what it can.
HELD_OUTSIDE = 0.98
FAR_M = 1e8


@dataclass(frozen=True, eq=False)
class Brakes:
    """One train's brake on one route. `share` is the part of the brake force that is counted on."""

    train: Train
    share: float
    speeds_ms: Floats  # rising from 0; the ends of the steps
    knots_m: Floats
    lift_m: Floats  # mean height under the train at each knot

    @classmethod
    def on(cls, route: Route, train: Train, top_speed_ms: float, share: float = 1.0) -> "Brakes":
        """The caller has made sure that the brake holds the train on the stretch, at every speed up to the top."""
        knots_m = _knots(route, train.length_m)
        slopes = route.slope.mean_behind((knots_m[1:] + knots_m[:-1]) / 2, train.length_m)
        outside = (knots_m[1:] <= 0) | (knots_m[:-1] >= route.length_m + train.length_m)
        steepest = -HELD_OUTSIDE * weakest_force_n(train, top_speed_ms, share) / train.weight_n
        slopes = np.where(outside, np.maximum(slopes, steepest), slopes)
        rises_m = slopes * np.diff(knots_m)
        lift_m = np.concatenate([[-rises_m[0] - rises_m[1], -rises_m[1], 0.0], np.cumsum(rises_m[2:])])
        return cls(train, share, _speed_steps(train, top_speed_ms), knots_m, lift_m)

    def force_n(self, speed_ms: Floats) -> Floats:
        """Brake and running resistance, without gravity."""
        return self.share * self.train.brake_n(speed_ms) + self.train.resistance_n(speed_ms)

    def gravity_work_j(self, from_m: Floats, to_m: Floats) -> Floats:
        """Positive uphill, where gravity helps the brake."""
        return self.train.weight_n * (self._lift(to_m) - self._lift(from_m))

    def reach(self, start_m: Floats, entry_ms: Floats, exit_ms: float) -> Floats:
        """Where trains that brake from `start_m` at `entry_ms` have slowed to `exit_ms`."""
        return self.reaches(start_m, entry_ms, [exit_ms])[0]

    def reaches(self, start_m: Floats, entry_ms: Floats, exits_ms: list[float]) -> list[Floats]:
        """`reach` for several exit speeds in one pass. No result depends on what else is asked."""
        if entry_ms.max(initial=0) > self.speeds_ms[-1] + 1e-9:
            raise ValueError("an entry speed lies over the top speed that these brakes were set up for")
        found: dict[float, Floats] = {}
        position_m, step = start_m, int(np.searchsorted(self.speeds_ms[:-1], entry_ms.max(initial=0)))
        for exit_ms in sorted(exits_ms, reverse=True):
            while step > 0 and self.speeds_ms[step - 1] >= exit_ms:
                position_m = self._slow(position_m, entry_ms, step, self.speeds_ms[step - 1])
                step -= 1
            found[exit_ms] = self._slow(position_m, entry_ms, step, exit_ms) if step > 0 else position_m
        return [found[exit_ms] for exit_ms in exits_ms]

    def curves(self, start_m: Floats, entry_ms: Floats) -> tuple[Floats, Floats]:
        """Positions and speeds down to rest: a row for each start, a column for each step of speed."""
        falling_ms = self.speeds_ms[::-1]
        positions_m = np.column_stack(self.reaches(start_m, entry_ms, falling_ms.tolist()))
        return positions_m, np.minimum(falling_ms, entry_ms[:, None])

    def approaches(self, end_m: Floats, exit_ms: Floats, gentlest_ms2: float = np.inf) -> tuple[Floats, Floats]:
        """The curves that end at these places and speeds, in the form of `curves`, from the top speed down.

        A driver who slows at no more than `gentlest_ms2` takes longer over a step than the brake would.
        """
        speeds_ms = np.maximum(self.speeds_ms[:, None], exit_ms)
        gains = np.diff(speeds_ms**2, axis=0) / 2
        positions_m = [end_m]
        for step, gain in enumerate(gains, start=1):
            entry_ms, position_m = speeds_ms[step], positions_m[-1]
            earliest_m = self._moved(position_m, speeds_ms[step - 1], entry_ms, step, self.speeds_ms[step - 1], -1)
            positions_m.append(np.minimum(earliest_m, position_m - gain / gentlest_ms2))
        return np.column_stack(positions_m[::-1]), speeds_ms[::-1].T

    def _lift(self, position_m: Floats) -> Floats:
        return np.interp(position_m, self.knots_m, self.lift_m)

    def _slow(self, position_m: Floats, entry_ms: Floats, step: int, to_ms: float) -> Floats:
        """Slow to `to_ms` from the top of this step of speed, or from the entry speed where that is lower."""
        from_ms = np.clip(entry_ms, to_ms, max(self.speeds_ms[step], to_ms))
        return self._moved(position_m, np.full_like(from_ms, to_ms), from_ms, step, to_ms, 1)

    def _moved(
        self, position_m: Floats, low_ms: Floats, high_ms: Floats, step: int, floor_ms: float, way: int
    ) -> Floats:
        """Each place moved on, or back, by braking through speeds between `floor_ms` and the step's top."""
        moving = high_ms > low_ms
        if not moving.any():
            return position_m
        force_n = float(self.force_n(_middle(self.speeds_ms[step : step + 1], floor_ms))[0])
        energy_j = self.train.inertia_kg * (high_ms**2 - low_ms**2) / 2
        part = np.flatnonzero(moving & ((high_ms < self.speeds_ms[step]) | (low_ms > floor_ms)))
        if part.size:
            # A train that takes only part of the step has another mean force than the table is built for.
            gravity_n = self.gravity_work_j(position_m[part], position_m[part] + 1)
            energy_j[part] *= (force_n + gravity_n) / (self.force_n(_middle(high_ms[part], low_ms[part])) + gravity_n)
        absorbed_j = force_n * self.knots_m + self.train.weight_n * self.lift_m
        after_j = np.interp(position_m, self.knots_m, absorbed_j) + way * energy_j
        return np.where(moving, np.interp(after_j, absorbed_j, self.knots_m), position_m)


def weakest_force_n(train: Train, top_speed_ms: float, share: float) -> float:
    """The least brake and resistance at any speed up to the top."""
    steps_ms = _speed_steps(train, top_speed_ms)
    speeds_ms = np.concatenate([steps_ms, steps_ms[:-1] + 1e-9, _middle(steps_ms[1:], steps_ms[:-1])])
    return float((share * train.brake_n(speeds_ms) + train.resistance_n(speeds_ms)).min())


def _middle(from_ms: Floats, to_ms: Floats | float) -> Floats:
    """The speed at which half of a step's energy is gone."""
    return np.sqrt((from_ms**2 + to_ms**2) / 2)


def _speed_steps(train: Train, top_speed_ms: float) -> Floats:
    regular_ms = np.arange(np.ceil(top_speed_ms / SPEED_STEP_MS) + 1) * SPEED_STEP_MS
    breakpoints_ms = [speed for speed in train.brake_breakpoints_ms() if speed < regular_ms[-1]]
    return np.unique(np.concatenate([regular_ms, breakpoints_ms]))


def _knots(route: Route, length_m: float) -> Floats:
    """Places between which the mean height under the train is straight, to within the tolerance."""
    edges_m = route.slope.edges_m
    ends_m = [0.0, route.length_m + length_m]
    corners_m = np.unique(np.concatenate([edges_m, edges_m + length_m, ends_m]))
    gaps_m = np.diff(corners_m)
    bends = np.abs(np.diff(route.slope.mean_behind(corners_m, length_m)))
    pieces = np.maximum(1, np.ceil(np.sqrt(bends * gaps_m / (8 * HEIGHT_TOLERANCE_M))))
    counted = np.concatenate([[0.0], np.cumsum(pieces)])
    knots_m = np.interp(np.arange(counted[-1] + 1), counted, corners_m)
    return np.concatenate([[knots_m[0] - FAR_M, knots_m[0] - 10_000], knots_m, [knots_m[-1] + FAR_M]])

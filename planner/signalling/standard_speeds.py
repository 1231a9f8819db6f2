"""Standard speed codes for a block length, by equal division of the stopping curve on level track.

The method is that of Bang, Kim, Cho and Cho, A Study on the Speed-instructions for Increasing Speed of the Train in
High Speed Railway.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner import limits
from planner.errors import InputError
from planner.motion.braking import Brakes
from planner.motion.forces import Train
from planner.motion.route import Route
from planner.study.line import LineData
from planner.study.rules import SignallingSpec
from planner.units import KMH, Floats
from planner.wording import figure

CURVE_STEP_KMH = 0.02


@dataclass(frozen=True, eq=False)
class StoppingCurve:
    """The distance to rest from each speed on level track, with the share of the brake that is counted on."""

    train: Train
    speeds_kmh: Floats
    distances_m: Floats

    @classmethod
    def of(cls, train: Train, top_kmh: float) -> "StoppingCurve":
        speeds_kmh = np.arange(math.ceil(top_kmh / CURVE_STEP_KMH) + 1, dtype=np.float64) * CURVE_STEP_KMH
        brake_n = train.brake_n((speeds_kmh[1:] + speeds_kmh[:-1]) / 2 * KMH)
        if brake_n.min() <= 0:
            raise InputError(
                f"{train.name}: its brake gives no force at {figure(speeds_kmh[brake_n.argmin()], 0)} km/h. "
                f"Extend its table to {figure(top_kmh)} km/h, with a force in every row."
            )
        level = Route(LineData(0, 1), "forward")
        brakes = Brakes.on(level, train, speeds_kmh[-1] * KMH, train.spec.brake_factor)
        return cls(train, speeds_kmh, brakes.reach(np.zeros_like(speeds_kmh), speeds_kmh * KMH, 0))

    def distance_m(self, from_kmh: float, to_kmh: float = 0.0) -> float:
        to_m, from_m = np.interp([to_kmh, from_kmh], self.speeds_kmh, self.distances_m)
        return float(from_m - to_m)

    def inner_speeds_kmh(self, from_kmh: float, parts: int) -> tuple[float, ...]:
        """The speeds, rising, at which the stop is cut into equal lengths."""
        cuts_m = self.distance_m(from_kmh) * np.arange(1, parts) / parts
        return tuple(np.interp(cuts_m, self.distances_m, self.speeds_kmh).tolist())

    def step_m(self, from_kmh: float, to_kmh: float, rules: SignallingSpec) -> float:
        """The block that one step needs under these rules: with overspeed, reaction and, for a stop, the margin."""
        entry_kmh = from_kmh + rules.overspeed_kmh
        braking_m = self.distance_m(entry_kmh, to_kmh and to_kmh + rules.overspeed_kmh)
        return entry_kmh * KMH * rules.reaction_s + braking_m + (0 if to_kmh else rules.stop_margin_m)


@dataclass(frozen=True)
class Division:
    """One round of the method: the stop from one code, cut into equal lengths."""

    from_kmh: float
    parts: int
    inner_kmh: tuple[tuple[float, ...], ...]  # for each train


@dataclass(frozen=True)
class StandardSpeeds:
    sequence_kmh: tuple[float, ...]  # rising from 0
    divisions: tuple[Division, ...]  # none where installed codes are kept


def standard_speeds(
    curves: Sequence[StoppingCurve], top_kmh: float, block_m: float, round_kmh: float = 10
) -> StandardSpeeds:
    """The highest inner speed of any train, rounded up, is the next code; then again from there with one part fewer."""
    codes, divisions = [top_kmh], []
    for parts in range(_blocks_needed(curves, top_kmh, 0, block_m), 1, -1):
        inner_kmh = tuple(curve.inner_speeds_kmh(codes[-1], parts) for curve in curves)
        # With short blocks, rounding up would give the same code again.
        multiple = min(
            _multiples(max(speeds[-1] for speeds in inner_kmh), round_kmh), _multiples(codes[-1], round_kmh) - 1
        )
        if multiple < 1:
            break
        divisions.append(Division(codes[-1], parts, inner_kmh))
        codes.append(round(multiple * round_kmh, 6))
    return StandardSpeeds((0.0, *reversed(codes)), tuple(divisions))


def above_installed(
    curves: Sequence[StoppingCurve],
    installed_kmh: Sequence[float],
    top_kmh: float,
    block_m: float,
    round_kmh: float = 10,
) -> StandardSpeeds:
    """One code for each block that it takes to slow to the top installed code, with the longest step kept short."""
    kept = sorted({0.0, *installed_kmh})
    if top_kmh <= kept[-1]:
        return StandardSpeeds(tuple(kept[: int(np.searchsorted(kept, top_kmh)) + 1]), ())
    multiples = range(math.floor(kept[-1] / round_kmh + 1e-9) + 1, _multiples(top_kmh, round_kmh))
    speeds_kmh = [kept[-1], *(round(multiple * round_kmh, 6) for multiple in multiples), top_kmh]
    steps = min(_blocks_needed(curves, top_kmh, kept[-1], block_m, len(kept)), len(speeds_kmh) - 1)
    stops_m = np.array([[curve.distance_m(speed) for speed in speeds_kmh] for curve in curves])
    step_m = (stops_m[:, :, None] - stops_m[:, None, :]).max(axis=0)  # from the row's speed to the column's
    step_m[np.triu_indices(len(speeds_kmh))] = np.inf
    longest_m, next_lower = step_m[:, 0], []
    for _ in range(steps - 1):
        through_m = np.maximum(step_m, longest_m)
        next_lower.append(through_m.argmin(axis=1))
        longest_m = through_m.min(axis=1)
    added = [len(speeds_kmh) - 1]
    for lower in reversed(next_lower):
        added.append(int(lower[added[-1]]))
    return StandardSpeeds((*kept, *(speeds_kmh[index] for index in reversed(added))), ())


def falling_steps(sequence_kmh: Sequence[float]) -> list[tuple[float, float]]:
    return list(pairwise(sorted(sequence_kmh, reverse=True)))


def _multiples(speed_kmh: float, round_kmh: float) -> int:
    return math.ceil(speed_kmh / round_kmh - 1e-9)


def _blocks_needed(
    curves: Sequence[StoppingCurve], from_kmh: float, to_kmh: float, block_m: float, other_codes: int = 1
) -> int:
    longest_m = max(curve.distance_m(from_kmh, to_kmh) for curve in curves)
    if longest_m > block_m * (limits.CODES - other_codes):
        raise InputError(
            f"--block {figure(block_m)}: braking from {figure(from_kmh)} km/h takes {figure(longest_m, 0)} m, so the "
            f"codes would be over the limit of {limits.CODES}. Give a longer block, in metres."
        )
    return max(math.ceil(longest_m / block_m - 1e-9), 1)

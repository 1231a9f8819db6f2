"""An estimate of the time that each block costs where the codes carry the civil limits.

It only guides the search. What a layout really loses is worked out from its own run.
"""

import math
from collections.abc import Callable

import numpy as np

from planner.motion.movement import Movement
from planner.optimise.search.ledger import Ledger
from planner.signalling.clear_codes import ClearCodes
from planner.units import KMH, Floats, Ints

# The time that may be lost is counted in this many parts for each restriction.
PARTS_FOR_A_RESTRICTION = 8
STEPS_OF_SPEED = 40
LEAST_RATE_MS2 = 0.02


class TimeLedger(Ledger):
    """It has no entries. Its one effect is the share of the time budget that a block spends, in `parts`."""

    def __init__(self, clear: ClearCodes) -> None:
        self.clear, self.size, self._highest = clear, len(clear.at_m), clear.highest
        self.restrictions = max(int((np.diff(self._highest) != 0).sum()) // 2, 1)
        self.parts = PARTS_FOR_A_RESTRICTION * max(self.restrictions, 4)
        levels = range(1, len(clear.codes))
        shares = [
            np.array([_losses_s(clear, movement, level) for level in levels]) / max(clear.time_budget_s(movement), 0.01)
            for movement in clear.movements
        ]
        worst = max(shares, key=lambda losses: float(losses[0, 0, -1]))
        self._held, self._before, self._after = np.moveaxis(np.concatenate([worst[:1], worst]), 1, 0)

    @property
    def opening(self) -> Ints:
        return np.zeros(0, dtype=np.int64)

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        clear, held = self.clear, self._held
        if not clear.leading:
            starts, ends = self.size - 1 - ends, self.size - 1 - starts
        next_levels = self._highest[ends]
        caps = clear.caps(starts, ends)
        entered = np.minimum(clear.before(starts, ends, caps, next_levels), self._highest[starts])
        levels = np.maximum(entered, np.minimum(caps, next_levels))
        share = held[levels, ends] - held[levels, starts] + self._before[levels, starts]
        share += np.where(levels <= next_levels, self._after[levels, ends], 0)
        if clear.study.signalling.slowing == "on-entry":
            # Slowing for the next code begins here; and for this block's own, in a block before it of unknown length.
            early = held[next_levels, ends] - held[next_levels, starts] - self._before[next_levels, starts]
            share += np.where(next_levels < levels, np.maximum(early, 0), 0)
            far = np.searchsorted(clear.at_m, clear.at_m[starts] - clear.study.signalling.max_block_m)
            share += np.where(levels < self._highest[starts], held[levels, starts] - held[levels, far], 0)
        # Past the whole budget only the order of size matters, and fewer kinds of block are quicker to walk.
        share = np.where(share > 1, np.exp2(np.ceil(np.log2(np.maximum(share, 1)))), share)
        found: Ints = np.round(share * self.parts).astype(np.int64)[None]
        return found

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, int]:
        return owed, self.size


def _losses_s(clear: ClearCodes, movement: Movement, level: int) -> list[Floats]:
    """For a train held to a level: the loss up to each candidate, and those of slowing to it and regaining speed."""
    train, code_ms = movement.train, clear.codes[level] * KMH
    ways: list[tuple[int, Callable[[Floats], Floats], float]] = [
        (-1, movement.envelope.brakes.force_n, train.spec.run_deceleration_ms2 or math.inf),
        (1, lambda speed_ms: train.traction_n(speed_ms) - train.resistance_n(speed_ms), math.inf),
    ]
    found = [clear.held_loss_s(movement, level)]
    for way, force_n, most_ms2 in ways:
        lost_s, at_m = np.zeros_like(clear.at_m), clear.at_m
        is_slower = movement.run.speed_at(at_m) > code_ms
        speeds_ms = np.linspace(code_ms, max(movement.top_speed_ms, code_ms), STEPS_OF_SPEED + 1)
        middles_ms = (speeds_ms[1:] + speeds_ms[:-1]) / 2
        rates = np.clip(force_n(middles_ms) / train.inertia_kg, LEAST_RATE_MS2, most_ms2)
        for speed_ms, step_m in zip(middles_ms, np.diff(speeds_ms**2) / (2 * rates), strict=True):
            free_ms = movement.run.speed_at(at_m + way * step_m / 2)
            is_slower &= (free_ms > speed_ms) & (at_m > 0) & (at_m < clear.at_m[-1])
            lost_s += np.where(is_slower, step_m / speed_ms - step_m / np.maximum(free_ms, speed_ms), 0)
            at_m = at_m + way * step_m
        found.append(lost_s / clear.study.target.speed_factor)
    return found

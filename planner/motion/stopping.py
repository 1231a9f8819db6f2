"""Where a train that is told to slow has done so, with its reaction, overspeed and stop margin."""

from collections.abc import Sequence

import numpy as np

from planner.motion.movement import Movement
from planner.units import KMH, SAME_SPEED_MS, Floats


def with_overspeed(movement: Movement, speed_ms: Floats) -> Floats:
    return np.where(speed_ms > 0, speed_ms + movement.allowances.overspeed_ms, 0)


def reacted(movement: Movement, start_m: Floats, entry_ms: Floats) -> tuple[Floats, Floats]:
    """Where and at what speed the brake starts to act."""
    fastest_ms = with_overspeed(movement, entry_ms)
    return start_m + fastest_ms * movement.allowances.reaction_s, fastest_ms


def slowed_by(movement: Movement, start_m: Floats, entry_ms: Floats, exits_kmh: Sequence[float]) -> list[Floats]:
    """For each speed, the place by which trains entering at `entry_ms` are down to it; for 0, with the stop margin.

    A train that is already slow enough is so where it starts.
    """
    exits_ms = with_overspeed(movement, np.array(exits_kmh) * KMH).tolist()
    reaches_m = movement.brakes.reaches(*reacted(movement, start_m, entry_ms), exits_ms)
    margin_m = movement.allowances.stop_margin_m
    return [
        np.where(entry_ms > exit_kmh * KMH + SAME_SPEED_MS, reach_m + (0 if exit_kmh else margin_m), start_m)
        for exit_kmh, reach_m in zip(exits_kmh, reaches_m, strict=True)
    ]


def safe_stop(movement: Movement, front_m: Floats, speed_ms: Floats, gaining_ms2: Floats | float = 0.0) -> Floats:
    """The nearest place at which a train can be sure to stop short: reaction, jerk, braking and margin.

    Under ETCS it is the nearest stop target whose curves do not yet hinder the train, and its acceleration counts.
    """
    if movement.onboard:
        return movement.onboard.target_needed(front_m, speed_ms, gaining_ms2)
    acts_m, fastest_ms = reacted(movement, front_m, speed_ms)
    if jerk_ms3 := movement.allowances.jerk_ms3:
        acts_m = acts_m + fastest_ms * movement.brakes.force_n(fastest_ms) / movement.train.inertia_kg / (2 * jerk_ms3)
    return movement.brakes.reach(acts_m, fastest_ms, 0) + movement.allowances.stop_margin_m

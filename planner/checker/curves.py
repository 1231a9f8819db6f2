"""The braking curves behind each stop target. Places are distances in the order of travel."""

from typing import Any

import numpy as np

from planner.checker.braking import BrakingTrials, Trial
from planner.checker.result import Check
from planner.motion.movement import Movement
from planner.motion.stopping import reacted, safe_stop, with_overspeed
from planner.units import KMH, SAME_SPEED_MS

STEP_POINTS, STOP_POINTS = 6, 12
FRONTS = 3000


def code_curves(check: Check, movement: Movement) -> list[dict[str, Any]]:
    """For each code over 0, the curve of a train that enters at it, from every boundary.

    Under the block rule it brakes to the next code, under the sequence rule to rest. A row of `reach_m` gives the
    distance from the boundary at which the brake acts, and then that at which each of `speeds_kmh` is reached.
    """
    rules, sequence = check.study.signalling, check.layout.sequence_kmh
    at_m = movement.route.in_order(check.layout.boundaries_m)[:-1]
    trials = list(BrakingTrials(movement, rules, check.layout.boundaries_m, sequence).trials(sequence))
    found = []
    for level, code in list(enumerate(sequence))[1:]:
        low_kmh = sequence[level - 1] if rules.braking_rule == "block" else 0
        allowed_ms = np.minimum(movement.highest_ms(at_m), code * KMH)
        acts_m, entry_ms = reacted(movement, at_m, allowed_ms)
        high_ms, low_ms = with_overspeed(movement, np.array([code, low_kmh]) * KMH)
        speeds_ms = np.linspace(high_ms, low_ms, STEP_POINTS if low_kmh else STOP_POINTS)[1:]
        reach_m = np.column_stack([acts_m, *movement.brakes.reaches(acts_m, entry_ms, speeds_ms.tolist())])
        brakes = (allowed_ms > low_kmh * KMH + SAME_SPEED_MS).tolist()
        rows = (reach_m - at_m[:, None]).round(1).tolist()
        found.append(
            {
                "least": _least([trial for trial in trials if trial.high_kmh == code], len(at_m)),
                "speeds_kmh": (speeds_ms / KMH).round(2).tolist(),
                "entry_kmh": (entry_ms / KMH).round(1).tolist(),
                "reach_m": [row if needed else None for row, needed in zip(rows, brakes, strict=True)],
            }
        )
    return found


def _least(trials: list[Trial], starts: int) -> list[tuple[float, float, int] | None]:
    """From each boundary, the checker's least margin, with the speed and the blocks of that step."""
    margins_m = np.full((len(trials), starts), np.inf)
    for row, trial in zip(margins_m, trials, strict=True):
        row[: len(trial.margin_m)] = trial.margin_m
    return [
        (round(margin_m, 5), trials[index].low_kmh, trials[index].blocks) if margin_m < np.inf else None
        for margin_m, index in zip(margins_m.min(axis=0).tolist(), margins_m.argmin(axis=0).tolist(), strict=True)
    ]


def supervised_curves(check: Check, movement: Movement) -> dict[str, Any]:
    """Under distance-to-go: how far before each boundary a train at each speed must be told to stop there.

    None where that place lies before the line's start.
    """
    at_m = movement.route.in_order(check.layout.boundaries_m)
    top_kmh = movement.top_speed_ms / KMH
    step_kmh = next(step for step in (5, 10, 20, 50, 100) if top_kmh <= 9 * step)
    speeds_ms = np.append(top_kmh, np.arange(0, top_kmh - 1, step_kmh)[::-1]) * KMH
    fronts_m = np.linspace(0, movement.route.length_m, FRONTS)
    columns = []
    for speed_ms in speeds_ms:
        stops_m = np.maximum.accumulate(safe_stop(movement, fronts_m, np.full(FRONTS, speed_ms)))
        columns.append(at_m - np.interp(at_m, stops_m, fronts_m, left=np.nan))
    rows = np.column_stack(columns).round(1).tolist()
    return {
        "speeds_kmh": (speeds_ms / KMH).round(2).tolist(),
        "before_m": [[None if np.isnan(value) else value for value in row] for row in rows],
    }

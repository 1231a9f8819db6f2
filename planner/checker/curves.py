"""The braking curves behind each stop target. Places are distances in the order of travel."""

from collections import defaultdict
from typing import Any

import numpy as np

from planner.checker.braking import BrakingTrials, Trial
from planner.checker.track_result import TrackCheck
from planner.motion.movement import Movement
from planner.motion.stopping import reacted, safe_stop, with_overspeed
from planner.units import KMH, SAME_SPEED_MS

STEP_POINTS, STOP_POINTS = 6, 12
FRONTS = 3000


def code_curves(check: TrackCheck, movement: Movement) -> list[list[dict[str, Any]]]:
    """For each boundary, the curve of a train that enters at each code that it must brake from there.

    Under the block rule it brakes to the next code, under the others to rest. `reach_m` gives the distance from the
    boundary at which the brake acts, and then that at which each of `speeds_kmh` is reached. `least` is the checker's
    least margin from that code, with the speed and the room of that step.
    """
    rules, table = check.study.signalling, check.layout.table(movement.direction)
    course = BrakingTrials(movement, rules, check.layout.boundaries_m, table.codes_kmh)
    by_block = rules.braking_rule == "block"
    least = _least(course.trials(table), by_block)
    steps: dict[tuple[float, float], set[int]] = defaultdict(set)
    for entry in table.entries():
        if entry.code_kmh > (low_kmh := entry.next_kmh * by_block):
            steps[entry.code_kmh, low_kmh].add(entry.boundary)
    found: list[list[dict[str, Any]]] = [[] for _ in range(table.last)]
    for (code, low_kmh), boundaries in sorted(steps.items()):
        starts = sorted(boundaries)
        at_m, allowed_ms = course.at_m[starts], course.entry_ms(code)[starts]
        acts_m, entry_ms = reacted(movement, at_m, allowed_ms)
        high_ms, low_ms = with_overspeed(movement, np.array([code, low_kmh]) * KMH)
        speeds_ms = np.linspace(high_ms, low_ms, STEP_POINTS if low_kmh else STOP_POINTS)[1:]
        reach_m = np.column_stack([acts_m, *movement.brakes.reaches(acts_m, entry_ms, speeds_ms.tolist())])
        for row, start in enumerate(starts):
            brakes = allowed_ms[row] > low_kmh * KMH + SAME_SPEED_MS
            found[start].append(
                {
                    "code_kmh": code,
                    "to_kmh": low_kmh,
                    "least": least.get((start, code, low_kmh)),
                    "entry_kmh": round(float(entry_ms[row]) / KMH, 1),
                    "speeds_kmh": (speeds_ms / KMH).round(1).tolist(),
                    "reach_m": (reach_m[row] - at_m[row]).round(1).tolist() if brakes else None,
                }
            )
    return found


def _least(trials: list[Trial], by_step: bool) -> dict[tuple[int, float, float], tuple[float, float, float]]:
    found: dict[tuple[int, float, float], tuple[float, float, float]] = {}
    for trial in trials:
        rooms_m = trial.course.ends_m[trial.ends] - trial.course.at_m[trial.starts]
        for start, margin_m, room_m in zip(trial.starts.tolist(), trial.margin_m, rooms_m, strict=True):
            key = (start, trial.high_kmh, trial.low_kmh * by_step)
            figures = (round(float(margin_m), 5), trial.low_kmh, round(float(room_m), 3))
            found[key] = min(figures, found.get(key, figures))
    return found


def supervised_curves(check: TrackCheck, movement: Movement) -> dict[str, Any]:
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

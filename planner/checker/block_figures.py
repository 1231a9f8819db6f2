"""The figures of each block, from the trials and headways that bear on it."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from planner.checker.braking import Trial
from planner.checker.findings import Block, Circuit, HeadwayProfile
from planner.checker.revision import block_labels
from planner.motion.movement import Movement
from planner.motion.route import height_m
from planner.motion.stopping import safe_stop
from planner.signalling.layout import TrackLayout
from planner.study.line import Direction
from planner.study.study import Study
from planner.units import Ints

Columns = list[dict[str, Any]]  # some of the fields of each Block, in rising chainage


def braking_columns(trials: list[Trial], blocks: int) -> Columns:
    """For each block, the trial begun at its entry that has the least margin."""
    margins_m = np.full((len(trials) + 1, blocks), np.inf)
    for own_m, trial in zip(margins_m, trials, strict=False):
        own_m[_by_chainage(trial, blocks)] = trial.margin_m
    governs = margins_m.argmin(axis=0)
    columns: Columns = [{} for _ in range(blocks)]
    for index, trial in enumerate(trials):
        movement, numbers = trial.course.movement, _by_chainage(trial, blocks)
        rows = np.flatnonzero(governs[numbers] == index)
        if not rows.size:
            continue
        for row, needed_j, available_j in zip(rows.tolist(), *trial.course.energies_j(trial, rows), strict=True):
            columns[numbers[row]] = {
                "train": movement.train.name,
                "direction": movement.direction,
                "step_from_kmh": trial.high_kmh,
                "step_to_kmh": trial.low_kmh,
                "step_blocks": int(min(trial.ends[row], blocks) - trial.starts[row]),
                "energy_needed_mj": float(needed_j) / 1e6,
                "energy_available_mj": float(available_j) / 1e6,
                "margin_m": float(trial.margin_m[row]),
            }
    return columns


def mark_leaning(columns: Columns, direction: Direction, limits_kmh: dict[int, float]) -> None:
    """`limits_kmh` is by boundary, in running order. Where several trains lean on a limit, the lowest is shown."""
    for start, kmh in limits_kmh.items():
        block = columns[start if direction == "forward" else -1 - start]
        block["leans_on_limit_kmh"] = min(kmh, block.get("leans_on_limit_kmh", kmh))


def _by_chainage(trial: Trial, blocks: int) -> Ints:
    return trial.starts if trial.course.movement.direction == "forward" else blocks - 1 - trial.starts


def zone_columns(study: Study, layout: TrackLayout, movements: Sequence[Movement]) -> Columns:
    """Red: the bare stopping distance from a block's entry. Yellow: that, the supervised distance and the train."""
    columns: Columns = [{"yellow_zone_m": 0.0} for _ in range(layout.blocks)]
    for movement in movements if columns else ():
        entries_m = movement.route.in_order(layout.boundaries_m)[:-1]
        speeds_ms = movement.highest_ms(entries_m)
        red_m = movement.brakes.reach(entries_m, speeds_ms, 0) - entries_m
        yellow_m = safe_stop(movement, entries_m, speeds_ms) - entries_m + red_m + movement.train.length_m
        order = 1 if movement.direction == "forward" else -1
        for block, red, yellow in zip(columns[::order], red_m.tolist(), yellow_m.tolist(), strict=True):
            if yellow > block["yellow_zone_m"]:
                block.update(
                    train=movement.train.name, direction=movement.direction, red_zone_m=red, yellow_zone_m=yellow
                )
    return columns


def block_rows(
    study: Study,
    layout: TrackLayout,
    circuits: Sequence[Circuit],
    braking: Columns,
    profiles: Sequence[HeadwayProfile],
) -> tuple[Block, ...]:
    judged = [profile for profile in profiles if profile.target_s] or profiles
    governing = [judged[index] for index in np.argmax([each.worst_s - (each.target_s or 0) for each in judged], axis=0)]
    headway_s = [float(profile.worst_s[index]) for index, profile in enumerate(governing)]
    spare_s = [
        profile.target_s and profile.target_s - own_s for profile, own_s in zip(governing, headway_s, strict=True)
    ]
    rises_m = np.diff(height_m(study.line, np.array(layout.boundaries_m))).tolist()
    held, labels = Counter(circuit.block for circuit in circuits), block_labels(study, layout)
    return tuple(
        Block(
            block=index + 1,
            from_m=from_m,
            to_m=to_m,
            length_m=to_m - from_m,
            mean_gradient_permille=1000 * rises_m[index] / (to_m - from_m),
            circuits=held[index + 1],
            headway_s=headway_s[index],
            headway_spare_s=spare_s[index],
            headway_train=governing[index].train,
            headway_direction=governing[index].direction,
            track=layout.name,
            label=labels[index],
            **braking[index],
        )
        for index, (from_m, to_m) in enumerate(pairwise(layout.boundaries_m))
    )

"""What it costs in running time to carry the civil limits in the codes, and where."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from planner.checker.findings import FurtherCode, Restriction, RunningTime
from planner.motion.coded import felt_limits, rounded_limits, run_under, time_loss_percent
from planner.motion.movement import Movement
from planner.motion.run import Run, StallError
from planner.signalling.allowed_codes import carrying_codes
from planner.study.study import Study
from planner.units import KMH, Floats

WORTH_NAMING_S = 0.05
# Where the limits have more speeds than this, as curves do, only multiples of 5 km/h are tried as a further code.
CODES_TRIED = 16


def running_times(study: Study, movements: Sequence[Movement]) -> Iterator[RunningTime]:
    for movement in movements:
        if coding := movement.coding:
            civil_s, rounded_s, layout_s = (run.running_time_s for run in (coding.civil, coding.rounded, movement.run))
            lost = time_loss_percent(movement)
            yield RunningTime(
                movement.direction, movement.train.name, civil_s, rounded_s, layout_s, lost, study.track_name
            )


def restrictions(study: Study, movements: Sequence[Movement]) -> Iterator[Restriction]:
    worst: dict[tuple[object, ...], Restriction] = {}
    for row in sorted(
        (row for movement in movements if movement.coding for row in _restrictions(study, movement, movements)),
        key=lambda row: row.rounding_s + row.layout_s,
    ):
        worst[row.direction, row.from_m, row.to_m, row.limit_kmh] = row
    return (row for row in worst.values() if row.rounding_s + row.layout_s >= WORTH_NAMING_S)


def _restrictions(study: Study, movement: Movement, every: Sequence[Movement]) -> Iterator[Restriction]:
    """Each metre's loss goes to the nearest limit whose code is no higher than the slower run's speed there."""
    assert movement.coding is not None
    route, codes = movement.route, carrying_codes(study)
    limits = [
        (from_m, to_m, kmh, max(code for code in codes if code <= kmh + 1e-9), other.train.length_m)
        for other in every
        if other.direction == movement.direction
        for from_m, to_m, kmh in felt_limits(other)
    ]
    if not limits:
        return
    runs = (movement.coding.civil, movement.coding.rounded, movement.run)
    nodes_m = movement.run.nodes_m[movement.run.nodes_m <= route.length_m]
    lost_s = np.zeros((2, len(limits)))
    for part, (faster, slower) in enumerate(pairwise(runs)):
        losses_s = np.diff(slower.leaves(nodes_m) - faster.leaves(nodes_m))
        cells = np.flatnonzero(np.abs(losses_s) > 1e-7)
        rounded = [part == 1 or code < kmh for _, _, kmh, code, _ in limits]
        np.add.at(lost_s[part], _blamed(limits, rounded, slower, nodes_m[cells]), losses_s[cells])
    for (from_m, to_m, kmh, code, length_m), rounding_s, layout_s in zip(limits, *lost_s.tolist(), strict=True):
        row = route.limit_row(from_m, to_m - length_m) if rounding_s + layout_s >= WORTH_NAMING_S else None
        if row:
            yield Restriction(
                movement.direction,
                movement.train.name,
                row.from_m,
                row.to_m,
                kmh,
                code,
                rounding_s,
                layout_s,
                study.track_name,
            )


def _blamed(limits: Sequence[tuple[float, ...]], suspect: Sequence[bool], run: Run, at_m: Floats) -> np.ndarray:
    speed_kmh = run.speed_at(at_m) / KMH
    blamed, nearest_m = np.zeros(len(at_m), dtype=np.int64), np.full(len(at_m), np.inf)
    # The lowest limit comes first, and so takes what lies in several.
    for index in sorted(range(len(limits)), key=lambda index: limits[index][2]):
        from_m, to_m, _, code, _ = limits[index]
        away_m = np.maximum(np.maximum(from_m - at_m, at_m - to_m), 0)
        away_m += np.where((speed_kmh >= code - 0.5) & suspect[index], 0, 2 * run.length_m)
        blamed[away_m < nearest_m] = index
        nearest_m = np.minimum(nearest_m, away_m)
    return blamed


def further_code(study: Study, each_track: Sequence[Sequence[Movement]]) -> FurtherCode | None:
    """Only a limit's own speed is worth trying, or a train's top speed."""
    codes, every = carrying_codes(study), [movement for movements in each_track for movement in movements]
    speeds = {float(int(kmh)) for movement in every for _, _, kmh in felt_limits(movement)} - set(codes)
    if len(speeds) > CODES_TRIED:
        speeds = {kmh - kmh % 5 for kmh in speeds} - set(codes)
    speeds |= {movement.train.spec.max_speed_kmh for movement in every if movement.train.spec.max_speed_kmh > codes[-1]}
    saved_s: dict[float, float] = defaultdict(float)
    for movements in each_track:
        for way in dict.fromkeys(movement.direction for movement in movements):
            own = [movement for movement in movements if movement.direction == way]
            for code in sorted(speeds):
                limits = rounded_limits(own, sorted([*codes, code]))
                for movement in own:
                    assert movement.coding is not None
                    with suppress(StallError):
                        saved_s[code] += (
                            movement.coding.rounded.running_time_s - run_under(movement, limits).running_time_s
                        )
    best = max(saved_s, key=lambda code: saved_s[code], default=None)
    if best is None or saved_s[best] / len(every) < WORTH_NAMING_S:
        return None
    return FurtherCode(best, saved_s[best] / len(every))

"""Runs on a line whose civil limits are carried by the codes, and by nothing else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.errors import Faults
from planner.motion.envelope import POINT_M, Cells, Held, Limit, front_limits
from planner.motion.movement import Coding, Movement, stall_error
from planner.motion.run import Run, StallError
from planner.motion.stopping import slowed_by
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS, Floats
from planner.wording import figure, km_range


def with_rounded_limits(
    study: Study, movements: Sequence[Movement], codes_kmh: Sequence[float]
) -> tuple[Movement, ...]:
    """Each train under the limits rounded down to codes. A code must suit every train, so all share those limits."""
    _refuse_limits_under_every_code(study, movements, codes_kmh[1])
    rounded = {
        way: rounded_limits([each for each in movements if each.direction == way], codes_kmh)
        for way in dict.fromkeys(each.direction for each in movements)
    }
    found = []
    for movement in movements:
        limits, route = rounded[movement.direction], movement.route
        coding = Coding(limits, movement.run, movement.run, study.target.speed_factor)
        try:
            run = run_under(replace(movement, coding=coding), limits)
        except StallError as stall:
            raise stall_error(study, movement, stall.distance_m) from None
        cells = Cells.along(route, movement.train, [], limits)
        top_ms = float(cells.ceiling_ms[: cells.node_at(route.length_m)].max())
        held = Held(np.zeros(1), np.full(1, top_ms))
        found.append(replace(movement, run=run, fastest=held, top_speed_ms=top_ms, coding=replace(coding, rounded=run)))
    return tuple(found)


def rounded_limits(movements: Sequence[Movement], codes_kmh: Sequence[float]) -> list[Limit]:
    """Where the front of a train may have no more than each code. `movements` are all trains in one direction."""
    limits: list[Limit] = [(-np.inf, np.inf, codes_kmh[-1])]
    for movement in movements:
        length_m = movement.route.length_m
        for from_m, to_m, kmh in felt_limits(movement):
            limits.append((from_m, to_m, max([code for code in codes_kmh[1:] if code <= kmh + 1e-9], default=kmh)))
        if (last_kmh := _last_code(movement, codes_kmh)) < codes_kmh[-1]:
            limits.append((length_m, length_m + POINT_M, last_kmh))
    return list(dict.fromkeys(limits))


def under_codes(movement: Movement, at_m: Floats, clear_kmh: Sequence[float], on_entry: bool) -> Movement:
    """With these clear-line codes at these boundaries. Raises StallError."""
    assert movement.coding is not None
    codes = np.array(clear_kmh)
    held = np.maximum(codes[:-1], codes[1:])
    beyond = [(max(a, at_m[-1]), b, kmh) for a, b, kmh in movement.coding.limits if b > at_m[-1] + SAME_PLACE_M]
    limits = [*stretches(at_m, held), *beyond]
    beside = np.minimum(np.append(np.inf, held), np.append(held, np.inf))
    limits += [(at_m[j], at_m[j] + POINT_M, codes[j]) for j in np.flatnonzero(codes < beside)]
    run = run_under(movement, limits, stretches(at_m, codes[1:]) if on_entry else ())
    return replace(movement, run=run, fastest=Held(at_m, codes * KMH))


def run_under(movement: Movement, limits: Sequence[Limit], told: Sequence[Limit] = ()) -> Run:
    """On each stretch of `told` the train slows to that speed at once."""
    assert movement.coding is not None
    route, civil = movement.route, movement.coding.civil
    stops = [*civil.stops, *civil.stops_ahead]
    marks_m = [*(stop.distance_m for stop in stops), *(from_m for from_m, _, _ in told)]
    cells = Cells.along(route, movement.train, marks_m, limits, movement.diverging)
    brakes = movement.envelope.brakes
    return Run.of(route, cells, brakes, stops, movement.coding.speed_factor, float(civil.speed_ms[0]), told)


def time_loss_percent(movement: Movement) -> float:
    assert movement.coding is not None
    return max(100 * (movement.run.running_time_s / movement.coding.rounded.running_time_s - 1), 0.0)


def stretches(at_m: Floats, speeds_kmh: Floats) -> list[Limit]:
    """A speed for each block, with equal neighbours joined."""
    firsts = np.flatnonzero(np.diff(speeds_kmh, prepend=-1))
    ends = np.append(firsts[1:], len(speeds_kmh))
    return list(zip(at_m[firsts].tolist(), at_m[ends].tolist(), speeds_kmh[firsts].tolist(), strict=True))


def felt_limits(movement: Movement) -> list[Limit]:
    """Those under the train's own top speed. Past a terminus there are none."""
    end_m = movement.route.length_m - SAME_PLACE_M if movement.has_terminus else np.inf
    return [
        (from_m, to_m, kmh)
        for from_m, to_m, kmh in front_limits(movement.route, movement.train)
        if kmh < movement.train.spec.max_speed_kmh and to_m > SAME_PLACE_M and from_m < end_m
    ]


def _last_code(movement: Movement, codes_kmh: Sequence[float]) -> float:
    """The highest at the line's end from which the train can meet each limit past it; at least the lowest over 0."""
    end_m = np.array([movement.route.length_m])
    ahead = [(from_m, kmh) for from_m, _, kmh in felt_limits(movement) if from_m >= end_m[0] - SAME_PLACE_M]
    top_ms = float(movement.brakes.speeds_ms[-1]) - movement.allowances.overspeed_ms
    for code in reversed(codes_kmh[2:]):
        entry_ms = np.full(1, min(code * KMH, movement.train.spec.max_speed_kmh * KMH, top_ms))
        lower = [(from_m, kmh) for from_m, kmh in ahead if kmh * KMH < entry_ms[0] - SAME_SPEED_MS]
        slowed = slowed_by(movement, end_m, entry_ms, [kmh for _, kmh in lower])
        if all(until_m[0] <= from_m for until_m, (from_m, _) in zip(slowed, lower, strict=True)):
            return code
    return codes_kmh[1]


def _refuse_limits_under_every_code(study: Study, movements: Sequence[Movement], lowest_kmh: float) -> None:
    faults, named = Faults(), set()
    for movement in movements:
        route = movement.route
        for from_m, to_m, kmh in felt_limits(movement):
            if kmh < lowest_kmh - 1e-9 and from_m <= route.length_m:
                row = route.limit_row(from_m, to_m - movement.train.length_m)
                if row not in named:
                    named.add(row)
                    faults.add(
                        row.origin or str(study.path),
                        f"{figure(kmh, 1)} km/h ({km_range(row.from_m, row.to_m)}) is under the lowest code, "
                        f"{lowest_kmh:g} km/h, so no code can carry it. Add a code of {int(kmh)} km/h or less, or let "
                        'other equipment supervise the limits, with civil_limits = "apart".',
                    )
    faults.raise_any()

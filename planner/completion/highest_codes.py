"""The highest codes that a set of boundaries allows: for each stop target, and on a clear line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from planner.checker.braking import BrakingTrials
from planner.checker.civil_limits import allowed_kmh
from planner.motion.envelope import Held
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import clear_line_codes
from planner.signalling.code_table import Codes, CodeTable
from planner.signalling.layout import TrackLayout
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats


def highest_table(
    study: Study, movements: Sequence[Movement], boundaries_m: Sequence[float], codes: Codes, clear: Codes = ()
) -> CodeTable:
    """`movements` are all trains in one direction. Each code is safe for every one of them."""
    rules = study.signalling
    courses = [BrakingTrials(movement, rules, boundaries_m, codes) for movement in movements]
    clear = clear or codes[-1:] * len(boundaries_m)
    stops = _by_control_lines if rules.braking_rule == "control-line" else _by_steps
    return CodeTable(movements[0].direction, clear, tuple(stops(courses, codes, clear)), is_derived=True)


def _done_by_m(courses: Sequence[BrakingTrials], high_kmh: float, low_kmh: float) -> Floats:
    """From each boundary, for the train that needs most, with the least margin."""
    at_m = courses[0].at_m
    until_m = np.max([course.slowed_by(high_kmh, low_kmh) for course in courses], axis=0)
    return np.where(until_m > at_m, until_m + courses[0].rules.min_margin_m - SAME_PLACE_M / 2, at_m)


def _by_steps(courses: Sequence[BrakingTrials], codes: Codes, clear: Codes) -> Iterator[Codes]:
    at_m, levels = courses[0].at_m, {code: level for level, code in enumerate(codes)}
    # For each block and each code at its end, the highest from which some allowed step that fits gets down to it.
    highest = np.tile(np.array(codes), (len(at_m) - 1, 1))
    for low, high in combinations(codes, 2):
        if courses[0].rules.allows_step(high, low):
            fits = (_done_by_m(courses, high, low)[:-1] <= at_m[1:]) & (high <= np.array(clear[:-1]))
            highest[fits, levels[low] :] = np.maximum(highest[fits, levels[low] :], high)
    before = highest.tolist()
    for target in range(len(at_m)):
        found, boundary = [0.0], target
        while boundary > 0 and found[-1] < clear[boundary]:
            boundary -= 1
            found.append(min(before[boundary][levels[found[-1]]], clear[boundary]))
        yield tuple(found)


def _by_control_lines(courses: Sequence[BrakingTrials], codes: Codes, clear: Codes) -> Iterator[Codes]:
    at_m = courses[0].at_m
    stops = np.array([np.searchsorted(at_m, _done_by_m(courses, code, 0)) for code in codes[1:]]).T
    clear_stops = stops[np.arange(len(at_m)), np.searchsorted(codes, clear) - 1]
    # A train that is already slowing for a limit can need less room from a later boundary than from an earlier one.
    furthest = np.maximum.accumulate(clear_stops)
    for target in range(len(at_m)):
        first = max(int(np.searchsorted(furthest, target, side="right")) - 1, 0)
        levels = (stops[first:target] <= target).sum(axis=1).tolist()
        yield (0.0, *reversed([min(codes[level], clear[first + index]) for index, level in enumerate(levels)]))


def highest_clear_codes(
    study: Study, movements: Sequence[Movement], every: Sequence[Movement], layout: TrackLayout
) -> Codes:
    """For the `movements` of one direction, among `every` one on the track.

    Under control lines too, the next boundary's code is one of those ahead, so each step is made in its block.
    """
    rules, codes = study.signalling, clear_line_codes(study, every)
    allowed = allowed_kmh(movements, movements[0].route.in_order(layout.boundaries_m))
    unheld = [replace(each, fastest=Held(np.zeros(1), np.full(1, each.top_speed_ms))) for each in movements]
    courses = [BrakingTrials(movement, rules, layout.boundaries_m, codes) for movement in unheld]
    at_m, until_m = courses[0].at_m, cache(lambda high, low: _done_by_m(courses, high, low))

    def meets(boundary: int, code: float, next_kmh: float) -> bool:
        if code <= next_kmh:
            return True
        low = rules.step_down_to(code, next_kmh)
        return low is not None and bool(until_m(code, low)[boundary] <= at_m[boundary + 1])

    clear = [np.inf]
    for boundary in reversed(range(len(at_m))):
        permitted = [code for code in codes[1:] if code <= allowed[boundary] + 1e-9]
        clear.append(max(code for code in permitted if meets(boundary, code, clear[-1])))
    return tuple(clear[:0:-1])

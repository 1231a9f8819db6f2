"""Codes for each stop target: the highest that a set of boundaries allows, and what a table may not hold."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from planner.checker.braking import BrakingTrials
from planner.checker.findings import Violation
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import covers
from planner.signalling.code_table import Codes, CodeTable, Entry
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats
from planner.wording import km


def best_table(
    study: Study, movements: Sequence[Movement], boundaries_m: Sequence[float], codes: Codes, clear: Codes = ()
) -> CodeTable:
    """`movements` are all trains in one direction. Each code is safe for every one of them."""
    rules = study.signalling
    courses = [BrakingTrials(movement, rules, boundaries_m, codes) for movement in movements]
    clear = clear or codes[-1:] * len(boundaries_m)
    stops = _by_control_lines if rules.braking_rule == "control-line" else _by_steps
    return CodeTable(movements[0].direction, clear, tuple(stops(courses, codes, clear)))


def done_by_m(courses: Sequence[BrakingTrials], high_kmh: float, low_kmh: float) -> Floats:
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
            fits = (done_by_m(courses, high, low)[:-1] <= at_m[1:]) & (high <= np.array(clear[:-1]))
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
    stops = np.array([np.searchsorted(at_m, done_by_m(courses, code, 0)) for code in codes[1:]]).T
    clear_stops = stops[np.arange(len(at_m)), np.searchsorted(codes, clear) - 1]
    # A train that is already slowing for a limit can need less room from a later boundary than from an earlier one.
    furthest = np.maximum.accumulate(clear_stops)
    for target in range(len(at_m)):
        first = max(int(np.searchsorted(furthest, target, side="right")) - 1, 0)
        levels = (stops[first:target] <= target).sum(axis=1).tolist()
        yield (0.0, *reversed([min(codes[level], clear[first + index]) for index, level in enumerate(levels)]))


def table_violations(
    study: Study, movements: Sequence[Movement], boundaries_m: Sequence[float], table: CodeTable
) -> Iterator[Violation]:
    """Each fault once, at the first boundary that has it."""
    rules, route = study.signalling, movements[0].route
    places_m = route.chainage(route.in_order(boundaries_m)).tolist()
    faults: dict[str, int] = {}
    for boundary, code in enumerate(table.clear_kmh):
        if code not in rules.allowed_codes_kmh:
            faults.setdefault(f"the clear-line code {code:g} km/h is not an allowed code", boundary)
        elif not covers((code,), movements) and not rules.coded_limits:
            faults.setdefault(f"the clear-line code {code:g} km/h is under the line speed", boundary)
    clear_steps = [Entry(0, boundary, *step) for boundary, step in enumerate(pairwise(table.clear_kmh))]
    for _, boundary, code, next_kmh in (*table.entries(), *clear_steps):
        if code not in rules.allowed_codes_kmh:
            faults.setdefault(f"{code:g} km/h is not an allowed code", boundary)
        elif code > table.clear_kmh[boundary]:
            faults.setdefault(f"{code:g} km/h is over the clear-line code", boundary)
        elif code > next_kmh and rules.step_down_to(code, next_kmh) is None:
            faults.setdefault(f"{code:g}→{next_kmh:g} km/h is not an allowed step", boundary)
    for text, boundary in faults.items():
        yield Violation("codes", places_m[boundary], f"running {table.direction}, at {km(places_m[boundary])}: {text}.")

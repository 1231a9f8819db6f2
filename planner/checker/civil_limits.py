"""Clear-line codes that carry the civil limits: the highest that a layout allows, and what a given set breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from planner.checker.assignment import Clear, given_tables
from planner.checker.braking import BrakingTrials
from planner.checker.findings import Violation
from planner.checker.per_target import done_by_m
from planner.motion.coded import time_loss_percent, under_codes
from planner.motion.envelope import Held
from planner.motion.movement import Movement, stall_error
from planner.motion.run import StallError
from planner.signalling.allowed_codes import clear_line_codes
from planner.signalling.code_table import Codes
from planner.signalling.layout import TrackLayout
from planner.study.line import Direction
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats
from planner.wording import figure, km

SAME_PERCENT = 1e-6


def with_clear_codes(
    study: Study, layout: TrackLayout, movements: Sequence[Movement]
) -> tuple[Clear, tuple[Movement, ...], list[Violation]]:
    """The layout's own or else the highest, each train's run under them, and what is wrong with either."""
    given, codes = given_tables(study, layout)[0], clear_line_codes(study, movements)
    clear: dict[Direction, Codes] = {}
    violations: list[Violation] = []
    for way in study.directions:
        own = [movement for movement in movements if movement.direction == way]
        allowed_kmh = _allowed_kmh(own, own[0].route.in_order(layout.boundaries_m))
        clear[way] = given[way].clear_kmh if way in given else _highest(study, own, layout, codes, allowed_kmh)
        violations += _over_a_limit(own[0], layout, clear[way], allowed_kmh)
    coded = tuple(_under(study, movement, layout, clear[movement.direction]) for movement in movements)
    return clear, coded, [*violations, *_time_violations(study, coded)]


def _allowed_kmh(movements: Sequence[Movement], at_m: Floats) -> Floats:
    """At each boundary, the lowest limit under any train whose front is in the block before or the block after."""
    in_block = np.full(len(at_m) - 1, np.inf)
    at_end = np.inf
    for movement in movements:
        spec = movement.train.spec
        for from_m, to_m, kmh in movement.route.limits_kmh(spec.cant_deficiency_mm):
            if kmh < spec.max_speed_kmh:
                under = (at_m[1:] > from_m + SAME_PLACE_M) & (at_m[:-1] - spec.length_m < to_m - SAME_PLACE_M)
                in_block[under] = np.minimum(in_block[under], kmh)
        assert movement.coding is not None
        ends = [kmh for from_m, _, kmh in movement.coding.limits if abs(from_m - at_m[-1]) <= SAME_PLACE_M]
        at_end = min([at_end, *ends])
    found: Floats = np.minimum(np.append(np.inf, in_block), np.append(in_block, at_end))
    return found


def _highest(study: Study, movements: Sequence[Movement], layout: TrackLayout, codes: Codes, allowed: Floats) -> Codes:
    """Under control lines too, the next boundary's code is one of those ahead, so each step is made in its block."""
    rules = study.signalling
    unheld = [replace(each, fastest=Held(np.zeros(1), np.full(1, each.top_speed_ms))) for each in movements]
    courses = [BrakingTrials(movement, rules, layout.boundaries_m, codes) for movement in unheld]
    at_m, until_m = courses[0].at_m, cache(lambda high, low: done_by_m(courses, high, low))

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


def _over_a_limit(movement: Movement, layout: TrackLayout, clear: Codes, allowed_kmh: Floats) -> Iterator[Violation]:
    places_m = movement.route.chainage(movement.route.in_order(layout.boundaries_m)).tolist()
    for at_m, code, limit_kmh in zip(places_m, clear, allowed_kmh.tolist(), strict=True):
        if code > limit_kmh + 1e-9:
            yield Violation(
                "civil_limit",
                at_m,
                f"running {movement.direction}, the clear-line code at {km(at_m)} is {code:g} km/h, but a limit in "
                f"the block before or after it allows {figure(limit_kmh, 1)} km/h.",
            )


def _under(study: Study, movement: Movement, layout: TrackLayout, clear: Codes) -> Movement:
    at_m = movement.route.in_order(layout.boundaries_m)
    try:
        return under_codes(movement, at_m, clear, study.signalling.slowing == "on-entry")
    except StallError as stall:
        raise stall_error(study, movement, stall.distance_m) from None


def _time_violations(study: Study, movements: Sequence[Movement]) -> Iterator[Violation]:
    most = study.target.most_time_loss(study.signalling)
    for movement in movements:
        if (lost := time_loss_percent(movement)) > most + SAME_PERCENT:
            yield Violation(
                "time_loss",
                movement.route.chainage(0.0),
                f"{movement.train.name}, running {movement.direction}, takes {lost:.2f}% longer than under the limits "
                f"rounded to codes; target.max_time_loss_percent is {most:g}.",
            )

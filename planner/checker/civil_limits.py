"""Clear-line codes that carry the civil limits: the runs under them, and what they break."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.checker.findings import Violation
from planner.motion.coded import time_loss_percent, under_codes
from planner.motion.movement import Movement, stall_error
from planner.motion.run import StallError
from planner.signalling.code_table import Codes
from planner.signalling.layout import TrackLayout
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats
from planner.wording import figure, km

SAME_PERCENT = 1e-6


def with_clear_codes(
    study: Study, layout: TrackLayout, movements: Sequence[Movement]
) -> tuple[tuple[Movement, ...], list[Violation]]:
    """Each train's run under the layout's clear-line codes, and what is wrong with either."""
    violations: list[Violation] = []
    for table in layout.tables:
        trains = [movement for movement in movements if movement.direction == table.direction]
        limits_kmh = allowed_kmh(trains, trains[0].route.in_order(layout.boundaries_m))
        violations += _over_a_limit(trains[0], layout, table.clear_kmh, limits_kmh)
    coded = tuple(under_clear_codes(study, each, layout, layout.table(each.direction).clear_kmh) for each in movements)
    return coded, [*violations, *_time_violations(study, coded)]


def allowed_kmh(movements: Sequence[Movement], at_m: Floats) -> Floats:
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


def _over_a_limit(movement: Movement, layout: TrackLayout, clear: Codes, limits_kmh: Floats) -> Iterator[Violation]:
    places_m = movement.route.chainage(movement.route.in_order(layout.boundaries_m)).tolist()
    for at_m, code, limit_kmh in zip(places_m, clear, limits_kmh.tolist(), strict=True):
        if code > limit_kmh + 1e-9:
            yield Violation(
                "civil_limit",
                at_m,
                f"running {movement.direction}, the clear-line code at {km(at_m)} is {code:g} km/h, but a limit in "
                f"the block before or after it allows {figure(limit_kmh, 1)} km/h.",
            )


def under_clear_codes(study: Study, movement: Movement, layout: TrackLayout, clear: Codes) -> Movement:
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

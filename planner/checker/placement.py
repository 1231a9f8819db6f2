"""The rules on where boundaries and joints stand."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from planner.checker.braking import BrakingTrials
from planner.checker.findings import Circuit, RuleName, Violation
from planner.checker.revision import block_labels, circuit_labels
from planner.motion.movement import Movement
from planner.signalling.code_table import CodeTable
from planner.signalling.layout import TrackLayout
from planner.study.junctions import side_tracks
from planner.study.line import Zone
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Bools
from planner.wording import figure, km, km_range

# A layout typed by hand meets a given place to the millimetre.
TYPED_M = 0.001


def on_the_line(study: Study, places_m: Sequence[float], what: str) -> tuple[tuple[float, ...], list[Violation]]:
    """The places cut or extended to the line's ends, so that the other rules can still be checked."""
    start_m, end_m = study.line.start_m, study.line.end_m
    violations = [
        Violation("ends", at_m, f"no {what} stands at the line's {name}, {km(at_m)}.")
        for name, at_m in (("start", start_m), ("end", end_m))
        if not holds(places_m, at_m)
    ]
    violations += [
        Violation("ends", at_m, f"the {what} at {km(at_m)} lies outside the line, {km_range(start_m, end_m)}.")
        for at_m in places_m
        if not start_m - TYPED_M <= at_m <= end_m + TYPED_M
    ]
    return (start_m, *(at_m for at_m in places_m if start_m + TYPED_M < at_m < end_m - TYPED_M), end_m), violations


def circuits_of(study: Study, layout: TrackLayout) -> tuple[Circuit, ...]:
    found, labels, sides = [], circuit_labels(study, layout), list(side_tracks(study))
    for number, (from_m, to_m) in enumerate(pairwise(layout.joints_m), start=1):
        zones = [zone for zone in study.line.zones if _overlap_m(zone, from_m, to_m) > SAME_PLACE_M]
        zones.sort(key=lambda zone: (zone.max_circuit_m or np.inf, -_overlap_m(zone, from_m, to_m)))
        limit_m = min([study.signalling.longest_circuit_m, *(zone.max_circuit_m or np.inf for zone in zones)])
        block = bisect_right(layout.boundaries_m, (from_m + to_m) / 2)
        zone, label = zones[0].name if zones else "", labels[number - 1]
        loops = sum(count for low_m, high_m, count in sides if low_m < (from_m + to_m) / 2 < high_m)
        found.append(Circuit(number, block, from_m, to_m, to_m - from_m, limit_m, zone, layout.name, label, loops))
    return tuple(found)


def block_violations(study: Study, layout: TrackLayout) -> Iterator[Violation]:
    rules = study.signalling
    for number, (from_m, to_m) in zip(block_labels(study, layout), pairwise(layout.boundaries_m), strict=True):
        what = f"block {number} ({km_range(from_m, to_m)}) is {figure(to_m - from_m)} m long"
        if to_m - from_m < rules.min_block_m - SAME_PLACE_M:
            yield Violation("min_block", from_m, f"{what}; the shortest allowed is {figure(rules.min_block_m)} m.")
        if to_m - from_m > rules.max_block_m + SAME_PLACE_M:
            yield Violation("max_block", from_m, f"{what}; the longest allowed is {figure(rules.max_block_m)} m.")
    for at_m in rules.fixed_boundaries_m:
        if not holds(layout.boundaries_m, at_m):
            yield Violation("fixed_boundary", at_m, f"the fixed boundary at {km(at_m)} is missing.")


def platform_violations(study: Study, layout: TrackLayout) -> Iterator[Violation]:
    line, rule, clear_m = study.line, study.signalling.platform_rule, study.signalling.platform_clearance_m
    for station in line.stations if rule != "free" else ():
        before_m, after_m = station.stop_m("reverse") - clear_m, station.stop_m("forward") + clear_m
        for at_m, way in ((before_m, "reverse"), (after_m, "forward")):
            wanted = (rule == "own-block" or way in study.directions) and line.start_m < at_m < line.end_m
            if wanted and not holds(layout.boundaries_m, at_m):
                yield Violation("platform", at_m, f'the platform of "{station.name}" has no boundary at {km(at_m)}.')
        for at_m in layout.boundaries_m[1:-1] if rule == "own-block" else ():
            if before_m + TYPED_M < at_m < after_m - TYPED_M:
                yield Violation("platform", at_m, f'the boundary at {km(at_m)} divides the block of "{station.name}".')


def joint_violations(study: Study, layout: TrackLayout, circuits: Sequence[Circuit]) -> Iterator[Violation]:
    shortest_m = study.signalling.min_circuit_m
    for at_m in layout.boundaries_m:
        if not holds(layout.joints_m, at_m):
            yield Violation("missing_joint", at_m, f"the boundary at {km(at_m)} has no joint.")
    for at_m in study.signalling.fixed_joints_m:
        if not holds(layout.joints_m, at_m):
            yield Violation("fixed_joint", at_m, f"the fixed joint at {km(at_m)} is missing.")
        elif holds(layout.boundaries_m, at_m):
            yield Violation("fixed_joint", at_m, f"a boundary stands at the fixed joint at {km(at_m)}.")
    for circuit in circuits:
        what = (
            f"circuit {circuit.label} ({km_range(circuit.from_m, circuit.to_m)}) is {figure(circuit.length_m)} m long"
        )
        if circuit.length_m > circuit.limit_m + SAME_PLACE_M:
            yield Violation(
                "max_circuit", circuit.from_m, f"{what}; the longest allowed is {figure(circuit.limit_m)} m."
            )
        if circuit.length_m < shortest_m - SAME_PLACE_M:
            yield Violation("min_circuit", circuit.from_m, f"{what}; the shortest allowed is {figure(shortest_m)} m.")
    for zone in study.line.zones:
        if zone.rule == "no_joint":
            for at_m in layout.joints_m:
                if zone.from_m + SAME_PLACE_M < at_m < zone.to_m - SAME_PLACE_M:
                    yield Violation("no_joint", at_m, f'the joint at {km(at_m)} lies in the zone "{zone.name}".')


def standing_violations(study: Study, layout: TrackLayout, movement: Movement) -> Iterator[Violation]:
    """A train stops with its front anywhere within the stop margin of a boundary."""
    route, who = movement.route, f"{movement.train.name}, running {movement.direction},"
    fronts_m = route.in_order(layout.boundaries_m[1:-1])
    short_m = fronts_m - study.signalling.stands_short_m
    for at_m in route.chainage(fronts_m[~movement.can_restart(short_m, fronts_m)]).tolist():
        yield Violation("restart", at_m, f"{who} could not restart after a stop at {km(at_m)}.")
    for zone in study.line.zones:
        for at_m in route.chainage(fronts_m[_stands_in(zone, movement, fronts_m, short_m)]).tolist():
            yield Violation("no_stand", at_m, f"{who} stopped at {km(at_m)} would stand in {_named(zone)}.")


def overshoot_violations(study: Study, course: BrakingTrials, table: CodeTable) -> Iterator[Violation]:
    """Under the sequence rule a train can rest anywhere from its target to where one that rides a code does."""
    movement, route = course.movement, course.movement.route
    rests_m = course.at_m.copy()
    for target, at_m in course.riding(table):
        rests_m[target] = max(rests_m[target], min(at_m, route.length_m))
    beyond = rests_m > course.at_m + SAME_PLACE_M
    targets_m, rests_m = course.at_m[beyond], rests_m[beyond]
    places: list[tuple[RuleName, str, Bools]] = [
        ("restart", "where it could not restart", ~movement.can_restart(targets_m, rests_m))
    ]
    places += [
        ("no_stand", f"in {_named(zone)}", _stands_in(zone, movement, rests_m, targets_m)) for zone in study.line.zones
    ]
    for rule, where, barred in places:
        for at_m, rest_m in zip(
            route.chainage(targets_m[barred]).tolist(), route.chainage(rests_m[barred]).tolist(), strict=True
        ):
            yield Violation(
                rule,
                at_m,
                f"{movement.train.name}, running {movement.direction}, can overshoot the stop target at {km(at_m)} as "
                f"far as {km(rest_m)}, and so stand {where}.",
            )


def standing_doubts(study: Study, movement: Movement) -> Iterator[str]:
    """Stops that the study itself gives, and that no layout can move."""
    route = movement.route
    stops = {route.length_m: "the line's end"} | {stop.distance_m: stop.name for stop in movement.run.stops}
    fronts_m = np.array(list(stops))
    for zone in study.line.zones:
        for front_m in fronts_m[_stands_in(zone, movement, fronts_m, fronts_m)].tolist():
            yield (
                f"{zone.origin}: {movement.train.name}, running {movement.direction} and stopped at {stops[front_m]} "
                f"({km(route.chainage(front_m))}), stands in {_named(zone)}. No layout can change that."
            )


def _stands_in(zone: Zone, movement: Movement, furthest_m: np.ndarray, nearest_m: np.ndarray) -> np.ndarray:
    if zone.rule not in ("no_stand", "neutral"):
        return np.zeros(len(furthest_m), dtype=bool)
    from_m, to_m = movement.route.span(zone)
    tails_m = nearest_m - movement.train.length_m
    shared_m: np.ndarray = np.minimum(furthest_m, to_m) - np.maximum(tails_m, from_m - zone.barred_approach_m)
    return shared_m > SAME_PLACE_M


def _named(zone: Zone) -> str:
    return f'the zone "{zone.name}"' + (
        f" or its {figure(zone.barred_approach_m)} m run-up" if zone.barred_approach_m else ""
    )


def _overlap_m(zone: Zone, from_m: float, to_m: float) -> float:
    return min(zone.to_m, to_m) - max(zone.from_m, from_m)


def holds(rising_m: Sequence[float], at_m: float) -> bool:
    return bisect_right(rising_m, at_m + TYPED_M) > bisect_left(rising_m, at_m - TYPED_M)

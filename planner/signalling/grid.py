"""The candidates: every place at which a boundary may stand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner import limits
from planner.errors import Faults
from planner.motion.movement import Movement
from planner.motion.route import Route
from planner.study.junctions import junctions, platform_boundaries
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, Bools, Floats, Ints
from planner.wording import figure, km, km_range

# Half the checker's tolerance, so that rounding never lets through what the checker then refuses.
EDGE_M = SAME_PLACE_M / 2


@dataclass(frozen=True, eq=False)
class Bar:
    """Places at which a rule allows no boundary."""

    rule: str
    what: str
    barred: Bools


@dataclass(frozen=True, eq=False)
class Grid:
    """Candidates that no rule bars, numbered in the order of the study's first direction."""

    route: Route
    chainage_m: Floats
    at_m: Floats  # distance along the route
    fixed: Bools

    @classmethod
    def of(cls, study: Study, movements: Sequence[Movement], extra_m: Sequence[float] = ()) -> "Grid":
        """The ends and the fixed boundaries stay even if barred; `fixed_but_barred` finds those."""
        _refuse_oversize(study)
        line, route = study.line, movements[0].route
        fixed_m = np.unique([line.start_m, line.end_m, *study.signalling.fixed_boundaries_m])
        fixed_m = _joined(fixed_m, np.array([at_m for _, at_m in platform_boundaries(study)]))
        fixed_m = _joined(
            fixed_m, np.array([each.protected_m for way in study.directions for each in junctions(study, way)])
        )
        regular_m = np.round(
            line.start_m + np.arange(route.length_m // study.solver.grid_m + 1) * study.solver.grid_m, 7
        )
        given_m = _joined(fixed_m, np.array([at_m for at_m in extra_m if line.start_m < at_m < line.end_m]))
        given_m = _joined(given_m, restriction_ends(movements))
        chainage_m = _joined(given_m, regular_m[regular_m < line.end_m])
        fixed = np.isin(chainage_m, fixed_m)
        free = np.ones_like(fixed)
        for bar in bars(study, movements, chainage_m):
            free &= ~bar.barred
        order = slice(None, None, 1 if route.direction == "forward" else -1)
        kept_m = chainage_m[free | fixed][order]
        return cls(route, kept_m, route.distance(kept_m), fixed[free | fixed][order])

    def __len__(self) -> int:
        return len(self.at_m)

    def leads(self, route: Route) -> bool:
        return route.direction == self.route.direction

    def seen_from(self, route: Route) -> Floats:
        """The candidates as distances along `route`, in its order."""
        return route.distance(self.chainage_m if self.leads(route) else self.chainage_m[::-1])

    def last_by(self, distance_m: Floats) -> Ints:
        return np.searchsorted(self.at_m, distance_m + EDGE_M, side="right") - 1

    def first_from(self, distance_m: Floats) -> Ints:
        return np.searchsorted(self.at_m, distance_m - EDGE_M)


def bars(study: Study, movements: Sequence[Movement], chainage_m: Floats) -> Iterator[Bar]:
    """The line's ends are given, not chosen, so only `no_joint` bars them."""
    line, margin_m = study.line, study.signalling.stands_short_m
    inner = (chainage_m > line.start_m) & (chainage_m < line.end_m)
    for zone in line.zones:
        what = f'the {zone.rule} zone "{zone.name}" ({km_range(zone.from_m, zone.to_m)})'
        if zone.rule == "no_joint":
            yield Bar("no_joint", what, (chainage_m > zone.from_m + EDGE_M) & (chainage_m < zone.to_m - EDGE_M))
        elif zone.rule is not None:
            barred = np.zeros_like(inner)
            for movement in movements:
                at_m, (from_m, to_m) = movement.route.distance(chainage_m), movement.route.span(zone)
                first_m, last_m = from_m - zone.barred_approach_m, to_m + margin_m + movement.train.length_m
                barred |= (at_m > first_m + EDGE_M) & (at_m < last_m - EDGE_M)
            yield Bar("no_stand", what, barred & inner)
    clear_m = study.signalling.platform_clearance_m - 100 * SAME_PLACE_M
    for station in line.stations if study.signalling.platform_rule == "own-block" else ():
        beside = (chainage_m > station.stop_m("reverse") - clear_m) & (chainage_m < station.stop_m("forward") + clear_m)
        yield Bar("platform", f'the platform of "{station.name}"', beside & inner)
    for way in study.directions:
        for each in junctions(study, way):
            low_m, high_m = sorted((each.protected_m, each.circuit.ends_m(way)[1]))
            past = (chainage_m > low_m + 100 * SAME_PLACE_M) & (chainage_m < high_m - 100 * SAME_PLACE_M)
            yield Bar("turnout", f'the turnout "{each.turnout.name}", protected from {km(each.protected_m)}', past)
    for joint_m in study.signalling.fixed_joints_m:
        yield Bar("fixed_joint", f"the fixed joint at {km(joint_m)}", np.abs(chainage_m - joint_m) < 0.002)
    for movement in movements:
        at_m = movement.route.distance(chainage_m)
        restarts = movement.can_restart(at_m - margin_m, at_m)
        yield Bar("restart", f"a climb on which {movement.train.name} could not restart", ~restarts & inner)


def restriction_ends(movements: Sequence[Movement]) -> Floats:
    """Where the codes carry the limits, a boundary just there loses least time."""
    ends_m = [
        movement.route.chainage(at_m)
        for movement in movements
        for *span_m, kmh in (movement.coding.limits if movement.coding else ())
        for at_m in span_m
        if 0 < at_m < movement.route.length_m and kmh * KMH < max(each.top_speed_ms for each in movements)
    ]
    return np.unique(np.round(ends_m, 7))


def _joined(kept_m: Floats, more_m: Floats) -> Floats:
    """Both sets, less those of the second that only rounding tells from one of the first."""
    twins = np.searchsorted(kept_m, more_m + 100 * SAME_PLACE_M) > np.searchsorted(kept_m, more_m - 100 * SAME_PLACE_M)
    return np.unique(np.concatenate([kept_m, more_m[~twins]]))


def _refuse_oversize(study: Study) -> None:
    faults = Faults()
    line, rules, grid_m = study.line, study.signalling, study.solver.grid_m
    length_m = line.end_m - line.start_m
    if length_m / grid_m > limits.CANDIDATES:
        faults.add(
            f"{study.path}, solver.grid_m",
            f"{grid_m:g} makes {figure(length_m / grid_m, 0)} candidates, over the limit of {limits.CANDIDATES:,}. "
            f"Use {math.ceil(length_m / limits.CANDIDATES)} or more, or plan the line in parts.",
        )
    longest_m = min(rules.max_block_m, length_m)
    circuit_limits = [(f"{study.path}, signalling.max_circuit_m", rules.longest_circuit_m, longest_m)]
    circuit_limits += [
        (zone.origin, zone.max_circuit_m, min(longest_m, zone.to_m - zone.from_m))
        for zone in line.zones
        if zone.max_circuit_m
    ]
    for place, circuit_m, filled_m in circuit_limits:
        if filled_m / circuit_m > limits.CIRCUITS_IN_A_BLOCK:
            faults.add(
                place,
                f"circuits of {circuit_m:g} m would put over {limits.CIRCUITS_IN_A_BLOCK} in one block. "
                "Give the length in metres, or lower signalling.max_block_m.",
            )
        if circuit_m < rules.min_circuit_m:
            faults.add(
                place, f"max_circuit_m = {circuit_m:g} is under min_circuit_m = {rules.min_circuit_m:g}. Change one."
            )
    faults.raise_any()

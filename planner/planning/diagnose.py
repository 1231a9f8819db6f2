"""Why no layout exists, in railway terms: the stretch, and the rules in conflict with their figures."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from planner.clock import Clock
from planner.optimise.incumbent import Incumbent
from planner.optimise.propagate import Conflict, Link, Propagator, fewest_blocks
from planner.optimise.search.spacing import SpacingRules
from planner.optimise.search.walks import Walks
from planner.planning.explainer import Explainer, stretch_about
from planner.planning.result import Diagnosis
from planner.planning.sectioning import TrackSectioning
from planner.signalling.code_table import Codes
from planner.signalling.system import Targets
from planner.signalling.windows import Windows
from planner.wording import figure, km, km_range


def diagnose(sectioning: TrackSectioning, codes: Codes, targets: Targets, nearly: Targets) -> Diagnosis:
    found = _conflict(sectioning, codes, targets, nearly)
    frozen = [
        f"The stretch {km_range(each.from_m, each.to_m)} is frozen. If it holds the conflict, freeze less of it."
        for each in sectioning.study.frozen
        if each.from_m <= found.to_m and each.to_m >= found.from_m
    ]
    return replace(found, explanation=(*found.explanation, *frozen), track=sectioning.study.track_name)


def _conflict(sectioning: TrackSectioning, codes: Codes, targets: Targets, nearly: Targets) -> Diagnosis:
    """The conflict that the sequence `codes` runs into with `targets`.

    It is looked for with `nearly`, targets that only just fail, so that it is the hardest place and not the first.
    """
    line = sectioning.study.line
    if barred := sectioning.barred_fixed_boundaries():
        at_m, rule, what = barred[0]
        return Diagnosis(
            at_m, at_m, ("fixed_boundary", rule), (f"A boundary must stand at {km(at_m)}, but {what} bars it.",)
        )
    if unbridged := _unbridged_zone(sectioning):
        return unbridged
    if sectioning.counting.least_cost(1) == math.inf:
        return _circuit_conflict(sectioning, sectioning.counting.circuits.furthest_joint_m())
    system = sectioning.system
    codes = () if system.rules.per_target else codes
    spacing = SpacingRules(codes, system.windows(codes, targets), sectioning.counting)
    windows = system.windows(codes, nearly).merged()
    if isinstance(conflict := fewest_blocks(windows, sectioning.clock), Conflict) and conflict.links:
        return Explainer(sectioning, spacing, targets).explain(_narrowest(windows, sectioning.clock) or conflict.links)
    walks = Walks(sectioning.problem(sectioning.counting, nearly), codes, Incumbent(whole=True))
    if (furthest := walks.furthest()) is None:
        if sectioning.coded:
            return _time_conflict(sectioning, bool(targets))
        sentence = "The search found no layout, and could not tell which stretch is in the way."
        return Diagnosis(line.start_m, line.end_m, (), (sentence,))
    if not system.windows_are_exact and any(leg.needs for leg in system.legs(codes, nearly)):
        return Explainer(sectioning, spacing, targets).explain_codes(system.legs(codes, targets), furthest)
    if not isinstance(conflict, Conflict):
        return _circuit_conflict(sectioning, float(system.grid.at_m[furthest]))
    from_m, to_m = stretch_about(sectioning, float(system.grid.at_m[furthest]), system.rules.max_block_m)
    sentence = "Blocks that are long enough for braking in each direction cannot all meet the other rules."
    return Diagnosis(from_m, to_m, ("braking",), (sentence,))


def _time_conflict(sectioning: TrackSectioning, with_headway: bool) -> Diagnosis:
    """Some layout would suit trains that lost no time, but none suits the trains as its own codes slow them."""
    study = sectioning.study
    budget = f"target.max_time_loss_percent = {study.target.most_time_loss(study.signalling):g}"
    sentence = (
        f"A clear-line code holds over whole blocks, so trains lose time at each restriction. "
        f"No layout keeps to {budget}{' and meets the headway too' if with_headway else ', whatever the headway'}."
    )
    rules = ("time_loss", *["headway"] * with_headway, *["min_block"] * bool(study.signalling.min_block_m))
    return Diagnosis(study.line.start_m, study.line.end_m, rules, (sentence,))


def _narrowest(windows: Windows, clock: Clock) -> tuple[Link, ...]:
    """The conflict of a shortest stretch that has one of its own."""

    def links(first: int, last: int) -> tuple[Link, ...]:
        found = Propagator(windows.within(first, last), clock).latest()
        return found.links if isinstance(found, Conflict) else ()

    last = min(bisect_left(range(windows.size), True, key=lambda last: bool(links(0, last))), windows.size - 1)
    first = bisect_left(range(last + 1), True, key=lambda first: not links(first, last))
    return links(max(first - 1, 0), last)


def _circuit_conflict(sectioning: TrackSectioning, reached_m: float) -> Diagnosis:
    """No circuit leads on from this distance along the grid."""
    rules = sectioning.study.signalling
    from_m, to_m = stretch_about(sectioning, reached_m, rules.longest_circuit_m)
    zones = [
        zone
        for zone in sectioning.study.line.zones
        if (zone.rule == "no_joint" or zone.max_circuit_m) and zone.from_m < to_m and zone.to_m > from_m
    ]
    found = {
        "min_circuit": f"Each circuit must be from {figure(rules.min_circuit_m)} m to "
        f"{figure(rules.longest_circuit_m)} m long, and no such circuits get across this stretch."
    }
    for zone in zones:
        what = "bars joints" if zone.rule == "no_joint" else f"allows {figure(zone.max_circuit_m or 0)} m at most"
        rule = "no_joint" if zone.rule == "no_joint" else "max_circuit"
        found[rule] = (
            f'{found.get(rule, "")} The zone "{zone.name}" ({km_range(zone.from_m, zone.to_m)}) {what}.'.strip()
        )
    if joints_m := [at_m for at_m in rules.fixed_joints_m if from_m <= at_m <= to_m]:
        found["fixed_joint"] = f"A joint is fixed at {' and at '.join(map(km, joints_m))}."
    if zones and not joints_m:
        line = sectioning.study.line
        from_m, to_m = (
            max(min(zone.from_m for zone in zones), line.start_m),
            min(max(zone.to_m for zone in zones), line.end_m),
        )
    return Diagnosis(from_m, to_m, tuple(found), tuple(found.values()))


def _unbridged_zone(sectioning: TrackSectioning) -> Diagnosis | None:
    circuits, line = sectioning.counting.circuits, sectioning.study.line
    for from_m, to_m in circuits.jointless:
        if 0 <= from_m < circuits.route.length_m and circuits.furthest(np.array([from_m]))[0] <= from_m:
            low_m, high_m = sorted((circuits.route.chainage(from_m), circuits.route.chainage(to_m)))
            there = [zone for zone in line.zones if zone.from_m < high_m and zone.to_m > low_m]
            names = " and ".join(f'"{zone.name}"' for zone in there if zone.rule == "no_joint")
            longest_m = min([circuits.longest_m, *(zone.max_circuit_m for zone in there if zone.max_circuit_m)])
            sentence = (
                f"No joint may lie in {names} for {figure(high_m - low_m)} m, "
                f"but no circuit there may be longer than {figure(longest_m)} m."
            )
            return Diagnosis(low_m, high_m, ("no_joint", "max_circuit"), (sentence,))
    return None

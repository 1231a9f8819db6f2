"""What a revision keeps, put in the terms that the optimiser knows already."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import pairwise

import numpy as np

from planner.checker.revision import is_among, previous_layout
from planner.motion.route import Route
from planner.signalling.circuits import Circuits
from planner.signalling.layout import TrackLayout
from planner.study.given_layout import SAME_M
from planner.study.line import Zone
from planner.study.study import Study
from planner.units import Floats


def with_frozen_rules(study: Study) -> Study:
    """One track's view, in which each frozen boundary and joint is fixed and no joint may lie between them."""
    if not study.frozen:
        return study
    line, rules, old = study.line, study.signalling, previous_layout(study)
    boundaries_m, joints_m, zones = list(rules.fixed_boundaries_m), list(rules.fixed_joints_m), list(line.zones)
    old_m = sorted({*old.boundaries_m, *(at_m for at_m in old.joints_m if not is_among(old.boundaries_m, at_m))})
    for stretch in study.frozen:
        kept_m = [at_m for at_m in old_m if stretch.holds(at_m) and line.start_m + SAME_M < at_m < line.end_m - SAME_M]
        for at_m in kept_m:
            fixed_m = boundaries_m if is_among(old.boundaries_m, at_m) else joints_m
            fixed_m += [at_m] * (not is_among(sorted(fixed_m), at_m))
        edges_m = [max(stretch.reach_m[0], line.start_m), *kept_m, min(stretch.reach_m[1], line.end_m)]
        zones += [Zone(name="frozen stretch", rule="no_joint", from_m=a, to_m=b) for a, b in pairwise(edges_m)]
    fixed = {"fixed_boundaries_m": tuple(boundaries_m), "fixed_joints_m": tuple(joints_m)}
    return replace(study, line=replace(line, zones=tuple(zones)), given_signalling=rules.model_copy(update=fixed))


def old_boundaries_m(study: Study) -> tuple[float, ...]:
    """Of one track; they are candidates even where they are off the grid."""
    return previous_layout(study).boundaries_m if study.revision else ()


def old_margins_m(study: Study, boundaries_m: Floats) -> Floats:
    """For each of these blocks, the margin beyond the study's own that it had before; infinite for a new one."""
    blocks = study.revision.previous.on_track(study.track_name).blocks if study.revision else ()
    old = {(round(each.from_m, 3), round(each.to_m, 3)): each.margin_m for each in blocks if each.margin_m is not None}
    found_m = [old.get((round(min(ends), 3), round(max(ends), 3)), np.inf) for ends in pairwise(boundaries_m.tolist())]
    beyond_m: Floats = np.array(found_m) - study.signalling.min_margin_m - SAME_M
    return beyond_m.clip(min=0)


def with_old_joints(study: Study, layout: TrackLayout) -> TrackLayout:
    """A block keeps the joints that lie in it already, if they are as few as the new ones and meet the rules."""
    if study.revision is None:
        return layout
    old_m, route = previous_layout(study).joints_m, Route(study.line, "forward")
    circuits, joints_m = Circuits.on(route, study.signalling), list(layout.boundaries_m)
    for from_m, to_m in pairwise(layout.boundaries_m):
        old, new = (
            places_m[bisect_right(places_m, from_m + SAME_M) : bisect_left(places_m, to_m - SAME_M)]
            for places_m in (old_m, layout.joints_m)
        )
        spans_m = pairwise(map(route.distance, (from_m, *old, to_m)))
        joints_m += old if len(old) == len(new) and all(circuits.split(*span) == [] for span in spans_m) else new
    return replace(layout, joints_m=tuple(sorted(joints_m)))

"""Checking one layout against every rule of a study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from planner.checker import placement
from planner.checker.block_figures import Columns, block_rows, braking_columns, mark_leaning, zone_columns
from planner.checker.braking import BrakingTrials
from planner.checker.civil_limits import with_clear_codes
from planner.checker.codes import code_violations
from planner.checker.ends import end_doubts, open_end_doubts
from planner.checker.findings import HeadwayProfile, Interval, Violation
from planner.checker.headway import Following, worst_by_block
from planner.checker.junctions import (
    hardest,
    loop_headways,
    pair_headways,
    pair_violations,
    turnbacks,
    turnout_violations,
)
from planner.checker.pattern import patterns
from planner.checker.result import Check
from planner.checker.revision import block_labels, frozen_violations
from planner.checker.track_result import TrackCheck
from planner.errors import RejectedLayoutError
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import signalled_movements
from planner.signalling.layout import Layout, TrackLayout
from planner.study.notation import in_own_notation
from planner.study.study import Study
from planner.units import SAME_PLACE_M, SAME_TIME_S, Floats
from planner.wording import figure, km, km_range, plural


def check_layout(study: Study, layout: Layout, movements: Sequence[tuple[Movement, ...]] = ()) -> Check:
    """`movements`, for each track, save the time of working them out again."""
    tracks = zip(study.each_track, layout, movements or [() for _ in layout], strict=True)
    return Check.of(study, [check_track(*track) for track in tracks])


def check_moving_block(study: Study, movements: Sequence[tuple[Movement, ...]] = ()) -> Check:
    return check_layout(study, tuple(TrackLayout(()) for _ in study.each_track), movements)


@in_own_notation
def check_track(
    study: Study,
    layout: TrackLayout,
    movements: tuple[Movement, ...] = (),
    faults: Sequence[Violation] = (),
    warnings: Sequence[str] = (),
) -> TrackCheck:
    """The layout is whole, with its joints and a code table for each direction: nothing is assigned here.

    `faults` and `warnings` are those that were met in making it whole.
    """
    rules, layout = study.signalling, replace(layout, name=study.track_name)
    movements, violations, doubts = signalled_movements(study, movements), list(faults), list(warnings)
    _refuse_incomplete(study, layout)
    if rules.coded_limits:
        movements, over_limits = with_clear_codes(study, layout, movements)
        violations += over_limits
    if layout.tables:
        violations += code_violations(study, layout, movements)
    circuits = placement.circuits_of(study, layout)
    if layout.blocks:
        violations += frozen_violations(study, layout)
        violations += placement.block_violations(study, layout)
        violations += placement.platform_violations(study, layout)
        violations += placement.joint_violations(study, layout, circuits)
        violations += turnout_violations(study, layout)
        for movement in movements:
            violations += placement.standing_violations(study, layout, movement)

    courses = [
        (BrakingTrials(movement, rules, layout.boundaries_m, (*table.codes_kmh, *layout.sequence_kmh)), table)
        for movement in movements
        for table in layout.tables
        if table.direction == movement.direction
    ]
    trials = [course.trials(table, layout.sequence_kmh) for course, table in courses]
    braking = braking_columns([*chain(*trials)], layout.blocks) if courses else zone_columns(study, layout, movements)
    for (course, table), tried in zip(courses, trials, strict=True):
        mark_leaning(braking, table.direction, course.leaning_on_limits(table, tried))
    violations += _braking_violations(study, layout, braking)
    margins_m = [columns["margin_m"] for columns in braking if "margin_m" in columns]
    riding = courses if rules.braking_rule == "sequence" else []
    overshoots_m = [course.overshoot_m(table) for course, table in riding]
    violations += [each for course, table in riding for each in placement.overshoot_violations(study, course, table)]
    doubts += [doubt for movement in movements for doubt in placement.standing_doubts(study, movement)]
    doubts += [*end_doubts(study, movements), *(doubt for each in riding for doubt in open_end_doubts(*each))]

    followings = [Following.of(study, movement, layout) for movement in movements]
    behind_itself_s = [following.headways_s(following.movement) for following in followings]
    profiles = tuple(_profile(each, times_s, layout) for each, times_s in zip(followings, behind_itself_s, strict=True))
    intervals = [
        following.interval(leader)
        for leader in movements
        for following in followings
        if following.movement.direction == leader.direction
    ]
    pairs = tuple(pair_headways(study, followings))
    violations += [*_headway_violations(followings, intervals), *pair_violations(pairs)]
    return TrackCheck(
        study=study,
        layout=layout,
        violations=tuple(_on_track(violation, layout.name) for violation in violations),
        braking_shortfall_m=-min(margins_m) if margins_m else None,
        overshoot_m=max(overshoots_m, default=None),
        warnings=tuple(dict.fromkeys(doubts)),
        block_rows=block_rows(study, layout, circuits, braking, profiles) if layout.blocks else (),
        circuit_rows=circuits,
        interval_rows=tuple(intervals),
        station_rows=tuple(
            row for each, times_s in zip(followings, behind_itself_s, strict=True) for row in each.at_stations(times_s)
        ),
        profiles=profiles,
        movements=movements,
        loop_rows=tuple(loop_headways(study, followings)),
        turnback_rows=tuple(turnbacks(study, followings)),
        pair_rows=pairs,
        pattern_rows=tuple(patterns(study, followings)),
    )


def _refuse_incomplete(study: Study, layout: TrackLayout) -> None:
    system = study.signalling.system
    wanted = [(way, len(layout.boundaries_m)) for way in study.directions if system == "speed-code"]
    if [(table.direction, len(table.clear_kmh)) for table in layout.tables] != wanted:
        raise RejectedLayoutError("it does not have one code table for each direction.")
    if system != "moving-block" and any(
        placement.on_the_line(study, each, "")[1] for each in (layout.boundaries_m, layout.joints_m)
    ):
        raise RejectedLayoutError("its boundaries and joints do not run from one end of the line to the other.")


def _on_track(violation: Violation, name: str | None) -> Violation:
    return replace(violation, message=f"{name}: {violation.message}", track=name) if name else violation


def _braking_violations(study: Study, layout: TrackLayout, braking: Columns) -> Iterator[Violation]:
    least_m, labels = study.signalling.min_margin_m, block_labels(study, layout)
    for number, (from_m, to_m), found in zip(labels, pairwise(layout.boundaries_m), braking, strict=True):
        if found.get("margin_m", least_m) < least_m - SAME_PLACE_M:
            kept = f", with a margin of {figure(least_m)} m" * bool(least_m)
            room = "it" if found["step_blocks"] == 1 else f"the {plural(found['step_blocks'], 'block')} from there"
            yield Violation(
                "braking",
                from_m,
                f"block {number} ({km_range(from_m, to_m)}): {found['train']}, running {found['direction']}, needs "
                f"{figure(least_m - found['margin_m'], 1)} m more than {room} for {found['step_from_kmh']:g}→"
                f"{found['step_to_kmh']:g} km/h{kept} ({found['energy_needed_mj']:,.1f} MJ needed, "
                f"{found['energy_available_mj']:,.1f} MJ available).",
            )


def _headway_violations(followings: Sequence[Following], intervals: Sequence[Interval]) -> Iterator[Violation]:
    behind_itself = {(row.direction, row.follower): row for row in intervals if row.leader == row.follower}
    for following in followings:
        row = behind_itself[following.movement.direction, following.movement.train.name]
        if row.target_s is not None and row.headway_s > row.target_s + SAME_TIME_S:
            cause = hardest(following)
            waits = f", waiting for {cause.text}" * bool(cause.text)
            yield Violation(
                "loop" if cause.part == "loop platform" else "turnback" if waits else "headway",
                row.binds_at_m,
                f"{row.follower}, running {row.direction}, needs {figure(row.headway_s)} s at "
                f"{km(row.binds_at_m)}{waits}; "
                f"the target is {figure(row.target_s)} s.",
            )


def _profile(following: Following, headways_s: Floats, layout: TrackLayout) -> HeadwayProfile:
    movement = following.movement
    at_m = movement.route.chainage(following.front_m)
    worst_s = worst_by_block(following, headways_s, layout.boundaries_m) if layout.blocks else np.zeros(0)
    if following.study.signalling.is_wayside:  # what is read at a signal holds to the next
        at_m, headways_s = np.repeat(at_m, 2)[1:-1], np.repeat(headways_s[:-1], 2)
    at_m.flags.writeable = headways_s.flags.writeable = worst_s.flags.writeable = False
    return HeadwayProfile(movement.train.name, movement.direction, following.target_s, at_m, headways_s, worst_s)

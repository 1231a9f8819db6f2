"""Checking one layout against every rule of a study."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planner.checker import placement
from planner.checker.best_sequence import best_sequence
from planner.checker.braking import BrakingTrials, Trial
from planner.checker.findings import Block, Circuit, HeadwayProfile, Interval, Violation
from planner.checker.headway import Following, worst_by_block
from planner.checker.result import Check
from planner.motion.movement import Movement, movements_of
from planner.motion.route import Route, height_m
from planner.motion.stopping import safe_stop
from planner.signalling.circuits import place_joints
from planner.signalling.layout import Layout, covers
from planner.study.study import Study
from planner.units import SAME_PLACE_M, SAME_TIME_S, Floats
from planner.wording import figure, km, km_range, plural, sequence_text

Columns = list[dict[str, Any]]  # some of the fields of each Block, in rising chainage


def check_layout(study: Study, layout: Layout, movements: tuple[Movement, ...] | None = None) -> Check:
    """A layout without joints gets the fewest that its blocks need; one without a sequence, the best."""
    movements = movements or movements_of(study)
    rules = study.signalling
    layout, violations = (Layout(()), []) if rules.system == "moving-block" else _completed(study, layout, movements)
    circuits = placement.circuits_of(study, layout)
    if layout.blocks:
        violations += placement.block_violations(study, layout)
        violations += placement.joint_violations(study, layout, circuits)
        for movement in movements:
            violations += placement.standing_violations(study, layout, movement)

    sequence = layout.sequence_kmh
    benches = [BrakingTrials(movement, rules, layout.boundaries_m, sequence) for movement in movements if sequence]
    trials = [trial for bench in benches for trial in bench.trials(sequence)]
    braking = _governing(trials, layout.blocks) if sequence else _zones(study, layout, movements)
    violations += _braking_violations(layout, braking)
    margins_m = [columns["margin_m"] for columns in braking if "margin_m" in columns]
    overshoots_m = [bench.overshoot_m(sequence) for bench in benches if rules.braking_rule == "sequence"]

    followings = [Following.of(study, movement, layout) for movement in movements]
    own_s = [following.headways_s(following.movement) for following in followings]
    intervals = [
        following.interval(leader)
        for leader in movements
        for following in followings
        if following.movement.direction == leader.direction
    ]
    violations += _headway_violations(intervals)
    doubts = [doubt for movement in movements for doubt in placement.standing_doubts(study, movement)]
    return Check(
        study=study,
        layout=layout,
        violations=tuple(violations),
        braking_shortfall_m=-min(margins_m) if margins_m else None,
        overshoot_m=max(overshoots_m, default=None),
        warnings=(*study.warnings, *doubts),
        block_rows=_blocks(study, layout, circuits, braking, followings, own_s) if layout.blocks else (),
        circuit_rows=circuits,
        interval_rows=tuple(intervals),
        station_rows=tuple(
            row for each, times_s in zip(followings, own_s, strict=True) for row in each.at_stations(times_s)
        ),
        profiles=tuple(map(_profile, followings, own_s)),
        movements=movements,
    )


def _completed(study: Study, layout: Layout, movements: Sequence[Movement]) -> tuple[Layout, list[Violation]]:
    rules = study.signalling
    boundaries_m, violations = placement.on_the_line(study, layout.boundaries_m, "boundary")
    if layout.joints_m:
        joints_m, astray = placement.on_the_line(study, layout.joints_m, "joint")
        violations += [each for each in astray if all(each.at_m != known.at_m for known in violations)]
    else:
        joints_m = place_joints(Route(study.line, "forward"), rules, boundaries_m)
    if rules.system != "speed-code":
        return Layout(boundaries_m, joints_m), violations
    sequence = layout.sequence_kmh
    violations += [
        Violation("sequence", study.line.start_m, fault) for fault in _sequence_faults(study, layout, movements)
    ]
    if not sequence or not covers(sequence, movements):
        sequence = best_sequence(study, movements, boundaries_m)
    return replace(layout, boundaries_m=boundaries_m, joints_m=joints_m, sequence_kmh=sequence), violations


def _sequence_faults(study: Study, layout: Layout, movements: Sequence[Movement]) -> Iterator[str]:
    rules, sequence = study.signalling, layout.sequence_kmh
    if not sequence:
        return
    what = f"the layout's sequence {sequence_text(sequence)}"
    if not covers(sequence, movements):
        yield f"{what} ends under the line speed; the other rules are checked with one that reaches it."
    elif rules.sequence_kmh and sequence != rules.sequence_kmh:
        yield f"{what} is not the one that the study fixes, {sequence_text(rules.sequence_kmh)}."
    elif strangers := [code for code in sequence if code not in rules.allowed_codes_kmh]:
        yield f"{what} uses {strangers[0]:g} km/h, which is not an allowed code."


def _governing(trials: list[Trial], blocks: int) -> Columns:
    """For each block, the trial begun at its entry that has the least margin."""
    margins_m = np.full((len(trials), blocks), np.inf)
    for row, trial in zip(margins_m, trials, strict=True):
        in_travel_order = row if trial.bench.movement.direction == "forward" else row[::-1]
        in_travel_order[: len(trial.margin_m)] = trial.margin_m
    columns: Columns = [{} for _ in range(blocks)]
    governs = np.where(np.isfinite(margins_m.min(axis=0)), margins_m.argmin(axis=0), -1)
    for index in np.unique(governs[governs >= 0]).tolist():
        trial, governed = trials[index], np.flatnonzero(governs == index)
        movement = trial.bench.movement
        needed_j, available_j = trial.bench.energies_j(
            trial, governed if movement.direction == "forward" else blocks - 1 - governed
        )
        for block, needed, available in zip(governed.tolist(), needed_j.tolist(), available_j.tolist(), strict=True):
            columns[block] = {
                "train": movement.train.name,
                "direction": movement.direction,
                "step_from_kmh": trial.high_kmh,
                "step_to_kmh": trial.low_kmh,
                "step_blocks": trial.blocks,
                "energy_needed_mj": needed / 1e6,
                "energy_available_mj": available / 1e6,
                "margin_m": float(margins_m[index, block]),
            }
    return columns


def _zones(study: Study, layout: Layout, movements: Sequence[Movement]) -> Columns:
    """Red: the bare stopping distance from a block's entry. Yellow: that, the supervised distance and the train."""
    columns: Columns = [{"yellow_zone_m": 0.0} for _ in range(layout.blocks)]
    for movement in movements if columns else ():
        entries_m = movement.route.in_order(layout.boundaries_m)[:-1]
        speeds_ms = movement.highest_ms(entries_m)
        red_m = movement.brakes.reach(entries_m, speeds_ms, 0) - entries_m
        yellow_m = safe_stop(movement, entries_m, speeds_ms) - entries_m + red_m + movement.train.length_m
        order = 1 if movement.direction == "forward" else -1
        for block, red, yellow in zip(columns[::order], red_m.tolist(), yellow_m.tolist(), strict=True):
            if yellow > block["yellow_zone_m"]:
                block.update(
                    train=movement.train.name, direction=movement.direction, red_zone_m=red, yellow_zone_m=yellow
                )
    return columns


def _braking_violations(layout: Layout, braking: Columns) -> Iterator[Violation]:
    for number, ((from_m, to_m), found) in enumerate(zip(pairwise(layout.boundaries_m), braking, strict=True), start=1):
        if found.get("margin_m", 0) < -SAME_PLACE_M:
            room = "it" if found["step_blocks"] == 1 else f"the {plural(found['step_blocks'], 'block')} from there"
            yield Violation(
                "braking",
                from_m,
                f"block {number} ({km_range(from_m, to_m)}): {found['train']}, running {found['direction']}, needs "
                f"{figure(-found['margin_m'], 1)} m more than {room} for {found['step_from_kmh']:g}→"
                f"{found['step_to_kmh']:g} km/h ({found['energy_needed_mj']:,.1f} MJ needed, "
                f"{found['energy_available_mj']:,.1f} MJ available).",
            )


def _headway_violations(intervals: Sequence[Interval]) -> Iterator[Violation]:
    for row in intervals:
        if row.target_s is not None and row.headway_s > row.target_s + SAME_TIME_S:
            yield Violation(
                "headway",
                row.binds_at_m,
                f"{row.follower}, running {row.direction}, needs {figure(row.headway_s)} s at {km(row.binds_at_m)}; "
                f"the target is {figure(row.target_s)} s.",
            )


def _blocks(
    study: Study,
    layout: Layout,
    circuits: Sequence[Circuit],
    braking: Columns,
    followings: Sequence[Following],
    own_s: Sequence[Floats],
) -> tuple[Block, ...]:
    worst_s = [
        worst_by_block(each, times_s, layout.boundaries_m) for each, times_s in zip(followings, own_s, strict=True)
    ]
    spares_s = [each.target_s - times_s for each, times_s in zip(followings, worst_s, strict=True) if each.target_s]
    headway_s = np.max(worst_s, axis=0).tolist()
    spare_s = np.min(spares_s, axis=0).tolist() if spares_s else [None] * layout.blocks
    rises_m = np.diff(height_m(study.line, np.array(layout.boundaries_m))).tolist()
    held = Counter(circuit.block for circuit in circuits)
    return tuple(
        Block(
            block=index + 1,
            from_m=from_m,
            to_m=to_m,
            length_m=to_m - from_m,
            mean_gradient_permille=1000 * rises_m[index] / (to_m - from_m),
            circuits=held[index + 1],
            headway_s=headway_s[index],
            headway_spare_s=spare_s[index],
            **braking[index],
        )
        for index, (from_m, to_m) in enumerate(pairwise(layout.boundaries_m))
    )


def _profile(following: Following, headways_s: Floats) -> HeadwayProfile:
    movement = following.movement
    at_m = movement.route.chainage(following.front_m)
    at_m.flags.writeable = headways_s.flags.writeable = False
    return HeadwayProfile(movement.train.name, movement.direction, following.target_s, at_m, headways_s)

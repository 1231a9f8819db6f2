"""Making a layout whole, and then handing it to the checker. What the layout gives is kept as it is."""

from collections.abc import Sequence
from dataclasses import replace

from planner.checker import placement
from planner.checker.civil_limits import under_clear_codes
from planner.checker.findings import Violation
from planner.checker.result import Check
from planner.checker.track_result import TrackCheck
from planner.checker.verdict import check_track
from planner.completion.highest_codes import highest_clear_codes, highest_table
from planner.completion.sequences import best_sequence
from planner.motion.movement import Movement
from planner.motion.route import Route
from planner.signalling.allowed_codes import covers, signalled_movements, usable_codes
from planner.signalling.circuits import place_joints
from planner.signalling.code_table import Codes, CodeTable
from planner.signalling.layout import Layout, TrackLayout
from planner.study.line import Direction
from planner.study.notation import in_own_notation
from planner.study.study import Study
from planner.wording import sequence_text


def complete_and_check_layout(study: Study, layout: Layout) -> Check:
    return Check.of(study, [complete_and_check(*track) for track in zip(study.each_track, layout, strict=True)])


@in_own_notation
def complete_and_check(study: Study, layout: TrackLayout, movements: tuple[Movement, ...] = ()) -> TrackCheck:
    """A track without joints gets the fewest that its blocks need; one without codes, the highest that fit."""
    rules, movements = study.signalling, signalled_movements(study, movements)
    if rules.system == "moving-block":
        return check_track(study, TrackLayout(()), movements)
    boundaries_m, faults = placement.on_the_line(study, layout.boundaries_m, "boundary")
    if layout.joints_m:
        joints_m, astray = placement.on_the_line(study, layout.joints_m, "joint")
        faults += [each for each in astray if all(each.at_m != known.at_m for known in faults)]
    else:
        joints_m = place_joints(Route(study.line, "forward"), rules, boundaries_m)
    whole, doubts = TrackLayout(boundaries_m, joints_m), list[str]()
    if rules.system == "speed-code":
        if layout.sequence_kmh and not covers(layout.sequence_kmh, movements):
            text = f"the layout's sequence {sequence_text(layout.sequence_kmh)} ends under the line speed"
            text += "; the other rules are checked with one that reaches it."
            faults.append(Violation("sequence", study.line.start_m, text))
            layout = replace(layout, sequence_kmh=(), tables=())
        if any(len(table.clear_kmh) != len(boundaries_m) for table in layout.tables):
            doubts.append(
                "the layout's code table is for another number of boundaries, so its codes are worked out again."
            )
            layout = replace(layout, tables=())
        given = {table.direction: table for table in layout.tables if table.direction in study.directions}
        whole = _with_codes(study, replace(whole, sequence_kmh=layout.sequence_kmh), given, movements)
    return check_track(study, whole, movements, faults, doubts)


def _with_codes(
    study: Study, layout: TrackLayout, given: dict[Direction, CodeTable], movements: Sequence[Movement]
) -> TrackLayout:
    rules, boundaries_m = study.signalling, layout.boundaries_m
    clear: dict[Direction, Codes] = {}
    if rules.coded_limits:
        for way in study.directions:
            trains = [movement for movement in movements if movement.direction == way]
            clear[way] = given[way].clear_kmh if way in given else highest_clear_codes(study, trains, movements, layout)
        movements = [under_clear_codes(study, movement, layout, clear[movement.direction]) for movement in movements]
    sequence = layout.sequence_kmh
    if not sequence and not rules.per_target:
        stated = [each for table in given.values() if (each := table.sequence_kmh) and covers(each, movements)]
        sequence = stated[0] if stated else best_sequence(study, movements, layout)
    tables = []
    for way in study.directions:
        table = given.get(way)
        if sequence:
            filled = CodeTable.from_sequence(way, len(boundaries_m), sequence)
            filled = filled.held_to(clear[way]) if clear else filled
            # A file holds no targets past the line's end, so a table that only repeats the sequence gets those from it.
            table = filled if table is None or table.to_json() == filled.to_json() else table
        trains = [movement for movement in movements if movement.direction == way]
        tables.append(
            table or highest_table(study, trains, boundaries_m, usable_codes(study, movements), clear.get(way, ()))
        )
    return replace(layout, sequence_kmh=sequence, tables=tuple(tables))

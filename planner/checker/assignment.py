"""A track's code tables: those that it comes with, held against the study, or else the best that it allows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice, pairwise

import numpy as np

from planner import limits
from planner.checker.braking import BrakingTrials, Trial
from planner.checker.findings import Violation
from planner.checker.headway import Following
from planner.checker.per_target import best_table, table_violations
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import covers, usable_codes
from planner.signalling.code_table import Codes, CodeTable
from planner.signalling.layout import TrackLayout
from planner.study.line import Direction
from planner.study.study import Study
from planner.units import SAME_PLACE_M
from planner.wording import sequence_text

Clear = Mapping[Direction, Codes]  # the clear-line codes, where they carry the civil limits


def given_tables(study: Study, layout: TrackLayout) -> tuple[dict[Direction, CodeTable], list[str]]:
    """Those that can be used, and a warning if they cannot."""
    given = {table.direction: table for table in layout.tables if table.direction in study.directions}
    if any(len(table.clear_kmh) != len(layout.boundaries_m) for table in given.values()):
        return {}, ["the layout's code table is for another number of boundaries, so its codes are worked out again."]
    return given, []


def with_tables(
    study: Study, layout: TrackLayout, movements: Sequence[Movement], clear: Clear
) -> tuple[TrackLayout, list[Violation], list[str]]:
    """Also the violations of the study's codes, and warnings about what was not used."""
    given, doubts = given_tables(study, layout)
    sequence, faults = layout.sequence_kmh, _sequence_faults(study, layout.sequence_kmh, movements)
    violations = [Violation("sequence", study.line.start_m, text) for text in faults]
    if (
        sequence
        and any(table.sequence_kmh not in (None, sequence[: table.last + 1]) for table in given.values())
        and not clear
    ):
        doubts.append(
            "the layout's code table is for another sequence than its sequence_kmh, which is the one checked."
        )
    if not sequence or not covers(sequence, movements):
        sequence = ()
    if sequence or not study.signalling.per_target:
        stated = [
            table.sequence_kmh
            for table in given.values()
            if table.sequence_kmh and covers(table.sequence_kmh, movements)
        ]
        sequence = sequence or next(iter(stated), ()) or _best_sequence(study, movements, layout)
        layout = _filled(study, layout, sequence, clear)
        # A table that only repeats a sequence says less than it does, since it has no targets past the line's end.
        edited = {
            way: table
            for way, table in given.items()
            if table.sequence_kmh is None and table.to_json() != layout.table(way).to_json()
        }
        given = {table.direction: table for table in layout.tables} | edited
        if edited and not study.signalling.per_target:
            text = 'the code table is not that of one sequence. Set signalling.assignment = "per-target" to allow it.'
            violations.append(Violation("sequence", study.line.start_m, text))
        layout = replace(layout, sequence_kmh=()) if edited else layout
    tables = []
    for way in study.directions:
        own, codes = [movement for movement in movements if movement.direction == way], usable_codes(study, movements)
        tables.append(given.get(way) or best_table(study, own, layout.boundaries_m, codes, clear.get(way, ())))
        if study.signalling.per_target or clear:
            violations += table_violations(study, own, layout.boundaries_m, tables[-1])
    return replace(layout, tables=tuple(tables)), violations, doubts


def _filled(study: Study, layout: TrackLayout, sequence: Codes, clear: Clear) -> TrackLayout:
    tables = [CodeTable.from_sequence(way, len(layout.boundaries_m), sequence) for way in study.directions]
    held = (table.held_to(clear[table.direction]) if clear else table for table in tables)
    return replace(layout, sequence_kmh=sequence, tables=tuple(held))


def _sequence_faults(study: Study, sequence: Codes, movements: Sequence[Movement]) -> Iterator[str]:
    rules = study.signalling
    if not sequence:
        return
    what = f"the layout's sequence {sequence_text(sequence)}"
    if not covers(sequence, movements):
        yield f"{what} ends under the line speed; the other rules are checked with one that reaches it."
    elif rules.sequence_kmh and sequence != rules.sequence_kmh and not rules.per_target:
        yield f"{what} is not the one that the study fixes, {sequence_text(rules.sequence_kmh)}."
    elif strangers := [code for code in sequence if code not in rules.allowed_codes_kmh]:
        yield f"{what} uses {strangers[0]:g} km/h, which is not an allowed code."


def _best_sequence(study: Study, movements: Sequence[Movement], layout: TrackLayout) -> Codes:
    """The least braking shortfall first, then the shortest headway."""
    codes = usable_codes(study, movements)
    if study.signalling.sequence_kmh:
        return codes
    courses = [BrakingTrials(movement, study.signalling, layout.boundaries_m, codes) for movement in movements]
    if study.signalling.braking_rule == "block":
        return _longest_steps(courses, codes)
    inner = chain.from_iterable(combinations(codes[1:-1], count) for count in range(len(codes) - 1))
    sequences = [(0.0, *chosen, codes[-1]) for chosen in islice(inner, limits.SEQUENCES_TRIED)]
    best: tuple[float, float, Codes] = (np.inf, np.inf, codes)
    for sequence in sequences:
        if best[0] == 0 and best[1] <= SAME_PLACE_M and len(sequence) > len(best[2]):
            break
        filled = _filled(study, layout, sequence, {})
        shortfall_m = _shortfall_m(
            courses, [trial for course in courses for trial in course.trials(filled.table(course.movement.direction))]
        )
        if shortfall_m <= best[0]:
            best = min(best, (shortfall_m, _excess_s(study, movements, filled), sequence))
    return best[2]


def _longest_steps(courses: list[BrakingTrials], codes: Codes) -> Codes:
    """Under the block rule each step stands alone, so the longest that fits gives the fewest steps from any speed."""

    def shortfall_m(high: float, low: float) -> float:
        demands = [(high, low, start, start + 1) for start in range(len(courses[0].at_m) - 1)]
        return _shortfall_m(courses, [trial for course in courses for trial in course.tried(demands)])

    unavoidable_m = max(shortfall_m(high, low) for low, high in pairwise(codes))
    sequence = [codes[0]]
    while sequence[-1] < codes[-1]:
        low = sequence[-1]
        sequence.append(max(high for high in codes if high > low and shortfall_m(high, low) <= unavoidable_m))
    return tuple(sequence)


def _shortfall_m(courses: list[BrakingTrials], trials: list[Trial]) -> float:
    worst_m = courses[0].rules.min_margin_m - min((float(trial.margin_m.min()) for trial in trials), default=np.inf)
    return worst_m if worst_m > SAME_PLACE_M else 0.0


def _excess_s(study: Study, movements: Sequence[Movement], layout: TrackLayout) -> float:
    """The worst headway less its target; without a target, the headway."""
    followings = [Following.of(study, movement, layout) for movement in movements]
    return max(float(each.headways_s(each.movement).max()) - (each.target_s or 0) for each in followings)

"""What a layout's code tables and its sequence may not hold."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from planner.checker.findings import Violation
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import covers
from planner.signalling.code_table import CodeTable, TableEntry
from planner.signalling.layout import TrackLayout
from planner.study.study import Study
from planner.wording import km, sequence_text


def code_violations(study: Study, layout: TrackLayout, movements: Sequence[Movement]) -> Iterator[Violation]:
    yield from (Violation("sequence", study.line.start_m, text) for text in _sequence_faults(study, layout))
    rules, sequence = study.signalling, layout.sequence_kmh
    for table in layout.tables:
        filled = sequence and CodeTable.from_sequence(table.direction, table.last + 1, sequence)
        if table == filled and not (rules.per_target or rules.coded_limits):
            continue  # it has only the faults of its sequence
        trains = [movement for movement in movements if movement.direction == table.direction]
        yield from _table_violations(study, trains, layout.boundaries_m, table)


def _sequence_faults(study: Study, layout: TrackLayout) -> Iterator[str]:
    rules, sequence = study.signalling, layout.sequence_kmh
    what = f"the layout's sequence {sequence_text(sequence)}"
    if sequence and rules.sequence_kmh and sequence != rules.sequence_kmh and not rules.per_target:
        yield f"{what} is not the one that the study fixes, {sequence_text(rules.sequence_kmh)}."
    elif strangers := [code for code in sequence if code not in rules.allowed_codes_kmh]:
        yield f"{what} uses {strangers[0]:g} km/h, which is not an allowed code."
    if sequence and all(table == table.filled_from(sequence) for table in layout.tables):
        return
    if not rules.per_target:
        yield (
            f"the code table is not that of {what if sequence else 'one sequence'}. Correct one of the two, or set "
            'signalling.assignment = "per-target" to allow codes for each target.'
        )
    elif sequence:
        yield f"the code table is not that of {what}. Correct the table, or take sequence_kmh out."


def _table_violations(
    study: Study, movements: Sequence[Movement], boundaries_m: Sequence[float], table: CodeTable
) -> Iterator[Violation]:
    """Each fault once, at the first boundary that has it."""
    rules, route = study.signalling, movements[0].route
    places_m = route.chainage(route.in_order(boundaries_m)).tolist()
    faults: dict[str, int] = {}
    for boundary, code in enumerate(table.clear_kmh):
        if code not in rules.allowed_codes_kmh:
            faults.setdefault(f"the clear-line code {code:g} km/h is not an allowed code", boundary)
        elif not covers((code,), movements) and not rules.coded_limits:
            faults.setdefault(f"the clear-line code {code:g} km/h is under the line speed", boundary)
    clear_steps = [TableEntry(0, boundary, *step) for boundary, step in enumerate(pairwise(table.clear_kmh))]
    for _, boundary, code, next_kmh in (*table.entries(), *clear_steps):
        if code not in rules.allowed_codes_kmh:
            faults.setdefault(f"{code:g} km/h is not an allowed code", boundary)
        elif code > table.clear_kmh[boundary]:
            faults.setdefault(f"{code:g} km/h is over the clear-line code", boundary)
        elif code > next_kmh and rules.step_down_to(code, next_kmh) is None:
            faults.setdefault(f"{code:g}→{next_kmh:g} km/h is not an allowed step", boundary)
    for text, boundary in faults.items():
        yield Violation("codes", places_m[boundary], f"running {table.direction}, at {km(places_m[boundary])}: {text}.")

"""The best sequence for boundaries that come without one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, combinations, islice, pairwise

import numpy as np

from planner import limits
from planner.checker.braking import BrakingTrials, Trial
from planner.checker.headway import Following
from planner.motion.movement import Movement
from planner.signalling.allowed_codes import usable_codes
from planner.signalling.code_table import Codes, CodeTable
from planner.signalling.layout import TrackLayout
from planner.study.study import Study
from planner.units import SAME_PLACE_M


def best_sequence(study: Study, movements: Sequence[Movement], layout: TrackLayout) -> Codes:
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
        tables = (CodeTable.from_sequence(way, len(layout.boundaries_m), sequence) for way in study.directions)
        filled = replace(layout, sequence_kmh=sequence, tables=tuple(tables))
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

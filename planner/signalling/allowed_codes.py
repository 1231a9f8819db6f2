"""Which of a study's codes a line has a use for."""

from collections.abc import Sequence

from planner.clock import Clock
from planner.errors import InputError
from planner.motion.coded import with_rounded_limits
from planner.motion.movement import Movement, movements_of
from planner.study.study import Study
from planner.units import KMH, SAME_SPEED_MS
from planner.wording import figure


def covers(codes_kmh: Sequence[float], movements: Sequence[Movement]) -> bool:
    """Whether the top code is at or over the speed of every train."""
    return all(movement.top_speed_ms <= codes_kmh[-1] * KMH + SAME_SPEED_MS for movement in movements)


def carrying_codes(study: Study) -> tuple[float, ...]:
    """Those that may carry a civil limit. One sequence says how trains stop, so other codes can still do that."""
    rules = study.signalling
    if rules.sequence_kmh and rules.per_target:
        return rules.sequence_kmh
    return tuple(code for code in rules.allowed_codes_kmh if code <= (rules.sequence_kmh or (code,))[-1])


def clear_line_codes(study: Study, movements: Sequence[Movement]) -> tuple[float, ...]:
    """The same, up to the first that is at or over the line speed."""
    codes = carrying_codes(study)
    return next(codes[:count] for count in range(2, len(codes) + 1) if covers(codes[:count], movements))


def signalled_movements(
    study: Study, movements: Sequence[Movement] = (), clock: Clock | None = None
) -> tuple[Movement, ...]:
    """Each train in each direction, as far as the study decides it before there is a layout."""
    movements = movements or movements_of(study, clock)
    if study.signalling.coded_limits and movements[0].coding is None:
        return with_rounded_limits(study, movements, carrying_codes(study))
    return tuple(movements)


def usable_codes(study: Study, movements: Sequence[Movement]) -> tuple[float, ...]:
    """The fixed sequence, or else the allowed codes, up to the first that is at or over the line speed."""
    rules = study.signalling
    key, codes = ("sequence_kmh", rules.sequence_kmh) if rules.sequence_kmh else ("codes_kmh", rules.allowed_codes_kmh)
    for count in range(2, len(codes) + 1):
        if covers(codes[:count], movements):
            return codes if rules.sequence_kmh and not rules.per_target else codes[:count]
    fastest = max(movements, key=lambda movement: movement.top_speed_ms)
    rows = [row.origin for row in study.line.speed_limits if row.speed_kmh > codes[-1] and row.origin]
    raise InputError(
        f"{study.path}, signalling.{key}: the top code is {figure(codes[-1])} km/h, but {fastest.train.name} may run "
        f"at {figure(fastest.top_speed_ms / KMH, 1)} km/h{f' ({rows[0]})' if rows else ''}. "
        "Add a higher code (`planner codes` derives them), or lower the speed."
    )

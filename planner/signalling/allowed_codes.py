"""Which of a study's codes a line has a use for."""

from collections.abc import Sequence

from planner.errors import InputError
from planner.motion.movement import Movement
from planner.study.study import Study
from planner.units import KMH, SAME_SPEED_MS
from planner.wording import figure


def covers(codes_kmh: Sequence[float], movements: Sequence[Movement]) -> bool:
    """Whether the top code is at or over the speed of every train."""
    return all(movement.top_speed_ms <= codes_kmh[-1] * KMH + SAME_SPEED_MS for movement in movements)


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

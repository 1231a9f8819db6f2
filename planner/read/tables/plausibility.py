"""Which readings of a column could be a railway's. The bounds are wide: a doubt is asked about, not settled here."""

from collections.abc import Callable
from itertools import pairwise
from statistics import median

from planner import limits
from planner.read.line_checks import STEEPEST_PERMILLE, TIGHTEST_RADIUS_M
from planner.read.tables.amounts import Reading
from planner.read.tables.table import Extent

Sieve = Callable[[list[Reading]], list[Reading]]

# The least and greatest median, in metres, of a row's length or of the distance between rows.
_TYPICAL_STEP_M: dict[str, tuple[float, float]] = {
    "gradients": (8, 60_000),
    "speed_limits": (20, 1_500_000),
    "curves": (8, 20_000),
    "stations": (150, 400_000),
    "breaks": (0, limits.LINE_LENGTH_M),
    "platforms": (10, 2_000),
    "zones": (5, 60_000),
    "turnouts": (5, 1_000),
    "centres": (50, 400_000),
    "layout": (15, 30_000),
}
_FINEST_SAMPLING_M = 0.25  # a survey at even steps can be much finer than a design
_SHORTEST_LINE_M = 100
_FURTHEST_CHAINAGE_M = 10_000_000
# ‰ is the railways' own unit, so it is believed up to the steepest there is; the others only up to a steep line.
_STEEPEST_BY_UNIT = {"permille": STEEPEST_PERMILLE, "percent": 70, "fraction": 70, "1 in n": 40}
_FASTEST_MPH = 150


def chainage_fits(reading: Reading, kind: str) -> bool:
    values = reading.values
    if not values:
        return True
    if len(reading.columns) == 2:
        steps = [abs(b - a) for a, b in zip(*reading.columns, strict=True) if a is not None and b is not None]
    else:
        steps = [after - before for before, after in pairwise(sorted(set(values)))]
    least, most = _TYPICAL_STEP_M[kind]
    if kind in ("gradients", "speed_limits", "curves") and len(steps) > 20 and _even(steps[1:-1]):
        least = _FINEST_SAMPLING_M
    length = max(values) - min(values)
    if steps and kind in ("gradients", "speed_limits") and length < _SHORTEST_LINE_M:
        return False
    within_reach = length <= limits.LINE_LENGTH_M and max(map(abs, values)) <= _FURTHEST_CHAINAGE_M
    return within_reach and (not steps or least <= median(steps) <= most)


def _even(steps: list[float]) -> bool:
    return max(steps) < 1.5 * min(steps)


def chainages(kind: str, extent: Extent | None) -> Sieve:
    def sieve(readings: list[Reading]) -> list[Reading]:
        fitting = [reading for reading in readings if chainage_fits(reading, kind)]
        along = [reading for reading in readings if extent and _lies_along(reading.values, extent, kind)]
        return [reading for reading in fitting if reading in along] if along else fitting

    return sieve


def _lies_along(values: list[float], extent: Extent, kind: str) -> bool:
    """Readings in m and km differ a thousandfold, so at most one is of about the line's size."""
    start_m, end_m = extent
    length = end_m - start_m
    if max(values) < start_m or min(values) > end_m or max(values) > end_m + 30 * length:
        return False
    return (
        kind not in ("gradients", "speed_limits", "layout") or len(values) < 2 or max(values) - min(values) > length / 3
    )


def gradients(readings: list[Reading]) -> list[Reading]:
    return [reading for reading in readings if max(map(abs, reading.values)) <= _STEEPEST_BY_UNIT[reading.unit]]


def speeds(may_be_mph: bool) -> Sieve:
    def fits(reading: Reading) -> bool:
        values = reading.values
        if reading.unit == "mph":
            mph = [round(value / 1.609344, 3) for value in values]
            return may_be_mph and max(mph) <= _FASTEST_MPH and all(value % 5 == 0 for value in mph)
        if reading.unit == "m/s":  # limits are whole km/h, so in m/s they have fractions
            return max(values) <= 400 and any(round(value / 3.6, 3) % 1 for value in values)
        return max(values) <= 700

    return lambda readings: [reading for reading in readings if fits(reading)]


def sizes(least: float, most: float, units: tuple[str, ...] | None = None) -> Sieve:
    """Readings, in any of `units`, whose typical size apart from zeros lies between the bounds."""

    def fits(reading: Reading) -> bool:
        typical = median([abs(value) for value in reading.values if value] or [least])
        return least <= typical <= most and (units is None or reading.unit in units)

    return lambda readings: [reading for reading in readings if fits(reading)]


# For each other role: the units to try, and the bounds on its typical size in the first of them.
OTHER_ROLES: dict[str, tuple[tuple[str, ...], float, float]] = {
    "length": (("m", "km"), 8, 30_000),
    "height": (("m",), 0, 6_000),
    "radius": (("m",), TIGHTEST_RADIUS_M, 200_000),
    "cant": (("mm", "m"), 8, 300),
    "dwell": (("s", "min"), 8, 1_150),
    "max_circuit": (("m",), 10, 10_000),
    "run_up": (("m",), 5, 5_000),
    "protection": (("m",), 2, 5_000),
}

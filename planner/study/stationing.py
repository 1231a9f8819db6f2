"""The engineer's own stationing, which jumps at each station equation."""

from collections.abc import Sequence

from planner.study.line import StationEquation
from planner.units import SAME_PLACE_M


def posted(equations: Sequence[StationEquation], at_m: float) -> tuple[str, float]:
    """The series and the figure on the posts. A point exactly on an equation takes the station ahead."""
    passed = [equation for equation in equations if equation.at_m <= at_m + SAME_PLACE_M]
    if not passed:
        return "", at_m
    last = max(reversed(passed), key=lambda equation: equation.at_m)
    return last.prefix, last.posted_m(at_m)


def stationing(equations: Sequence[StationEquation], at_m: float) -> str:
    """Continuous chainage as kilometres and metres, such as "5+779.22" or "-0+153.10"."""
    series, station_m = posted(equations, at_m)
    return series + _written(station_m)


def _written(station_m: float) -> str:
    # Rounded before it is split, so that 999.999 carries into the kilometre.
    centimetres = round(station_m * 100)
    kilometres, rest = divmod(abs(centimetres), 100_000)
    return f"{'-' if centimetres < 0 else ''}{kilometres}+{rest / 100:06.2f}"

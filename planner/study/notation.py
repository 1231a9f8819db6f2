"""The one style in which every output writes chainage."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from itertools import combinations
from typing import Any, ParamSpec, TypeVar

from planner.study.line import LineData, StationEquation
from planner.study.stationing import posted
from planner.units import SAME_PLACE_M
from planner.wording import chainage_as, figure

# A style is named by how it writes a place. Any series may stand before the plus form, as in K12+345 or DK12+345.
KM, METRES, PLUS, K_BETWEEN = "km 12.345", "12345 m", "12+345", "12k345"
FEET, CHAINS, YARDS = "12+34 ft", "12m 34ch", "12m 345y"
STYLES = (KM, METRES, PLUS, f"K{PLUS}", K_BETWEEN, FEET, CHAINS, YARDS)
# The small unit in metres, how many of it make the large one, and its digits.
_UNITS = {FEET: (0.3048, 100, 2), CHAINS: (20.1168, 80, 2), YARDS: (0.9144, 1760, 4)}
_MARKS = {K_BETWEEN: ("k", ""), CHAINS: ("m ", "ch"), YARDS: ("m ", "y")}

P = ParamSpec("P")
R = TypeVar("R")


def style_like(example: str) -> str | None:
    """The style in which any place is written, such as K12+345 for K50+806; None if there is none."""
    if found := re.fullmatch(r"([A-Z]{0,3}K)?\d+\+\d{3}", example):
        return (found[1] or "") + PLUS
    return next(
        (style for style in STYLES if re.sub(r"\d+", "0", style) == re.sub(r"\d+", "0", example) and PLUS not in style),
        None,
    )


@dataclass(frozen=True)
class Notation:
    style: str = KM
    equations: tuple[StationEquation, ...] = ()

    @classmethod
    def of(cls, line: LineData) -> "Notation":
        return cls(line.chainage_style or (PLUS if line.station_equations else KM), line.station_equations)

    @property
    def is_plain(self) -> bool:
        """Whether a column of continuous metres says all that this notation would."""
        return self.style in (KM, METRES) and not self.equations

    def text(self, at_m: float, decimals: int = 0) -> str:
        """To the metre, or to so many decimals of one where they are not zero."""
        if self.style == METRES:
            text = f"{figure(at_m, decimals)} m"
        elif self.style == KM:
            text = "km " + re.sub(r"(\.\d{3}\d*?)0*$", r"\1", f"{round(at_m, decimals) / 1000 + 0.0:.{3 + decimals}f}")
        else:
            return self.posted(at_m, decimals)
        return f"{text} ({self.posted(at_m, decimals)})" if self.equations else text

    def exact(self, at_m: float) -> str:
        return self.text(at_m, 2)

    def span(self, from_m: float, to_m: float) -> str:
        return f"{self.text(from_m)} to {self.text(to_m).removeprefix('km ')}"

    def posted(self, at_m: float, decimals: int = 2) -> str:
        """As on the posts. Where a chain break makes a figure occur twice, BK or AH tells which is meant."""
        series, station_m = posted(self.equations, at_m)
        (unit_m, parts, digits), (between, after) = self._units, self._marks
        decimals = min(decimals + 2, 3) if self.style == CHAINS else decimals
        # Rounded before it is split, so that 999.999 carries into the kilometre.
        steps = round(station_m / unit_m * 10**decimals)
        large, rest = divmod(abs(steps), parts * 10**decimals)
        small, fraction = divmod(rest, 10**decimals)
        tail = f".{fraction:0{decimals}}".rstrip("0") if fraction else ""
        side = next((side for from_m, to_m, side in self._doubled if from_m < at_m < to_m), "")
        return f"{'-' * (steps < 0)}{series or self._series}{large}{between}{small:0{digits}}{tail}{after}{side}"

    def parts(self) -> dict[str, Any]:
        """For a page's script, which writes the places that a reader points at."""
        return {
            "plain": {KM: "km", METRES: "m"}.get(self.style),
            "series": self._series,
            "units": self._units,
            "marks": self._marks,
            "doubled": self._doubled,
            "decimals": 2 if self.style == CHAINS else 0,
        }

    @property
    def _series(self) -> str:
        return self.style.removesuffix(PLUS) if self.style.endswith(PLUS) else ""

    @property
    def _units(self) -> tuple[float, int, int]:
        return _UNITS.get(self.style, (1.0, 1000, 3))

    @property
    def _marks(self) -> tuple[str, str]:
        return _MARKS.get(self.style, ("+", ""))

    @cached_property
    def _doubled(self) -> list[tuple[float, float, str]]:
        """The stretches of continuous chainage whose posts stand again elsewhere."""
        first = self.equations[0] if self.equations else StationEquation(0, 0)
        only_starts = first.at_m == (first.ahead_m if first.rising else 0)
        runs = [*[StationEquation(0, 0)] * (not only_starts), *self.equations]
        edges_m = [-math.inf, *(run.at_m for run in runs[1:]), math.inf]
        posts_m = [sorted(run.posted_m(edge) for edge in edges_m[index : index + 2]) for index, run in enumerate(runs)]
        found = []
        for (back, back_m), (ahead, ahead_m) in combinations(zip(runs, posts_m, strict=True), 2):
            shared_m = max(back_m[0], ahead_m[0], -1e9), min(back_m[1], ahead_m[1], 1e9)
            if back.prefix == ahead.prefix and shared_m[0] < shared_m[1]:
                for run, side in ((back, " BK"), (ahead, " AH")):
                    low_m, high_m = sorted(run.at_m + (each - run.ahead_m) * (2 * run.rising - 1) for each in shared_m)
                    found.append((low_m - SAME_PLACE_M, high_m - SAME_PLACE_M, side))
        return found


def in_own_notation(function: Callable[P, R]) -> Callable[P, R]:
    """While `function` runs, messages write chainage as the line of its first argument does: a study, or a result."""

    @wraps(function)
    def wrapped(*arguments: P.args, **keys: P.kwargs) -> R:
        subject: Any = arguments[0] if arguments else keys["study"]
        with chainage_as(getattr(subject, "study", subject).notation.text):
            return function(*arguments, **keys)

    return wrapped

"""Chainage as it is posted, with its series and breaks, turned into the continuous metres of a line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from planner.read.chainage import Marks
from planner.study.line import StationEquation
from planner.study.stationing import stationing

_AT_THE_BREAK_M = 0.011


class _PostedStretch(NamedTuple):
    """A stretch over which the posts count evenly."""

    from_m: float
    to_m: float
    equation: StationEquation

    def place_m(self, posted_m: float) -> float:
        return self.equation.at_m + (posted_m - self.equation.ahead_m) * (1 if self.equation.rising else -1)


@dataclass
class Posts:
    """One is shared by all the tables of a line, so that a second series is noticed wherever it turns up."""

    equations: Sequence[StationEquation] = ()
    from_chain_breaks: bool = False  # the study gave the equations for the sake of its tables
    overlong_m: frozenset[float] = frozenset()  # the breaks whose back is written as an overlong kilometre
    series: tuple[str, str] | None = None  # the first that was met, and where
    style: str | None = None  # of the first chainage that was not a bare number

    def in_main_series(
        self, posted_m: float, marks: Marks, zeros_m: Mapping[str, float], place: str
    ) -> tuple[float, Marks]:
        """`zeros_m` says where other series start. A LookupError names the series that this one is not."""
        if marks.series in zeros_m:
            return posted_m + zeros_m[marks.series], marks._replace(series="")
        named = [equation.prefix for equation in self.equations if equation.prefix]
        if marks.series and marks.series not in named:
            self.series = self.series or ((named[0], "the chain breaks") if named else (marks.series, place))
            if marks.series != self.series[0]:
                raise LookupError(f"{self.series[1]} has {self.series[0]}")
        return posted_m, marks

    def continuous_m(self, posted_m: float, marks: Marks) -> float:
        """A ValueError says why the chainage is no single place."""
        fitting = [
            (run, at_m)
            for run in self._runs
            if run.equation.prefix in ("", marks.series) or not marks.series
            if run.from_m - _AT_THE_BREAK_M <= (at_m := run.place_m(posted_m)) <= run.to_m + _AT_THE_BREAK_M
        ]
        if marks.side == "overlong":
            fitting = [(run, at_m) for run, at_m in fitting if run.to_m - at_m < 1000]
        elif not marks.side:
            # Where the overlong kilometre is written as such, the usual form means the kilometre after it.
            fitting = [each for each in fitting[:-1] if each[0].to_m not in self.overlong_m] + fitting[-1:]
        if not fitting:
            raise ValueError("does not exist: a chain break skips it. Correct it, or the break.")
        if marks.side:
            return round(fitting[-1 if marks.side == "ahead" else 0][1], 6)
        breaks_m = [end_m for run, at_m in fitting for end_m in run[:2] if abs(end_m - at_m) <= _AT_THE_BREAK_M]
        if len(fitting) > 1 and not breaks_m:
            ahead = stationing(self.equations, fitting[1][0].from_m)
            raise ValueError(
                f"occurs twice, before and after the chain break at {ahead}. Write it with its series, or as "
                "12+345 BK before the break and 12+345 AH after it."
            )
        return round(breaks_m[0] if breaks_m else fitting[0][1], 6)

    @cached_property
    def _runs(self) -> list[_PostedStretch]:
        ends_m = [*(equation.at_m for equation in self.equations[1:]), math.inf]
        runs = [_PostedStretch(each.at_m, to_m, each) for each, to_m in zip(self.equations, ends_m, strict=True)]
        first = self.equations[0]
        if first.at_m == (first.ahead_m if first.rising else 0):  # it only says how the posts start
            return [runs[0]._replace(from_m=-math.inf), *runs[1:]]
        return [_PostedStretch(-math.inf, first.at_m, StationEquation(0, 0)), *runs]

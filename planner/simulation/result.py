"""A simulation's outcome. Its summary, JSON, table and picture are all drawn from one."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.checker.track_result import TrackCheck
from planner.motion.route import Route
from planner.records import record
from planner.simulation.formulas import Formulas
from planner.simulation.trace import OVERSHOOT_TOLERANCE_M, Leader, Trace
from planner.study.spec import FORMAT
from planner.units import SAME_PLACE_M, Floats


@dataclass(frozen=True)
class Journey:
    """One train's figures. Places are chainages."""

    number: int
    train: str
    due_s: float
    arrival_s: float  # of its front at the line's end
    delay_s: float  # against the same train alone, with no halt or long dwell
    restricted_s: float
    first_restricted_at_m: float | None
    signal_stops: int
    standing_s: float  # at those stops
    least_gap_m: float | None  # to its leader's tail
    overshoot_m: float  # past a stop target or an end of authority
    enters_occupied: bool  # its leader's block, or under moving block its leader


@dataclass(frozen=True)
class Pair:
    """The least intervals between two kinds of train, beside the checker's figure."""

    leader: str
    follower: str
    unhindered_s: float
    binds_at_m: float
    without_stop_s: float
    checker_s: float  # less the allowance, which is not simulated
    checker_binds_at_m: float


@dataclass(frozen=True, eq=False)
class Passage:
    """One train's trace, with its gap and delay at each step."""

    trace: Trace
    gap_m: Floats  # NaN with no train ahead on the line
    delay_s: Floats

    @classmethod
    def of(cls, trace: Trace, ahead: Leader, alone: Trace) -> "Passage":
        gap_m = ahead.tails_m(trace) - trace.front_m
        gap_m = np.where(np.isfinite(gap_m) & (trace.front_m > 0), gap_m, np.nan)
        # At a stop a train is on time until it should have left.
        running_s = trace.time_s - trace.time_s[0] + alone.time_s[0]
        early_s, late_s = alone.arrives_s(trace.front_m), alone.leaves_s(trace.front_m)
        arriving = np.diff(trace.front_m, prepend=-1) > 0
        return cls(trace, gap_m, np.maximum(running_s - np.where(arriving, early_s, late_s), 0))

    def journey(self, number: int, name: str, due_s: float, route: Route, boundaries_m: Floats) -> Journey:
        trace, first = self.trace, self.trace.first_restricted
        at_end = int(np.searchsorted(trace.front_m, min(route.length_m, trace.front_m[-1]) - 3 * SAME_PLACE_M))
        behind = ~np.isnan(self.gap_m)
        clear_to_m = (trace.front_m + self.gap_m)[behind]
        if len(boundaries_m):
            clear_to_m = boundaries_m[np.maximum(np.searchsorted(boundaries_m, clear_to_m) - 1, 0)]
        return Journey(
            number=number,
            train=name,
            due_s=due_s,
            arrival_s=float(trace.time_s[at_end]),
            delay_s=round(float(self.delay_s[at_end]), 1),
            restricted_s=float(np.diff(trace.time_s)[trace.restricted[1:]].sum()),
            first_restricted_at_m=None if first is None else route.chainage(float(trace.front_m[first])),
            signal_stops=len(trace.waits),
            standing_s=sum((wait.to_s - wait.from_s for wait in trace.waits), 0.0),
            least_gap_m=float(self.gap_m[behind].min()) if behind.any() else None,
            overshoot_m=trace.overshoot_m if trace.overshoot_m > OVERSHOOT_TOLERANCE_M else 0.0,
            enters_occupied=bool((trace.front_m[behind] > clear_to_m + OVERSHOOT_TOLERANCE_M).any()),
        )


@dataclass(frozen=True, eq=False)
class Simulation:
    check: TrackCheck = field(repr=False)  # of the layout that was simulated
    route: Route = field(repr=False)
    passages: tuple[Passage, ...] = field(repr=False)
    journeys: tuple[Journey, ...]
    pairs: tuple[Pair, ...]
    formulas: tuple[Formulas, ...]
    warnings: tuple[str, ...]

    @property
    def overshoot_is_allowed(self) -> bool:
        """The sequence rule lets a train into the overrun blocks."""
        rules = self.check.study.signalling
        return rules.system == "speed-code" and rules.braking_rule == "sequence"

    @property
    def ok(self) -> bool:
        """No train went further than its system allows."""
        return not any(
            journey.enters_occupied or (journey.overshoot_m and not self.overshoot_is_allowed)
            for journey in self.journeys
        )

    def to_json(self) -> dict[str, Any]:
        study = self.check.study
        return {
            "format": FORMAT,
            "name": study.name,
            "system": study.signalling.system,
            "direction": self.route.direction,
            "ok": self.ok,
            "trains": [record(journey) for journey in self.journeys],
            "least_intervals": [record(pair) for pair in self.pairs],
            "formulas": [
                record(row) | {"fixed_block_s": [round(each, 3) for each in row.fixed_block_s]} for row in self.formulas
            ],
            "overrides": list(study.overrides),
            "warnings": list(self.warnings),
        }

"""Clear-line codes on the candidates of one direction, numbered in running order. A level is a code's place, from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from planner.motion.coded import run_under, stretches, under_codes
from planner.motion.envelope import Held
from planner.motion.movement import Movement
from planner.motion.run import Run, StallError
from planner.motion.stopping import slowed_by
from planner.signalling.code_table import Codes
from planner.signalling.grid import EDGE_M, Grid
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, Bools, Floats, Ints


class ClearCodes:
    """`movements` are all trains in that direction, under the limits rounded to codes."""

    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, codes: Codes) -> None:
        self.study, self.movements, self.codes = study, movements, np.array(codes)
        route, coding = movements[0].route, movements[0].coding
        assert coding is not None
        self.leading, self.at_m = grid.leads(route), grid.seen_from(route)
        self._fixed = grid.fixed if self.leading else grid.fixed[::-1]
        self._on_entry = study.signalling.slowing == "on-entry"
        edges = [_edges(self.at_m, [row for row in coding.limits if row[2] <= code]) for code in codes[:-1]]
        # By level and candidate: where the next restriction to that level or lower begins, and where the last ended.
        self._begins_m, self._ended_m = (np.array(side) for side in zip(*edges, strict=True))
        self._last = int((self._begins_m[:, -1] > self.at_m[-1] + SAME_PLACE_M).sum())
        self._steps_m = self._steps_down(codes)
        self._reaches = {step: np.searchsorted(self.at_m, until_m - EDGE_M) for step, until_m in self._steps_m.items()}

    def caps(self, starts: Ints, ends: Ints) -> Ints:
        """The highest level that no limit forbids in each of these blocks."""
        found: Ints = (self._begins_m[:, starts] >= self.at_m[ends] - SAME_PLACE_M).sum(axis=0)
        return found

    def before(self, starts: Ints, ends: Ints, caps: Ints, next_levels: Ints) -> Ints:
        """The highest level, up to the cap, from which a train meets the next one by the end of each block."""
        levels = np.minimum(caps, next_levels)
        for (high, low), reach in self._reaches.items():
            fits = (levels < high) & (high <= caps) & (low <= next_levels) & (reach[starts] <= ends)
            levels = np.where(fits, high, levels)
        return levels

    def of_layout(self, at: Ints) -> Ints:
        in_block = self.caps(at[:-1], at[1:])
        top = len(self.codes) - 1
        levels: Ints = np.minimum(np.append(top, in_block), np.append(in_block, self._last))
        while (lower := self.before(at[:-1], at[1:], levels[:-1], levels[1:])).tolist() != levels[:-1].tolist():
            levels[:-1] = lower
        return levels

    @property
    def highest(self) -> Ints:
        """At each candidate, no layout has a higher level: the blocks beside it have some length."""
        here, rules = np.arange(len(self.at_m)), self.study.signalling
        least_m = max(rules.min_block_m, rules.min_circuit_m)
        ahead = np.maximum(np.searchsorted(self.at_m, self.at_m + least_m - EDGE_M), here + 1).clip(max=here[-1])
        behind = np.minimum(np.searchsorted(self.at_m, self.at_m - least_m + EDGE_M) - 1, here - 1).clip(min=0)
        levels = self.caps(behind, ahead)
        levels[-1] = min(levels[-1], self._last)
        return levels

    @property
    def lowest(self) -> Ints:
        """At each candidate, no layout that keeps the time has a lower level.

        A low code reaches back from its restriction only as far as the time allows, and on past it for one block.
        """
        at_m, levels = self.at_m, self.highest
        last_fixed_m = np.append(0, np.maximum.accumulate(np.where(self._fixed, at_m, 0))[:-1])
        for level in range(1, len(self.codes) - 1):
            begins_m, ended_m = self._begins_m[level], self._ended_m[level]
            ahead = np.isfinite(begins_m) & (begins_m <= at_m[-1] + SAME_PLACE_M)
            behind = ended_m > np.maximum(at_m - self.study.signalling.max_block_m, last_fixed_m) - SAME_PLACE_M
            for movement in self.movements:
                lost_s, most_s = self.held_loss_s(movement, level), self.time_budget_s(movement) + 1e-3
                ahead &= np.interp(begins_m, at_m, lost_s) - lost_s <= most_s + np.diff(lost_s).max()
                behind &= lost_s - np.interp(ended_m, at_m, lost_s) <= most_s + np.diff(lost_s).max()
            levels = np.where(ahead | behind, np.minimum(levels, level), levels)
        return levels

    def held_loss_s(self, movement: Movement, level: int) -> Floats:
        """Up to each candidate, the least time that a train loses which is held to this level all the way."""
        run = movement.run
        assert movement.coding is not None
        held_s = np.diff(run.nodes_m) / (self.codes[level] * KMH) / movement.coding.speed_factor
        lost_s = np.maximum(held_s - (run.arrival_s[1:] - run.departure_s[:-1]), 0) * (run.nodes_m[:-1] >= run.begins_m)
        found: Floats = np.interp(self.at_m, run.nodes_m, np.append(0, np.cumsum(lost_s)))
        return found

    def time_budget_s(self, movement: Movement) -> float:
        return movement.run.running_time_s * self.study.target.most_time_loss(self.study.signalling) / 100

    def at_worst(self, runs: Sequence[Run] = ()) -> list[Movement]:
        """With the most that any layout lets trains enter at, and by default the runs under the rounded limits."""
        held = Held(self.at_m, self.codes[self.highest] * KMH)
        runs = runs or [movement.run for movement in self.movements]
        return [replace(movement, fastest=held, run=run) for movement, run in zip(self.movements, runs, strict=True)]

    def at_best(self) -> list[Movement]:
        """For a bound: each train keeps the times of its fastest run, but needs only the codes of its slowest."""
        rules, levels = self.study.signalling, self.lowest
        told = _least_within(self.at_m, levels, 0, rules.max_block_m * self._on_entry)
        in_cell = self.codes[np.minimum(told[:-1], told[1:])]
        limits = stretches(self.at_m, in_cell)
        found = []
        for movement in self.movements:
            assert movement.coding is not None
            try:
                slowest = run_under(movement, [*limits, *movement.coding.limits])
            except StallError:
                slowest = replace(movement.run, speed_ms=np.zeros_like(movement.run.speed_ms))
            if rules.is_wayside:  # a slower train reads each signal from nearer by
                sighted_m = rules.sighting_s * movement.top_speed_ms
                slowest = replace(
                    slowest, speed_ms=_least_within(slowest.nodes_m, slowest.speed_ms, sighted_m, sighted_m)
                )
            run = BoundingRun(**vars(movement.run), slowest=slowest)
            found.append(replace(movement, fastest=Held(self.at_m, self.codes[levels] * KMH), run=run))
        return found

    def under(self, at: Ints, levels: Ints) -> list[Movement]:
        """Raises StallError."""
        return [
            under_codes(each, self.at_m[at], self.codes[levels].tolist(), self._on_entry) for each in self.movements
        ]

    def run_key(self, at: Ints, levels: Ints) -> tuple[bool, bytes]:
        """Equal for layouts under which the trains run alike."""
        cells = np.diff(at)
        held, told = np.repeat(np.maximum(levels[:-1], levels[1:]), cells), np.repeat(levels[1:], cells)
        at_boundaries = np.minimum(np.append(held[0], held), np.append(held, held[-1]))
        at_boundaries[at] = levels
        return self.leading, np.concatenate([held, at_boundaries, told * self._on_entry]).astype(np.int8).tobytes()

    def settled(self, at: Ints, levels: Ints) -> tuple[Bools, Bools]:
        """The candidates to fix and those to bar, so that every layout has the same runs and codes as this one."""
        size, here = len(self.at_m), np.arange(len(self.at_m))
        fixed, barred = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
        held = np.maximum(levels[:-1], levels[1:])
        # A boundary where a block is held under its limits could lift the code on one side.
        over = self.caps(here[:-1], here[1:]) > held[np.searchsorted(at, here[:-1], side="right") - 1]
        beside = np.append(over, False) | np.append(False, over)
        barred |= beside
        fixed[at] = beside[at]
        fixed[at[1:-1]] |= held[:-1] != held[1:]
        for block in np.flatnonzero(levels[:-1] > levels[1:]).tolist():
            end, starts = at[block + 1], here[: at[block + 1]]
            starts = starts[self.at_m[starts] >= self.at_m[end] - self.study.signalling.max_block_m - EDGE_M]
            same = np.ones(len(starts), dtype=np.int64)
            lowered = self.before(starts, same * end, same * levels[block], same * levels[block + 1]) < levels[block]
            barred[starts[(starts > at[block]) & (lowered | self._on_entry)]] = True
            # Where the braking falls along the line, a block that starts further back can be too short too.
            barred[starts[lowered & (starts < at[block])]] = True
            # One block from the last restriction to this one would never let the train speed up.
            bridged = (levels[:block][at[:block] >= starts[0]] < levels[block]).any()
            fixed[end], fixed[at[block]] = True, fixed[at[block]] or self._on_entry or bridged
        barred[at] = False
        return fixed, barred

    def steps_m(self, at: Ints, levels: Ints) -> dict[int, Floats]:
        """For each boundary with a lower code than the one before it, where the step down ends from each candidate."""
        return {
            int(end): np.min(
                [until_m for (high, low), until_m in self._steps_m.items() if high == entry and low <= lower], axis=0
            )
            for end, entry, lower in zip(at[1:], levels[:-1], levels[1:], strict=True)
            if entry > lower
        }

    def _steps_down(self, codes: Codes) -> dict[tuple[int, int], Floats]:
        """For each allowed step down to a level over 0, or through it, the place by which all make it."""
        rules, until_m = self.study.signalling, {}
        for high in range(1, len(codes)):
            each = [
                slowed_by(
                    train, self.at_m, np.full_like(self.at_m, min(codes[high] * KMH, train.top_speed_ms)), codes[:high]
                )
                for train in self.movements
            ]
            until_m[high] = np.max(each, axis=0)
        return {
            (high, low): np.where(until > self.at_m, until + rules.min_margin_m, until)
            for low, high in combinations(range(len(codes)), 2)
            if rules.allows_step(codes[high], codes[low])
            for until in [until_m[high][low]]
        }


@dataclass(frozen=True, eq=False)
class BoundingRun(Run):
    """No train can do this: it has the times of one run and the speeds of a slower."""

    slowest: Run

    def speed_at(self, distance_m: Floats) -> Floats:
        return self.slowest.speed_at(distance_m)

    def rises_through(self, speed_ms: float) -> Floats:
        return self.slowest.rises_through(speed_ms)

    def at_times(self, time_s: Floats) -> tuple[Floats, Floats]:
        front_m = super().at_times(time_s)[0]
        return front_m, self.speed_at(front_m)


def _edges(at_m: Floats, limits: Sequence[tuple[float, float, float]]) -> tuple[Floats, Floats]:
    """From each place, where the first of these stretches begins that is not yet over, and where the last one ended."""
    ends_m = np.array(sorted(to_m for _, to_m, _ in limits))
    begins_m = np.array([from_m for from_m, _, _ in sorted(limits, key=lambda row: row[1])] + [np.inf])
    over = np.searchsorted(ends_m, at_m + SAME_PLACE_M, side="right")
    return np.minimum.accumulate(begins_m[::-1])[::-1][over], np.append(-np.inf, ends_m)[over]


def _least_within(at_m: Floats, values: np.ndarray, behind_m: float, ahead_m: float) -> np.ndarray:
    first = np.searchsorted(at_m, at_m - behind_m - EDGE_M)
    last = np.searchsorted(at_m, at_m + ahead_m + EDGE_M, side="right")
    return np.minimum.reduceat(np.append(values, values[-1]), np.column_stack([first, last]).ravel())[::2]

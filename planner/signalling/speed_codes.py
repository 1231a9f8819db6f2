"""Speed codes with one sequence for the line, as windows."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner import limits
from planner.clock import Clock
from planner.errors import InputError
from planner.motion.movement import Movement
from planner.motion.stopping import slowed_by
from planner.signalling.allowed_codes import usable_codes
from planner.signalling.code_rules import CodeRules, Need
from planner.signalling.code_table import Codes
from planner.signalling.grid import EDGE_M, Grid
from planner.signalling.stepping import SequenceStepping, Stepping
from planner.signalling.system import System, Targets
from planner.signalling.windows import AtLeast, AtMost, braking_window, headway_window, running_min_from_end
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS, Floats, Ints


class SpeedCodes(System):
    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> None:
        super().__init__(study, movements, grid, clock)
        self.codes = usable_codes(study, movements)
        steps = len(self.codes) - 1 if self._only_neighbours else math.comb(len(self.codes), 2)
        if steps * len(movements) * len(grid) > limits.BRAKING_FIGURES:
            raise InputError(
                f"{study.path}, solver.grid_m: {len(grid):,} candidates, {steps} possible steps and {len(movements)} "
                f"trains and directions make over {limits.BRAKING_FIGURES:,} braking distances. "
                "Use a coarser grid, allow fewer codes or fix signalling.sequence_kmh."
            )
        self._highest_ms = {movement: movement.highest_ms(self._at_m[movement]) for movement in movements}
        self._slowed: dict[tuple[Movement, float], dict[float, Floats]] = {}
        self._steps: dict[tuple[Movement, float, float], AtMost] = {}
        self._over: dict[tuple[Movement, float], tuple[Ints, Floats]] = {}
        self._furthest: dict[tuple[Movement, float], tuple[Targets, Ints]] = {}

    @property
    def _only_neighbours(self) -> bool:
        """Whether a train never brakes from a code to any but the next."""
        return bool(self.rules.sequence_kmh) and self.rules.braking_rule == "block" and not self.rules.per_target

    def step(self, movement: Movement, high_kmh: float, low_kmh: float) -> AtMost:
        """One step of a sequence fits in every block."""
        if (movement, high_kmh, low_kmh) not in self._steps:
            until_m = self._slowed_by(movement, high_kmh, low_kmh)
            window = braking_window(self.grid, movement, 1, until_m, (high_kmh, low_kmh))
            self._steps[movement, high_kmh, low_kmh] = window
        return self._steps[movement, high_kmh, low_kmh]

    def code_rules(self, sequence: Codes, targets: Targets) -> list[CodeRules]:
        """What a signal must show depends on where the next one stands, and so does what a clear-line code spares."""
        if not (self.rules.is_wayside or self.rules.coded_limits):
            return []
        return [
            self._code_rules(own, stepping, sequence, targets)
            for own in self._by_direction()
            for stepping in [SequenceStepping(len(sequence), self._at_m[own[0]], self._ceilings(own, sequence))]
        ]

    def _ceilings(self, movements: Sequence[Movement], codes: Codes) -> Ints | None:
        """At each candidate, the level of the first of these codes that is at or over the clear-line code."""
        if not self.rules.coded_limits:
            return None
        held_ms = movements[0].fastest.at(self._at_m[movements[0]])
        return np.minimum(np.searchsorted(codes, (held_ms - SAME_SPEED_MS) / KMH), len(codes) - 1)

    def _by_direction(self) -> list[list[Movement]]:
        return [[each for each in self.movements if each.direction == way] for way in self.study.directions]

    def _code_rules(self, movements: list[Movement], stepping: Stepping, codes: Codes, targets: Targets) -> CodeRules:
        needs = [
            need
            for movement in movements
            if self._demands(movement, targets)
            for need in self._needs(movement, codes, targets)
        ]
        rules = self.rules
        return CodeRules(
            stepping, needs, rules.warning_blocks, rules.overrun_blocks, self.grid.leads(movements[0].route)
        )

    def _needs(self, movement: Movement, codes: Codes, targets: Targets) -> Iterator[Need]:
        size = len(self.grid)
        for level, code in enumerate(codes[:-1], start=1):
            cells, follower_s = self._moments_over(movement, code)
            first_at, due = np.full(size, size), np.full(size, size)
            first_at[cells] = cells
            if self.rules.is_wayside:
                due = self._cleared_by(movement, movement.run.arrives(self._at_m[movement]), targets)
            else:
                np.minimum.at(due, cells, self._cleared_by(movement, follower_s, targets))
            if cells.size:
                yield Need(
                    movement,
                    level,
                    running_min_from_end(first_at),
                    running_min_from_end(np.where(due < size - 1, due, size)),
                )

    def _braking(self, movement: Movement, sequence: Codes) -> Iterator[AtMost]:
        for level in range(1, len(sequence)):
            if self.rules.braking_rule == "block":
                yield self.step(movement, sequence[level], sequence[level - 1])
            else:
                yield from self._sequence_rule(movement, sequence, level)

    def _sequence_rule(self, movement: Movement, sequence: Codes, level: int) -> Iterator[AtMost]:
        code = sequence[level]
        riding_m = self._slowed_by(movement, code, 0)
        yield braking_window(self.grid, movement, level + self.rules.overrun_blocks, riding_m, (code, 0))
        if self.rules.overrun_blocks:
            yield from self._overshoots(movement, level, code, riding_m)
        over_ms = self._highest_ms[movement] - SAME_SPEED_MS
        at_this_code = (over_ms > sequence[level - 1] * KMH) & (over_ms <= code * KMH)
        if at_this_code.any():
            for blocks in range(1, level + 1):
                lower = sequence[level - blocks]
                until_m = np.where(at_this_code, self._slowed_by(movement, code, lower), self._at_m[movement])
                yield braking_window(self.grid, movement, blocks, until_m, (code, lower))

    def _overshoots(self, movement: Movement, level: int, code: float, riding_m: Floats) -> Iterator[AtMost]:
        """A train that rides a code may pass its target, but neither to where it must not stand nor off the end."""
        at_m, route, rules = self._at_m[movement], movement.route, self.rules
        if movement.has_terminus:
            short_m = riding_m - rules.terminus_overrun_m
            until_m = np.where(short_m > route.length_m + EDGE_M, short_m, at_m)
            yield braking_window(self.grid, movement, level, until_m, (code, 0), "terminus")
        zones = [zone for zone in route.line.zones if zone.rule in ("no_stand", "neutral")]
        walls = [route.span(zone)[0] - zone.barred_approach_m for zone in zones]
        walls_m = np.sort(
            [at_m for at_m in (*walls, *(span[0] for span in movement.no_restart_m)) if 0 <= at_m < route.length_m]
        )
        if walls_m.size:
            rests_m = riding_m - rules.min_margin_m - rules.stop_margin_m
            passed_m = np.append(-np.inf, walls_m)[np.searchsorted(walls_m, rests_m - EDGE_M)]
            # A target past the last wall that the train passes is past all of that stretch, since none may lie in it.
            until_m = np.maximum(passed_m + 4 * SAME_PLACE_M, at_m)
            yield braking_window(self.grid, movement, level, until_m, (code, 0), "overshoot")

    def _headway(self, movement: Movement, sequence: Codes, targets: Targets) -> Iterator[AtLeast]:
        for steps, code in enumerate(sequence, start=1):
            count = 1 + self.rules.warning_blocks + steps + self.rules.overrun_blocks
            after, follower_s = self._moments_over(movement, code)
            if self.rules.coded_limits and code:
                after, follower_s = self._far_from_restrictions(movement, code, after, follower_s)
            if not after.size:
                return
            if self._furthest.get((movement, code), (None,))[0] != targets:
                window = headway_window(
                    self.grid, movement, count, after, self._cleared_by(movement, follower_s, targets)
                )
                self._furthest[movement, code] = (dict(targets), window.furthest)
            yield AtLeast("headway", count, self._furthest[movement, code][1], movement)

    def _far_from_restrictions(
        self, movement: Movement, code_kmh: float, cells: Ints, times_s: Floats
    ) -> tuple[Ints, Floats]:
        """Near one, a clear-line code can shorten a stop, so only the code rules say what is needed."""
        at_m = self._at_m[movement]
        held_m = np.append(at_m[self._highest_ms[movement] <= code_kmh * KMH + SAME_SPEED_MS], np.inf)
        blocks = 1 + self.rules.warning_blocks + self.codes.index(code_kmh)
        cell_ends_m = at_m.take(cells + 1, mode="clip")
        far = held_m[np.searchsorted(held_m, at_m[cells])] > cell_ends_m + blocks * self.rules.max_block_m
        return cells[far], times_s[far]

    def _slowed_by(self, movement: Movement, high_kmh: float, low_kmh: float) -> Floats:
        if (movement, high_kmh) not in self._slowed:
            lower = [code for code in self.codes if code < high_kmh]
            if self._only_neighbours:
                lower = lower[-1:]
            elif self.rules.braking_rule == "control-line":
                lower = lower[:1]
            self._clock.check()
            entry_ms = np.minimum(self._highest_ms[movement], high_kmh * KMH)
            found = slowed_by(movement, self._at_m[movement], entry_ms, lower)
            at_m, least_m = self._at_m[movement], self.rules.min_margin_m
            kept = [np.where(until_m > at_m, until_m + least_m, at_m) for until_m in found]
            self._slowed[movement, high_kmh] = dict(zip(lower, kept, strict=True))
        return self._slowed[movement, high_kmh][low_kmh]

    def _moments_over(self, movement: Movement, code_kmh: float) -> tuple[Ints, Floats]:
        """For each cell of the grid in which the run is over a code: the cell, and the first such time in it.

        With wayside signals a cell is the time from reading one at its start to reading one at its end.
        """
        if (movement, code_kmh) not in self._over:
            at_m, run = self._at_m[movement], movement.run
            over_ms = code_kmh * KMH + SAME_SPEED_MS if code_kmh else -1
            rises_m = run.rises_through(over_ms) if code_kmh else at_m[:0]
            if self.rules.is_wayside:
                passing_s = run.arrives(at_m)
                read_s, rises_s = passing_s - self.rules.sighting_s, run.arrives(rises_m)
                over = np.flatnonzero(run.at_times(read_s)[1] > over_ms)
                cells = np.append(over, np.searchsorted(read_s, rises_s, side="right") - 1)
                times_s = passing_s[cells]
            else:
                fronts_m = np.concatenate([at_m[run.speed_at(at_m) > over_ms], rises_m[rises_m < run.length_m]])
                cells = np.searchsorted(at_m, fronts_m + SAME_PLACE_M, side="right") - 1
                times_s = run.arrives(fronts_m)
                if not code_kmh:
                    stops_m = np.array(list(movement.route_ends))
                    cells = np.append(cells, np.searchsorted(at_m, stops_m + SAME_PLACE_M, side="right") - 1)
                    times_s = np.append(times_s, run.leaves(stops_m))
            self._over[movement, code_kmh] = (cells, times_s)
        return self._over[movement, code_kmh]

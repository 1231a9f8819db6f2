"""Speed codes: one sequence for the line, or codes for each stop target."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from planner import limits
from planner.clock import Clock
from planner.errors import InputError
from planner.motion.movement import Movement
from planner.motion.stopping import slowed_by
from planner.signalling.allowed_codes import usable_codes
from planner.signalling.clear_codes import BoundingRun
from planner.signalling.code_table import Codes
from planner.signalling.grid import EDGE_M, Grid
from planner.signalling.leg import LegRules, Need
from planner.signalling.stepping import BlockStepping, ControlLines, Stepping
from planner.signalling.system import System, Targets
from planner.signalling.windows import AtLeast, AtMost, SequenceHas, braking_window, headway_window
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
        self._cleared: dict[tuple[Movement, float], tuple[Targets, Ints]] = {}
        self._furthest: dict[tuple[Movement, float], Ints] = {}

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

    @property
    def windows_are_exact(self) -> bool:
        """What a signal must show depends on where the next one stands, and so does what a clear-line code spares."""
        return not (self.rules.per_target or self.rules.is_wayside or self.rules.coded_limits)

    def _leg(self, movements: list[Movement], codes: Codes, is_sequence: bool, targets: Targets) -> LegRules:
        rules, first = self.rules, movements[0]
        needs = [need for movement in movements for need in self._needs(movement, codes[:-1], targets)]
        is_tvm = rules.braking_rule == "sequence"
        return LegRules(
            first.direction,
            self.grid.leads(first.route),
            codes,
            self._stepping(movements, codes, is_sequence),
            needs,
            rules.warning_blocks,
            rules.overrun_blocks,
            needs_hold_earlier=not rules.is_wayside and rules.braking_rule != "control-line",
            clear_kmh=self._clear_kmh(first) if rules.coded_limits else np.full(len(self.grid), codes[-1]),
            sequence_rule=[
                each for train in movements * is_tvm for each in self._sequence_rule(train, codes, is_sequence)
            ],
        )

    def _stepping(self, movements: list[Movement], codes: Codes, is_sequence: bool) -> Stepping:
        rules, at_m, levels = self.rules, self._at_m[movements[0]], range(len(codes))

        def until_m(high: int, low: int) -> Floats:
            if rules.braking_rule == "sequence":  # it asks nothing of a step in its own block
                return at_m
            found: Floats = np.max([self._slowed_by(each, codes[high], codes[low]) for each in movements], axis=0)
            return found

        ceilings = self._ceilings(movements, codes)
        if rules.braking_rule == "control-line":
            return ControlLines(at_m, [until_m(level, 0) for level in levels[1:]], ceilings)
        steps_m = {
            (high, low): until_m(high, low)
            for low, high in (pairwise(levels) if is_sequence else combinations(levels, 2))
            if rules.allows_step(codes[high], codes[low])
        }
        # A bound's ceilings may lie under the real ones, and so under the code whose step is allowed.
        if ceilings is not None and rules.steps_kmh and not isinstance(movements[0].run, BoundingRun):
            steps_m = {step: np.where(step[0] <= ceilings, reach_m, np.inf) for step, reach_m in steps_m.items()}
        return BlockStepping(len(codes), at_m, steps_m, ceilings)

    def _clear_kmh(self, movement: Movement) -> Floats:
        allowed = np.array(self.rules.allowed_codes_kmh)
        held_kmh = (movement.fastest.at(self._at_m[movement]) - SAME_SPEED_MS) / KMH
        return allowed.take(np.searchsorted(allowed, held_kmh), mode="clip")

    def _ceilings(self, movements: Sequence[Movement], codes: Codes) -> Ints | None:
        """At each candidate, the level of the first of these codes that is at or over the clear-line code."""
        if not self.rules.coded_limits:
            return None
        held_ms = movements[0].fastest.at(self._at_m[movements[0]])
        return np.minimum(np.searchsorted(codes, (held_ms - SAME_SPEED_MS) / KMH), len(codes) - 1)

    def _needs(self, movement: Movement, codes: Codes, targets: Targets) -> Iterator[Need]:
        """Wherever a train is over one of these codes, it needs the next."""
        size = len(self.grid)
        for level, code in enumerate(codes if self._demands(movement, targets) else (), start=1):
            cells, follower_s = self._moments_over(movement, code)
            if not cells.size:
                return
            if self._cleared.get((movement, code), (None,))[0] != targets:
                cleared = np.full(size, size)
                if self.rules.is_wayside:
                    cleared = self._cleared_by(movement, movement.run.arrives(self._at_m[movement]), targets)
                else:
                    np.minimum.at(cleared, cells, self._cleared_by(movement, follower_s, targets))
                self._cleared[movement, code] = (dict(targets), cleared)
                self._furthest.pop((movement, code), None)
            yield Need(movement, level, cells, self._cleared[movement, code][1])

    def _braking(self, movement: Movement, sequence: Codes) -> Iterator[AtMost]:
        """With codes for each target there is no sequence, and no step need fit in any block."""
        if self.rules.braking_rule == "sequence":
            return self._sequence_rule(movement, sequence, is_sequence=True)
        return (self.step(movement, high, low) for low, high in pairwise(sequence))

    def _sequence_rule(self, movement: Movement, codes: Codes, is_sequence: bool) -> Iterator[AtMost]:
        """Where the sequence is still to be chosen from the codes, each window says for which choice it holds."""
        over_ms, at_m = self._highest_ms[movement] - SAME_SPEED_MS, self._at_m[movement]
        for level, code in list(enumerate(codes))[1:]:
            riding_m = self._slowed_by(movement, code, 0)
            at_this_code = (over_ms > codes[level - 1] * KMH) & (over_ms <= code * KMH)
            for steps in (level,) if is_sequence else range(1, level + 1):
                windows = [braking_window(self.grid, movement, steps + self.rules.overrun_blocks, riding_m, (code, 0))]
                windows += self._overshoots(movement, steps, code, riding_m) if self.rules.overrun_blocks else ()
                reached = SequenceHas(steps, level, True)
                yield from (replace(window, given=(reached,)) for window in windows)
                for left in range(steps if at_this_code.any() else 0):
                    for lower in (left,) if is_sequence or not left else range(left, level):
                        until_m = np.where(at_this_code, self._slowed_by(movement, code, codes[lower]), at_m)
                        window = braking_window(self.grid, movement, steps - left, until_m, (code, codes[lower]))
                        given = (reached, SequenceHas(steps - 1, level, False), SequenceHas(left, lower + 1, False))
                        yield replace(window, given=given)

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
        """Without a sequence, every follower still needs a code over 0, and so one block or more to stop in."""
        codes = sequence or self.codes[:1]
        for need in self._needs(movement, codes, targets):
            code, count = codes[need.level - 1], 1 + self.rules.warning_blocks + need.level + self.rules.overrun_blocks
            if (movement, code) not in self._furthest:
                cells = self._far_from_restrictions(need, code) if self.rules.coded_limits and code else need.cells
                window = headway_window(self.grid, movement, count, cells, need.cleared[cells])
                self._furthest[movement, code] = window.furthest
            yield AtLeast("headway", count, self._furthest[movement, code], movement)

    def _far_from_restrictions(self, need: Need, code_kmh: float) -> Ints:
        """Near one, a clear-line code can shorten a stop, so no window says what is needed."""
        at_m, cells = self._at_m[need.movement], need.cells
        held_m = np.append(at_m[self._highest_ms[need.movement] <= code_kmh * KMH + SAME_SPEED_MS], np.inf)
        blocks = 1 + self.rules.warning_blocks + self.codes.index(code_kmh)
        cell_ends_m = at_m.take(cells + 1, mode="clip")
        far: Ints = cells[held_m[np.searchsorted(held_m, at_m[cells])] > cell_ends_m + blocks * self.rules.max_block_m]
        return far

    def _slowed_by(self, movement: Movement, high_kmh: float, low_kmh: float) -> Floats:
        if (movement, high_kmh) not in self._slowed:
            lower = [code for code in self.codes if code < high_kmh]
            if self._only_neighbours:
                lower = lower[-1:]
            elif self.rules.braking_rule == "control-line":
                lower = lower[:1]
            self.clock.check()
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

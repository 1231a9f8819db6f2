"""Braking trials: for each entry of a code table, a train is braked as the study's rule demands."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.motion.movement import Movement
from planner.motion.stopping import reacted, slowed_by, with_overspeed
from planner.signalling.code_table import CodeTable, TableEntry
from planner.study.rules import SignallingSpec
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS, Floats, Ints

# From one code at a boundary to a lower one by a later boundary: the two codes, then the two boundaries.
BrakingDemand = tuple[float, float, int, int]


@dataclass(frozen=True, eq=False)
class Trial:
    """One step of speed, begun at each of `starts` and due by the boundary in `ends`, in the order of travel.

    An end past the last boundary is that of a terminus's overrun.
    """

    course: "BrakingTrials"
    high_kmh: float
    low_kmh: float
    starts: Ints
    ends: Ints
    margin_m: Floats


class BrakingTrials:
    """One movement over one set of boundaries."""

    def __init__(
        self,
        movement: Movement,
        rules: SignallingSpec,
        boundaries_m: Sequence[float],
        codes: Sequence[float],
        limits_hold: bool = True,
    ):
        self.movement, self.rules = movement, rules
        self._codes = sorted({*codes, *(low for _, low in rules.steps_kmh or ())})
        own_top_ms = movement.train.spec.max_speed_kmh * KMH
        self.at_m = movement.route.in_order(boundaries_m)
        self.ends_m = np.append(self.at_m, self.at_m[-1] + rules.terminus_overrun_m)
        self._highest_ms = movement.highest_ms(self.at_m) if limits_hold else np.full_like(self.at_m, own_top_ms)
        self._slowed: dict[float, dict[float, Floats]] = {}

    def trials(self, table: CodeTable, sequence: Sequence[float] = ()) -> list[Trial]:
        """With one `sequence` under the block rule, each step must fit in every block, used there or not."""
        rule = {"block": self._block_rule, "sequence": self._sequence_rule, "control-line": self._control_line}
        demands = [demand for entry in table.entries() for demand in rule[self.rules.braking_rule](table, entry)]
        for start, step in enumerate(pairwise(table.clear_kmh)):
            demands += self._block_rule(table, TableEntry(start, start, *step))
        if self.rules.coded_limits:
            demands += [
                (min(high, clear), low, start, start + 1)
                for low, high in pairwise(sequence)
                for start, clear in enumerate(table.clear_kmh[:-1])
            ]
        if self.rules.braking_rule == "control-line":
            demands += self._clear_control_lines(table)
        return self.tried(demands)

    def tried(self, demands: Iterable[BrakingDemand]) -> list[Trial]:
        """Of the demands for one step from one boundary, the one with the least room counts."""
        steps: dict[tuple[float, float], dict[int, int]] = defaultdict(dict)
        for high_kmh, low_kmh, start, end in demands:
            if high_kmh > low_kmh and self._is_over(start, low_kmh):
                steps[high_kmh, low_kmh][start] = min(end, steps[high_kmh, low_kmh].get(start, end))
        found = []
        for (high_kmh, low_kmh), rooms in sorted(steps.items()):
            starts, ends = np.array(sorted(rooms.items())).T
            margin_m = self.ends_m[ends] - self.slowed_by(high_kmh, low_kmh)[starts]
            found.append(Trial(self, high_kmh, low_kmh, starts, ends, margin_m))
        return found

    def leaning_on_limits(self, table: CodeTable, trials: list[Trial]) -> dict[int, float]:
        """The boundaries from which braking passes only because a limit holds the train under its code, with that
        limit.
        """
        top_ms = min(self.movement.train.spec.max_speed_kmh, max(table.codes_kmh)) * KMH
        held = self._highest_ms < top_ms - SAME_SPEED_MS
        if not held.any() or self.rules.coded_limits:
            return {}
        failing = np.zeros((2, len(self.at_m)), dtype=bool)
        if unheld := self.movement.at_speeds_up_to(top_ms):
            boundaries_m = np.sort(self.movement.route.chainage(self.at_m)).tolist()
            unaided = BrakingTrials(unheld, self.rules, boundaries_m, self._codes, limits_hold=False).trials(table)
        else:
            unaided, failing[1] = [], held
        for row, found in zip(failing, (trials, unaided), strict=True):
            for trial in found:
                row[trial.starts[trial.margin_m < self.rules.min_margin_m - SAME_PLACE_M]] = True
        leaning = np.flatnonzero((failing[1] & ~failing[0] & held)[:-1])
        return dict(zip(leaning.tolist(), (self._highest_ms[leaning] / KMH).tolist(), strict=True))

    def riding(self, table: CodeTable) -> Iterator[tuple[int, float]]:
        """Each target on the line, with a place at which a train rests that rides a code and only then brakes."""
        for entry in table.entries():
            if entry.code_kmh and entry.target <= table.last:
                stopped_m = float(self.slowed_by(entry.code_kmh, 0)[entry.boundary])
                yield entry.target, stopped_m - self.rules.stop_margin_m

    def overshoot_m(self, table: CodeTable) -> float:
        return max([0.0, *(rests_m - float(self.at_m[target]) for target, rests_m in self.riding(table))])

    def entry_ms(self, code_kmh: float) -> Floats:
        return np.minimum(self._highest_ms, code_kmh * KMH)

    def slowed_by(self, high_kmh: float, low_kmh: float) -> Floats:
        """From each boundary."""
        if high_kmh not in self._slowed:
            lower = [code for code in self._codes if code < high_kmh]
            found = slowed_by(self.movement, self.at_m, self.entry_ms(high_kmh), lower)
            self._slowed[high_kmh] = dict(zip(lower, found, strict=True))
        return self._slowed[high_kmh][low_kmh]

    def energies_j(self, trial: Trial, rows: Ints) -> tuple[Floats, Floats]:
        """Kinetic energy to be shed, and the work that brake, resistance and gravity can do in the room there is."""
        movement, brakes, starts = self.movement, self.movement.brakes, trial.starts[rows]
        from_m, entry_ms = reacted(movement, self.at_m[starts], self.entry_ms(trial.high_kmh)[starts])
        exit_ms = with_overspeed(movement, np.full(len(starts), trial.low_kmh * KMH))
        spare_m = trial.margin_m[rows]
        slowed_m = self.slowed_by(trial.high_kmh, trial.low_kmh)[starts]
        to_m = slowed_m + spare_m - (0 if trial.low_kmh else self.rules.stop_margin_m)
        half_mass = movement.train.inertia_kg / 2
        needed_j = half_mass * (entry_ms**2 - exit_ms**2)
        # Where the step ends early, the force at its lower speed would go on to the end of the room.
        available_j = needed_j + brakes.force_n(exit_ms) * spare_m + brakes.gravity_work_j(to_m - spare_m, to_m)
        short = np.flatnonzero(spare_m < 0)
        if short.size:
            curves = zip(to_m[short], *brakes.curves(from_m[short], entry_ms[short]), strict=True)
            left = np.array([np.interp(end_m, places_m, speeds_ms**2) for end_m, places_m, speeds_ms in curves])
            available_j[short] = half_mass * (entry_ms[short] ** 2 - left)
        return needed_j, available_j

    def _block_rule(self, table: CodeTable, entry: TableEntry) -> Iterator[BrakingDemand]:
        low_kmh = self.rules.step_down_to(entry.code_kmh, entry.next_kmh) if entry.code_kmh > entry.next_kmh else None
        yield entry.code_kmh, entry.next_kmh if low_kmh is None else low_kmh, entry.boundary, entry.boundary + 1

    def _control_line(self, table: CodeTable, entry: TableEntry) -> Iterator[BrakingDemand]:
        if entry.target <= table.last:
            yield entry.code_kmh, 0, entry.boundary, entry.target

    def _clear_control_lines(self, table: CodeTable) -> Iterator[BrakingDemand]:
        """A boundary that lies further back than a target's own codes has its clear-line code for that target."""
        tried = 0
        for target, codes in enumerate(table.on_the_line):
            for start in range(tried, target - len(codes) + 1):
                yield table.clear_kmh[start], 0, start, target
                tried = start + 1

    def _sequence_rule(self, table: CodeTable, entry: TableEntry) -> Iterator[BrakingDemand]:
        target, start, code_kmh, next_kmh = entry
        if code_kmh <= next_kmh:
            return
        if target + self.rules.overrun_blocks <= table.last:
            yield code_kmh, 0, start, target + self.rules.overrun_blocks
        elif target <= table.last and self.movement.has_terminus:
            yield code_kmh, 0, start, table.last + 1
        if self._is_over(start, next_kmh) and not self._is_over(start, code_kmh):
            for end in range(start + 1, min(target, table.last) + 1):
                yield code_kmh, table.code_kmh(end, target), start, end

    def _is_over(self, boundary: int, code_kmh: float) -> bool:
        return bool(self._highest_ms[boundary] > code_kmh * KMH + SAME_SPEED_MS)

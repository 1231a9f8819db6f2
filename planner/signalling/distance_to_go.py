"""Distance-to-go on fixed blocks. ETCS is the same, with its own curves behind `safe_stop`."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.clock import Clock
from planner.motion.movement import Movement
from planner.motion.stopping import safe_stop
from planner.motion.succession import HeadwayDemand
from planner.signalling.code_table import Codes
from planner.signalling.grid import Grid
from planner.signalling.leg import LegRules, Need
from planner.signalling.stepping import BlockStepping
from planner.signalling.system import System, Targets
from planner.signalling.windows import AtLeast, AtMost, headway_window
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats


class DistanceToGo(System):
    """The train works out its own braking, so the only rule is the headway."""

    def __init__(self, study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> None:
        super().__init__(study, movements, grid, clock)
        self._needed_s = {movement: self._first_needed_s(movement) for movement in movements}

    def _leg(self, movements: list[Movement], codes: Codes, is_sequence: bool, targets: Targets) -> LegRules:
        first, needs = movements[0], [self._need(movement, targets) for movement in movements]
        stepping, leads = BlockStepping(1, self._at_m[first], {}), self.grid.leads(first.route)
        return LegRules(first.direction, leads, (0.0,), stepping, needs, 0, self.rules.overrun_blocks)

    def _braking(self, movement: Movement, sequence: Codes) -> Iterator[AtMost]:
        return iter(())

    def _headway(self, movement: Movement, sequence: Codes, targets: Targets) -> Iterator[AtLeast]:
        need = self._need(movement, targets)
        yield headway_window(self.grid, movement, 1 + self.rules.overrun_blocks, need.cells, need.cleared[need.cells])

    def _need(self, movement: Movement, targets: Targets) -> Need:
        cleared = self._cleared_by(movement, self._needed_s[movement], targets)
        return Need(movement, 0, np.arange(len(cleared)), np.append(cleared, len(self.grid)))

    def needed_s(self, movement: Movement, at_m: Floats) -> Floats:
        return np.interp(at_m, self._at_m[movement][:-1], self._needed_s[movement])

    def _heeded_s(self, demand: HeadwayDemand, follower_s: Floats) -> Floats:
        """What a train at rest in a loop needs beyond it, it needs once it leaves."""
        return np.maximum(follower_s, demand.succession.from_s)

    def _first_needed_s(self, movement: Movement) -> Floats:
        """When the train first needs authority beyond each candidate."""
        run = movement.run
        on_line = np.flatnonzero(run.nodes_m <= run.length_m + SAME_PLACE_M)
        stops = on_line[run.speed_ms[on_line] == 0]
        nodes = np.sort(np.concatenate([on_line, stops]))  # a stop stands twice: arriving, and leaving
        leaving, front_m = np.diff(nodes, prepend=-1) == 0, run.nodes_m[nodes]
        speed_ms = np.minimum(run.speed_ms[nodes], movement.top_speed_ms)
        until_m = safe_stop(movement, front_m, speed_ms, run.gaining_ms2[nodes] * (leaving | (speed_ms > 0)))
        until_m = np.maximum.accumulate(movement.within_route(front_m, until_m))
        if spacing_m := self.rules.balise_spacing_m:
            # An authority must last to the next balise, wherever that lies, or to the next stop, which renews it.
            stops_m = np.append(run.nodes_m[stops], np.inf)
            next_stop_m = stops_m[np.searchsorted(stops_m, front_m + np.where(leaving, 1, -1) * SAME_PLACE_M)]
            until_m = np.interp(np.minimum(front_m + spacing_m, next_stop_m), front_m, until_m)
        at_m = self._at_m[movement][:-1]
        after = np.clip(np.searchsorted(until_m, at_m, side="right"), 1, len(until_m) - 1)
        share = np.clip((at_m - until_m[after - 1]) / np.maximum(until_m[after] - until_m[after - 1], 1e-12), 0, 1)
        time_s = np.where(leaving, run.departure_s[nodes], run.arrival_s[nodes])
        needed_s: Floats = time_s[after - 1] + share * (time_s[after] - time_s[after - 1])
        needed_s[0] = time_s[0]  # it is in the first block from the start, even if it stands there
        return needed_s

"""What each system shows one train, and what it then allows. Nothing else tells a train about its leader."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan

import numpy as np

from planner.signalling.code_table import CodeTable
from planner.signalling.layout import TrackLayout
from planner.simulation.bisection import highest_allowed
from planner.simulation.trace import CLEARED_IN_TIME_S, Leader
from planner.simulation.vehicle import Vehicle
from planner.study.rules import SignallingSpec
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS

# A train that passes a boundary further over its code than this is still braking, and needs no time to react.
STILL_BRAKING_MS = 0.1 * KMH
# On steep lines the table of stopping distances is out by up to about 0.1 %, which a train that brakes at the last
# moment could not make good. Under speed codes it brakes this share early, so that a short block still shows in full.
# Under an authority that would lengthen the headway, so it may brake this share harder instead.
TABLE_RESERVE = 0.003


@dataclass(frozen=True)
class Wayside:
    """The signalling as it is built. The first balise lies `first_balise_m` from where the trains enter."""

    rules: SignallingSpec
    layout: TrackLayout
    first_balise_m: float = 0.0
    only_codes: bool = False  # the driver knows no course, so the cab holds the train to the clear-line codes too

    def cab(self, vehicle: Vehicle, leader: Leader) -> "Cab":
        route = vehicle.movement.route
        boundaries_m: list[float] = route.in_order(self.layout.boundaries_m).tolist()
        if self.rules.system == "speed-code":
            return CodeCab(
                self.rules, vehicle, leader, boundaries_m, self.layout.table(route.direction), self.only_codes
            )
        balises_m = None
        if self.rules.is_distance_to_go and (spacing_m := self.rules.balise_spacing_m):
            balises_m = [0.0, *np.arange(self.first_balise_m % spacing_m, route.length_m, spacing_m).tolist()]
        kind = EtcsCab if self.rules.system == "etcs" else AuthorityCab
        return kind(self.rules, vehicle, leader, boundaries_m, balises_m)


class Cab(ABC):
    target_m = inf  # the stop target or end of authority
    code_kmh = nan  # the code that the train is told
    ceiling_ms = inf  # the speed that holds in the present block
    reacting_s = 0.0  # how long the brake has yet to wait
    brake_share = 1.0  # of the brake that the signalling counts on
    in_touch = True  # whether it learns of a change between two marks
    marks_m: Sequence[float] = ()  # places at which it may learn something

    def __init__(self, rules: SignallingSpec, vehicle: Vehicle, leader: Leader, boundaries_m: list[float]) -> None:
        self.rules, self.vehicle, self.leader, self.boundaries_m = rules, vehicle, leader, boundaries_m

    @abstractmethod
    def entry_ms(self, time_s: float, front_m: float, wanted_ms: float) -> float:
        """The speed at which the train may come on to the line."""

    @abstractmethod
    def arrive(self, time_s: float, front_m: float, speed_ms: float, took_s: float) -> bool:
        """Take in the train's new state. True if the train ahead has it told of a speed under its own."""

    @abstractmethod
    def read(self, time_s: float) -> None:
        """Take in what the track shows at this time."""

    def look(self, time_s: float) -> None:
        """The same for a train that is moving, and passes no mark."""
        if self.in_touch:
            self.read(time_s)

    @abstractmethod
    def allows(self, front_m: float, speed_ms: float, after_s: float) -> bool:
        """Whether the train may be in this state at the end of its step."""

    @abstractmethod
    def excess_m(self, front_m: float, speed_ms: float, after_s: float) -> float:
        """How far braking from this state would take it past its aim. It is continuous, so that it can be solved."""

    def _target_boundary(self, time_s: float) -> int | None:
        """Its index, which is negative while the leader is still near the entry; None on a clear line."""
        if self.leader.target is not None:
            return self.leader.target
        tail_m = self.leader.tail_m(time_s)
        if tail_m == inf:
            return None
        occupied = min(bisect_left(self.boundaries_m, tail_m - SAME_PLACE_M), len(self.boundaries_m) - 1) - 1
        return occupied - self.rules.overrun_blocks


class CodeCab(Cab):
    """The driver meets the code at the end of each block as late as the brake allows, and looks no further.

    So each block is entered at its code, and one that is too short for its step shows as an overshoot.
    """

    def __init__(
        self,
        rules: SignallingSpec,
        vehicle: Vehicle,
        leader: Leader,
        boundaries_m: list[float],
        table: CodeTable,
        only_codes: bool,
    ) -> None:
        super().__init__(rules, vehicle, leader, boundaries_m)
        self._table, self._only_codes = table, only_codes
        self._block, self._exit_ms, self.in_touch = -1, inf, not rules.is_wayside
        self._target: int | None = None
        self._signal = -1  # the last boundary whose code it has been told of
        self._sighting_m, self._earlier_s = (
            _sighting_points(vehicle, boundaries_m, rules) if rules.is_wayside else (boundaries_m, [])
        )
        self.marks_m = [*boundaries_m, *self._sighting_m]

    def entry_ms(self, time_s: float, front_m: float, wanted_ms: float) -> float:
        self._target = self._target_boundary(time_s - sum(self._earlier_s[:1]))
        return min(wanted_ms, self._code_kmh(bisect_right(self.boundaries_m, front_m + SAME_PLACE_M) - 1) * KMH)

    def arrive(self, time_s: float, front_m: float, speed_ms: float, took_s: float) -> bool:
        before, self._block = self._block, bisect_right(self.boundaries_m, front_m + SAME_PLACE_M) - 1
        known, self._signal = self._signal, bisect_right(self._sighting_m, front_m + SAME_PLACE_M) - 1
        if self._signal != known and self._earlier_s:
            self.read(time_s - self._earlier_s[self._signal])
        else:
            self.look(time_s)
        self._heed()
        if self._block != before:
            still_braking = speed_ms > self._code_kmh(self._block) * KMH + STILL_BRAKING_MS
            self.reacting_s = 0.0 if still_braking else self.rules.reaction_s
        else:
            self.reacting_s -= took_s
        if speed_ms == 0 or self.reacting_s < 1e-6:
            self.reacting_s = 0.0
        told = self._signal + 1 + self.rules.warning_blocks
        self.code_kmh = self._code_kmh(told)
        if self._target is None:
            self.target_m = inf
            return False
        self.target_m = self.boundaries_m[max(self._target, 0)]
        if self.code_kmh and speed_ms <= self.code_kmh * KMH + SAME_SPEED_MS:
            return False
        # A code that the clear line would slow it to by then is no hindrance.
        return all(self.code_kmh < self._table.code_kmh(each, None) for each in range(self._signal + 1, told + 1))

    def read(self, time_s: float) -> None:
        self._target = self._target_boundary(time_s)
        self._heed()

    def _heed(self) -> None:
        exit_kmh = self._code_kmh(self._block + 1)
        if exit_kmh >= self._table.code_kmh(self._block + 1, None) and not self._only_codes:
            self.ceiling_ms = self._exit_ms = inf
        else:
            self._exit_ms = exit_kmh * KMH
            self.ceiling_ms = max(self._code_kmh(self._block) * KMH, self._exit_ms)

    def allows(self, front_m: float, speed_ms: float, after_s: float) -> bool:
        if self._exit_ms and speed_ms <= self._exit_ms + SAME_SPEED_MS:
            return True
        return speed_ms <= self.ceiling_ms + SAME_SPEED_MS and self.excess_m(front_m, speed_ms, after_s) <= 0

    def excess_m(self, front_m: float, speed_ms: float, after_s: float) -> float:
        if self._exit_ms == inf:
            return -inf
        # Braking curves do not cross: a train meets the code if it would rest no later than one that is just at it.
        exit_m = self.boundaries_m[min(self._block + 1, len(self.boundaries_m) - 1)]
        exit_ms = min(self._exit_ms, self.vehicle.top_speed_ms)
        aim_m = self.vehicle.rests_at(exit_m, exit_ms) if exit_ms else exit_m - self.rules.stop_margin_m
        brakes_from_m = front_m + speed_ms * max(self.reacting_s - after_s, 0)
        return self.vehicle.rests_at(brakes_from_m, speed_ms) - aim_m + TABLE_RESERVE * max(exit_m - front_m, 0)

    def _code_kmh(self, boundary: int) -> float:
        return self._table.code_kmh(boundary, self._target)


def _sighting_points(
    vehicle: Vehicle, boundaries_m: list[float], rules: SignallingSpec
) -> tuple[list[float], list[float]]:
    """Where each signal is read, and how long before the train is there: one read off the line or during a dwell."""
    run = vehicle.movement.run
    read_s = run.arrives(np.array(boundaries_m)) - rules.sighting_s
    places_m = run.at_times(read_s)[0]
    at_rest = (read_s > run.arrival_s[0]) & (run.leaves(places_m) > read_s + CLEARED_IN_TIME_S)
    there_s = np.where(at_rest, run.leaves(places_m), run.arrives(places_m))
    return (places_m + 0.001 * at_rest).tolist(), (there_s - read_s).tolist()


class AuthorityCab(Cab):
    """Distance-to-go, or moving block if there are no boundaries. The train keeps its supervised stop inside."""

    brake_share = 1 + TABLE_RESERVE

    def __init__(
        self,
        rules: SignallingSpec,
        vehicle: Vehicle,
        leader: Leader,
        boundaries_m: list[float],
        balises_m: list[float] | None,
    ) -> None:
        super().__init__(rules, vehicle, leader, boundaries_m)
        self.marks_m = balises_m or ()
        self._balises_passed = 0

    def entry_ms(self, time_s: float, front_m: float, wanted_ms: float) -> float:
        self.look(time_s)
        return highest_allowed(lambda trial_ms: self.allows(front_m, trial_ms, 0), wanted_ms)

    def arrive(self, time_s: float, front_m: float, speed_ms: float, took_s: float) -> bool:
        before, self._balises_passed = self._balises_passed, bisect_right(self.marks_m, front_m + SAME_PLACE_M)
        self.in_touch = not self.marks_m or speed_ms == 0
        if self.in_touch or self._balises_passed != before:
            self.read(time_s)
        return False

    def allows(self, front_m: float, speed_ms: float, after_s: float) -> bool:
        return self.target_m == inf or self.excess_m(front_m, speed_ms, after_s) <= 0

    def excess_m(self, front_m: float, speed_ms: float, after_s: float) -> float:
        rules, vehicle = self.rules, self.vehicle
        fastest_ms = speed_ms + vehicle.movement.allowances.overspeed_ms if speed_ms else 0.0
        building_s = vehicle.braking_ms2(fastest_ms, fastest_ms) / (2 * rules.jerk_ms3) if rules.jerk_ms3 else 0.0
        brakes_from_m = front_m + fastest_ms * (rules.reaction_s + building_s)
        return vehicle.rests_at(brakes_from_m, fastest_ms) + rules.stop_margin_m - self.target_m

    def read(self, time_s: float) -> None:
        if not self.boundaries_m:
            self.target_m = max(self.leader.tail_m(time_s), 0)
        else:
            target = self._target_boundary(time_s)
            self.target_m = inf if target is None else self.boundaries_m[max(target, 0)]


class EtcsCab(AuthorityCab):
    """The driver keeps to the permitted curve, with the full service brake that the train's ETCS data promise."""

    _speed_ms = 0.0  # at the start of the present step

    def arrive(self, time_s: float, front_m: float, speed_ms: float, took_s: float) -> bool:
        super().arrive(time_s, front_m, speed_ms, took_s)
        unit = self.vehicle.etcs
        # The indication is judged before the speed is taken in, so that it sees the step's acceleration.
        indicated = self.rules.unhindered == "indication" and (
            self.excess_m(front_m, speed_ms, took_s) + speed_ms * unit.model.to_stop.indication_s > 0
        )
        self._speed_ms = speed_ms
        promised = unit.service.step_below(speed_ms)[1] / self.vehicle.braking_ms2(speed_ms, speed_ms)
        self.brake_share = max(promised, 1) + TABLE_RESERVE
        return indicated

    def excess_m(self, front_m: float, speed_ms: float, after_s: float) -> float:
        if self.target_m == inf:
            return -inf
        gaining_ms2 = (speed_ms - self._speed_ms) / after_s if after_s else 0.0
        return self.vehicle.etcs.past_permitted_m(front_m, speed_ms, gaining_ms2, self.target_m)

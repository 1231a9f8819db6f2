"""Stepping one train through time behind its leader.

No train overtakes and none affects the one ahead, so the trains can be driven one after another.
"""

from array import array
from bisect import bisect_right
from math import inf, sqrt
from typing import Literal, NamedTuple

import numpy as np

from planner.motion.run import StallError
from planner.simulation.cabs import Cab
from planner.simulation.trace import Trace, Wait
from planner.simulation.vehicle import Course
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS

STEP_S = 0.2
# A supervised train would close on its end of authority for ever; held under this speed, it stops.
CRAWL_MS = 1 * KMH
SAME_WAIT_M = 2.0

Until = Literal["the end", "restricted", "stopped", "at rest"]


class Move(NamedTuple):
    front_m: float
    speed_ms: float
    took_s: float  # the train's own time; the clock divides it by the speed factor


def drive(course: Course, cab: Cab, due_s: float, speed_factor: float, until: Until = "the end") -> Trace:
    """Raises StallError if the train, once slowed, cannot climb on."""
    return _Driver(course, cab, due_s, speed_factor).drive(until)


class _Driver:
    def __init__(self, course: Course, cab: Cab, due_s: float, speed_factor: float) -> None:
        self.course, self.vehicle, self.cab, self.speed_factor = course, course.vehicle, cab, speed_factor
        self.marks_m = sorted([*course.marks_m, *cab.marks_m, inf])
        self.time_s, self.front_m, self.speed_ms = (
            due_s,
            course.start_m,
            cab.entry_ms(due_s, course.start_m, course.entry_ms),
        )
        self.samples = array("d")
        self.waits: list[Wait] = []
        self.restricted = False  # at any time so far

    def drive(self, until: Until) -> Trace:
        course, stops = self.course, self.course.stops[::-1]
        slowed = self.speed_ms < course.entry_ms - SAME_SPEED_MS
        self._note(0.0, slowed)
        held = slowed and self.speed_ms == 0
        if course.entry_ms == 0 and not self.cab.allows(self.front_m, CRAWL_MS, 0):
            self._wait()  # the platform is not yet free for it
        while not ((until == "restricted" and self.restricted) or (until == "stopped" and self.waits)):
            if stops and self.front_m >= stops[-1].distance_m - 2 * SAME_PLACE_M:
                self.cab.leader.departs(self.front_m)
                if dwell_s := stops.pop().dwell_s:
                    self.time_s += dwell_s
                    self._note(0.0, False)
                held = False
            elif self.front_m >= course.end_m - SAME_PLACE_M or (held and until == "at rest"):
                break
            elif held:
                self._wait()
                held = False
            else:
                held = self._step() and self.speed_ms == 0
        time_s, front_m, speed_ms, restricted, target_m, code_kmh = np.array(self.samples).reshape(-1, 6).T
        length_m = self.vehicle.movement.train.length_m
        return Trace(length_m, time_s, front_m, speed_ms, restricted > 0, target_m, code_kmh, tuple(self.waits))

    def _note(self, took_s: float, slowed: bool) -> None:
        cab = self.cab
        restricted = cab.arrive(self.time_s, self.front_m, self.speed_ms, took_s) or slowed
        self.restricted |= restricted
        self.samples.extend((self.time_s, self.front_m, self.speed_ms, restricted, cab.target_m, cab.code_kmh))

    def _wait(self) -> None:
        """Stand until there is room to move off."""
        cab, from_s = self.cab, self.time_s
        while True:
            self.time_s = max(self.time_s + STEP_S, cab.leader.next_step_s(self.time_s))
            cab.read(self.time_s)
            if cab.allows(self.front_m, CRAWL_MS, 0):
                break
        self._note(0.0, True)
        if self.waits and self.front_m - self.waits[-1].front_m < SAME_WAIT_M:
            from_s = self.waits.pop().from_s
        self.waits.append(Wait(self.front_m, from_s, self.time_s))

    def _step(self) -> bool:
        """Drive on as fast as the cab allows. True if it allowed less than the train could do."""
        vehicle, cab, front_m, speed_ms = self.vehicle, self.cab, self.front_m, self.speed_ms
        step_s = min(STEP_S, cab.reacting_s) or STEP_S
        mark_m = self.marks_m[bisect_right(self.marks_m, front_m + SAME_PLACE_M)]
        middle_m = min(front_m + speed_ms * step_s / 2, (front_m + mark_m) / 2)
        gravity = vehicle.gravity_ms2(middle_m)
        drag = gravity + vehicle.curves_ms2(middle_m)
        pulling = vehicle.pulling_ms2(speed_ms + (vehicle.pulling_ms2(speed_ms) - drag) * step_s / 2) - drag
        if pulling <= 0 and speed_ms + pulling * step_s <= 0:
            raise StallError(front_m)
        pulling = min(pulling, self.course.most_ms2(front_m, speed_ms, gravity, step_s))
        move = self._move(pulling, step_s, mark_m)
        cab.look(self.time_s + move.took_s / self.speed_factor)
        slowed = not cab.allows(*move)
        if slowed:
            lost_ms = (vehicle.braking_ms2(speed_ms, speed_ms) + gravity) * move.took_s
            braking = cab.brake_share * vehicle.braking_ms2(speed_ms, speed_ms - lost_ms) + gravity
            move = self._restrained(min(0.0 if cab.reacting_s else -braking, pulling), pulling, step_s, mark_m)
        self.front_m, self.speed_ms = move.front_m, move.speed_ms
        self.time_s += move.took_s / self.speed_factor
        self._note(move.took_s, slowed)
        return slowed

    def _restrained(self, low_ms2: float, high_ms2: float, step_s: float, mark_m: float) -> Move:
        """The move with the highest acceleration between the two that the cab allows; failing that, the lowest."""
        cab, hardest = self.cab, self._move(low_ms2, step_s, mark_m)
        high_ms2 = min(high_ms2, (cab.ceiling_ms - self.speed_ms) / step_s)
        if high_ms2 <= low_ms2 or (low_m := cab.excess_m(*hardest)) >= 0:
            return hardest
        move = self._move(high_ms2, step_s, mark_m)
        if (high_m := cab.excess_m(*move)) <= 0:
            return move
        for _ in range(4):  # false position; the excess is nearly straight
            trial_ms2 = low_ms2 + (high_ms2 - low_ms2) * low_m / (low_m - high_m)
            move = self._move(trial_ms2, step_s, mark_m)
            if abs(excess_m := cab.excess_m(*move)) < 0.001:
                break
            if excess_m > 0:
                high_ms2, high_m = trial_ms2, excess_m
            else:
                low_ms2, low_m = trial_ms2, excess_m
        return hardest if move.speed_ms < CRAWL_MS else move

    def _move(self, acceleration_ms2: float, step_s: float, mark_m: float) -> Move:
        """One step at this acceleration, under the limits. It ends early at the mark, or at rest."""
        front_m, speed_ms = self.front_m, self.speed_ms
        rests = speed_ms + acceleration_ms2 * step_s <= 0
        if rests and speed_ms == 0:
            return Move(front_m, 0.0, 0.0)
        run_m = speed_ms**2 / (-2 * acceleration_ms2) if rests else (speed_ms + acceleration_ms2 * step_s / 2) * step_s
        if front_m + run_m >= mark_m - SAME_PLACE_M:
            run_m, rests = mark_m - front_m, False
        while True:
            squared = min(speed_ms**2 + 2 * acceleration_ms2 * run_m, self.course.highest_squared(front_m + run_m))
            after_ms = 0.0 if rests or squared <= 0 else sqrt(squared)
            if run_m <= 2 * step_s * (speed_ms + after_ms) + 4 * SAME_PLACE_M:
                return Move(front_m + run_m, after_ms, 2 * run_m / max(speed_ms + after_ms, SAME_SPEED_MS * 100))
            run_m /= 2  # nearly at rest just short of a stop: it must first gather some speed

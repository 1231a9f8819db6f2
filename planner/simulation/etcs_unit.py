"""An ETCS on-board unit as the simulator has it: curves traced back from the target, piece by piece.

Planning and checking go the other way, forwards from the train. The two share only the train's brake model.
"""

from bisect import bisect_left, bisect_right
from math import inf

import numpy as np

from planner.motion.etcs.brake_model import DRIVER_S, GAIN_WITHOUT_TRACTION_MS2
from planner.motion.movement import Movement
from planner.motion.route import Steps

HIGHEST_MS = 300.0
# Past the stretch a fall may be more than the brake holds; the curve then only has to go on rising.
LEAST_MS2 = 0.001


class SteppedDeceleration:
    """A deceleration in steps of speed."""

    def __init__(self, steps: Steps) -> None:
        self.floors_ms: list[float] = [0.0, *steps.edges_m.tolist()]
        self.values_ms2: list[float] = steps.values.tolist()

    def step_below(self, speed_ms: float) -> tuple[float, float]:
        """The floor and the deceleration of the step in which a train slows from this speed."""
        step = max(bisect_left(self.floors_ms, speed_ms) - 1, 0)
        return self.floors_ms[step], self.values_ms2[step]


class EtcsUnit:
    def __init__(self, movement: Movement) -> None:
        assert movement.onboard is not None
        self.model, self.rules = movement.onboard.model, movement.onboard.rules
        self.emergency, self.service = (
            SteppedDeceleration(self.model.safe_ms2),
            SteppedDeceleration(self.model.service_ms2),
        )
        slope, self._length_m = movement.route.slope, movement.train.length_m
        self._edges_m: list[float] = slope.edges_m.tolist()
        self._gradients_ms2: list[float] = self.model.gradient_ms2(slope.values).tolist()
        self._changes_m = [-inf, *sorted({*self._edges_m, *(edge + self._length_m for edge in self._edges_m)})]
        self._curves: dict[tuple[SteppedDeceleration, float], tuple[list[float], list[float]]] = {}
        # The under-reading is straight in the speed over 30 km/h, so a coarse table holds it exactly.
        self._speeds_ms = [0.0, 30 / 3.6, HIGHEST_MS]
        self._low_by_ms: list[float] = self.model.under_reading_ms(np.array(self._speeds_ms)).tolist()

    def true_ms(self, speed_ms: float) -> float:
        """The most that a train can be doing when this speed is shown."""
        return speed_ms + _between(speed_ms, self._speeds_ms, self._low_by_ms)

    def past_intervention_m(self, front_m: float, speed_ms: float, gaining_ms2: float, target_m: float) -> float:
        """How far the front is past the EBI; negative before it."""
        times, gaining_ms2 = self.model.to_stop, max(gaining_ms2, 0)
        front_m, speed_ms = front_m + self.rules.position_error_m, self.true_ms(speed_ms)
        for rate_ms2, for_s in (
            (gaining_ms2, times.traction_s),
            (min(gaining_ms2, GAIN_WITHOUT_TRACTION_MS2), times.remaining_s),
        ):
            front_m, speed_ms = front_m + (speed_ms + rate_ms2 * for_s / 2) * for_s, speed_ms + rate_ms2 * for_s
        return front_m - self._place_m(self.emergency, target_m, speed_ms)

    def past_permitted_m(self, front_m: float, speed_ms: float, gaining_ms2: float, target_m: float) -> float:
        past_service_m = front_m - self._place_m(self.service, target_m - self.rules.overlap_m, speed_ms)
        past_m = max(past_service_m, self.past_intervention_m(front_m, speed_ms, gaining_ms2, target_m))
        return past_m + speed_ms * (self.model.to_stop.service_s + DRIVER_S)

    def _place_m(self, brake: SteppedDeceleration, foot_m: float, speed_ms: float) -> float:
        if (brake, foot_m) not in self._curves:
            self._curves[brake, foot_m] = self._traced(brake, foot_m)
        return _between(speed_ms**2, *self._curves[brake, foot_m])

    def _traced(self, brake: SteppedDeceleration, foot_m: float) -> tuple[list[float], list[float]]:
        """v² and place, at each change of the brake's step or of the lowest gradient under the train."""
        squares, places_m = [0.0], [foot_m]
        for brake_ms2, top_ms in zip(brake.values_ms2, [*brake.floors_ms[1:], HIGHEST_MS], strict=True):
            while squares[-1] < top_ms**2:
                place_m = places_m[-1]
                change_m = self._changes_m[bisect_left(self._changes_m, place_m) - 1]
                front_m = max((change_m + place_m) / 2, place_m - 1)
                under = slice(
                    bisect_right(self._edges_m, front_m - self._length_m), bisect_right(self._edges_m, front_m) + 1
                )
                slowing_ms2 = max(brake_ms2 + min(self._gradients_ms2[under]), LEAST_MS2)
                squares.append(min(squares[-1] + 2 * slowing_ms2 * (place_m - change_m), top_ms**2))
                at_top = squares[-1] == top_ms**2
                places_m.append(place_m - (squares[-1] - squares[-2]) / (2 * slowing_ms2) if at_top else change_m)
        return squares, places_m


def _between(at: float, rising: list[float], values: list[float]) -> float:
    after = min(bisect_right(rising, at), len(rising) - 1)
    along = (at - rising[after - 1]) / (rising[after] - rising[after - 1])
    return values[after - 1] + along * (values[after] - values[after - 1])

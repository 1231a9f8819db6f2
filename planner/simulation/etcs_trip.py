"""The worst driver under ETCS, who heeds no curve until the emergency brake is commanded.

The train runs as far over each limit as ETCS lets it. It is further on and faster than its odometer says, by the full
errors. It then brakes at no more than the safe deceleration, on the real gradients and with its real masses.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np

from planner.motion.etcs.brake_model import GAIN_WITHOUT_TRACTION_MS2, ROTATING_DOWNHILL_PERCENT, intervention_margin_ms
from planner.simulation.bisection import highest_allowed
from planner.simulation.vehicle import Vehicle

STEP_S = 0.2
# It starts this long before it can be tripped, at the speed that the limits allow there.
RUN_UP_S = 10.0


def rests_when_tripped(vehicle: Vehicle, limit_squared: Callable[[float], float], target_m: float) -> float:
    """Where the front comes to rest, with the supervised location at `target_m`."""
    unit, times = vehicle.etcs, vehicle.etcs.model.to_stop
    front_m, speed_ms, gaining_ms2 = _tripped(vehicle, limit_squared, target_m)
    if speed_ms == 0:
        return front_m
    speed_ms = unit.true_ms(speed_ms)
    front_m += (speed_ms + gaining_ms2 * times.traction_s / 2) * times.traction_s
    speed_ms += gaining_ms2 * times.traction_s
    gained_ms = min(gaining_ms2, GAIN_WITHOUT_TRACTION_MS2) * times.remaining_s
    return _braked(vehicle, front_m + (speed_ms + gained_ms / 2) * times.remaining_s, speed_ms + gained_ms, target_m)


def _tripped(vehicle: Vehicle, limit_squared: Callable[[float], float], target_m: float) -> tuple[float, float, float]:
    """The true place, the speed shown and the acceleration when the brake is commanded."""
    unit = vehicle.etcs

    def past_m(front_m: float, speed_ms: float, gaining_ms2: float) -> float:
        return unit.past_intervention_m(front_m - unit.rules.position_error_m, speed_ms, gaining_ms2, target_m)

    def ceiling_ms(front_m: float) -> float:
        limit_ms = sqrt(limit_squared(front_m))
        return limit_ms + intervention_margin_ms(limit_ms)

    top_ms = vehicle.top_speed_ms + intervention_margin_ms(vehicle.top_speed_ms)
    front_m = max(target_m - past_m(target_m, top_ms, 0) - top_ms * RUN_UP_S, 0.0)
    speed_ms = highest_allowed(lambda trial_ms: past_m(front_m, trial_ms, 0) <= 0, ceiling_ms(front_m))
    gaining_ms2 = 0.0
    while speed_ms > 0:
        pulling_ms2 = max(vehicle.pulling_ms2(speed_ms) - vehicle.gravity_ms2(front_m), 0)
        rate_ms2 = min(pulling_ms2, (ceiling_ms(front_m + speed_ms * STEP_S) - speed_ms) / STEP_S)
        if past_m(front_m, speed_ms, rate_ms2) > 0:
            break  # tripped as it opens the throttle
        gaining_ms2 = max(rate_ms2, 0)

        def after(took_s: float, at_m: float = front_m, ms: float = speed_ms, ms2: float = rate_ms2) -> list[float]:
            return [at_m + (ms + ms2 * took_s / 2) * took_s, ms + ms2 * took_s, ms2]

        step_s = highest_allowed(lambda took_s: past_m(*after(took_s)) <= 0, STEP_S)
        front_m, speed_ms, _ = after(step_s)
        if step_s < STEP_S:
            break
    return front_m, speed_ms, gaining_ms2


def _braked(vehicle: Vehicle, front_m: float, speed_ms: float, target_m: float) -> float:
    train, unit = vehicle.movement.train, vehicle.etcs
    # A rotating mass of 0 is one that was not given, and no train has less than ETCS takes.
    rotating = unit.model.rotating_percent or ROTATING_DOWNHILL_PERCENT
    gravity_share = 1.0 if train.spec.rotating_mass_t else 1 / (1 + rotating / 100)
    hopeless_m = target_m + vehicle.movement.route.length_m
    while speed_ms > 0 and front_m < hopeless_m:
        floor_ms, brake_ms2 = unit.emergency.step_below(speed_ms)
        drag_ms2 = float(train.resistance_n(np.array([speed_ms]))[0]) / train.inertia_kg
        slowing_ms2 = brake_ms2 + drag_ms2 + gravity_share * vehicle.gravity_ms2(front_m + speed_ms * STEP_S / 2)
        after_ms = max(speed_ms - slowing_ms2 * STEP_S, floor_ms)
        took_s = (speed_ms - after_ms) / slowing_ms2 if after_ms == floor_ms else STEP_S
        front_m, speed_ms = front_m + (speed_ms + after_ms) / 2 * took_s, after_ms
    return front_m

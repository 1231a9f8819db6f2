"""What ETCS knows of a train's brakes: decelerations by speed, and times. Names in capitals are the standard's."""

from dataclasses import dataclass

import numpy as np

from planner.motion.route import Steps
from planner.study.etcs import BySpeed, EtcsTrain, NationalValues
from planner.units import KMH, Floats

# The fixed values of appendix A.3.1.
GRAVITY_MS2 = 9.81
WARNING_S, DRIVER_S = 2.0, 4.0
LEAST_INDICATION_S = 5.0
ROTATING_UPHILL_PERCENT, ROTATING_DOWNHILL_PERCENT = 15.0, 2.0
GAIN_WITHOUT_TRACTION_MS2 = 0.4

# The conversion model, appendix A.3.7: from this speed in km/h, a polynomial in lambda, highest power first.
_POLYNOMIALS = (
    (0, (-6.30e-7, 6.10e-5, 4.72e-3, 0.0663)),
    (100, (2.73e-7, -4.54e-6, 5.14e-3, 0.1300)),
    (120, (5.58e-8, -6.76e-6, 5.81e-3, 0.0479)),
    (150, (3.00e-8, -3.85e-6, 5.52e-3, 0.0480)),
    (180, (3.23e-9, 1.66e-6, 5.06e-3, 0.0559)),
)
_MOST_SERVICE_LAMBDA = 135.0


@dataclass(frozen=True)
class BuildUp:
    """The times between the curves, for one kind of target."""

    traction_s: float  # T_traction: the train still pulls after an emergency command
    remaining_s: float  # T_berem: then it neither pulls nor brakes
    service_s: float  # T_bs1 and T_bs2
    indication_s: float  # T_indication


@dataclass(frozen=True, eq=False)
class BrakeModel:
    """The decelerations are steps over speed in m/s, on level track."""

    safe_ms2: Steps  # A_brake_safe
    service_ms2: Steps  # A_brake_service
    to_stop: BuildUp
    to_limit: BuildUp
    rotating_percent: float | None
    reads_low: bool

    @classmethod
    def of(cls, data: EtcsTrain, length_m: float, national: NationalValues, share: float = 1.0) -> "BrakeModel":
        """`share` is the part of both brakes that is counted on."""
        derated = ((0.0, share),)
        if data.lambda_percent is not None:
            safe = _product(_converted(data.lambda_percent), national.kv, ((0.0, national.kr),), derated)
            service = _product(_converted(min(data.lambda_percent, _MOST_SERVICE_LAMBDA)), derated)
            emergency_s, service_s = _converted_build_up_s(data.brake_position or "", length_m)
            emergency_s *= national.kt
            longer = 1.16 if data.brake_position == "freight-G" else 1.20
        else:
            assert data.emergency_ms2 and data.service_ms2 and data.kdry and data.kwet
            wet = tuple((kmh, kwet + national.avadh * (1 - kwet)) for kmh, kwet in data.kwet)
            safe, service = _product(data.emergency_ms2, data.kdry, wet, derated), _product(data.service_ms2, derated)
            emergency_s, service_s, longer = data.emergency_build_up_s or 0, data.service_build_up_s or 0, 1.0
        to_stop, to_limit = (_build_up(data, national, emergency_s * k, service_s * k) for k in (1.0, longer))
        return cls(safe, service, to_stop, to_limit, data.rotating_mass_percent, national.speed_inaccuracy)

    def gradient_ms2(self, slope: Floats) -> Floats:
        """A_gradient, positive uphill."""
        unknown = np.where(slope > 0, ROTATING_UPHILL_PERCENT, ROTATING_DOWNHILL_PERCENT)
        return GRAVITY_MS2 * slope / (1 + (unknown if self.rotating_percent is None else self.rotating_percent) / 100)

    def under_reading_ms(self, speed_ms: Floats) -> Floats:
        """V_ura: 2 km/h up to 30 km/h, and 12 at 500."""
        low_by_ms: Floats = 2 * KMH + np.maximum(speed_ms - 30 * KMH, 0) * 10 / 470
        return low_by_ms if self.reads_low else np.zeros_like(speed_ms)


def intervention_margin_ms(limit_ms: float) -> float:
    """dV_ebi: how far over a limit the emergency brake is commanded."""
    return float(np.interp(limit_ms / KMH, (110, 210), (7.5, 15))) * KMH


def _build_up(data: EtcsTrain, national: NationalValues, emergency_s: float, service_s: float) -> BuildUp:
    commanded_s = service_s if national.service_brake else 0.0
    traction_s = max(data.traction_cut_off_s - (WARNING_S + commanded_s) * data.cut_off_interface, 0)
    indication_s = max(0.8 * service_s, LEAST_INDICATION_S) + DRIVER_S
    return BuildUp(traction_s, max(emergency_s - traction_s, 0), commanded_s, indication_s)


def _converted(percent: float) -> BySpeed:
    """A lambda train's deceleration. Up to a speed that rises with lambda, it is that of the lowest step."""
    limit_kmh = 16.85 * percent**0.428
    above = {max(kmh, limit_kmh): float(np.polyval(terms, percent)) for kmh, terms in _POLYNOMIALS}
    return ((0.0, 0.0075 * percent + 0.076), *above.items())


def _converted_build_up_s(position: str, length_m: float) -> tuple[float, float]:
    """The emergency and the service brake's, by appendices A.3.8 and A.3.9."""
    hectometres = length_m / 100
    at_least_4 = max(hectometres, 4)
    if position == "passenger-P":
        return 2.3 + 0.17 * at_least_4**2, 3 + 1.5 * hectometres + 0.1 * hectometres**2
    if hectometres > 9:
        return -0.4 + 1.6 * hectometres + 0.03 * hectometres**2, 10.5 + 0.32 * hectometres + 0.18 * hectometres**2
    if position == "freight-P":
        return 2.3 + 0.17 * at_least_4**2, 3 + 2.77 * hectometres
    return 12 + 0.05 * hectometres**2, 3 + 2.77 * at_least_4


def _product(*factors: BySpeed) -> Steps:
    from_kmh = sorted({kmh for steps in factors for kmh, _ in steps})
    each = [[next(value for kmh, value in reversed(steps) if kmh <= at) for at in from_kmh] for steps in factors]
    return Steps(np.array(from_kmh[1:]) * KMH, np.prod(each, axis=0))

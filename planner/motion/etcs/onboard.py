"""The supervision limits of one train on one route.

Each limit lies some seconds of running before the next: indication, permitted speed, warning, service brake
intervention (SBI), emergency brake intervention (EBI), and last the emergency deceleration curve (EBD). The EBD ends
at the supervised location, which is the stop target. The service deceleration curve (SBD) ends at the end of authority,
which is the stop margin before it.
"""

from dataclasses import dataclass

import numpy as np

from planner.errors import InputError
from planner.motion.etcs.brake_model import (
    DRIVER_S,
    GAIN_WITHOUT_TRACTION_MS2,
    WARNING_S,
    BrakeModel,
    BuildUp,
    intervention_margin_ms,
)
from planner.motion.etcs.deceleration import Deceleration, lowest_under
from planner.motion.route import Route, Steps
from planner.study.rules import EtcsRules
from planner.study.train import TrainSpec
from planner.units import KMH, Floats
from planner.wording import km

# A train can be this much faster than its top speed by the time that its emergency brake acts.
OVER_THE_TOP_MS = 40 * KMH
_AT_REST = np.zeros(1)


@dataclass(frozen=True, eq=False)
class SupervisionLimits:
    """For each speed, the place of each limit. Those that the front is held against include the position error."""

    ebd_m: Floats
    sbd_m: Floats | None  # a lower limit has none
    ebi_m: Floats
    sbi_m: Floats
    warning_m: Floats
    permitted_m: Floats
    indication_m: Floats


@dataclass(frozen=True, eq=False)
class OnBoard:
    model: BrakeModel
    rules: EtcsRules
    emergency: Deceleration
    service: Deceleration

    @classmethod
    def of(cls, route: Route, train: TrainSpec, rules: EtcsRules, top_ms: float, study_file: str) -> "OnBoard":
        assert train.etcs is not None
        model = BrakeModel.of(train.etcs, train.length_m, rules.national, train.brake_factor)
        slope, top_ms = lowest_under(route.slope, train.length_m), top_ms + OVER_THE_TOP_MS
        gradient = Steps(slope.edges_m, model.gradient_ms2(slope.values))
        for name, brake in (("emergency", model.safe_ms2), ("service", model.service_ms2)):
            weakest_ms2 = float(brake.values[: np.searchsorted(brake.edges_m, top_ms) + 1].min())
            if (front_m := _runs_away(gradient, weakest_ms2, route.length_m + train.length_m)) is not None:
                row, fall = route.gradient_row(front_m), -1000 * float(slope.at(np.array([front_m]))[0])
                raise InputError(
                    f"{(row and row.origin) or study_file}: under ETCS the {name} brake of {train.name} counts for "
                    f"{weakest_ms2:.2f} m/s², which cannot hold it on the fall of {fall:.1f} ‰ at "
                    f"{km(route.chainage(front_m))}, running {route.direction}. Check the gradient, the train's etcs "
                    "data and the national values."
                )
        curves = (Deceleration.of(brake, gradient) for brake in (model.safe_ms2, model.service_ms2))
        return cls(model, rules, *curves)

    def target_needed(self, front_m: Floats, speed_ms: Floats, gaining_ms2: Floats | float) -> Floats:
        """The nearest stop target that leaves a train in this state outside the curve that counts as hindrance."""
        times = self.model.to_stop
        lead_s = times.service_s + DRIVER_S + (times.indication_s if self.rules.unhindered == "indication" else 0)
        intervenes_m = front_m + speed_ms * lead_s
        braking_ms, run_m = self._built_up(times, speed_ms, gaining_ms2, 0)
        supervised_m = self.emergency.place_at(intervenes_m + self.rules.position_error_m + run_m, braking_ms, _AT_REST)
        return np.maximum(supervised_m, self.service.place_at(intervenes_m, speed_ms, _AT_REST) + self.rules.overlap_m)

    def to_stop(
        self, authority_m: float, supervised_m: float, speed_ms: Floats, gaining_ms2: float = 0.0
    ) -> SupervisionLimits:
        sbd_m = self.service.place_at(np.array([authority_m]), _AT_REST, speed_ms)
        return self._limits(self.model.to_stop, supervised_m, 0, speed_ms, gaining_ms2, sbd_m)

    def to_limit(
        self, target_m: float, limit_ms: float, speed_ms: Floats, gaining_ms2: float = 0.0
    ) -> SupervisionLimits:
        return self._limits(self.model.to_limit, target_m, limit_ms, speed_ms, gaining_ms2, None)

    def _limits(
        self, times: BuildUp, at_m: float, limit_ms: float, speed_ms: Floats, gaining_ms2: float, sbd_m: Floats | None
    ) -> SupervisionLimits:
        foot = np.array([at_m]), np.array([limit_ms and limit_ms + intervention_margin_ms(limit_ms)])
        braking_ms, run_m = self._built_up(times, speed_ms, gaining_ms2, limit_ms)
        ebi_m = self.emergency.place_at(*foot, braking_ms) - run_m - self.rules.position_error_m
        sbi_m = (ebi_m if sbd_m is None else np.minimum(ebi_m, sbd_m)) - speed_ms * times.service_s
        permitted_m = sbi_m - speed_ms * DRIVER_S
        return SupervisionLimits(
            ebd_m=self.emergency.place_at(*foot, speed_ms),
            sbd_m=sbd_m,
            ebi_m=ebi_m,
            sbi_m=sbi_m,
            warning_m=sbi_m - speed_ms * WARNING_S,
            permitted_m=permitted_m,
            indication_m=permitted_m - speed_ms * times.indication_s,
        )

    def _built_up(
        self, times: BuildUp, speed_ms: Floats, gaining_ms2: Floats | float, limit_ms: float
    ) -> tuple[Floats, Floats]:
        """V_bec and D_bec: the speed at which the emergency brake starts to act, and the way until then."""
        true_ms = speed_ms + self.model.under_reading_ms(speed_ms)
        pulled_ms = np.maximum(gaining_ms2, 0) * times.traction_s
        rolled_ms = np.clip(gaining_ms2, 0, GAIN_WITHOUT_TRACTION_MS2) * times.remaining_s
        cut_off_ms = np.maximum(true_ms + pulled_ms, limit_ms)
        pulling_m = np.maximum(true_ms + pulled_ms / 2, limit_ms) * times.traction_s
        return cut_off_ms + rolled_ms, pulling_m + (cut_off_ms + rolled_ms / 2) * times.remaining_s


def _runs_away(gradient_ms2: Steps, brake_ms2: float, clear_m: float) -> float | None:
    """The first place on the stretch at which the brake has nothing left."""
    edges_m = gradient_ms2.edges_m
    fronts_m = np.append(0, edges_m[(edges_m > 0) & (edges_m < clear_m)])
    unheld_m = fronts_m[brake_ms2 + gradient_ms2.at(fronts_m) < 0.001]
    return float(unheld_m[0]) if unheld_m.size else None

"""ETCS curves against the braking-curve tool of the European Union Agency for Railways."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.motion.etcs.brake_model import DRIVER_S
from planner.motion.etcs.onboard import OnBoard
from planner.motion.route import Route
from planner.read.trains import named_train
from planner.study.etcs import EtcsTrain
from planner.study.line import Gradient, LineData
from planner.study.rules import SignallingSpec
from planner.study.train import TrainSpec
from planner.units import KMH, Floats
from validation.figures import Figure, Paper

TOLERANCE_M = 0.25
TARGET_M = 7000.0
_HILLY = ((0, 4000, 0), (4000, 6000, 2), (6000, 6500, -1), (6500, 8000, -2))
_GAMMA = {
    "emergency_ms2": 1,
    "service_ms2": 1,
    "kdry": 1,
    "kwet": 1,
    "emergency_build_up_s": 2.5,
    "service_build_up_s": 2.5,
}
_PASSENGER = {"lambda_percent": 100, "brake_position": "passenger-P"}


@dataclass(frozen=True)
class Case:
    """One of the tool's trains. It makes no allowance for speed inaccuracy, and has Kr = Kt = 1."""

    length_m: float
    etcs: dict[str, Any]
    hilly: bool = True
    kv: float = 1.0
    service_brake: bool = False

    def before_target_m(self, speeds_kmh: Floats) -> dict[str, Floats]:
        """By the tool's names. Its indication curve is that of an older edition, which lacks the driver's time."""
        national = {"kv": self.kv, "kr": 1, "kt": 1, "service_brake": self.service_brake, "speed_inaccuracy": False}
        data = EtcsTrain.model_validate({"traction_cut_off_s": 0, **self.etcs})
        train = named_train("etcs-regional").model_copy(update={"length_m": self.length_m, "etcs": data})
        rows = tuple(Gradient(from_m=a, to_m=b, gradient_permille=rise) for a, b, rise in _HILLY if self.hilly)
        onboard, speeds_ms = _onboard(train, rows, national), speeds_kmh * KMH
        limits, service_m = onboard.to_stop(TARGET_M, TARGET_M, speeds_ms), speeds_ms * onboard.model.to_stop.service_s
        assert limits.sbd_m is not None
        places_m = {
            "EBD": limits.ebd_m,
            "SBD": limits.sbd_m,
            "EBI": limits.ebi_m,
            "SBI1": limits.sbd_m - service_m,
            "SBI2": limits.ebi_m - service_m,
            "SBI": limits.sbi_m,
            "W": limits.warning_m,
            "P": limits.permitted_m,
            "I": limits.indication_m + speeds_ms * DRIVER_S,
        }
        return {name: TARGET_M - at_m for name, at_m in places_m.items()}


CASES = {
    "Gamma FrInP": Case(600, _GAMMA),
    "Gamma PasInP": Case(600, _GAMMA),
    "Gamma FrInG": Case(600, _GAMMA),
    "Lambda PasInP TractCutOff 2": Case(600, {**_PASSENGER, "traction_cut_off_s": 2}),
    "Lambda PasInP TractCutOff 2 + TCOInterface": Case(
        600, {**_PASSENGER, "traction_cut_off_s": 2, "cut_off_interface": True}
    ),
    "Lambda PasInP SBInterface": Case(600, _PASSENGER, service_brake=True),
    "Lambda PasInP 200%": Case(700, {**_PASSENGER, "lambda_percent": 200}, hilly=False),
    "Lambda PasInP 100%": Case(700, _PASSENGER, hilly=False),
    "Lambda FrInP 100%": Case(700, {**_PASSENGER, "brake_position": "freight-P"}, hilly=False, kv=0.97),
    "Lambda FrInG 100%": Case(700, {**_PASSENGER, "brake_position": "freight-G"}, hilly=False, kv=0.97),
}
_LIMITS = ("EBD", "SBD", "EBI", "SBI", "W", "P", "I")
# The tool's distances before the target from 160 km/h, in m.
_AT_160 = {
    "Gamma FrInP": (1002.07, 1002.07, 1113.18, 1113.18, 1202.07, 1290.96, 1513.18),
    "Gamma PasInP": (1002.07, 1002.07, 1113.18, 1113.18, 1202.07, 1290.96, 1513.18),
    "Gamma FrInG": (1002.07, 1002.07, 1113.18, 1113.18, 1202.07, 1290.96, 1513.18),
    "Lambda PasInP TractCutOff 2": (1385.25, 1385.25, 1759.47, 1759.47, 1848.36, 1937.25, 2491.92),
    "Lambda PasInP TractCutOff 2 + TCOInterface": (1385.25, 1385.25, 1759.47, 1759.47, 1848.36, 1937.25, 2491.92),
    "Lambda PasInP SBInterface": (1385.25, 1385.25, 1759.47, 2452.8, 2541.69, 2630.58, 3185.25),
    "Lambda PasInP 200%": (626.68, 983.74, 1099.13, 1099.13, 1188.02, 1276.91, 1931.13),
    "Lambda PasInP 100%": (1377.37, 1377.37, 1849.82, 1849.82, 1938.7, 2027.59, 2681.82),
    "Lambda FrInP 100%": (1419.97, 1377.37, 1892.42, 1892.42, 1981.3, 2070.19, 2866.28),
    "Lambda FrInG 100%": (1419.97, 1377.37, 2062.19, 2062.19, 2151.08, 2239.97, 3036.06),
}
_HIGH_SPEED = {160: (1035, 1403, 1670, 2070), 300: (4577, 5606, 6106, 6856)}


def paper() -> Paper:
    published = [
        Figure(f"{name}: {limit} from 160 km/h, m", reference_m, float(found[limit][0]), TOLERANCE_M)
        for name, references_m in _AT_160.items()
        for found in [CASES[name].before_target_m(np.array([160.0]))]
        for limit, reference_m in zip(_LIMITS, references_m, strict=True)
    ]
    onboard, separate = _onboard(named_train("etcs-high-speed"), (), {}), []
    for kmh, references_m in _HIGH_SPEED.items():
        limits = onboard.to_stop(0, 0, np.array([kmh * KMH]))
        for key, reference_m in zip(("sbd_m", "ebi_m", "permitted_m", "indication_m"), references_m, strict=True):
            what = f"`etcs-high-speed` on the level: `{key}` from {kmh} km/h"
            # The train's service decelerations are known only to three decimals, which is worth 2 m.
            tolerance_m = 2 if key == "sbd_m" else 0.5
            separate.append(Figure(what, reference_m, -float(getattr(limits, key)[0]), tolerance_m))
    return Paper(
        title="ETCS braking curves",
        citation="The European Union Agency for Railways' braking-curve tool, version 3.0, as recorded in the tests of "
        "ERTMSFormalSpecs. Its indication curve I lacks the 4 s that later editions add, so they are taken off here. "
        "The table gives its ten trains at 160 km/h. Where the tool's full results are at hand, a test holds all 2,685 "
        "of them to the same 0.25 m.",
        published=published,
        separate=separate,
        wrong=[],
        not_recomputed=[
            "The tool's cases have no Kdry or Kwet under 1, no speed inaccuracy, no acceleration and no target over "
            "0 km/h. The separate figures cover the factors and the inaccuracy, and hand calculations in the "
            "tests the rest."
        ],
    )


def _onboard(train: TrainSpec, gradients: tuple[Gradient, ...], national: dict[str, Any]) -> OnBoard:
    rules = SignallingSpec.model_validate({"system": "etcs", "national": national}).allowances.etcs
    assert rules is not None
    return OnBoard.of(Route(LineData(0, 8000, gradients=gradients), "forward"), train, rules, 200 * KMH, "validation")

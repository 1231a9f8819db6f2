"""A train's forces, in SI units, as functions of its speed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.study.train import ForcePoint, TrainSpec
from planner.units import GRAVITY_MS2, KMH, Floats


@dataclass(frozen=True)
class Train:
    spec: TrainSpec

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def length_m(self) -> float:
        return self.spec.length_m

    @property
    def inertia_kg(self) -> float:
        return (self.spec.mass_t + self.spec.rotating_mass_t) * 1000

    @property
    def weight_n(self) -> float:
        return self.spec.mass_t * 1000 * GRAVITY_MS2

    def resistance_n(self, speed_ms: Floats) -> Floats:
        terms, kmh = self.spec.resistance, speed_ms / KMH
        return terms.a_n + terms.b_n_per_kmh * kmh + terms.c_n_per_kmh2 * kmh**2

    def brake_n(self, speed_ms: Floats) -> Floats:
        """The full service brake."""
        brake = self.spec.brake
        if brake.table is None:
            return np.full_like(speed_ms, (brake.deceleration_ms2 or 0) * self.inertia_kg)
        # A rising curve is not extrapolated: that would credit a force that nobody has stated.
        kmh, last = speed_ms / KMH, brake.table[-1]
        force_n = _table_n(brake.table, kmh)
        return np.where(kmh > last.speed_kmh, np.clip(force_n, 0, last.force_kn * 1000), force_n)

    def traction_n(self, speed_ms: Floats) -> Floats:
        traction = self.spec.traction
        moving_ms = np.maximum(speed_ms, 1e-9)
        if traction.table is None:
            power_w = (traction.power_kw or np.inf) * 1000
            return np.minimum((traction.max_force_kn or 0) * 1000, power_w / moving_ms)
        last = traction.table[-1]
        force_n = _table_n(traction.table, np.minimum(speed_ms / KMH, last.speed_kmh))
        return force_n * np.minimum(1, last.speed_kmh * KMH / moving_ms) if last.speed_kmh else force_n

    def brake_breakpoints_ms(self) -> list[float]:
        return [point.speed_kmh * KMH for point in self.spec.brake.table or ()]


def _table_n(table: tuple[ForcePoint, ...], speed_kmh: Floats) -> Floats:
    """Level below the first row; past the last, the last piece goes on."""
    force_kn = np.full_like(speed_kmh, table[0].force_kn)
    for low, high in pairwise(table):
        kmh = np.maximum(speed_kmh, low.speed_kmh)
        if high.speed_kmh == low.speed_kmh:
            piece = np.full_like(kmh, high.force_kn)
        elif low.interpolation == "hyperbolic":
            exponent = np.log(high.force_kn / low.force_kn) / np.log(high.speed_kmh / low.speed_kmh)
            piece = low.force_kn * (kmh / low.speed_kmh) ** exponent
        else:
            piece = low.force_kn + (high.force_kn - low.force_kn) * (kmh - low.speed_kmh) / (
                high.speed_kmh - low.speed_kmh
            )
        force_kn = np.where(speed_kmh > low.speed_kmh, piece, force_kn)
    return force_kn * 1000

"""Following a supervised train along its run, to see how far ahead its authority must reach."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.motion.movement import Movement
from planner.motion.stopping import safe_stop
from planner.units import SAME_PLACE_M, Floats


@dataclass(frozen=True, eq=False)
class Supervision:
    """Samples in the order of time, between which all three change evenly. `until_m` never falls."""

    front_m: Floats
    time_s: Floats
    until_m: Floats
    now_until_m: Floats  # what the train needs at that moment, which falls again as it slows

    @classmethod
    def along(cls, movement: Movement, balise_spacing_m: float | None) -> "Supervision":
        """One leg at a time, from stop to stop: a train at rest is in touch, wherever the balises lie."""
        run = movement.run
        ends_m = sorted({0.0, run.length_m, *(stop.distance_m for stop in run.stops)})
        legs, gaining_ms2 = [], run.gaining_ms2
        held_m = -np.inf
        for from_m, to_m in pairwise([0.0, *ends_m]):
            leg = (run.nodes_m >= from_m - 2 * SAME_PLACE_M) & (run.nodes_m <= to_m + 2 * SAME_PLACE_M)
            front_m, speed_ms = run.nodes_m[leg], np.minimum(run.speed_ms[leg], movement.top_speed_ms)
            time_s = np.append(run.departure_s[leg][:-1], run.arrival_s[leg][-1])
            arrived = (speed_ms == 0) & (front_m >= to_m - 2 * SAME_PLACE_M)
            until_m = safe_stop(movement, front_m, speed_ms, np.where(arrived, 0, gaining_ms2[leg]))
            until_m = movement.within_route(front_m, until_m)
            if balise_spacing_m and speed_ms.any() and from_m < to_m:
                furthest_m = np.maximum(np.maximum.accumulate(until_m), held_m)
                until_m, held_m = np.interp(front_m + balise_spacing_m, front_m, furthest_m), furthest_m[-1]
            legs.append((front_m, time_s, until_m))
        front_m, time_s, until_m = map(np.concatenate, zip(*legs, strict=True))
        return cls(front_m, time_s, np.maximum.accumulate(until_m), until_m)

    def crossings(self, places_m: Floats) -> tuple[Floats, Floats]:
        """Where and when the need goes beyond each place; at the start for one that it is beyond from the first."""
        rising = np.flatnonzero(np.diff(self.until_m) > 0)
        if not rising.size:
            return np.full_like(places_m, self.front_m[0]), np.full_like(places_m, self.time_s[0])
        before = rising[np.minimum(np.searchsorted(self.until_m[rising + 1], places_m, side="right"), len(rising) - 1)]
        low_m, high_m = self.until_m[before], self.until_m[before + 1]
        samples = np.arange(len(self.until_m))
        sample = np.where(places_m < high_m, before + (places_m - low_m) / (high_m - low_m), samples[-1])
        sample = np.where(places_m < self.until_m[0], 0, sample)
        return np.interp(sample, samples, self.front_m), np.interp(sample, samples, self.time_s)

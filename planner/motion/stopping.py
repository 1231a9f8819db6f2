"""Where a train that is told to slow has done so, with its reaction, overspeed and stop margin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.motion.movement import Movement
from planner.study.rules import SignallingSpec
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS, Floats


def with_overspeed(movement: Movement, speed_ms: Floats) -> Floats:
    return np.where(speed_ms > 0, speed_ms + movement.overspeed_ms, 0)


def slowed_by(
    movement: Movement, rules: SignallingSpec, start_m: Floats, entry_ms: Floats, codes_kmh: Sequence[float]
) -> list[Floats]:
    """For each code, the place by which trains entering at `entry_ms` meet it; for 0, with the stop margin.

    A train that is already slow enough meets the code where it starts.
    """
    fastest_ms = with_overspeed(movement, entry_ms)
    exits_ms = with_overspeed(movement, np.array(codes_kmh) * KMH).tolist()
    reaches_m = movement.brakes.reaches(start_m + fastest_ms * rules.reaction_s, fastest_ms, exits_ms)
    return [
        np.where(entry_ms > code * KMH + SAME_SPEED_MS, reach_m + (0 if code else rules.stop_margin_m), start_m)
        for code, reach_m in zip(codes_kmh, reaches_m, strict=True)
    ]


def safe_stop(movement: Movement, rules: SignallingSpec, front_m: Floats, speed_ms: Floats) -> Floats:
    """The nearest end of authority that a supervised train can accept: reaction, jerk, braking and margin."""
    fastest_ms = with_overspeed(movement, speed_ms)
    free_m = fastest_ms * rules.reaction_s
    if rules.jerk_ms3:
        free_m += fastest_ms * movement.brakes.force_n(fastest_ms) / movement.train.inertia_kg / (2 * rules.jerk_ms3)
    return movement.brakes.reach(front_m + free_m, fastest_ms, 0) + rules.stop_margin_m


@dataclass(frozen=True, eq=False)
class AuthorityNeed:
    """Along a run, how far the authority must reach for the train not to brake. A stop appears twice."""

    front_m: Floats
    time_s: Floats
    until_m: Floats

    @classmethod
    def along(cls, movement: Movement, rules: SignallingSpec) -> "AuthorityNeed":
        run, cells = movement.run, movement.envelope.cells
        stops = np.unique([cells.node_at(stop.distance_m) for stop in run.stops]).astype(int)
        nodes = np.sort(np.concatenate([np.arange(cells.node_at(run.length_m) + 1), stops]))
        departing = np.diff(nodes, prepend=-1) == 0
        front_m = run.nodes_m[nodes]
        until_m = safe_stop(movement, rules, front_m, np.minimum(run.speed_ms[nodes], movement.top_speed_ms))
        if rules.balise_spacing_m and rules.system == "distance-to-go":
            # An authority must last to the next balise, wherever that lies, or to the next stop, which renews it.
            stops_m = np.append(run.nodes_m[stops], np.inf)
            next_stop_m = stops_m[np.searchsorted(stops_m, front_m + np.where(departing, 1, -1) * SAME_PLACE_M)]
            renewal_m = np.minimum(front_m + rules.balise_spacing_m, next_stop_m)
            until_m = np.interp(renewal_m, front_m, np.maximum.accumulate(until_m))
        return cls(front_m, np.where(departing, run.departure_s[nodes], run.arrival_s[nodes]), until_m)

    def first_past(self, distance_m: Floats) -> tuple[Floats, Floats]:
        """Where and when the train first needs authority beyond each place."""
        furthest_m = np.maximum.accumulate(self.until_m)
        after = np.clip(np.searchsorted(furthest_m, distance_m, side="right"), 1, len(furthest_m) - 1)
        gained_m = np.maximum(furthest_m[after] - furthest_m[after - 1], 1e-12)
        sample = after - 1 + np.clip((distance_m - furthest_m[after - 1]) / gained_m, 0, 1)
        samples = np.arange(len(furthest_m))
        return np.interp(sample, samples, self.front_m), np.interp(sample, samples, self.time_s)

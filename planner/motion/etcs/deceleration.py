"""A deceleration curve, EBD or SBD, from many places at once.

The brake's part is a step function of speed, and the gradient's a step function of place. Within one step of speed, the
v²/2 that a train loses is thus a rising, piecewise straight function of place, and one look-up in it is exact.
"""

from dataclasses import dataclass

import numpy as np

from planner.motion.braking import FAR_M, HELD_OUTSIDE
from planner.motion.route import Steps
from planner.units import Floats


@dataclass(frozen=True, eq=False)
class Deceleration:
    floors_ms: Floats  # where each step of speed starts; the last goes on for ever
    knots_m: Floats
    lost: Floats  # v²/2 up to each knot, a row for each step

    @classmethod
    def of(cls, brake_ms2: Steps, gradient_ms2: Steps) -> "Deceleration":
        """The caller has made sure that the brake holds the train on the stretch. Elsewhere a fall is eased."""
        floors_ms, brakes_ms2 = np.append(0, brake_ms2.edges_m), brake_ms2.values[:, None]
        edges_m = gradient_ms2.edges_m
        knots_m = np.concatenate([[edges_m[0] - FAR_M], edges_m, [edges_m[-1] + FAR_M]])
        net_ms2 = brakes_ms2 + gradient_ms2.values
        losses = np.where(net_ms2 > 0, net_ms2, (1 - HELD_OUTSIDE) * brakes_ms2) * np.diff(knots_m)
        # Counted from the first edge, so that the far knot costs no digits.
        lost = np.column_stack([-losses[:, 0], np.zeros(len(floors_ms)), np.cumsum(losses[:, 1:], axis=1)])
        return cls(floors_ms, knots_m, lost)

    def place_at(self, known_m: Floats, known_ms: Floats, speed_ms: Floats) -> Floats:
        """Where the curves through the known places and speeds have these speeds: behind if higher, else ahead."""
        place_m, known_ms, speed_ms = np.broadcast_arrays(known_m, known_ms, speed_ms)
        tops_ms = np.append(self.floors_ms[1:], np.inf)
        steps = range(len(tops_ms))
        for order, pick in ((steps, np.minimum), (steps[::-1], np.maximum)):
            for step in order:
                from_ms, to_ms = (np.clip(each, self.floors_ms[step], tops_ms[step]) for each in (known_ms, speed_ms))
                if (loss := pick(from_ms**2 - to_ms**2, 0) / 2).any():
                    lost = self.lost[step]
                    place_m = np.interp(np.interp(place_m, self.knots_m, lost) + loss, lost, self.knots_m)
        return np.asarray(place_m, dtype=float)


def lowest_under(slope: Steps, length_m: float) -> Steps:
    """The lowest slope under a train, by the place of its front."""
    edges_m = np.unique(np.concatenate([slope.edges_m, slope.edges_m + length_m]))
    fronts_m = np.concatenate([edges_m[:1] - 1, (edges_m[1:] + edges_m[:-1]) / 2, edges_m[-1:] + 1])
    spans = np.column_stack(
        [np.searchsorted(slope.edges_m, fronts_m - length_m), np.searchsorted(slope.edges_m, fronts_m) + 1]
    )
    return Steps(edges_m, np.minimum.reduceat(np.append(slope.values, 0), spans.ravel())[::2])

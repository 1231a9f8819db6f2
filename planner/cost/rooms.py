"""Equipment rooms: the fewest that reach every track circuit, and among those the least cable.

Each circuit has a cable from its room to each of its ends. The room nearest its middle is always its best, so a room
serves an unbroken run of circuits, and the best runs follow from a shortest path over the joints.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.units import SAME_PLACE_M, Floats, Ints


@dataclass(frozen=True)
class Room:
    room: int  # from 1, in rising chainage
    at_m: float
    first_circuit: int
    last_circuit: int
    from_m: float
    to_m: float
    cable_m: float  # for one track


def place_rooms(joints_m: Sequence[float], reach_m: float) -> tuple[Room, ...]:
    """A circuit that no room can reach at both ends gets one of its own, at its middle."""
    at_m = np.array(joints_m, dtype=float)
    sums_m = np.concatenate([[0.0], np.cumsum(at_m)])
    earliest = np.searchsorted(at_m, at_m - 2 * reach_m - SAME_PLACE_M)
    counts, cable_m = np.zeros(len(at_m), dtype=np.int64), np.zeros(len(at_m))
    ending_at: dict[int, Room] = {}
    for last in range(1, len(at_m)):
        firsts = np.arange(min(int(earliest[last]), last - 1), last)
        firsts = firsts[counts[firsts] == counts[firsts].min()]
        places_m, own_m = _best_places(at_m, sums_m, firsts, last, reach_m)
        # Rounded, so that the last bits of a sum do not choose among equals.
        best = int(np.argmin(np.round(cable_m[firsts] + own_m, 4)))
        first = int(firsts[best])
        counts[last], cable_m[last] = counts[first] + 1, cable_m[first] + own_m[best]
        ending_at[last] = Room(
            int(counts[last]),
            float(places_m[best]),
            first + 1,
            last,
            joints_m[first],
            joints_m[last],
            float(own_m[best]),
        )
    rooms, last = [], len(at_m) - 1
    while last > 0:
        rooms.append(ending_at[last])
        last = rooms[-1].first_circuit - 1
    return tuple(reversed(rooms))


def _best_places(at_m: Floats, sums_m: Floats, firsts: Ints, last: int, reach_m: float) -> tuple[Floats, Floats]:
    """For the runs from each of `firsts` to the joint `last`: the room's place, and its cable."""
    from_m, to_m = at_m[firsts], at_m[last]
    median_m = (at_m[(firsts + last) // 2] + at_m[(firsts + last + 1) // 2]) / 2
    reach = np.maximum(reach_m, (to_m - from_m) / 2)
    places_m = np.clip(median_m, to_m - reach, from_m + reach)
    split = np.clip(np.searchsorted(at_m, places_m), firsts, last + 1)
    behind_m = places_m * (split - firsts) - (sums_m[split] - sums_m[firsts])
    ahead_m = sums_m[last + 1] - sums_m[split] - places_m * (last + 1 - split)
    # Every joint takes two cables, but for the two at the ends of the run.
    return places_m, 2 * (behind_m + ahead_m) - (to_m - from_m)

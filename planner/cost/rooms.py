"""Equipment rooms: the fewest that reach every track circuit, and among those the least cable.

Each circuit has a cable from its room to each of its ends. The room nearest its middle is always its best, so with the
circuits of all tracks in the order of their middles, a room serves an unbroken run. The best runs follow from a
shortest path along that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.checker.findings import Circuit
from planner.units import SAME_PLACE_M, Floats, Ints, Span


@dataclass(frozen=True)
class Room:
    room: int  # from 1, in rising chainage
    at_m: float
    circuits: tuple[Circuit, ...]
    from_m: float
    to_m: float
    cable_m: float  # to those circuits; a copied track needs as much again


def place_rooms(circuits: Sequence[Circuit], reach_m: float, barred: Sequence[Span] = ()) -> tuple[Room, ...]:
    """No room stands inside the `barred` spans, which lie apart. A circuit out of all reach gets the nearest room."""
    ordered = sorted(circuits, key=lambda circuit: circuit.from_m + circuit.to_m)
    ends_m = np.array([(circuit.from_m, circuit.to_m) for circuit in ordered]).reshape(-1, 2)
    slack_m = np.maximum(reach_m - np.diff(ends_m)[:, 0] / 2, 0)
    low_m, high_m = ends_m.mean(axis=1) - slack_m, ends_m.mean(axis=1) + slack_m
    # Once each range of places starts and ends where a room may stand, so does any overlap of ranges.
    low_m, high_m, middles_m = _beside(low_m, barred)[1], _beside(high_m, barred)[0], ends_m.mean(axis=1)
    nearest_m = np.where(low_m - middles_m < middles_m - high_m, low_m, high_m)
    low_m, high_m = (np.where(low_m > high_m, nearest_m, own_m) for own_m in (low_m, high_m))
    earliest = _earliest_firsts(low_m, high_m)
    before = _rooms_up_to(earliest)
    after = _rooms_up_to(_earliest_firsts(-high_m[::-1], -low_m[::-1]))[::-1]
    cuts = np.flatnonzero(before + after == before[-1])  # where one run can end and the next begin
    cable_m = np.zeros(len(ordered) + 1)
    ending_at: dict[int, tuple[int, float, float]] = {}
    for end in cuts[1:].tolist():
        firsts = cuts[(before[cuts] == before[end] - 1) & (cuts >= earliest[end - 1])]
        run = slice(int(firsts[0]), end)
        places_m, own_m = _best_places(ends_m[run], low_m[run], high_m[run], firsts - run.start, barred)
        # Rounded, so that the last bits of a sum do not choose among equals.
        best = int(np.argmin(np.round(cable_m[firsts] + own_m, 4)))
        cable_m[end] = cable_m[firsts[best]] + own_m[best]
        ending_at[end] = int(firsts[best]), float(places_m[best]), float(own_m[best])
    rooms, end = [], len(ordered)
    while end > 0:
        first, at_m, own = ending_at[end]
        served_m = ends_m[first:end]
        rooms.append(
            Room(int(before[end]), at_m, tuple(ordered[first:end]), float(served_m.min()), float(served_m.max()), own)
        )
        end = first
    return tuple(reversed(rooms))


def _beside(places_m: Floats, barred: Sequence[Span]) -> Floats:
    """For each place, the nearest below it and the nearest above it at which a room may stand."""
    sides_m = np.stack([places_m, places_m])
    for from_m, to_m in barred:
        sides_m[:, (from_m < places_m) & (places_m < to_m)] = [[from_m], [to_m]]
    return sides_m


def _earliest_firsts(low_m: Floats, high_m: Floats) -> list[int]:
    """For each circuit, the first of the longest run up to it that one room can serve."""
    found, first = [], 0
    for last in range(len(low_m)):
        while low_m[first : last + 1].max() > high_m[first : last + 1].min() + SAME_PLACE_M:
            first += 1
        found.append(first)
    return found


def _rooms_up_to(earliest: list[int]) -> Ints:
    counts = [0]
    for first in earliest:
        counts.append(counts[first] + 1)
    return np.array(counts)


def _best_places(
    ends_m: Floats, low_m: Floats, high_m: Floats, firsts: Ints, barred: Sequence[Span]
) -> tuple[Floats, Floats]:
    """For the runs from each of `firsts` to the last circuit: the room's place, and its cable."""
    order = np.argsort(ends_m, axis=None)
    rising_m, served = ends_m.ravel()[order], order // 2 >= firsts[:, None]
    counted, half = served.cumsum(axis=1), len(ends_m) - firsts[:, None]
    median_m = (rising_m[(counted >= half).argmax(axis=1)] + rising_m[(counted > half).argmax(axis=1)]) / 2
    lowest_m, highest_m = np.maximum.accumulate(low_m[::-1])[::-1], np.minimum.accumulate(high_m[::-1])[::-1]
    sides_m = _beside(np.clip(median_m, lowest_m[firsts], highest_m[firsts]), barred)[: 1 + bool(barred)]
    cable_m = (np.abs(rising_m - sides_m[:, :, None]) * served).sum(axis=2)
    return sides_m[cable_m.argmin(axis=0), np.arange(len(firsts))], cable_m.min(axis=0)

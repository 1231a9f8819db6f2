"""A repeating pattern of trains, compressed as in UIC 406: pushed together until their blocking times touch.

A train that stops in a loop may wait there longer, so that the trains behind it overtake.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from planner.checker.findings import Pattern, PatternTrain
from planner.checker.headway import Following
from planner.motion.succession import Succession, successions
from planner.study.study import Study

PRECISION_S = 0.001
# An overtaking is planned only if it shortens the cycle by this much.
WORTH_WAITING_S = 1.0

Slot = tuple[int, int]  # a train's place in the pattern, and the repetition that it belongs to
# A train in a section, another, the least time between their clocks, and the repetitions from the one to the other.
Edge = tuple[tuple[int, int], tuple[int, int], float, int]


def patterns(study: Study, followings: Sequence[Following]) -> Iterator[Pattern]:
    for way in study.directions if study.target.pattern else ():
        named = {each.movement.train.name: each for each in followings if each.movement.direction == way}
        trains = _Trains([named[name] for name in study.target.pattern])
        loops = trains.followings[0].movement.loops
        passing = (0,) * len(loops)
        in_order_s = cycle_s = trains.cycle_s(passing)
        while True:
            counts = range(len(trains.followings))
            options = [(*passing[:loop], count, *passing[loop + 1 :]) for loop in range(len(loops)) for count in counts]
            options += [(count,) * len(loops) for count in counts]
            best = min(options, key=lambda option: (round(trains.cycle_s(option)), sum(option)))
            if trains.cycle_s(best) > cycle_s - WORTH_WAITING_S:
                break
            passing, cycle_s = best, trains.cycle_s(best)
        shifts_s = trains.shifts_s(trains.edges(passing), cycle_s)
        assert shifts_s is not None
        rows = (
            PatternTrain(name, float(own_s[0] - shifts_s[0, 0]), tuple(np.diff(own_s).round(3).tolist()))
            for name, own_s in zip(study.target.pattern, shifts_s, strict=True)
        )
        hourly = 3600 * study.target.occupancy * len(trains.followings)
        overtaking = tuple(loop.station for loop, count in zip(loops, passing, strict=True) if count)
        yield Pattern(way, cycle_s, hourly / cycle_s, hourly / in_order_s, overtaking, tuple(rows), study.track_name)


@dataclass(eq=False)
class _Trains:
    followings: list[Following]

    def __post_init__(self) -> None:
        self.cycle_s = cache(self._cycle_s)
        self._between = cache(self._successions)

    def edges(self, passing: Sequence[int]) -> list[Edge]:
        """`passing` is how many trains overtake those that wait at each loop."""
        order: list[Slot] = [(train, 0) for train in range(len(self.followings))]
        found: list[Edge] = []
        for section in range(len(passing) + 1):
            found += self._in_turn(order, section, ("line", "crossover"), 1)
            if section == len(passing):
                turning = self.followings[0].movement.turning
                found += self._in_turn(
                    order, section, ("platform", "siding"), turning.site.spec.places if turning else 1
                )
                break
            loops = [each.movement.loops[section] for each in self.followings]
            waits = [loop.stop_m is not None for loop in loops]
            found += self._in_turn([slot for slot in order if not waits[slot[0]]], section, ("main line",), 1)
            found += self._in_turn(
                [slot for slot in order if waits[slot[0]]], section, ("loop platform",), loops[0].platforms
            )
            for train, may_wait in enumerate(waits):
                found.append(((train, section), (train, section + 1), 0.0, 0))
                found += [] if may_wait else [((train, section + 1), (train, section), 0.0, 0)]
            order = _overtaken(order, waits, passing[section])
        return found

    def shifts_s(self, edges: Sequence[Edge], cycle_s: float) -> np.ndarray | None:
        """The earliest clock of each train in each section; None if the trains do not fit in this cycle."""
        shifts_s = np.zeros((len(self.followings), len(self.followings[0].movement.loops) + 1))
        for _ in range(shifts_s.size + 1):
            moved = False
            for leader, follower, least_s, laps in edges:
                if (earliest_s := shifts_s[leader] + least_s - laps * cycle_s) > shifts_s[follower] + 1e-7:
                    shifts_s[follower], moved = earliest_s, True
            if not moved:
                return shifts_s
        return None

    def _cycle_s(self, passing: tuple[int, ...]) -> float:
        edges = self.edges(passing)
        low_s, high_s = 0.0, sum(max(least_s, 0) for _, _, least_s, _ in edges) + 1
        if self.shifts_s(edges, high_s) is None:
            return 1e12  # such as two trains that would have to wait in one loop
        while high_s - low_s > PRECISION_S:
            middle_s = (low_s + high_s) / 2
            low_s, high_s = (middle_s, high_s) if self.shifts_s(edges, middle_s) is None else (low_s, middle_s)
        return high_s

    def _in_turn(self, order: Sequence[Slot], section: int, parts: Sequence[str], apart: int) -> Iterator[Edge]:
        for place, (follower, lap) in enumerate(order):
            laps, ahead = divmod(place - apart, len(order))
            leader, its_lap = order[ahead]
            for each, least_s in self._between(self.followings[leader], self.followings[follower]):
                if each.section == section and each.part in parts:
                    # A train that waits in a loop leaves it by its later clock.
                    left = section + (each.part in ("main line", "loop platform"))
                    yield (leader, left), (follower, section), least_s, lap - its_lap - laps

    def _successions(self, leader: Following, follower: Following) -> list[tuple[Succession, float]]:
        return [
            (each, float(follower.behind_s(each).max())) for each in successions(leader.movement, follower.movement)
        ]


def _overtaken(order: list[Slot], waits: Sequence[bool], count: int) -> list[Slot]:
    """Each group of waiting trains lets so many of the trains behind it pass."""
    firsts = [place for place, (train, _) in enumerate(order) if waits[train] and not waits[order[place - 1][0]]]
    if not firsts or not count:
        return order
    found: list[Slot] = []
    waiting: list[Slot] = []
    passed = 0
    for slot in [*order[firsts[0] :], *((train, lap + 1) for train, lap in order[: firsts[0]])]:
        if passed == count or (passed and waits[slot[0]]):
            found, waiting, passed = found + waiting, [], 0
        if waits[slot[0]]:
            waiting.append(slot)
        else:
            found.append(slot)
            passed += bool(waiting)
    return found + waiting

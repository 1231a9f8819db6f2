"""When a leader has freed the line for its follower, one part of the line at a time.

On plain line that is when its tail has passed. At a loop it may take another track, and at a turn-back it comes back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np

from planner.motion.junctions import Loop, Points
from planner.motion.movement import Movement
from planner.study.line import track_key
from planner.study.study import Study
from planner.study.traffic import PairSpec
from planner.units import SAME_PLACE_M, Floats

LinePart = Literal["line", "main line", "loop platform", "crossover", "platform", "siding"]
Gate = tuple[float, float]  # nothing past this place is free before this time


@dataclass(frozen=True, eq=False)
class Succession:
    """It concerns the blocks past `from_m`. Of those past `to_m` it asks only what its gates do."""

    leader: Movement
    follower: Movement
    part: LinePart
    section: int  # the loops that the follower has left
    from_m: float
    to_m: float
    gates: tuple[Gate, ...] = ()
    station: str = ""
    apart: int = 1  # the leader is this many trains ahead, since they use several platforms in turn

    def freed_s(self, at_m: Floats) -> Floats:
        """On the leader's clock, for the line as far as each of these places. It never falls."""
        freed_s = np.full(len(at_m), -inf)
        if self.to_m > self.from_m:
            freed_s = self.leader.tail_passes(np.minimum(at_m, self.to_m))
        for gate_m, opens_s in self.gates:
            freed_s = np.where(at_m > gate_m + SAME_PLACE_M, np.maximum(freed_s, opens_s), freed_s)
        return np.where(at_m > self.from_m + SAME_PLACE_M, freed_s, -inf)

    @property
    def from_s(self) -> float:
        """On the follower's clock. Until it leaves a stop at which its route ends, it needs nothing beyond."""
        stops_m = [stop_m for stop_m, end_m in self.follower.route_ends.items() if end_m <= self.from_m]
        return float(self.follower.run.leaves(np.array(stops_m[-1:]))[0]) if stops_m else -inf

    @property
    def text(self) -> str:
        """For a sentence; empty on plain line."""
        if self.part in ("line", "main line"):
            return ""
        if self.part == "loop platform":
            return f'the loop platform at "{self.station}"'
        return f'the {self.part} of the turn-back at "{self.station}"'


@dataclass(frozen=True, eq=False)
class HeadwayDemand:
    """The target under `key` is at least the succession's interval, which is measured `offset_s` further on."""

    key: str
    succession: Succession
    offset_s: float = 0.0


def successions(leader: Movement, follower: Movement) -> Iterator[Succession]:
    from_m, gates = -inf, list[Gate]()
    for section, (theirs, own) in enumerate(zip(leader.loops, follower.loops, strict=True)):
        gates += _gate(leader, theirs, own, own.entry)
        yield Succession(leader, follower, "line", section, from_m, own.entry.protected_m, tuple(gates))
        if (theirs.stop_m is None) == (own.stop_m is None):
            part: LinePart = "main line" if own.stop_m is None else "loop platform"
            apart = 1 if own.stop_m is None else own.platforms
            beside_m = (own.entry.protected_m, own.exit.protected_m)
            yield Succession(leader, follower, part, section, *beside_m, station=own.station, apart=apart)
        from_m, gates = own.exit.protected_m, _gate(leader, theirs, own, own.exit)
    section, turning = len(follower.loops), leader.turning
    to_m = turning.crossover.protected_m if turning else inf
    yield Succession(leader, follower, "line", section, from_m, to_m, tuple(gates))
    if turning:
        spec, setting_s = turning.site.spec, turning.site.setting_s
        back_s = turning.leaving_s + setting_s
        left_s = leader.run.running_time_s + turning.layover_s + back_s
        yield Succession(
            leader, follower, spec.place, section, to_m, to_m, ((to_m, left_s),), spec.station, spec.places
        )
        if spec.places > 1:
            # Between two arrivals one train leaves, over the same crossover.
            crossed_s = min(_clears_s(leader, turning.crossover) + setting_s + back_s, left_s)
            yield Succession(leader, follower, "crossover", section, to_m, to_m, ((to_m, crossed_s),), spec.station)


def in_line(leader: Movement, follower: Movement) -> list[Succession]:
    """For one train right behind another. Only in a stream of one kind is it known which used a platform last."""
    return [each for each in successions(leader, follower) if each.apart == 1 or leader.index == follower.index]


def demands_of(study: Study, movements: Sequence[Movement]) -> list[HeadwayDemand]:
    """What the study's targets ask on one track."""
    own = [
        HeadwayDemand(study.headway_key(movement.index, movement.direction), each)
        for movement in movements
        for each in in_line(movement, movement)
    ]
    return [*own, *(demand for _, demands in pair_demands(study, movements) for demand in demands)]


def pair_demands(study: Study, movements: Sequence[Movement]) -> Iterator[tuple[PairSpec, list[HeadwayDemand]]]:
    """For each of the study's pairs, in each direction that it holds in."""
    for index, pair in enumerate(study.target.pairs):
        if pair.track and track_key(pair.track) != track_key(study.track_name or ""):
            continue
        for way in [way for way in study.directions if pair.direction in (None, way)]:
            named = {each.train.name: each for each in movements if each.direction == way}
            if not {pair.leader, pair.follower} <= named.keys():
                continue
            leader, follower = named[pair.leader], named[pair.follower]
            found, timed_m = _where(pair, leader, follower)
            offset_s = offset_at_s(leader, follower, timed_m)
            if found:
                yield pair, [HeadwayDemand(f"target.pairs.{index}.headway_s", each, offset_s) for each in found]


def parting(leader: Movement, follower: Movement, loop: int) -> tuple[list[Succession], float]:
    """The way up to the loop of that index, and the place at which it is timed."""
    return _section(leader, follower, loop), follower.loops[loop].entry.from_m


def joining(leader: Movement, follower: Movement, loop: int) -> tuple[list[Succession], float]:
    return _section(leader, follower, loop + 1), follower.loops[loop].exit.to_m


def offset_at_s(leader: Movement, follower: Movement, at_m: float) -> float:
    """How much longer the follower takes to get its front past this place."""
    there_m = np.array([max(at_m, 0.0)])
    return float(follower.run.leaves(there_m)[0] - leader.run.leaves(there_m)[0])


def _section(leader: Movement, follower: Movement, section: int) -> list[Succession]:
    return [each for each in successions(leader, follower) if each.section == section and each.part == "line"]


def _where(pair: PairSpec, leader: Movement, follower: Movement) -> tuple[list[Succession], float]:
    stations = [loop.station for loop in follower.loops]
    for station, way in ((pair.parting_at, parting), (pair.joining_at, joining)):
        if station:
            return way(leader, follower, stations.index(station)) if station in stations else ([], 0.0)
    ends_m = (-inf if pair.from_m is None else pair.from_m, inf if pair.to_m is None else pair.to_m)
    from_m, to_m = sorted(map(follower.route.distance, ends_m))
    found = []
    for each in in_line(leader, follower):
        gates = tuple(gate for gate in each.gates if from_m <= gate[0] < to_m)
        start_m, end_m = max(each.from_m, from_m), min(each.to_m, to_m)
        if gates or end_m > start_m:
            found.append(replace(each, from_m=start_m, to_m=end_m, gates=gates))
    return found, from_m


def _gate(leader: Movement, theirs: Loop, own: Loop, points: Points) -> list[Gate]:
    return [(points.protected_m, _clears_s(leader, points) + own.setting_s)] if own.parts(theirs) else []


def _clears_s(movement: Movement, points: Points) -> float:
    return float(movement.run.arrives(np.array([points.to_m + movement.train.length_m]))[0])

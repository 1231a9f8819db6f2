"""Headway, by following each train along its run and asking how far ahead the line must be clear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.checker.authority import Supervision
from planner.checker.findings import Interval, StationHeadway
from planner.motion.movement import Movement
from planner.motion.succession import Succession, in_line, pair_demands
from planner.signalling.code_table import CodeTable
from planner.signalling.layout import TrackLayout
from planner.study.study import Study
from planner.units import KMH, SAME_PLACE_M, SAME_SPEED_MS, SAME_TIME_S, Floats, Ints


@dataclass(frozen=True, eq=False)
class Following:
    """With its front at `front_m` at `time_s`, a train is unhindered if its leader's tail has passed `clear_m`."""

    study: Study
    movement: Movement
    front_m: Floats
    time_s: Floats
    clear_m: Floats

    @classmethod
    def of(cls, study: Study, movement: Movement, layout: TrackLayout) -> "Following":
        ask = {"speed-code": _speed_codes, "distance-to-go": _distance_to_go, "moving-block": _moving_block}
        ask["etcs"] = _distance_to_go
        front_m, time_s, clear_m = ask[study.signalling.system](study, movement, layout)
        order = np.argsort(time_s, kind="stable")
        return cls(study, movement, front_m[order], time_s[order], clear_m[order])

    @property
    def target_s(self) -> float | None:
        return self.study.headway_targets()[self.study.headway_key(self.movement.index, self.movement.direction)]

    def behind_s(self, succession: Succession) -> Floats:
        """At each moment, the least time by which the leader's clock must be ahead, with each train's allowance."""
        rules, time_s, from_s = self.study.signalling, self.time_s, succession.from_s
        # An authority that a train needs as it stands in a loop, it needs only as it leaves. A code comes again.
        early_s = np.inf if rules.system == "speed-code" else from_s
        time_s = np.where(time_s < from_s - SAME_TIME_S, early_s, time_s)
        return (
            succession.freed_s(self.clear_m)
            - time_s
            + self.study.target.allowance_s * succession.apart
            + rules.notice_s
        )

    def headways_s(self, leader: Movement) -> Floats:
        found: Floats = np.max([self.behind_s(each) / each.apart for each in in_line(leader, self.movement)], axis=0)
        return found

    def binds_at_m(self, headways_s: Floats) -> float:
        return self.movement.route.chainage(float(self.front_m[binding_moment(headways_s)]))

    def interval(self, leader: Movement) -> Interval:
        follower, headways_s = self.movement, self.headways_s(leader)
        worst_s, binds_m = float(headways_s.max()), self.binds_at_m(headways_s)
        targets_s = [
            pair.headway_s
            for pair, demands in pair_demands(self.study, [leader, follower])
            if pair.is_everywhere
            and (demands[0].succession.leader, demands[0].succession.follower) == (leader, follower)
        ]
        target_s = self.target_s if leader is follower else min(targets_s, default=None)
        hourly = 3600 * self.study.target.occupancy / worst_s
        return Interval(
            follower.direction,
            leader.train.name,
            follower.train.name,
            worst_s,
            binds_m,
            target_s,
            hourly,
            self.study.track_name,
        )

    def at_stations(self, headways_s: Floats) -> Iterator[StationHeadway]:
        movement = self.movement
        for stop in movement.run.stops:
            waits_for_it = self.clear_m + movement.train.length_m >= stop.distance_m - SAME_PLACE_M
            worst_s = float(headways_s[waits_for_it & (self.front_m <= stop.distance_m + SAME_PLACE_M)].max())
            at_m = movement.route.chainage(stop.distance_m)
            yield StationHeadway(
                movement.direction, movement.train.name, stop.name, at_m, worst_s, self.study.track_name
            )


Asked = tuple[Floats, Floats, Floats]


def _speed_codes(study: Study, movement: Movement, layout: TrackLayout) -> Asked:
    rules, run, table = study.signalling, movement.run, layout.table(movement.direction)
    boundaries_m, codes = movement.route.in_order(layout.boundaries_m), table.codes_kmh
    tops_ms = np.array(codes) * KMH + SAME_SPEED_MS
    # A cab code can improve at any moment. A signal is read once, and its aspect holds until the next is read.
    read_s = run.arrives(boundaries_m) - rules.sighting_s
    front_m = np.concatenate([run.nodes_m, run.at_times(read_s)[0] if rules.is_wayside else boundaries_m])
    time_s = np.append(run.arrival_s, read_s + SAME_TIME_S if rules.is_wayside else run.arrives(boundaries_m))
    if not rules.is_wayside:
        stops_m = np.array(list(movement.route_ends))
        front_m, time_s = np.append(front_m, stops_m), np.append(time_s, run.leaves(stops_m))
    wanted = np.maximum(np.searchsorted(tops_ms, run.speed_at(front_m)), 1)
    for level in range(1, len(tops_ms)):
        rises_m = run.rises_through(tops_ms[level])
        front_m, time_s = np.append(front_m, rises_m), np.append(time_s, run.arrives(rises_m))
        wanted = np.append(wanted, np.full(len(rises_m), level + 1))
    on_line = front_m <= run.length_m + SAME_PLACE_M
    front_m, time_s, wanted = front_m[on_line], time_s[on_line], wanted[on_line]
    places, now = (read_s, time_s) if rules.is_wayside else (boundaries_m, front_m + SAME_PLACE_M)
    passed = np.searchsorted(places, now, side="right") - 1
    clear = np.searchsorted(codes, table.clear_kmh)
    for ahead in range(1, 2 + rules.warning_blocks):
        told = np.minimum(passed + ahead, table.last)
        wanted = np.minimum(wanted, clear[told])
    targets = _nearest_targets(table)[told, wanted] + rules.overrun_blocks
    if not rules.is_wayside:
        return front_m, time_s, _boundary(boundaries_m, targets)
    furthest = np.zeros(len(boundaries_m), dtype=np.int64)
    np.maximum.at(furthest, passed, targets)
    return boundaries_m, read_s + rules.sighting_s, _boundary(boundaries_m, furthest)


def _nearest_targets(table: CodeTable) -> Ints:
    """For each boundary and each of the table's codes, the target from which on the boundary has that code or more."""
    codes = table.codes_kmh
    levels = {code: level for level, code in enumerate(codes)}
    nearest = np.repeat(np.arange(table.last + 1)[:, None] + 1, len(codes), axis=1)
    for entry in table.entries():
        if entry.code_kmh < table.clear_kmh[entry.boundary]:
            nearest[entry.boundary, levels[entry.code_kmh] + 1 :] = entry.target + 1
    return nearest


def _distance_to_go(study: Study, movement: Movement, layout: TrackLayout) -> Asked:
    boundaries_m = movement.route.in_order(layout.boundaries_m)
    need = Supervision.along(movement, study.signalling.balise_spacing_m)
    # The worst moments, when the stopping point crosses a boundary, lie between the samples.
    crossing_m, crossing_s = need.crossings(boundaries_m[:-1])
    sampled = np.maximum(np.searchsorted(boundaries_m, need.now_until_m), 1)
    authority = np.concatenate([sampled, np.arange(1, len(boundaries_m))])
    clear_m = _boundary(boundaries_m, authority + study.signalling.overrun_blocks)
    return np.append(need.front_m, crossing_m), np.append(need.time_s, crossing_s), clear_m


def _moving_block(study: Study, movement: Movement, layout: TrackLayout) -> Asked:
    need = Supervision.along(movement, None)
    # A leader's time jumps by its dwell where its tail stands, so the moment of reaching that place counts exactly.
    route = movement.route
    tails_m = np.array(
        [route.distance(stop.at_m) - train.length_m for stop in study.line.stations for train in study.trains]
    )
    # So does reaching a turnout, which is held as a whole.
    points = [points for loop in movement.loops for points in (loop.entry, loop.exit)]
    points += [movement.turning.crossover] if movement.turning else []
    marks_m = [each.protected_m + 2 * SAME_PLACE_M for each in points]
    marks_m += [
        route.distance(at_m) + 2 * SAME_PLACE_M
        for pair in study.target.pairs
        for at_m in (pair.from_m, pair.to_m)
        if at_m is not None
    ]
    tails_m = np.append(tails_m, marks_m)
    tails_m = tails_m[(tails_m > need.until_m[0]) & (tails_m < route.length_m)]
    reaching_m, reaching_s = need.crossings(tails_m)
    clear_m = np.append(np.minimum(need.now_until_m, route.length_m), tails_m)
    return np.append(need.front_m, reaching_m), np.append(need.time_s, reaching_s), clear_m


def _boundary(boundaries_m: Floats, index: Ints) -> Floats:
    """The line's end, if there is no such boundary."""
    return boundaries_m[np.minimum(index, len(boundaries_m) - 1)]


def binding_moment(headways_s: Floats) -> int:
    """The first of the worst, so that rounding does not choose among equals."""
    return int(np.argmax(headways_s >= headways_s.max() - 1e-7))


def worst_by_block(following: Following, headways_s: Floats, boundaries_m: Sequence[float]) -> Floats:
    """In rising chainage."""
    route = following.movement.route
    at_m = route.in_order(boundaries_m)
    blocks = np.searchsorted(at_m[1:-1], following.front_m + SAME_PLACE_M, side="right")
    # A block shorter than the sampling holds no sample; the curve still passes through it.
    worst_s = np.interp((at_m[1:] + at_m[:-1]) / 2, following.front_m, headways_s)
    worst_s[blocks] = -np.inf
    np.maximum.at(worst_s, blocks, headways_s)
    return worst_s if route.direction == "forward" else worst_s[::-1]

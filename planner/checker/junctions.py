"""The rules for turnouts, and the headways at loops, at turn-backs and of the study's pairs."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.checker.findings import LoopHeadway, PairHeadway, Turnback, Violation
from planner.checker.headway import Following
from planner.checker.placement import TYPED_M, holds
from planner.motion.movement import Movement
from planner.motion.succession import Succession, joining, offset_at_s, pair_demands, parting, successions
from planner.signalling.layout import TrackLayout
from planner.study.junctions import junctions, turnout_circuits
from planner.study.study import Study
from planner.units import SAME_TIME_S
from planner.wording import figure, km, km_range

# A turn-back binds if the line's own headway is no longer than its cycle by more than this.
BINDS_WITHIN_S = 0.05


def turnout_violations(study: Study, layout: TrackLayout) -> Iterator[Violation]:
    for circuit in turnout_circuits(study.line, study.signalling.min_circuit_m):
        inside = any(circuit.from_m + TYPED_M < at_m < circuit.to_m - TYPED_M for at_m in layout.joints_m)
        if inside or not (holds(layout.joints_m, circuit.from_m) and holds(layout.joints_m, circuit.to_m)):
            where = km_range(circuit.from_m, circuit.to_m)
            yield Violation("turnout", circuit.from_m, f"{circuit.name} has no circuit of its own, {where}.")
    for way in study.directions:
        for each in {junction.circuit: junction for junction in junctions(study, way)}.values():
            low_m, high_m = sorted((each.protected_m, each.circuit.ends_m(way)[1]))
            protects = f"protects {each.circuit.name}, running {way}"
            if not holds(layout.boundaries_m, each.protected_m):
                yield Violation("turnout", each.protected_m, f"no boundary at {km(each.protected_m)} {protects}.")
            for at_m in layout.boundaries_m:
                if low_m + TYPED_M < at_m < high_m - TYPED_M:
                    yield Violation("turnout", at_m, f"the boundary at {km(at_m)} stands past the one that {protects}.")


def loop_headways(study: Study, followings: Sequence[Following]) -> Iterator[LoopHeadway]:
    allowance_s = study.target.allowance_s
    for following in followings:
        follower = following.movement
        for leader in (each.movement for each in followings if each.movement.direction == follower.direction):
            for index, (theirs, own) in enumerate(zip(leader.loops, follower.loops, strict=True)):
                places = {"parting": parting(leader, follower, index), "joining": joining(leader, follower, index)}
                places = places if own.parts(theirs) else {}
                same = [each for each in successions(leader, follower) if each.section == index]
                if same := [each for each in same if each.part == "loop platform"]:
                    places["same platform"] = (same, own.entry.from_m)
                for where, (found, timed_m) in places.items():
                    headway_s = max(
                        float(following.behind_s(each).max()) - allowance_s * (each.apart - 1) for each in found
                    )
                    headway_s += offset_at_s(leader, follower, timed_m)
                    names = (leader.train.name, follower.train.name)
                    at_m = follower.route.chainage(timed_m)
                    yield LoopHeadway(follower.direction, own.station, where, *names, headway_s, at_m, study.track_name)


def turnbacks(study: Study, followings: Sequence[Following]) -> Iterator[Turnback]:
    for following in followings:
        movement = following.movement
        if (turning := movement.turning) is None:
            continue
        spec = turning.site.spec
        cycles_s = {
            each.part: float(following.behind_s(each).max())
            for each in successions(movement, movement)
            if each.part in (spec.place, "crossover")
        }
        held_s, crossover_s = cycles_s[spec.place] - spec.places * study.target.allowance_s, cycles_s.get("crossover")
        cycle_s = max(cycles_s[spec.place] / spec.places, crossover_s or 0)
        yield Turnback(
            direction=movement.direction,
            station=spec.station,
            train=movement.train.name,
            kind=spec.kind,
            places=spec.places,
            cycle_s=cycle_s,
            part="crossover" if cycle_s == crossover_s else spec.place,
            binds=cycle_s >= float(following.headways_s(movement).max()) - BINDS_WITHIN_S,
            held_s=held_s,
            crossover_s=crossover_s,
            approach_s=held_s - turning.layover_s - turning.leaving_s - turning.site.setting_s,
            layover_s=turning.layover_s,
            leaving_s=turning.leaving_s,
            setting_s=turning.site.setting_s,
            track=study.track_name,
        )


def pair_headways(study: Study, followings: Sequence[Following]) -> Iterator[PairHeadway]:
    by_movement: dict[Movement, Following] = {each.movement: each for each in followings}
    for pair, demands in pair_demands(study, list(by_movement)):
        following = by_movement[demands[0].succession.follower]
        each_s = [following.behind_s(each.succession) / each.succession.apart + each.offset_s for each in demands]
        headways_s = np.max(each_s, axis=0)
        yield PairHeadway(
            direction=following.movement.direction,
            leader=pair.leader,
            follower=pair.follower,
            where=_where(study, pair.parting_at, pair.joining_at, pair.from_m, pair.to_m),
            headway_s=float(headways_s.max()),
            target_s=pair.headway_s,
            binds_at_m=following.binds_at_m(headways_s),
            key=demands[0].key,
            track=study.track_name,
        )


def pair_violations(rows: Sequence[PairHeadway]) -> Iterator[Violation]:
    for row in rows:
        if row.headway_s > row.target_s + SAME_TIME_S:
            yield Violation(
                "pair",
                row.binds_at_m,
                f"{row.follower} behind {row.leader}, running {row.direction}, needs {figure(row.headway_s)} s "
                f"{row.where}, binding at {km(row.binds_at_m)}; the target is {figure(row.target_s)} s.",
            )


def hardest(following: Following) -> Succession:
    """Behind a train of its own kind."""
    own = successions(following.movement, following.movement)
    return max(own, key=lambda each: float(following.behind_s(each).max()) / each.apart)


def _where(study: Study, parts: str | None, joins: str | None, from_m: float | None, to_m: float | None) -> str:
    if parts or joins:
        return f'{"parting" if parts else "joining"} at "{parts or joins}"'
    if from_m is None and to_m is None:
        return "on the whole line"
    line = study.line
    return f"from {km_range(line.start_m if from_m is None else from_m, line.end_m if to_m is None else to_m)}"

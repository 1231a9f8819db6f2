"""A conflict among windows or code rules, put in sentences with its figures."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.motion.route import height_m
from planner.motion.succession import HeadwayDemand
from planner.optimise.propagate import Link
from planner.optimise.search.spacing import SpacingRules
from planner.planning.result import Diagnosis
from planner.planning.sectioning import TrackSectioning
from planner.signalling.grid import bars
from planner.signalling.leg import LegRules
from planner.signalling.system import Targets
from planner.signalling.windows import AtLeast, AtMost
from planner.units import KMH
from planner.wording import figure, km, km_range, plural, sequence_text

Reason = tuple[str, str]  # a rule, and a sentence


def stretch_about(sectioning: TrackSectioning, at_m: float, either_side_m: float) -> tuple[float, float]:
    """A stretch about a distance along the grid, in chainage."""
    route = sectioning.system.grid.route
    low_m, high_m = sorted(
        route.chainage(min(max(at_m + side * either_side_m, 0.0), route.length_m)) for side in (-1, 1)
    )
    return low_m, high_m


@dataclass(frozen=True)
class Explainer:
    sectioning: TrackSectioning
    spacing: SpacingRules
    targets: Targets

    def explain(self, links: tuple[Link, ...]) -> Diagnosis:
        grid = self.sectioning.system.grid
        places = np.clip([place for link in links for place in (link.source, link.target)], 0, len(grid) - 1)
        first, last = int(places.min()), int(places.max())
        from_m, to_m = sorted(grid.chainage_m[[first, min(last + 1, len(grid) - 1)]].tolist())
        # Of each rule, its hardest link: the most length asked, or the least allowed.
        by_hardness = sorted(links, key=lambda link: self._span_m(link) / link.blocks)
        reasons: dict[str, str] = {}
        for rule, sentence in (
            *(reason for link in by_hardness for reason in self._reason(link)),
            *self._bars(from_m, to_m),
        ):
            reasons.setdefault(rule, sentence)
        if "headway" in reasons:
            reasons.pop("ends", None)
        return Diagnosis(from_m, to_m, tuple(reasons), (self._setting(from_m, to_m), *reasons.values()))

    def explain_codes(self, legs: list[LegRules], furthest: int) -> Diagnosis:
        """Of the followers near the last place that any layout gets to, the one with the least time to spare."""
        study, system = self.sectioning.study, self.sectioning.system
        rules, grid = study.signalling, system.grid
        near_m = stretch_about(
            self.sectioning, float(grid.at_m[furthest]), (2 + rules.warning_blocks) * rules.max_block_m
        )
        hardest = []
        for leg in legs:
            blocks = SpacingRules(
                (), system.lengths if leg.leading else system.lengths.mirrored(), self.sectioning.counting
            )
            longest = np.min([window.furthest for window in blocks.windows.at_least], axis=0)
            soonest = leg.soonest_stops(blocks.nearest_end, longest)[-leg.stepping.levels + 1 :]
            at_m = leg.stepping.at_m
            for need in leg.needs:
                movement, fronts_m = need.movement, need.movement.route.chainage(at_m)
                fronts = np.flatnonzero(
                    (need.first_at == np.arange(leg.size)) & (fronts_m >= near_m[0]) & (fronts_m <= near_m[1])
                )
                if fronts.size:
                    stops = np.minimum(soonest[need.level - 1, fronts + 1], leg.size - 1)
                    demand, worst, taken_s = system.tightest(
                        movement, movement.run.arrives(at_m[fronts]), at_m[stops], self.targets
                    )
                    target_s = self.targets[demand.key]
                    code = (self.spacing.sequence_kmh or system.codes)[need.level]
                    ends_m = fronts_m[[fronts[worst], stops[worst]]].tolist()
                    sentence = (
                        f"For {figure(target_s)} s, {_who(demand)} needs the code "
                        f"{code:g} km/h ahead of {km(ends_m[0])}. No boundaries can stop it from that code before "
                        f"{km(ends_m[1])}, which takes {taken_s:.1f} s{_because(demand)}"
                    )
                    hardest.append((taken_s - target_s, sorted(ends_m), sentence))
        late_s, (from_m, to_m), sentence = max(hardest, default=(0.0, list(near_m), "The headway cannot be met here"))
        more = "." if late_s > 0 else "; and boundaries that suit this place do not suit the places next to it."
        reasons = {
            "headway": sentence + more,
            "braking": "Each block must be long enough for its step, or repeat its code.",
        }
        if rules.braking_rule != "block" or not rules.per_target:
            reasons["braking"] = "Each code needs its whole braking distance before the stop target."
        if rules.min_block_m:
            reasons["min_block"] = f"No block may be shorter than {figure(rules.min_block_m)} m."
        fixed_m = [at_m for at_m in np.sort(grid.chainage_m[grid.fixed])[1:-1].tolist() if from_m <= at_m <= to_m]
        if fixed_m:
            reasons["fixed_boundary"] = f"Boundaries are fixed at {', '.join(map(km, fixed_m[:4]))}."
        reasons |= {rule: text for rule, text in self._bars(from_m, to_m) if rule not in reasons}
        return Diagnosis(from_m, to_m, tuple(reasons), (self._setting(from_m, to_m), *reasons.values()))

    def _span_m(self, link: Link) -> float:
        at_m = self.sectioning.system.grid.at_m
        return abs(float(at_m[max(link.target, 0)] - at_m[link.source]))

    def _setting(self, from_m: float, to_m: float) -> str:
        line, codes = self.sectioning.study.line, self.spacing.sequence_kmh
        permille = float(np.diff(height_m(line, np.array([from_m, to_m])))[0]) / max(to_m - from_m, 1) * 1000
        permille *= 1 if self.sectioning.system.grid.route.direction == "forward" else -1
        slope = (
            "is level" if abs(permille) < 0.05 else f"{'falls' if permille < 0 else 'climbs'} at {abs(permille):.1f} ‰"
        )
        stations = [station.name for station in line.stations if from_m <= station.at_m <= to_m]
        stops = f", with {', '.join(stations[:3])}{' and more' if len(stations) > 3 else ''}" if stations else ""
        sequence = f" The sequence is {sequence_text(codes)} km/h." if codes else ""
        return f"The stretch {slope} on average{stops}.{sequence}"

    def _reason(self, link: Link) -> Iterator[Reason]:
        windows, rules, grid = self.spacing.windows, self.sectioning.study.signalling, self.sectioning.system.grid
        if link.blocks < 0:
            spacings = [window for window in windows.at_most if window.count == -link.blocks]
            spacing = min(spacings, key=lambda window: window.behind[link.source])
            if spacing.rule == "braking":
                yield "braking", self._braking(spacing, link)
            elif spacing.movement and spacing.step_kmh:
                where = "past the terminus" if spacing.rule == "terminus" else "into a place where it may not stand"
                who = f"{spacing.movement.train.name}, running {spacing.movement.direction}"
                yield "braking", f"{who}, must not ride its code of {spacing.step_kmh[0]:g} km/h {where}."
            elif shortest_m := max(rules.min_block_m, rules.min_circuit_m):
                yield "min_block", f"No block may be shorter than {figure(shortest_m)} m."
            else:
                yield (
                    "grid",
                    f"Boundaries lie at least {figure(self.sectioning.study.solver.grid_m)} m apart, on the grid.",
                )
            return
        demands = [w for w in windows.at_least if w.count == link.blocks and w.furthest[link.source] <= link.target]
        if not demands:
            yield "ends", f"The line ends at {km(grid.chainage_m[-1])}, {figure(grid.at_m[-1])} m from its start."
        elif demands[0].rule == "headway":
            yield "headway", self._headway(demands[0], link)
        elif demands[0].rule == "fixed":
            yield "fixed_boundary", f"A boundary is fixed at {km(grid.chainage_m[link.target])}."
        else:
            yield "max_block", f"No block may be longer than {figure(rules.max_block_m)} m."
            if rules.max_block_m < self.sectioning.study.solver.grid_m:
                yield "grid", f"The grid of {figure(self.sectioning.study.solver.grid_m)} m is coarser than that."

    def _braking(self, window: AtMost, link: Link) -> str:
        system, movement = self.sectioning.system, window.movement
        assert movement is not None and window.step_kmh is not None and window.until_m is not None
        # The boundary from which the braking is just too long, numbered as the train meets it.
        start = min(link.target + 1, link.source) if window.leading else len(system.grid) - 1 - link.source
        start_m = system.grid.seen_from(movement.route)[start]
        entry_kmh = min(float(movement.highest_ms(np.array([start_m]))[0]) / KMH, window.step_kmh[0])
        room = "a block" if window.count == 1 else f"in {window.count} blocks"
        return (
            f"{movement.train.name}, running {movement.direction}, needs "
            f"{figure(window.until_m[start] - start_m, 0)} m {room} for {figure(entry_kmh, 0)}→{window.step_kmh[1]:g} "
            f"km/h from {km(movement.route.chainage(start_m))}."
        )

    def _headway(self, window: AtLeast, link: Link) -> str:
        study, grid, movement = self.sectioning.study, self.sectioning.system.grid, window.movement
        assert movement is not None
        leads = grid.leads(movement.route)
        end = int(window.furthest[link.source]) if leads else link.target
        start = int(np.searchsorted(window.furthest, end, side="right")) - 1
        front, clear = (start, end) if leads else (end + 1, start + 1)
        end = front
        for _ in range(window.count):
            behind = min(w.behind[end] for w in self.spacing.windows.at_most if w.count == 1)
            end = int(np.clip(self.spacing.nearest_end[end] if leads else behind, 0, len(grid) - 1))
        front_m, end_m = movement.route.distance(grid.chainage_m[[front, end]])[:, None]
        system = self.sectioning.system
        demand, _, taken_s = system.tightest(movement, system.needed_s(movement, front_m), end_m, self.targets)
        target_s, room_m = self.targets[demand.key], abs(grid.at_m[clear] - grid.at_m[front])
        needs = (
            f"needs {plural(window.count, 'block')} within {figure(room_m, 0)} m of"
            if room_m
            else "has no room for a block at"
        )
        sentence = f"For {figure(target_s)} s, {_who(demand)} {needs} {km(grid.chainage_m[front])}"
        sentence += ", past its stopping point" * (study.signalling.system != "speed-code")
        if taken_s > target_s:
            sentence += f"; the shortest blocks from there take {taken_s:.1f} s"
        return f"{sentence}{_because(demand)}."

    def _bars(self, from_m: float, to_m: float) -> Iterator[Reason]:
        probes_m = np.linspace(from_m, to_m, 2001)
        for bar in bars(self.sectioning.study, self.sectioning.movements, probes_m):
            if bar.barred.any():
                barred_m = probes_m[bar.barred]
                yield (
                    bar.rule,
                    f"No boundary may stand from about {km_range(barred_m[0], barred_m[-1])}, because of {bar.what}.",
                )


def _who(demand: HeadwayDemand) -> str:
    leader, follower = demand.succession.leader, demand.succession.follower
    behind = f" behind {leader.train.name}" * demand.key.startswith("target.pairs")
    return f"{follower.train.name}{behind} running {follower.direction}"


def _because(demand: HeadwayDemand) -> str:
    return f", as it waits for {text}" if (text := demand.succession.text) else ""

"""Why no layout exists, in railway terms: the stretch, and the rules in conflict with their figures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.motion.route import height_m
from planner.optimise.problem import Problem
from planner.optimise.propagate import Conflict, Link, fewest_blocks
from planner.planning.result import Diagnosis
from planner.planning.sectioning import TrackSectioning
from planner.signalling.code_table import Codes
from planner.signalling.grid import bars
from planner.signalling.system import Targets
from planner.signalling.windows import AtLeast, AtMost
from planner.units import KMH
from planner.wording import figure, km, km_range, plural, sequence_text

Reason = tuple[str, str]  # a rule, and a sentence


def diagnose(sectioning: TrackSectioning, codes: Codes, targets: Targets, nearly: Targets) -> Diagnosis:
    return replace(_conflict(sectioning, codes, targets, nearly), track=sectioning.study.track_name)


def _conflict(sectioning: TrackSectioning, codes: Codes, targets: Targets, nearly: Targets) -> Diagnosis:
    """The conflict that the sequence `codes` runs into with `targets`.

    It is looked for with `nearly`, targets that only just fail, so that it is the hardest place and not the first.
    """
    line = sectioning.study.line
    if barred := sectioning.barred_fixed_boundaries():
        at_m, rule, what = barred[0]
        return Diagnosis(
            at_m, at_m, ("fixed_boundary", rule), (f"A boundary must stand at {km(at_m)}, but {what} bars it.",)
        )
    if unbridged := _unbridged_zone(sectioning):
        return unbridged
    windows = sectioning.system.windows(codes, targets)
    problem = Problem(codes, windows, sectioning.counting)
    conflict = fewest_blocks(sectioning.system.windows(codes, nearly).merged(), sectioning.clock)
    if isinstance(conflict, Conflict) and conflict.links:
        return _Explainer(sectioning, problem, targets).explain(conflict.links)
    if isinstance(conflict, Conflict):
        reason = (
            "braking",
            "Blocks that are long enough for braking in each direction cannot all meet the other rules.",
        )
    else:
        rules = sectioning.study.signalling
        reason = (
            "min_circuit",
            f"The blocks that the other rules allow cannot all be split into circuits of "
            f"{figure(rules.min_circuit_m)} m to {figure(rules.longest_circuit_m)} m, with the zones' limits.",
        )
    return Diagnosis(line.start_m, line.end_m, reason[:1], reason[1:])


def _unbridged_zone(sectioning: TrackSectioning) -> Diagnosis | None:
    circuits, line = sectioning.counting.circuits, sectioning.study.line
    for from_m, to_m in circuits.jointless:
        if 0 <= from_m < circuits.route.length_m and circuits.furthest(np.array([from_m]))[0] <= from_m:
            low_m, high_m = sorted((circuits.route.chainage(from_m), circuits.route.chainage(to_m)))
            there = [zone for zone in line.zones if zone.from_m < high_m and zone.to_m > low_m]
            names = " and ".join(f'"{zone.name}"' for zone in there if zone.rule == "no_joint")
            longest_m = min([circuits.longest_m, *(zone.max_circuit_m for zone in there if zone.max_circuit_m)])
            sentence = (
                f"No joint may lie in {names} for {figure(high_m - low_m)} m, "
                f"but no circuit there may be longer than {figure(longest_m)} m."
            )
            return Diagnosis(low_m, high_m, ("no_joint", "max_circuit"), (sentence,))
    return None


@dataclass(frozen=True)
class _Explainer:
    sectioning: TrackSectioning
    problem: Problem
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

    def _span_m(self, link: Link) -> float:
        at_m = self.sectioning.system.grid.at_m
        return abs(float(at_m[max(link.target, 0)] - at_m[link.source]))

    def _setting(self, from_m: float, to_m: float) -> str:
        line, codes = self.sectioning.study.line, self.problem.sequence_kmh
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
        windows, rules, grid = self.problem.windows, self.sectioning.study.signalling, self.sectioning.system.grid
        if link.blocks < 0:
            spacings = [window for window in windows.at_most if window.count == -link.blocks]
            spacing = min(spacings, key=lambda window: window.behind[link.source])
            if spacing.rule == "braking":
                yield "braking", self._braking(spacing, link)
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
        target_s = self.targets[study.headway_key(movement.index, movement.direction)]
        leads = grid.leads(movement.route)
        end = int(window.furthest[link.source]) if leads else link.target
        start = int(np.searchsorted(window.furthest, end, side="right")) - 1
        front, clear = (start, end) if leads else (end + 1, start + 1)
        sentence = (
            f"For {figure(target_s)} s, {movement.train.name} running {movement.direction} needs "
            f"{plural(window.count, 'block')} within {figure(abs(grid.at_m[clear] - grid.at_m[front]), 0)} m of "
            f"{km(grid.chainage_m[front])}"
        )
        if not self.problem.sequence_kmh:
            return f"{sentence}, past its stopping point."
        end = front
        for _ in range(window.count):
            behind = min(w.behind[end] for w in self.problem.windows.at_most if w.count == 1)
            end = int(np.clip(self.problem.nearest_end[end] if leads else behind, 0, len(grid) - 1))
        front_m, end_m = movement.route.distance(grid.chainage_m[[front, end]])[:, None]
        taken_s = (movement.tail_passes(end_m) - movement.run.arrives(front_m))[0]
        taken_s += study.target.allowance_s + study.signalling.sighting_s
        return (
            f"{sentence}; the shortest blocks from there take {taken_s:.1f} s."
            if taken_s > target_s
            else f"{sentence}."
        )

    def _bars(self, from_m: float, to_m: float) -> Iterator[Reason]:
        probes_m = np.linspace(from_m, to_m, 2001)
        for bar in bars(self.sectioning.study, self.sectioning.movements, probes_m):
            if bar.barred.any():
                barred_m = probes_m[bar.barred]
                yield (
                    bar.rule,
                    f"No boundary may stand from about {km_range(barred_m[0], barred_m[-1])}, because of {bar.what}.",
                )

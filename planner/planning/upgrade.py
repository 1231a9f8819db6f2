"""Replanning an existing layout for new rules, keeping as much of it as possible."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from planner.clock import Clock
from planner.errors import InputError
from planner.optimise.pricing import Objective, Pricing
from planner.planning.in_progress import PlanInProgress
from planner.planning.infeasible import explain
from planner.planning.plan import finish, require_targets
from planner.planning.result import Interrupted, Plan, Proof
from planner.planning.sectioning import Sectioning
from planner.signalling.layout import Layout
from planner.study.line import LineData
from planner.study.study import Study
from planner.units import Floats

Fate = Literal["stays", "moves", "comes", "goes"]
OptionName = Literal["fewest-circuits", "fewest-changes"]
FATES: tuple[Fate, ...] = get_args(Fate)
OPTIONS: tuple[OptionName, ...] = get_args(OptionName)
# An old boundary this near a new one is the same one.
SAME_M = 0.001


@dataclass(frozen=True)
class BoundaryChange:
    change: Fate
    old_m: float | None
    new_m: float | None
    moved_m: float | None = None
    track: str | None = None


@dataclass(frozen=True)
class Option:
    name: OptionName
    plan: Plan
    rows: tuple[BoundaryChange, ...]

    def counts(self) -> dict[str, int]:
        counted = Counter(row.change for row in self.rows)
        return {fate: counted[fate] for fate in FATES}

    @property
    def changes(self) -> int:
        return count_changes(self.rows)


@dataclass(frozen=True)
class Upgrade:
    """Either options, or a plan that says why there is none."""

    options: tuple[Option, ...] = ()
    infeasible: Plan | None = None
    interrupted: bool = False


def upgrade(
    study: Study, existing: Layout, time_limit_s: float, progress: Callable[[str], None] | None = None
) -> Upgrade:
    """The layout with the fewest changes and the one with the fewest circuits; each breaks ties by the other."""
    if study.signalling.system == "moving-block":
        raise InputError(
            f'{study.path}, signalling.system: "moving-block" has no layout to upgrade. Use `planner plan`.'
        )
    require_targets(study)
    line, clock = study.line, Clock(time_limit_s, progress)
    old_m = [
        [at_m for at_m in track.boundaries_m if line.start_m - SAME_M <= at_m <= line.end_m + SAME_M]
        for track in existing
    ]
    inner_m = [[at_m for at_m in own_m if line.start_m + SAME_M < at_m < line.end_m - SAME_M] for own_m in old_m]
    work = PlanInProgress(Sectioning.of(study, clock, inner_m))
    options: list[Option] = []
    try:
        for name in OPTIONS:
            plan = finish(work, _steps(work, old_m, name))
            if plan.check is None:
                return Upgrade(infeasible=plan)
            options.insert(0, _option(name, plan, old_m, work))
    except Interrupted as stop:
        if stop.plan.check is None:
            return Upgrade(infeasible=stop.plan, interrupted=True)
        return Upgrade((_option(name, stop.plan, old_m, work), *options), interrupted=True)
    return Upgrade(tuple(options))


def changes_between(old_m: Sequence[float], new_m: Sequence[float]) -> tuple[BoundaryChange, ...]:
    """Nearest first, a boundary that goes and one that comes are paired as a move, within half a mean block."""
    reach_m = (new_m[-1] - new_m[0]) / (len(new_m) - 1) / 2
    pairs = [
        (abs(new - old), old, new)
        for old in old_m
        for new in new_m[bisect_left(new_m, old - reach_m) : bisect_left(new_m, old + reach_m)]
    ]
    going, coming, rows = set(old_m), set(new_m), []
    for distance_m, old, new in sorted(pairs):
        if old in going and new in coming:
            going.remove(old)
            coming.remove(new)
            rows.append(
                BoundaryChange("stays", old, new)
                if distance_m <= SAME_M
                else BoundaryChange("moves", old, new, new - old)
            )
    rows += [BoundaryChange("goes", old, None) for old in going] + [
        BoundaryChange("comes", None, new) for new in coming
    ]
    return tuple(sorted(rows, key=lambda row: row.old_m or 0 if row.new_m is None else row.new_m))


def count_changes(rows: Sequence[BoundaryChange]) -> int:
    """Boundaries taken out plus boundaries put in, so that a move counts twice."""
    return sum({"stays": 0, "moves": 2}.get(row.change, 1) for row in rows)


@dataclass(frozen=True)
class Ranking:
    """Two aims as one price: `weight` for each unit of the first, and 1 for each unit of the second.

    The weight is more than the second aim can differ by, so one unit of the first always decides. Changes are priced
    against taking every old boundary out: keeping one saves a change, and a new one is one more.
    """

    old_m: Sequence[Sequence[float]]  # for each track
    weight: int

    @classmethod
    def of(cls, old_m: Sequence[Sequence[float]], fewest_circuits: int) -> "Ranking":
        return cls(old_m, 2 * (fewest_circuits + sum(map(len, old_m))) + 1)

    def objective(self, track: int, line: LineData, changes_first: bool) -> Objective:
        change_price, circuit_price = (self.weight, 1) if changes_first else (1, self.weight)
        old_m = self.old_m[track]

        def boundary(chainage_m: Floats) -> Floats:
            kept = np.searchsorted(old_m, chainage_m + SAME_M, side="right") > np.searchsorted(
                old_m, chainage_m - SAME_M
            )
            inner = (chainage_m > line.start_m) & (chainage_m < line.end_m)
            return np.where(inner, np.where(kept, -change_price, change_price), 0.0)

        return Objective(boundary, lambda chainage_m: np.full_like(chainage_m, circuit_price))

    def fewest_changes(self, line: LineData, price_bound: float) -> int:
        """With changes first, a price is weight × (changes − those of taking all out) + circuits, under one weight."""
        if price_bound == -math.inf:
            return 0
        all_out = sum(count_changes(changes_between(old_m, [line.start_m, line.end_m])) for old_m in self.old_m)
        return max(all_out + math.floor(price_bound / self.weight), 0)


def _steps(work: PlanInProgress, old_m: Sequence[Sequence[float]], name: OptionName) -> Iterator[Plan]:
    sectioning, changes_first = work.sectioning, name == "fewest-changes"
    if not changes_first and not work.count():
        yield from explain(sectioning, with_remedies=True)
        return
    ranking = Ranking.of(old_m, work.circuits_found)
    pricings = [
        Pricing(track.system, ranking.objective(index, sectioning.study.line, changes_first))
        for index, track in enumerate(sectioning.tracks)
    ]
    work.minimise("changes" if changes_first else "circuits", pricings)
    yield work.spread_plan()


def _option(name: OptionName, plan: Plan, old_m: Sequence[Sequence[float]], work: PlanInProgress) -> Option:
    rows = tuple(
        replace(row, track=track.name)
        for own_m, track in zip(old_m, plan.tracks, strict=True)
        for row in changes_between(own_m, track.boundaries_m)
    )
    if name == "fewest-changes":
        changes = count_changes(rows)
        bound = min(
            Ranking.of(old_m, work.circuits_found).fewest_changes(plan.study.line, work.bound("changes")), changes
        )
        proven = bound == changes
        cut_short = None if proven and plan.cut_short == "search limit" else plan.cut_short
        plan = replace(
            plan,
            proof=Proof("changes", changes, bound),
            status="optimal" if proven else "feasible",
            cut_short=cut_short,
        )
    return Option(name, plan, rows)

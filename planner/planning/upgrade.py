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
    study: Study, existing_m: Sequence[float], time_limit_s: float, progress: Callable[[str], None] | None = None
) -> Upgrade:
    """The layout with the fewest changes and the one with the fewest circuits; each breaks ties by the other."""
    if study.signalling.system == "moving-block":
        raise InputError(
            f'{study.path}, signalling.system: "moving-block" has no layout to upgrade. Use `planner plan`.'
        )
    require_targets(study)
    line, clock = study.line, Clock(time_limit_s, progress)
    old_m = [at_m for at_m in existing_m if line.start_m - SAME_M <= at_m <= line.end_m + SAME_M]
    inner_m = [at_m for at_m in old_m if line.start_m + SAME_M < at_m < line.end_m - SAME_M]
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


def _steps(work: PlanInProgress, old_m: Sequence[float], name: OptionName) -> Iterator[Plan]:
    sectioning = work.sectioning
    if name == "fewest-circuits" and (
        sectioning.barred_fixed_boundaries() or not work.minimise("circuits", sectioning.counting)
    ):
        yield from explain(sectioning, with_remedies=True)
        return
    weight = _weight(work, old_m)
    change_price, circuit_price = (weight, 1) if name == "fewest-changes" else (1, weight)

    def boundary(chainage_m: Floats) -> Floats:
        return change_price * _change_made(sectioning.study, old_m, chainage_m)

    objective = Objective(boundary, lambda chainage_m: np.full_like(chainage_m, circuit_price))
    work.minimise("changes" if name == "fewest-changes" else "circuits", Pricing(sectioning.system, objective))
    yield work.spread_plan()


def _change_made(study: Study, old_m: Sequence[float], chainage_m: Floats) -> Floats:
    """Against taking every old boundary out: keeping one saves a change, and a new one is one more."""
    kept = np.searchsorted(old_m, chainage_m + SAME_M, side="right") > np.searchsorted(old_m, chainage_m - SAME_M)
    inner = (chainage_m > study.line.start_m) & (chainage_m < study.line.end_m)
    return np.where(kept, -1.0, 1.0) * inner


def _weight(work: PlanInProgress, old_m: Sequence[float]) -> int:
    """More than the second aim can differ by, so that it never outweighs the first."""
    return 2 * (work.circuits_found + len(old_m)) + 1


def _option(name: OptionName, plan: Plan, old_m: Sequence[float], work: PlanInProgress) -> Option:
    new_m = plan.checked().layout.boundaries_m
    rows = changes_between(old_m, new_m)
    if name == "fewest-changes":
        changes, best = count_changes(rows), work.search.best.solution
        assert best is not None
        # A layout with one change fewer would cost a whole weight less, but for its circuits.
        weight = _weight(work, old_m)
        slack = best.cost - work.search.bound + weight - 1 - plan.checked().layout.track_circuits
        bound = max(changes - math.floor(max(slack, 0) / weight), 0) if work.objective == "changes" else 0
        plan = replace(
            plan, proof=Proof("changes", changes, bound), status="optimal" if bound == changes else "feasible"
        )
    return Option(name, plan, rows)

"""Replanning an existing layout for new rules, keeping as much of it as possible."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

from planner.clock import Clock
from planner.planning.changes import FATES, BoundaryChange, changes_between, count_changes
from planner.planning.freezing import old_boundaries_m
from planner.planning.in_progress import PlanInProgress
from planner.planning.infeasible import explain
from planner.planning.plan import finish, require_targets
from planner.planning.result import Interrupted, Plan
from planner.planning.sectioning import Sectioning
from planner.planning.track_work import Criterion
from planner.study.notation import in_own_notation
from planner.study.study import Study

OptionName = Literal["fewest-circuits", "fewest-changes"]
OPTIONS: tuple[OptionName, ...] = get_args(OptionName)
MINIMISING: dict[OptionName, Criterion] = {"fewest-circuits": "ranked", "fewest-changes": "changes"}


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


@in_own_notation
def upgrade(study: Study, time_limit_s: float, progress: Callable[[str], None] | None = None, jobs: int = 1) -> Upgrade:
    """For a revision: the layout with the fewest changes and the one with the fewest circuits.

    Each breaks ties by the other.
    """
    require_targets(study)
    options: list[Option] = []
    sectioning = Sectioning.of(study, Clock(time_limit_s, progress))
    with PlanInProgress(sectioning, tuple(MINIMISING.values()), jobs=jobs) as work:
        try:
            for name in OPTIONS:
                plan = finish(work, _steps(work, name))
                if plan.check is None:
                    return Upgrade(infeasible=plan)
                options.insert(0, _option(name, plan, sectioning))
        except Interrupted as stop:
            if stop.plan.check is None:
                return Upgrade(infeasible=stop.plan, interrupted=True)
            return Upgrade((_option(name, stop.plan, sectioning), *options), interrupted=True)
    return Upgrade(tuple(options))


def _steps(work: PlanInProgress, name: OptionName) -> Iterator[Plan]:
    if name == OPTIONS[0] and not work.count():
        yield from explain(work.sectioning, with_remedies=True)
    else:
        yield work.finished_plan(MINIMISING[name])


def _option(name: OptionName, plan: Plan, sectioning: Sectioning) -> Option:
    rows = tuple(
        replace(row, track=new.name)
        for old, new in zip(sectioning.tracks, plan.tracks, strict=True)
        for row in changes_between(old_boundaries_m(old.study), new.boundaries_m)
    )
    return Option(name, plan, rows)

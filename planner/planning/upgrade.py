"""Replanning an existing layout for new rules, keeping as much of it as possible."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

from planner.clock import Clock
from planner.planning.changes import FATES, BoundaryChange, changes_between, count_changes
from planner.planning.in_progress import PlanInProgress
from planner.planning.infeasible import explain
from planner.planning.plan import finish, require_targets
from planner.planning.ranking import Ranking, rank
from planner.planning.result import Interrupted, Plan, Proof
from planner.planning.sectioning import Sectioning
from planner.study.notation import in_own_notation
from planner.study.study import Study

OptionName = Literal["fewest-circuits", "fewest-changes"]
OPTIONS: tuple[OptionName, ...] = get_args(OptionName)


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
def upgrade(study: Study, time_limit_s: float, progress: Callable[[str], None] | None = None) -> Upgrade:
    """For a revision: the layout with the fewest changes and the one with the fewest circuits.

    Each breaks ties by the other.
    """
    require_targets(study)
    work = PlanInProgress(Sectioning.of(study, Clock(time_limit_s, progress)))
    options: list[Option] = []
    try:
        for name in OPTIONS:
            plan = finish(work, _steps(work, name))
            if plan.check is None:
                return Upgrade(infeasible=plan)
            options.insert(0, _option(name, plan, work))
    except Interrupted as stop:
        if stop.plan.check is None:
            return Upgrade(infeasible=stop.plan, interrupted=True)
        return Upgrade((_option(name, stop.plan, work), *options), interrupted=True)
    return Upgrade(tuple(options))


def _steps(work: PlanInProgress, name: OptionName) -> Iterator[Plan]:
    changes_first = name == "fewest-changes"
    if not changes_first and not work.count():
        yield from explain(work.sectioning, with_remedies=True)
        return
    rank(work, changes_first)
    yield work.spread_plan()


def _option(name: OptionName, plan: Plan, work: PlanInProgress) -> Option:
    ranking = Ranking.of(work)
    rows = tuple(
        replace(row, track=track.name)
        for own_m, track in zip(ranking.old_m, plan.tracks, strict=True)
        for row in changes_between(own_m, track.boundaries_m)
    )
    if name == "fewest-changes":
        changes = count_changes(rows)
        bound = min(ranking.fewest_changes(plan.study.line, work.bound("changes")), changes)
        proven = bound == changes
        cut_short = None if proven and plan.cut_short == "search limit" else plan.cut_short
        plan = replace(
            plan,
            proof=Proof("changes", changes, bound),
            status="optimal" if proven else "feasible",
            cut_short=cut_short,
        )
    return Option(name, plan, rows)

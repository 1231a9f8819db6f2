"""Planning one study."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

from planner.checker.verdict import check_moving_block
from planner.clock import Clock
from planner.cost.estimate import estimate_of
from planner.errors import InputError, OutOfTimeError, SearchLimitError
from planner.planning.in_progress import PlanInProgress
from planner.planning.infeasible import explain, over_budget, raised_to, restored
from planner.planning.result import Diagnosis, Interrupted, Plan, Remedy
from planner.planning.sectioning import Sectioning
from planner.planning.shortest import TENTHS, Shortest
from planner.planning.track_work import Criterion
from planner.signalling.system import Targets
from planner.study.notation import in_own_notation
from planner.study.overrides import override_texts
from planner.study.study import Study
from planner.units import SAME_TIME_S
from planner.wording import figure

HeadwayRequest = float | Literal["shortest"] | None
Tell = Callable[[Plan], None]


def plan(
    study: Study,
    *,
    headway: HeadwayRequest = None,
    max_circuits: int | None = None,
    time_limit_s: float | None = None,
    remedies: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """The layout with the fewest track circuits, checked, with its proof; or the reason that there is none.

    `headway` is a target in seconds for every train and direction, or "shortest". `max_circuits` asks for the shortest
    headway within that budget. `remedies=False` saves the time of looking for them where no layout exists.
    Raises OutOfTimeError if the time ends with neither a layout nor a proof of none.
    """
    clock = Clock(study.solver.time_limit_s if time_limit_s is None else time_limit_s, progress)
    return plan_within(study, clock, headway, max_circuits, remedies)


@in_own_notation
def plan_within(
    study: Study,
    clock: Clock,
    headway: HeadwayRequest,
    max_circuits: int | None,
    remedies: bool = True,
    tell: Tell | None = None,
    jobs: int = 1,
) -> Plan:
    """`tell` gets each answer on the way to the last, such as the cause of a conflict before its remedies."""
    _refuse_unclear(study, headway, max_circuits)
    if not isinstance(headway, str | None):
        study = study.with_headways(dict.fromkeys(study.headway_targets(), float(headway)))
    if max_circuits is not None and study.solver.objective == "cost":
        warning = 'solver.objective = "cost" has no effect with --max-circuits, which counts circuits.'
        study = replace(study, warnings=(*study.warnings, warning))
    shortest = headway == "shortest" or max_circuits is not None
    if study.signalling.system == "moving-block":
        return _moving_block(study, shortest)
    sectioning = Sectioning.of(study, clock)
    last: Criterion = "ranked" if study.revision else "circuits"
    priced = study.solver.objective == "cost" and max_circuits is None
    with PlanInProgress(sectioning, ("circuits", "cost") if priced else (last,), remedies, jobs) as work:
        return finish(work, _shortest(work, max_circuits) if shortest else cheapest(work), tell)


def finish(work: PlanInProgress, steps: Iterator[Plan], tell: Tell | None = None) -> Plan:
    """Work through the steps. If they are cut short, answer with what is known by then."""
    answer = None
    try:
        for answer in steps:
            if tell:
                tell(answer)
    except OutOfTimeError as error:
        if (answer := answer or work.plan()) is None:
            raise
        return replace(answer, cut_short="search limit" if isinstance(error, SearchLimitError) else "time limit")
    except KeyboardInterrupt:
        if (answer := answer or work.plan()) is None:
            raise
        raise Interrupted(replace(answer, cut_short="interrupt")) from None
    assert answer is not None
    return answer


def cheapest(work: PlanInProgress) -> Iterator[Plan]:
    """Yields the plan; or, where there is none, ever fuller reasons."""
    sectioning = work.sectioning
    if not work.count():
        yield from explain(sectioning, work.with_remedies)
        return
    *counted, last = (work.finished_plan(each) for each in work.handed_in)
    yield _beside(last, counted[0] if counted else None)


def _beside(priced: Plan, counted: Plan | None) -> Plan:
    """The objective leaves out rooms and cable, so the layout with the fewest circuits can still cost less in all."""
    check = priced.checked()
    if counted is None or (saved := estimate_of(check).likely - estimate_of(counted.checked()).likely) <= 0:
        return priced
    warning = (
        f"with rooms, cable and capacitors, the likely total is {saved / estimate_of(check).likely:.1%} lower for the "
        'layout of solver.objective = "circuits"; the cost objective prices only boundaries and circuits.'
    )
    return replace(priced, check=replace(check, warnings=(*check.warnings, warning)))


def _shortest(work: PlanInProgress, max_circuits: int | None) -> Iterator[Plan]:
    """The worst headway is made as short as it can be. A tighter target that can be met beside it stays."""
    sectioning, budget = work.sectioning, math.inf if max_circuits is None else max_circuits
    pairs = sectioning.study.pair_targets()
    if sectioning.any_layout(pairs) is None:
        yield from explain(sectioning, work.with_remedies)
        return
    if max_circuits is not None and sectioning.any_layout(pairs, budget) is None:
        unhurried = PlanInProgress(sectioning, ())
        unhurried.restart(pairs, None, None)
        unhurried.count()
        yield over_budget(sectioning, max_circuits, unhurried.circuit_bound)
        return
    keys = sectioning.study.headway_targets()
    given = {key: value for key, value in keys.items() if value is not None and len(keys) > 1}
    kept = given if not given or sectioning.any_layout(given | pairs, budget) else {}
    raising = given.keys() == keys.keys() and not kept

    def targets_at(headway_s: float) -> Targets:
        lowered = {key: min(kept.get(key, math.inf), headway_s) for key in keys}
        return {**(raised_to(given, headway_s) if raising else lowered), **pairs}

    search = Shortest(sectioning, targets_at, budget)
    try:
        search.run()
    finally:
        if search.solutions:
            work.restart(targets_at(search.headway_s), search.solutions, search.headway_s if search.proven else None)
    if raising:
        targets = restored(sectioning, work.targets, budget)
        work.restart(targets, sectioning.any_layout(targets, budget), search.headway_s if search.proven else None)
    yield from cheapest(work)


def _refuse_unclear(study: Study, headway: HeadwayRequest, max_circuits: int | None) -> None:
    if headway not in (None, "shortest") and not (isinstance(headway, int | float) and 0 < headway < math.inf):
        raise InputError(f'headway: {headway!r} cannot be used. Give seconds over 0, or "shortest".')
    if max_circuits is not None and (max_circuits < 1 or headway not in (None, "shortest")):
        raise InputError(f"--max-circuits {max_circuits}: it finds the headway itself. Give 1 or more, and no headway.")
    if headway is None and max_circuits is None:
        require_targets(study)


def require_targets(study: Study) -> None:
    if None in study.headway_targets().values():
        raise InputError(
            f"{study.path}, target.headway_s: missing. Add it under [target]; `planner plan --headway shortest` "
            "finds the least that it can be."
        )


def _moving_block(study: Study, shortest: bool) -> Plan:
    check = check_moving_block(study)
    reachable: dict[str, float] = {}
    for track in check.tracks:
        for movement, row in zip(track.movements, track.own_intervals, strict=True):
            key = track.study.headway_key(movement.index, movement.direction)
            reachable[key] = max(reachable.get(key, 0), math.ceil(row.headway_s * TENTHS - 1e-6) / TENTHS)
    paired = {
        key: math.ceil(max(row.headway_s for row in check.pair_rows if row.key == key) * TENTHS - 1e-6) / TENTHS
        for key in {row.key for row in check.pair_rows if row.headway_s > row.target_s + SAME_TIME_S}
    }
    if shortest and not paired:
        check = check_moving_block(study.with_headways(reachable), [track.movements for track in check.tracks])
        return Plan(check.study, "optimal", check, (0,) * len(check.tracks), shortest_headway_s=max(reachable.values()))
    if check.ok:
        return Plan(study, "optimal", check, (0,) * len(check.tracks))
    missed = {
        key: value for key, value in reachable.items() if value > (study.headway_targets()[key] or math.inf)
    } | paired
    at_m, headway_s = check.violations[0].at_m, max(missed.values())
    remedy = Remedy(f"Accept a headway of {figure(headway_s)} s", override_texts(missed), 0)
    explanation = (*(violation.message for violation in check.violations), "Under moving block no layout changes that.")
    diagnosis = Diagnosis(at_m, at_m, ("headway",), explanation, True, (remedy,))
    return Plan(study, "infeasible", shortest_headway_s=headway_s, diagnosis=diagnosis)

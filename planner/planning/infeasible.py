"""The answer for a study that has no layout: the conflict, the shortest headway and remedies."""

import math
from collections.abc import Iterator
from dataclasses import replace

from planner.optimise.shortest import TENTHS, Shortest
from planner.planning.diagnose import diagnose
from planner.planning.remedies import headway_overrides, remedies
from planner.planning.result import Diagnosis, Plan, Remedy
from planner.planning.task import Task
from planner.signalling.systems import Targets
from planner.wording import figure, plural


def raised_to(targets: Targets, headway_s: float) -> Targets:
    return {key: max(value, headway_s) for key, value in targets.items()}


def explain(task: Task, with_remedies: bool) -> Iterator[Plan]:
    """Ever fuller answers, so that the last one can be given if the time runs out."""
    answer = Plan(task.study, "infeasible")
    yield answer
    task.clock.say("no layout exists; looking for the reason")
    if task.any_layout({}) is None:
        # With every code, each step is as short as it can be.
        diagnosis = replace(diagnose(task, task.system.codes, {}, {}), cured_by_headway=False)
    else:
        shortest = Shortest(task.system, task.counting, lambda h: raised_to(task.targets, h), task.clock).run()
        assert shortest.solution is not None
        nearly = raised_to(task.targets, shortest.headway_s - 1 / TENTHS)
        diagnosis = diagnose(task, shortest.solution.sequence_kmh, task.targets, nearly)
        answer = replace(answer, shortest_headway_s=shortest.headway_s)
        yield replace(answer, diagnosis=diagnosis)
        diagnosis = replace(diagnosis, cured_by_headway=True, remedies=(_longer_headway(task, shortest.headway_s),))
    yield replace(answer, diagnosis=diagnosis)
    for remedy in remedies(task, diagnosis) if with_remedies else ():
        diagnosis = replace(diagnosis, remedies=(*diagnosis.remedies, remedy))
        yield replace(answer, diagnosis=diagnosis)


def over_budget(task: Task, max_circuits: int, fewest: float) -> Plan:
    line = task.study.line
    needed = plural(math.ceil(fewest), "track circuit")
    sentence = f"Whatever the headway, the line needs {needed} or more; the budget is {max_circuits}."
    return Plan(
        task.study, "infeasible", diagnosis=Diagnosis(line.start_m, line.end_m, ("max_circuits",), (sentence,), False)
    )


def restored(task: Task, targets: Targets, most_circuits: float = math.inf) -> Targets:
    """`targets`, with each of the study's own put back if it can be met beside the others."""
    for key, own_s in task.targets.items():
        if len(targets) > 1 and own_s < targets[key] and task.any_layout({**targets, key: own_s}, most_circuits):
            targets = {**targets, key: own_s}
    return targets


def _longer_headway(task: Task, headway_s: float) -> Remedy:
    targets = restored(task, raised_to(task.targets, headway_s))
    solution = task.any_layout(targets, goal="good")
    assert solution is not None
    circuits = task.checked(solution, targets).layout.track_circuits
    return Remedy(f"Accept a headway of {figure(headway_s)} s", headway_overrides(task.study, targets), circuits)

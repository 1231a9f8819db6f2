"""The answer for a study that has no layout: the conflict, the shortest headway and remedies."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from planner.errors import SearchLimitError
from planner.planning.diagnose import diagnose
from planner.planning.remedies import headway_overrides, remedies
from planner.planning.result import Diagnosis, Plan, Remedy
from planner.planning.sectioning import Sectioning, TrackSectioning
from planner.planning.shortest import TENTHS, Shortest
from planner.signalling.system import Targets
from planner.wording import figure, plural


def raised_to(targets: Targets, headway_s: float) -> Targets:
    return {key: max(value, headway_s) for key, value in targets.items()}


def explain(sectioning: Sectioning, with_remedies: bool) -> Iterator[Plan]:
    """Ever fuller answers, so that the last one can be given if the time runs out."""
    answer = Plan(sectioning.study, "infeasible")
    yield answer
    sectioning.clock.say("no layout exists; looking for the reason")
    if failing := _failing_track(sectioning, {}):
        # With every code, each step is as short as it can be.
        diagnosis = replace(diagnose(failing, failing.system.codes, {}, {}), cured_by_headway=False)
    else:
        shortest = Shortest(sectioning, lambda h: raised_to(sectioning.targets, h)).run()
        assert shortest.solutions is not None
        nearly = raised_to(sectioning.targets, shortest.headway_s - 1 / TENTHS)
        nearly = nearly if shortest.proven else sectioning.targets  # only what is proven to fail has a conflict to show
        failing = _failing_track(sectioning, nearly) or sectioning.tracks[0]
        codes = shortest.solutions[sectioning.tracks.index(failing)].sequence_kmh
        diagnosis = diagnose(failing, codes, sectioning.targets, nearly)
        answer = replace(answer, shortest_headway_s=shortest.headway_s if shortest.proven else None)
        yield replace(answer, diagnosis=diagnosis)
        remedy = _longer_headway(sectioning, shortest.headway_s)
        diagnosis = replace(diagnosis, cured_by_headway=True, remedies=(remedy,))
    yield replace(answer, diagnosis=diagnosis)
    for remedy in remedies(sectioning, diagnosis) if with_remedies else ():
        diagnosis = replace(diagnosis, remedies=(*diagnosis.remedies, remedy))
        yield replace(answer, diagnosis=diagnosis)


def _failing_track(sectioning: Sectioning, targets: Targets) -> TrackSectioning | None:
    for track in sectioning.tracks:
        with suppress(SearchLimitError):
            if track.any_layout(targets) is None:
                return track
    return None


def over_budget(sectioning: Sectioning, max_circuits: int, fewest: float) -> Plan:
    line = sectioning.study.line
    needed = plural(math.ceil(fewest), "track circuit")
    sentence = f"Whatever the headway, the line needs {needed} or more; the budget is {max_circuits}."
    return Plan(
        sectioning.study,
        "infeasible",
        diagnosis=Diagnosis(line.start_m, line.end_m, ("max_circuits",), (sentence,), False),
    )


def restored(sectioning: Sectioning, targets: Targets, most_circuits: float = math.inf) -> Targets:
    """`targets`, with each of the study's own put back if it can be met beside the others."""
    for key, own_s in sectioning.targets.items():
        if len(targets) > 1 and own_s < targets[key] and sectioning.any_layout({**targets, key: own_s}, most_circuits):
            targets = {**targets, key: own_s}
    return targets


def _longer_headway(sectioning: Sectioning, headway_s: float) -> Remedy:
    targets = restored(sectioning, raised_to(sectioning.targets, headway_s))
    solution = sectioning.any_layout(targets, goal="good")
    assert solution is not None
    circuits = sectioning.checked(solution, targets).track_circuits
    return Remedy(f"Accept a headway of {figure(headway_s)} s", headway_overrides(sectioning.study, targets), circuits)

"""Other ways to lay out a line. Each runs as its own process, and the product's checker judges what it finds."""

import json
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from planner.checker.track_result import TrackCheck
from planner.clock import Clock
from planner.completion.layout import complete_and_check
from planner.optimise.search.spacing import SpacingRules
from planner.planning.sectioning import Sectioning, TrackSectioning
from planner.read.study_file import load_study
from planner.signalling.layout import TrackLayout

Found = tuple[TrackCheck | None, float | None]  # the layout's check, and a lower bound
GIVE_UP_AFTER = 20


def plain_model(sectioning: TrackSectioning, spacing: SpacingRules, limit_s: float) -> Found:
    """A binary for each candidate, and each window as a sum. Where blocks may be split, a second binary for joints."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.solvers.highs import Highs

    size, model = spacing.windows.size, pyo.ConcreteModel()
    model.boundary = pyo.Var(range(size), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    boundary = list(model.boundary.values())
    model.rows.add(boundary[0] + boundary[-1] == 2)
    for most in spacing.windows.at_most:
        for last, before in enumerate(most.behind.tolist()):
            if last - before > most.count:
                model.rows.add(pyo.quicksum(boundary[before + 1 : last + 1]) <= most.count)
    for window in spacing.windows.at_least:
        for first, last in enumerate(window.furthest.tolist()):
            if last < size:
                model.rows.add(pyo.quicksum(boundary[first + 1 : last + 1]) >= window.count)
    joint = boundary
    if spacing.splits:
        model.joint = pyo.Var(range(size), domain=pyo.Binary)
        joint = list(model.joint.values())
        for first, last in enumerate(spacing.pricing.spans[0].tolist()):
            model.rows.add(joint[first] >= boundary[first])
            if first < last:
                model.rows.add(pyo.quicksum(joint[first + 1 : last + 1]) >= 1)
    model.circuits = pyo.Objective(expr=pyo.quicksum(joint[1:]))
    results = Highs().solve(model, time_limit=limit_s, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    bound = results.objective_bound
    bound = math.ceil(bound - 1e-6) if bound is not None and math.isfinite(bound) else None
    if results.incumbent_objective is None:
        return None, bound
    results.solution_loader.load_vars()
    return _judged(sectioning, spacing, [place for place in range(size) if (boundary[place].value or 0) > 0.5]), bound


def equal_blocks(sectioning: TrackSectioning, spacing: SpacingRules, limit_s: float) -> Found:
    """The sound division with the fewest circuits; failing that, the one that breaks the fewest kinds of rule."""
    line, rules = sectioning.study.line, sectioning.study.signalling
    tried: list[TrackCheck] = []
    blocks, too_short = math.ceil((line.end_m - line.start_m) / rules.max_block_m), 0
    while too_short < GIVE_UP_AFTER and not any(each.ok and each.track_circuits <= blocks for each in tried):
        boundaries_m = tuple(np.linspace(line.start_m, line.end_m, blocks + 1).tolist())
        found = complete_and_check(
            sectioning.study, TrackLayout(boundaries_m, (), spacing.sequence_kmh), sectioning.movements
        )
        too_short += bool({"braking", "min_block"} & _broken(found))
        tried, blocks = [min([*tried, found], key=_merit)], blocks + 1
    return tried[0], None


def greedy(sectioning: TrackSectioning, spacing: SpacingRules, limit_s: float) -> Found:
    """Each boundary as far on as it can be, in as few circuits as braking allows, with no going back.

    It looks ahead as a designer would: the shortest blocks after it must still meet the headway, and fit in the line.
    """
    windows, nearest, last = spacing.windows, spacing.nearest_end.tolist(), spacing.windows.size - 1

    def leaves_room(at: list[int]) -> bool:
        if at[-1] < last < nearest[at[-1]]:
            return False
        ahead = list(at[-windows.widest - 1 :])
        placed = len(ahead)
        for _ in range(windows.widest):
            ahead.append(min(nearest[ahead[-1]], last))
        return all(
            ahead[first + window.count] <= window.furthest[ahead[first]]
            for window in windows.at_least
            for first in range(placed)
        )

    at = [0]
    while at[-1] < last:
        shortest = min(nearest[at[-1]], last)
        spans = spacing.pricing.spans[:, at[-1]]
        furthest = int(spans[(spans >= shortest).argmax()])
        at.append(next((end for end in range(furthest, shortest, -1) if leaves_room([*at, end])), shortest))
    return _judged(sectioning, spacing, at), None


RIVALS: dict[str, Callable[[TrackSectioning, SpacingRules, float], Found]] = {
    "plain model": plain_model,
    "equal blocks": equal_blocks,
    "greedy pass": greedy,
}


def _judged(sectioning: TrackSectioning, spacing: SpacingRules, at: list[int]) -> TrackCheck:
    boundaries_m = tuple(sorted(sectioning.system.grid.chainage_m[at].tolist()))
    return complete_and_check(
        sectioning.study, TrackLayout(boundaries_m, (), spacing.sequence_kmh), sectioning.movements
    )


def _broken(check: TrackCheck) -> set[str]:
    return {violation.rule for violation in check.violations}


def _merit(check: TrackCheck) -> tuple[bool, int, float]:
    broken = _broken(check)
    return "braking" in broken, len(broken), check.headway_s if broken else check.track_circuits


def main(name: str, study: str, sequence: str, limit_s: str, track: str) -> None:
    whole = load_study(study, {"signalling.assignment": "one-sequence", "signalling.braking_rule": "block"})
    sectioning, codes = TrackSectioning.of(whole.each_track[int(track)], Clock()), tuple(json.loads(sequence))
    targets = Sectioning(whole, (sectioning,), sectioning.clock).targets
    spacing = SpacingRules(codes, sectioning.system.windows(codes, targets).merged(), sectioning.counting)
    check, bound = RIVALS[name](sectioning, spacing, float(limit_s))
    found: dict[str, Any] = {"lower_bound": bound, "status": "no layout"}
    if check:
        status = "optimal" if bound == check.track_circuits else "sound"
        found |= {"track_circuits": check.track_circuits, "headway_s": check.headway_s}
        found["status"] = status if check.ok else f"breaks {', '.join(sorted(_broken(check)))}"
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])

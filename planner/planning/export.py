"""The model of a plan's count as files, for any solver to confirm."""

import re
from pathlib import Path
from typing import Any

from planner import limits
from planner.clock import Clock
from planner.errors import InputError
from planner.planning.result import Plan
from planner.planning.sectioning import Sectioning, TrackSectioning
from planner.signalling.layout import TrackLayout
from planner.signalling.system import Targets


def model_files(plan: Plan, path: Path) -> tuple[dict[Path, bytes], list[str]]:
    """With several tracks there is a file for each, and `path` holds them all. Also what each leans on."""
    from planner.optimise.model.export import together, written

    sectioning = Sectioning.of(plan.study, Clock())
    layouts = plan.tracks or [None] * len(sectioning.tracks)
    files, models, doubts = {}, [], []
    for number, (track, layout) in enumerate(zip(sectioning.tracks, layouts, strict=True), start=1):
        name = re.sub(r"\W+", "-", f"{number} {track.study.track_name}").strip("-")
        file = path.with_name(f"{path.stem}.{name}{path.suffix}") if len(layouts) > 1 else path
        model, leaning = _model(track, layout, sectioning.targets, file)
        files[file] = written(model, path.suffix)
        models.append(model)
        doubts += [f"{file}: the whole model is too large for a solver, so this one {leaning}."] * bool(leaning)
    if plan.check and plan.study.signalling.coded_limits:
        doubts.append(f"{path}: it holds only the layouts that have the plan's clear-line codes.")
    return files | ({path: written(together(models), path.suffix)} if len(models) > 1 else {}), doubts


def _model(track: TrackSectioning, layout: TrackLayout | None, targets: Targets, path: Path) -> tuple[Any, str]:
    from planner.optimise.model.export import count_model, impossible

    if track.barred_fixed_boundaries():
        return impossible(), ""
    problem, solution, grid = track.problem(track.pricing(), targets), None, track.system.grid
    if layout:
        at = grid.first_from(grid.route.in_order(layout.boundaries_m)).tolist()
        solution = problem.pricing.solution(at, layout.sequence_kmh)
        assert solution is not None
        refinement = track.refining(problem, solution).model
        problem, solution = refinement.problem, refinement.solution
    if (found := count_model(problem, solution)) is None:
        raise InputError(
            f"--write-model {path}: with no layout to bound it, the model would have over {limits.EXPORTED_ROWS:,} "
            "rows. Plan only the stretch that is in conflict, with line.start_m and line.end_m."
        )
    return found

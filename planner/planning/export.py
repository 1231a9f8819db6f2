"""The model of a plan as an LP or MPS file, for any solver to confirm."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from planner.clock import Clock
from planner.optimise.placement import bands_of
from planner.optimise.problem import Problem
from planner.planning.result import Plan
from planner.planning.sectioning import Sectioning, TrackSectioning
from planner.signalling.layout import TrackLayout
from planner.signalling.system import Targets

if TYPE_CHECKING:
    from planner.optimise.linear import LinearModel


def model_file(plan: Plan, suffix: str) -> bytes:
    """With several tracks, each is a block of the model, and the objective is their sum."""
    import pyomo.environ as pyo

    sectioning = Sectioning.of(plan.study, Clock())
    layouts, rules = plan.tracks or [None] * len(sectioning.tracks), plan.study.signalling
    parts = [
        (_placement_model if plan.check and (rules.per_target or rules.coded_limits) else _count_model)(
            track, layout, sectioning.targets
        ).pyomo
        for track, layout in zip(sectioning.tracks, layouts, strict=True)
    ]
    whole = parts[0]
    if len(parts) > 1:
        whole, objectives = pyo.ConcreteModel(name=parts[0].name), []
        for number, part in enumerate(parts, start=1):
            whole.add_component(f"track_{number}", part)
            objectives += part.component_data_objects(pyo.Objective)
            objectives[-1].deactivate()
        whole.total = pyo.Objective(expr=sum(objective.expr for objective in objectives))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{suffix.lower()}"
        whole.write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_bytes()


def _count_model(track: TrackSectioning, layout: TrackLayout | None, targets: Targets) -> "LinearModel":
    """The linear model for the layout's sequence, whole: it leans on nothing that propagation found."""
    from planner.optimise.model import BlockModel

    codes = layout.sequence_kmh if layout else track.system.codes
    problem = Problem(codes, track.system.windows(codes, targets).merged(), track.pricing())
    size = problem.windows.size
    # Classes also say where no block can start at all, and how far one circuit reaches.
    longest = np.min([window.furthest for window in problem.windows.at_least], axis=0).clip(max=size - 1)
    classes = bool((problem.pricing.spans[0] < longest).any())
    model = BlockModel(problem, np.ones(size, dtype=np.int64), np.arange(size) + 1, classes, 0, track.clock)
    if model.contradicted or track.barred_fixed_boundaries():
        model.contradict()
    return model


def _placement_model(track: TrackSectioning, layout: TrackLayout | None, targets: Targets) -> "LinearModel":
    """The model that places the boundaries for the layout's codes, on their whole bands. Its optimum is that layout."""
    from planner.optimise.placement_models import PlacementModel

    assert layout is not None
    grid = track.system.grid
    at = grid.first_from(grid.route.in_order(layout.boundaries_m)).tolist()
    pricing = track.pricing()
    solution = pricing.solution(at, layout.sequence_kmh)
    assert solution is not None
    track, solution, pricing = track.about(solution, pricing)
    bands = bands_of(solution, track.ties(solution, targets), pricing, track.clock)
    return PlacementModel(bands, grid.at_m[at], track.clock)

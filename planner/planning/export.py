"""The model of a plan as an LP or MPS file, for any solver to confirm."""

import tempfile
from pathlib import Path

import numpy as np

from planner.clock import Clock
from planner.optimise.problem import Problem
from planner.planning.result import Plan
from planner.planning.sectioning import Sectioning


def model_file(plan: Plan, suffix: str) -> bytes:
    """The linear model for the plan's sequence, whole: it leans on nothing that propagation found."""
    import pyomo.environ  # noqa: F401  (registers the writers)

    from planner.optimise.model import BlockModel

    sectioning = Sectioning.of(plan.study, Clock())
    codes = plan.sequence_kmh or sectioning.system.codes
    problem = Problem(codes, sectioning.system.windows(codes, sectioning.targets).merged(), sectioning.pricing())
    size = problem.windows.size
    # Classes also say where no block can start at all, and how far one circuit reaches.
    longest = np.min([window.furthest for window in problem.windows.at_least], axis=0).clip(max=size - 1)
    classes = bool((problem.pricing.spans[0] < longest).any())
    model = BlockModel(problem, np.ones(size, dtype=np.int64), np.arange(size) + 1, classes, 0, sectioning.clock)
    if model.contradicted or sectioning.barred_fixed_boundaries():
        model.contradict()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{suffix.lower()}"
        model.pyomo.write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_bytes()

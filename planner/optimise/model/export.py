"""The model of a track's count, as an LP or MPS file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from planner import limits
from planner.optimise.model.count import bands_within, most_blocks
from planner.optimise.model.count_lp import count_lp
from planner.optimise.model.scope import Scope, TrackRules
from planner.optimise.model.sectioning import SectioningModel
from planner.optimise.pricing import Solution
from planner.optimise.search.spacing import SpacingRules
from planner.optimise.solver import Problem
from planner.units import Ints

# Where nothing else is small enough, each boundary gets so many candidates on either side.
NEAR = 4


def count_model(problem: Problem, found: Solution | None) -> tuple[Any, str] | None:
    """The Pyomo model that leans least on what was found, of those that are small enough; and what it does lean on.

    It has as many blocks as any layout can have that is no dearer than the one found.
    """
    blocks = most_blocks(problem.system.lengths)
    blocks = min(blocks, problem.pricing.most_blocks(found.cost)) if found else blocks
    system, track = problem.system, TrackRules.of(problem)
    if (bands := bands_within(system.lengths, blocks, problem)) is None:
        return impossible(), ""
    # A solver takes minutes near the limit, and seconds over the linear model where that will do.
    most_rows, leaning = limits.EXPORTED_ROWS / (5 if system.windows_are_exact else 1), list[str]()
    if _rows(track, bands) > most_rows and found and found.sequence_kmh != track.sequence_kmh:
        track = TrackRules.of(problem, found.sequence_kmh)
        leaning.append("holds only the plan's sequence")
    if _rows(track, bands) > most_rows and system.windows_are_exact:
        codes = track.sequence_kmh or system.codes
        leaning += ["holds only the sequence of all codes"] * (codes != track.sequence_kmh)
        spacing = SpacingRules(codes, system.windows(codes, problem.targets).merged(), problem.pricing)
        return count_lp(spacing), " and ".join([*leaning, "is linear: its optimum, rounded up, is a lower bound"])
    if _rows(track, bands) > most_rows:
        if found is None:
            return None
        bands = [np.arange(max(place - NEAR, 1), min(place + NEAR + 1, found.at[-1])) for place in found.at]
        bands[0], bands[-1] = np.array(found.at)[[0, -1], None]
        leaning.append("holds only layouts near the plan's, so it proves no count")
    scope = Scope(bands, range(len(bands) - 1), [0.0] * (len(bands) - 1), fewest_blocks=1)
    model = SectioningModel(track, scope).build()
    return impossible() if model.contradicted else _with_a_row(model.pyomo), " and ".join(leaning)


def impossible() -> Any:
    """Stands in for rows that cannot hold but have no variable, which a file cannot carry."""
    model = pyo.ConcreteModel(name="block_sectioning")
    model.nothing = pyo.Var(bounds=(0, 0))
    model.impossible, model.aim_price = pyo.Constraint(expr=model.nothing >= 1), pyo.Objective(expr=model.nothing)
    return model


def together(models: Sequence[Any]) -> Any:
    """Each is a block of one model, whose aim is their sum. They are of no use alone after that."""
    whole, aims = pyo.ConcreteModel(name="block_sectioning"), []
    for number, model in enumerate(models, start=1):
        whole.add_component(f"track_{number}", model)
        aims += model.component_data_objects(pyo.Objective)
        aims[-1].deactivate()
    whole.total = pyo.Objective(expr=sum(aim.expr for aim in aims))
    return whole


def written(model: Any, suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{suffix.lower()}"
        model.write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_bytes()


def _rows(track: TrackRules, bands: Sequence[Ints]) -> int:
    """About how many."""
    levels = 1 if track.sequence_kmh else max(track.top_level, 1)
    each = sum(track.top_level * (levels + 1) // 2 + len(leg.needs) * (levels + 1) // 2 for leg in track.legs)
    return sum(map(len, bands)) * (each + 2 + len(track.pricing.spans))


def _with_a_row(model: Any) -> Any:
    """Where the bands settle everything, a file still needs a variable and a row."""
    if not any(model.component_data_objects(pyo.Constraint)) or model.aim_price.expr.is_constant():
        model.one = pyo.Var(bounds=(1, 1))
        model.settled = pyo.Constraint(expr=model.one >= 1)
        model.aim_price.set_value(model.aim_price.expr + model.one - 1)
    return model

"""A linear model of the count alone, for exporting a long line on which a stop always takes the same number of blocks.

It is the model's `by`, summed over the boundaries: `count[p]` is the number of boundaries up to candidate p, and
`started[k, p]` that of the blocks with k circuits which start by p. Every layout is a solution, so its optimum is a
lower bound. With one circuit a block each row is a difference of two counts, and the optimum is whole.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from planner.optimise.search.spacing import SpacingRules
from planner.units import Ints


def count_lp(spacing: SpacingRules) -> Any:
    pricing, last = spacing.pricing, spacing.windows.size - 1
    spans = np.minimum(pricing.spans, spacing.furthest_end)[: len(pricing.spans) if spacing.splits else 1]
    kinds, model = range(len(spans)), pyo.ConcreteModel(name="block_count")
    model.count = pyo.Var(range(-1, last + 1), domain=pyo.NonNegativeReals)
    model.started = pyo.Var(kinds, range(-1, last), domain=pyo.NonNegativeReals)
    for none_yet in (model.count[-1], *(model.started[kind, -1] for kind in kinds)):
        none_yet.setub(0)
    families = {
        "in_order": _in_order(model, spacing, spans),
        "braking_energy": _spacings(model, spacing),
        "headway": _windows(model, spacing, is_headway=True),
        "block_length": _windows(model, spacing, is_headway=False),
        "circuit_length": _circuit_length(model, spans),
    }
    for name, rows in families.items():
        model.add_component(name, family := pyo.ConstraintList())
        for row in rows:
            family.add(row)
    # A price at p weighs started[p] − started[p − 1].
    first = pricing.boundary_prices + pricing.circuit_prices[0]
    weights = [-np.diff(first[:-1] + kind * pricing.cheapest_joint, append=0) for kind in kinds]
    terms = (
        float(row[p]) * model.started[kind, p] for kind, row in enumerate(weights) for p in np.flatnonzero(row).tolist()
    )
    model.aim_price = pyo.Objective(expr=pyo.quicksum(terms))
    return model


def _in_order(model: Any, spacing: SpacingRules, spans: Ints) -> Iterator[Any]:
    """A block has k circuits only where they span its shortest length, and fewer would not span its longest."""
    last = spacing.windows.size - 1
    fewer = np.vstack([np.full(last + 1, -1), spans[:-1]])
    may_start = (spans >= spacing.nearest_end) & (fewer < spacing.furthest_end)
    for p in range(last):
        for kind, allowed in enumerate(may_start[:, p].tolist()):
            starts = model.started[kind, p] - model.started[kind, p - 1]
            yield starts >= 0 if allowed else starts == 0
        yield model.count[p] == sum(model.started[kind, p] for kind in range(len(spans)))
    yield model.count[0] == 1
    yield model.count[last] == model.count[last - 1] + 1


def _spacings(model: Any, spacing: SpacingRules) -> Iterator[Any]:
    """At most so many boundaries in a stretch that is too short for that many blocks."""
    for window in spacing.windows.at_most:
        for p in np.flatnonzero(np.diff(window.behind, append=spacing.windows.size)).tolist():
            yield model.count[p] - model.count[int(window.behind[p])] <= window.count


def _windows(model: Any, spacing: SpacingRules, is_headway: bool) -> Iterator[Any]:
    """At least so many boundaries in a stretch."""
    for window in spacing.windows.at_least:
        binding = np.flatnonzero(np.diff(window.furthest, append=spacing.windows.size))
        for p in binding.tolist() if (window.rule == "headway") == is_headway else ():
            yield model.count[int(window.furthest[p])] - model.count[p] >= window.count


def _circuit_length(model: Any, spans: Ints) -> Iterator[Any]:
    """Each cell lies within the reach of the circuits of a block that started before it."""
    cells = np.arange(spans.shape[1] - 1)
    too_early = [np.minimum(np.searchsorted(np.maximum.accumulate(span), cells, "right") - 1, cells) for span in spans]
    for cell, places in enumerate(np.transpose(too_early).tolist()):
        yield sum(model.started[kind, cell] - model.started[kind, p] for kind, p in enumerate(places)) >= 1

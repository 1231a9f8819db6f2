"""What drives the count on each stretch of a layout."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

import numpy as np

from planner.checker.track_result import TrackCheck
from planner.optimise.model.algebra import Tie
from planner.optimise.pricing import Solution
from planner.planning.result import CountDriver, DriverName
from planner.signalling.grid import Grid
from planner.units import Floats


def drivers_of(
    ties: Iterable[tuple[str, Tie]], grid: Grid, solution: Solution, check: TrackCheck
) -> tuple[CountDriver, ...]:
    """For each block, the rule that allows the least length for a circuit there.

    Braking drives where it needs more than that, since the block then takes a further circuit or its neighbours
    must be shorter.
    """
    rules = check.study.signalling
    by_headway_m, needed_m = _allowed_and_needed_m(ties, grid.at_m, solution.at)
    gaps_m = np.diff(grid.at_m)
    order = 1 if grid.route.direction == "forward" else -1
    in_short_zone = {row.block for row in check.circuit_rows if row.limit_m < rules.longest_circuit_m}
    names: list[DriverName] = []
    facts = list(zip(pairwise(solution.at), by_headway_m.tolist(), needed_m.tolist(), strict=True))[::order]
    for block, ((start, end), share_m, braking_m) in zip(check.block_rows, facts, strict=True):
        allowed: dict[DriverName, float] = {
            "circuit length": rules.longest_circuit_m,
            "block length": rules.max_block_m,
            "headway": share_m,
        }
        tightest = min(allowed, key=lambda name: allowed[name])
        # Stopping short of a bar, or of a fixed boundary, costs length that the other rules would allow.
        held_back = end < len(gaps_m) and (gaps_m[end] > 1.5 * check.study.solver.grid_m or grid.fixed[end])
        if block.block in in_short_zone or (held_back and block.length_m < allowed[tightest]):
            names.append("zone")
        elif braking_m > max(allowed[tightest], rules.min_block_m + gaps_m[start]):
            names.append("braking")
        else:
            names.append(tightest)
    runs = [
        (name, [block for _, block in run])
        for name, run in groupby(zip(names, check.block_rows, strict=True), lambda pair: pair[0])
    ]
    return tuple(
        CountDriver(run[0].from_m, run[-1].to_m, name, sum(block.circuits for block in run), check.layout.name)
        for name, run in runs
    )


def _allowed_and_needed_m(ties: Iterable[tuple[str, Tie]], at_m: Floats, at: Sequence[int]) -> tuple[Floats, Floats]:
    """For each block, the least mean length that a headway tie over it allows, and what its braking needs."""
    allowed_m, needed_m = np.full(len(at) - 1, np.inf), np.zeros(len(at) - 1)
    for family, tie in ties:
        first, last = sorted((tie.source, tie.target))
        length_m = (tie.limit_m[0] - at_m[at[tie.source]]) * (1 if tie.source == first else -1)
        if family == "headway" and last > first:
            allowed_m[first:last] = np.minimum(allowed_m[first:last], length_m / (last - first))
        elif tie.margin_of is not None and last == first + 1:
            needed_m[first] = max(needed_m[first], length_m)
    return allowed_m, needed_m

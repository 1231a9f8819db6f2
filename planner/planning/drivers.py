"""What drives the count on each stretch of a layout."""

from itertools import groupby, pairwise

import numpy as np

from planner.checker.result import Check
from planner.optimise.pricing import Solution
from planner.optimise.problem import Problem
from planner.planning.result import Driver, DriverName
from planner.units import Floats


def drivers_of(problem: Problem, solution: Solution, check: Check) -> tuple[Driver, ...]:
    """For each block, the rule that allows the least length for a circuit there.

    Braking drives where it needs more than that, since the block then takes a further circuit or its neighbours
    must be shorter.
    """
    grid, rules = problem.pricing.grid, check.study.signalling
    at = np.array(solution.at)
    by_headway_m = _headway_shares_m(problem, at)
    needed_m = grid.at_m[problem.nearest_end[at[:-1]]] - grid.at_m[at[:-1]]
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
    return tuple(Driver(run[0].from_m, run[-1].to_m, name, sum(block.circuits for block in run)) for name, run in runs)


def _headway_shares_m(problem: Problem, at: np.ndarray) -> Floats:
    """For each block, the least mean length that a headway window over it allows."""
    at_m = problem.pricing.grid.at_m
    shares_m = np.full(len(at) - 1, np.inf)
    for window in problem.windows.at_least:
        if window.rule == "headway":
            for first in np.flatnonzero(window.furthest[at[:-1]] < len(at_m)).tolist():
                covered = slice(first, first + window.count)
                share_m = (at_m[window.furthest[at[first]]] - at_m[at[first]]) / window.count
                shares_m[covered] = np.minimum(shares_m[covered], share_m)
    return shares_m

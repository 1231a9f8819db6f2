"""Among layouts of equal cost and codes, the one with its margins spread along the line.

The bands are the presolve: they fix the widest least margins, for braking and then for headway. Within them HiGHS
shares the spare length among the blocks, and then settles each boundary on the grid under the exact rules.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.clock import Clock
from planner.optimise.bands import Bands
from planner.optimise.pricing import Pricing, Solution
from planner.optimise.solver_log import SolverLog
from planner.signalling.ties import Tie

# A boundary may move as far as the next but one now stands; the fewest blocks never leave more room than that.
NEIGHBOURS = 2
# HiGHS also gets this many candidates on each side of the two sound layouts that lie nearest to the shared one.
SPARE_CANDIDATES = 1


def spread(
    solution: Solution, ties: Sequence[Tie], pricing: Pricing, step_m: float, clock: Clock, log: SolverLog
) -> Solution:
    """Each block keeps its circuits and its price. One that a move would make dearer is put back and held."""
    held: set[int] = set()
    prices = pricing.block_prices(solution.at)
    while True:
        bands = bands_of(solution, ties, pricing, clock, held)
        at = _placed(bands.widest("braking", step_m, clock).widest("headway", step_m, clock), clock, log)
        dearer = np.flatnonzero(pricing.block_prices(at) > prices + 1e-9 * np.abs(prices)).tolist()
        if not dearer:
            moved = pricing.solution(at, solution.sequence_kmh)
            assert moved is not None
            return moved
        held.update(number for block in dearer for number in (block, block + 1))


def bands_of(
    solution: Solution, ties: Sequence[Tie], pricing: Pricing, clock: Clock, held: Collection[int] = ()
) -> Bands:
    at, blocks = solution.at, len(solution.circuits)
    first, last = [], []
    for number, place in enumerate(at):
        low, high = (place, place) if pricing.grid.fixed[place] or number in held else pricing.as_dear(place)
        first.append(max(low, at[max(number - NEIGHBOURS, 0)]))
        last.append(min(high, at[min(number + NEIGHBOURS, blocks)]))
    bands = Bands.around(at, [*ties, *_circuit_ties(solution, pricing)], pricing.grid.at_m, first, last)
    return bands.tightened(clock)


def _circuit_ties(solution: Solution, pricing: Pricing) -> Iterator[Tie]:
    at_m = pricing.grid.at_m
    longest_m = list(at_m[pricing.spans])
    shortest_m = {count: at_m + count * pricing.circuits.shortest_m for count in set(solution.circuits)}
    for block, count in enumerate(solution.circuits):
        yield Tie("max_circuit", block, block + 1, False, longest_m[min(count, len(longest_m)) - 1])
        if pricing.circuits.shortest_m:
            yield Tie("min_circuit", block, block + 1, True, shortest_m[count])


def _placed(bands: Bands, clock: Clock, log: SolverLog) -> list[int]:
    from planner.optimise import highs
    from planner.optimise.placement_models import PlacementModel, SharingModel

    middle = bands.latest_by(
        [(first + last) // 2 for first, last in zip(bands.earliest, bands.latest, strict=True)], clock
    )
    assert middle is not None
    sharing = SharingModel(bands, middle, clock)
    wanted_m = sharing.places_m(highs.optimum(sharing, "share the spare length among the blocks", clock, log))
    nearest = np.searchsorted(bands.at_m, wanted_m)
    below, above = (
        np.clip(nearest + side, bands.earliest, bands.latest).tolist()
        for side in (-1 - SPARE_CANDIDATES, SPARE_CANDIDATES)
    )
    earliest, latest = bands.latest_by(below, clock), bands.earliest_from(above, clock)
    assert earliest is not None and latest is not None
    placement = PlacementModel(replace(bands, earliest=earliest, latest=latest), wanted_m, clock)
    return placement.places(highs.optimum(placement, "settle the boundaries on the grid", clock, log))

"""The permitted speed on the approach to each lower limit and to the end of the track, as a cap on the run."""

from dataclasses import replace

import numpy as np

from planner.motion.envelope import Cells
from planner.motion.etcs.onboard import OnBoard
from planner.motion.route import Route
from planner.units import KMH, Floats

CURVE_STEP_MS = 0.5 * KMH


def under_permitted_curves(cells: Cells, onboard: OnBoard | None, route: Route, train_length_m: float) -> Cells:
    """The curves are those of a train that is not gathering speed. Without ETCS the cells stay as they are."""
    if onboard is None:
        return cells
    nodes_m, ceiling_ms, rules = cells.nodes_m, cells.ceiling_ms, onboard.rules
    squares = np.full_like(nodes_m, np.inf)

    def cap(target: int, places_m: Floats, speeds_ms: Floats) -> None:
        before = slice(int(np.searchsorted(nodes_m, places_m[-1])), target)
        squares[before] = np.minimum(squares[before], np.interp(nodes_m[before], places_m[::-1], speeds_ms[::-1] ** 2))

    def speeds_from(lowest_ms: float) -> Floats:
        return np.arange(lowest_ms, max(ceiling_ms.max(), lowest_ms) + 2 * CURVE_STEP_MS, CURVE_STEP_MS)

    for target in (np.flatnonzero(np.diff(ceiling_ms) < 0) + 1).tolist():
        speeds_ms = speeds_from(ceiling_ms[target])
        cap(target, onboard.to_limit(nodes_m[target], ceiling_ms[target], speeds_ms).permitted_m, speeds_ms)
    if route.terminus(train_length_m):
        # The curve itself ends short of the platform's end, so the last of the way is run at the release speed.
        speeds_ms = speeds_from(rules.terminus_release_ms)
        limits = onboard.to_stop(route.length_m, route.length_m + rules.terminus_overrun_m, speeds_ms)
        cap(cells.node_at(route.length_m) + 1, limits.permitted_m, speeds_ms)
    return replace(cells, permitted_squared=squares)

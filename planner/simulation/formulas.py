"""The light-rail paper's closed formulas, filled in from a study."""

from dataclasses import dataclass

import numpy as np

from planner.motion.movement import Movement
from planner.signalling import closed_form
from planner.signalling.standard_speeds import StoppingCurve
from planner.study.rules import SignallingSpec
from planner.units import KMH

# The paper's own figures: 40 km/h on the approach from 70, 10 s to clear a block, and blocks of one train length.
MEAN_SPEED_SHARE = 40 / 70
CLEARING_S = 10.0
BLOCKS = (1, 2, 3, 4)


@dataclass(frozen=True)
class Formulas:
    """One train behind its own kind, with what went in."""

    train: str
    speed_kmh: float
    deceleration_kmhs: float  # the steady one that gives its stopping distance on level track
    gradient_permille: float  # the steepest fall
    dwell_s: float  # the longest
    assumed_mean_speed_kmh: float
    assumed_clearing_s: float
    open_line_gap_m: float
    open_line_s: float
    station_gap_m: float
    moving_block_s: float
    fixed_block_s: tuple[float, ...]  # for each of BLOCKS


def formulas_for(movement: Movement, rules: SignallingSpec) -> Formulas | None:
    """None if the train stops nowhere after its start, or if by the paper's rule its brake does not hold it."""
    route, train = movement.route, movement.train
    dwells_s = [stop.dwell_s for stop in movement.run.stops if stop.distance_m > 0]
    if not dwells_s:
        return None
    speed_kmh = movement.top_speed_ms / KMH
    deceleration_kmhs = speed_kmh**2 / (7.2 * StoppingCurve.of(train, speed_kmh).distance_m(speed_kmh))
    edges_m = route.slope.edges_m
    fall_permille = 1000 * float(
        route.slope.at(np.append(0, edges_m[(edges_m > 0) & (edges_m < route.length_m)])).min()
    )
    if deceleration_kmhs + fall_permille / closed_form.PERMILLE_PER_KMHS <= 0:
        return None
    open_m, level_m = (
        closed_form.open_line_gap_m(speed_kmh, deceleration_kmhs, gradient, rules.reaction_s, rules.stop_margin_m)
        for gradient in (fall_permille, 0)
    )
    station_m, fixed_m = (closed_form.station_gap_m(gap_m, train.length_m) for gap_m in (open_m, level_m))
    mean_kmh, dwell_s = MEAN_SPEED_SHARE * speed_kmh, max(dwells_s)
    return Formulas(
        train=train.name,
        speed_kmh=speed_kmh,
        deceleration_kmhs=deceleration_kmhs,
        gradient_permille=fall_permille,
        dwell_s=dwell_s,
        assumed_mean_speed_kmh=mean_kmh,
        assumed_clearing_s=CLEARING_S,
        open_line_gap_m=open_m,
        open_line_s=closed_form.open_line_headway_s(open_m, train.length_m, speed_kmh),
        station_gap_m=station_m,
        moving_block_s=closed_form.moving_block_headway_s(station_m, mean_kmh, dwell_s),
        fixed_block_s=tuple(
            closed_form.fixed_block_headway_s(fixed_m, blocks * train.length_m, mean_kmh, dwell_s, CLEARING_S)
            for blocks in BLOCKS
        ),
    )

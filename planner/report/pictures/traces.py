"""The curves along the line that the picture and the page draw, with no more points than they need."""

from dataclasses import dataclass

import numpy as np

from planner.checker.track_result import TrackCheck
from planner.motion.movement import Movement
from planner.motion.route import height_m
from planner.study.line import LineData
from planner.units import KMH, SAME_PLACE_M, Floats

# Told apart by colour-blind readers too. Red is kept for what fails.
TRAIN_COLOURS = ("#0b5394", "#d98200", "#00876c", "#8a4fb0", "#3a9fd6", "#7a6a00")
DRIVER_COLOURS = {
    "headway": "#5b93cc",
    "braking": "#e9a23b",
    "circuit length": "#6dbfa5",
    "block length": "#a5b1bd",
    "zone": "#b48acb",
}
ZONE_COLOURS = {"no_joint": "#cc79a7", "no_stand": "#e69f00", "neutral": "#d55e00", None: "#56b4e9"}
# Thinning a saw-tooth takes quadratic time, so it is done in pieces.
PIECE_POINTS = 1000

Series = tuple[Floats, Floats]  # chainage, rising, and the value there


@dataclass(frozen=True, eq=False)
class TrainSeries:
    """One train in one direction."""

    movement: Movement
    colour: str
    permitted_kmh: Series
    run_kmh: Series
    headway_s: Series
    worst_s: Floats  # the headway of each block
    target_s: float | None


def traces_of(check: TrackCheck) -> list[TrainSeries]:
    found = []
    for index, (movement, profile) in enumerate(zip(check.movements, check.profiles, strict=True)):
        nodes_m = movement.run.nodes_m[movement.run.nodes_m <= movement.route.length_m + SAME_PLACE_M]
        at_m = movement.route.chainage(nodes_m)
        trace = TrainSeries(
            movement=movement,
            colour=TRAIN_COLOURS[index % len(TRAIN_COLOURS)],
            permitted_kmh=thinned(at_m, movement.highest_ms(nodes_m) / KMH, 0.1),
            run_kmh=thinned(at_m, movement.run.speed_at(nodes_m) / KMH, 0.1),
            headway_s=thinned(profile.at_m, profile.headway_s, 0.02),
            worst_s=profile.worst_s,
            target_s=profile.target_s,
        )
        found.append(trace)
    return found


def heights(line: LineData) -> Series:
    inner_m = [row.from_m for row in line.gradients if line.start_m < row.from_m < line.end_m]
    at_m = np.array([line.start_m, *inner_m, line.end_m], dtype=float)
    return at_m, height_m(line, at_m)


def thinned(x: Floats, y: Floats, tolerance: float) -> Series:
    """Within `tolerance` of the curve, in the order of rising x."""
    import shapely

    points = np.column_stack([x, y])[:: 1 if x[-1] >= x[0] else -1]
    pieces = [shapely.linestrings(points[at : at + PIECE_POINTS + 1]) for at in range(0, len(x) - 1, PIECE_POINTS)]
    kept = shapely.get_coordinates(shapely.simplify(np.array(pieces), tolerance, preserve_topology=False))
    kept = kept[np.append(True, np.diff(kept, axis=0).any(axis=1))]
    return kept[:, 0], kept[:, 1]

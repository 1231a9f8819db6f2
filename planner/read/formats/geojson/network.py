"""Making one line out of GeoJSON line features: end to end, or along a path through a network."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np
import shapely

from planner.read.formats.geojson.features import Feature
from planner.units import Floats

LONGEST_GAP_M = 50.0
_REACHES_M = (0.05, 2.0, LONGEST_GAP_M)  # near ends pair off first, which keeps the search short
_MOST_PAIRS = 5_000_000
_SHARPEST_TURN = math.radians(60)  # more than this at a junction is a reversal
_DETOUR_M = 20_000  # how much longer a leg may be, to reach a place on another track or from the other side


@dataclass(frozen=True, eq=False)
class Piece:
    """A line feature, or part of one: x and y on the plane, and height."""

    feature: Feature
    points: Floats
    against: bool = False  # it is run against the way it was drawn

    def turned(self) -> "Piece":
        return Piece(self.feature, self.points[::-1], not self.against)


def end_to_end(pieces: list[Piece]) -> list[list[Piece]]:
    """The pieces as runs that follow on without reversing. One line gives one run."""
    mates = _mates(pieces)
    runs, used = [], set()
    for end in range(2 * len(pieces)):
        if end in mates or end // 2 in used:
            continue
        run = []
        entry: int | None = end
        while entry is not None:
            used.add(entry // 2)
            run.append(pieces[entry // 2].turned() if entry % 2 else pieces[entry // 2])
            entry = mates.get(entry ^ 1)
        runs.append(run)
    return runs


def _mates(pieces: list[Piece]) -> dict[int, int]:
    """Which ends meet. End 2n is the first vertex of piece n, and 2n + 1 its last."""
    ends = np.array([piece.points[at, :2] for piece in pieces for at in (0, -1)])
    outward = ends - np.array([piece.points[at, :2] for piece in pieces for at in (1, -2)])
    far_end = {end: end ^ 1 for end in range(len(ends))}  # of the run that each free end belongs to
    mates: dict[int, int] = {}
    for reach_m in _REACHES_M:
        free = np.array(sorted(far_end))
        crowds = np.unique(np.floor(ends[free] / reach_m), axis=0, return_counts=True)[1]
        if (crowds**2).sum() > _MOST_PAIRS:
            break
        spots = shapely.points(ends[free])
        one, other = free[shapely.STRtree(spots).query(spots, predicate="dwithin", distance=reach_m)]
        facing = (one < other) & ((outward[one] * outward[other]).sum(axis=1) <= 0)
        one, other = one[facing], other[facing]
        order = np.lexsort((other - one, np.hypot(*(ends[one] - ends[other]).T)))
        for a, b in zip(one[order].tolist(), other[order].tolist(), strict=True):
            if a in far_end and b in far_end and far_end[a] != b:
                mates[a], mates[b] = b, a
                far_a, far_b = far_end.pop(a), far_end.pop(b)
                far_end[far_a], far_end[far_b] = far_b, far_a
    return mates


def closed_up(run: list[Piece]) -> tuple[list[Piece], list[float]]:
    """The run with each pair of ends moved to meet half way, and the gaps that there were."""
    points = [piece.points.copy() for piece in run]
    gaps_m = []
    for before, after in pairwise(points):
        gaps_m.append(math.dist(before[-1, :2], after[0, :2]))
        before[-1, :2] = after[0, :2] = (before[-1, :2] + after[0, :2]) / 2
    return [replace(piece, points=moved) for piece, moved in zip(run, points, strict=True)], gaps_m


class Network:
    """Pieces joined wherever they share a vertex. Edge 2n runs along segment n, and 2n + 1 against it."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces = pieces
        self.segments = [(n, at) for n, piece in enumerate(pieces) for at in range(len(piece.points) - 1)]
        self.ends = np.array([pieces[n].points[at : at + 2, :2] for n, at in self.segments])
        steps = self.ends[:, 1] - self.ends[:, 0]
        self.length_m = np.hypot(*steps.T).tolist()
        self.heading = np.arctan2(*np.stack([steps, -steps], axis=1).reshape(-1, 2).T).tolist()
        self.start = [(x, y) for x, y in np.round(self.ends.reshape(-1, 2), 2).tolist()]
        self.leaving: dict[tuple[float, float], list[int]] = defaultdict(list)
        for edge, vertex in enumerate(self.start):
            self.leaving[vertex].append(edge)

    def edges_of(self, features: Sequence[Feature]) -> set[int]:
        wanted = set(features)
        return {
            2 * s + way for s, (n, _) in enumerate(self.segments) if self.pieces[n].feature in wanted for way in (0, 1)
        }

    def edges_near(self, point: Floats, within_m: float) -> set[int]:
        away_m = shapely.distance(shapely.linestrings(self.ends), shapely.Point(point))
        nearest = np.flatnonzero(away_m <= min(away_m.min() + 0.01, within_m)).tolist()
        return {2 * segment + way for segment in nearest for way in (0, 1)}

    def route(self, stages: Sequence[set[int]]) -> list[int] | int:
        """The shortest run over an edge of each stage in turn; or, if there is none, the stage that it cannot reach."""
        reached = {edge: self.length_m[edge // 2] for edge in stages[0]}
        trails = []
        for number, goals in enumerate(stages[1:], start=1):
            reached, trail = self._leg(reached, goals)
            if not reached:
                return number
            trails.append(trail)
        edges = [min(reached, key=lambda edge: (reached[edge], edge % 2))]
        for trail in reversed(trails):
            while (before := trail[edges[-1]]) is not None:
                edges.append(before)
        return edges[::-1]

    def _leg(self, sources: dict[int, float], goals: set[int]) -> tuple[dict[int, float], dict[int, int | None]]:
        queue = sorted((run_m, edge, -1) for edge, run_m in sources.items())
        trail: dict[int, int | None] = {}
        reached: dict[int, float] = {}
        limit_m = math.inf
        while queue and len(reached) < len(goals) and queue[0][0] <= limit_m:
            run_m, edge, before = heapq.heappop(queue)
            if edge in trail:
                continue
            trail[edge] = None if before < 0 else before
            if edge in goals:
                reached[edge], limit_m = run_m, min(limit_m, run_m + _DETOUR_M)
            for onward in self.leaving[self.start[edge ^ 1]]:
                if abs(math.remainder(self.heading[onward] - self.heading[edge], math.tau)) <= _SHARPEST_TURN:
                    heapq.heappush(queue, (run_m + self.length_m[onward // 2], onward, edge))
        return reached, trail

    def along(self, edges: list[int], whole_first: bool, whole_last: bool) -> list[Piece]:
        """The route as pieces. Its first and last can be carried on to the ends of their features."""
        groups = [
            (key, [self.segments[edge // 2][1] for edge in group])
            for key, group in groupby(edges, key=lambda edge: (self.segments[edge // 2][0], edge % 2))
        ]
        run = []
        for number, ((n, against), places) in enumerate(groups):
            piece = self.pieces[n].turned() if against else self.pieces[n]
            last = len(piece.points) - 2
            order = [last - at if against else at for at in places]
            before = list(range(order[0])) if whole_first and number == 0 else []
            after = list(range(order[-1] + 1, last + 1)) if whole_last and number == len(groups) - 1 else []
            order = before + order + after
            run.append(replace(piece, points=piece.points[[*order, order[-1] + 1]]))
        return run

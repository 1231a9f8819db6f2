"""Curves and gradients from the vertices of a drawn centre line."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import shapely

from planner.read.formats.builder import Bend, LineBuilder
from planner.units import Bools, Floats, Ints
from planner.wording import figure, km, plural

SMOOTHING_M = 100.0
# Shares of the smoothing length by which a vertex may stand off the smoothed line before it is kept as real.
_SIDEWAYS_SHARE, _HEIGHT_SHARE = 1 / 100, 1 / 400
_CLOSEST_M = 0.02
_FLATTEST_RADIUS_M = 30_000
_SAME_CURVE = 1.15  # radii within this ratio are one curve, at the smallest of them
_FURTHEST_M = 250.0  # the turn at a vertex is spread no further than this to either side
_SPARSE_M, _SPARSE_TURN = 150.0, 0.25
_BLURRED_TURN = 0.05


@dataclass
class _Arc:
    """Neighbouring vertices that turn alike."""

    first: int
    last: int
    flattest: float
    sharpest: float


def turns(points: Floats) -> Floats:
    """The angle turned at each inner vertex, positive to the left."""
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    return np.asarray(np.angle(steps[1:] * steps[:-1].conj()))


def add_curves(line: LineBuilder, chainage_m: Floats, points: Floats, smoothing_m: float | None) -> None:
    """With no smoothing length given, a precise drawing is followed more closely than a rough one."""
    spacing_m = smoothing_m or SMOOTHING_M
    tolerance_m = spacing_m * _SIDEWAYS_SHARE
    if smoothing_m is None:
        tolerance_m = min(max(_scatter_m(points), _CLOSEST_M), tolerance_m)
    corners = _corners(points, min(tolerance_m / 2, 2 * _CLOSEST_M))
    kept = corners[_thinned(chainage_m[corners], points[corners], spacing_m, tolerance_m)]
    at_m = chainage_m[kept]
    # Lengths on the map, since a stated chainage can jump and must not flatten a curve.
    chords_m = np.hypot(*np.diff(points[kept], axis=0).T)
    halves_m = np.minimum(chords_m / 2, max(_FURTHEST_M, spacing_m))
    bends = turns(points[kept]) / np.maximum(halves_m[:-1] + halves_m[1:], 1e-6)
    reach_m = np.diff(at_m) * halves_m / np.maximum(chords_m, 1e-6)
    hands = np.where(np.abs(bends) > 1 / _FLATTEST_RADIUS_M, np.sign(bends), 0)
    for hand, run in groupby(range(len(bends)), key=lambda vertex: hands[vertex]):
        if not hand:
            continue
        arcs = _arcs(np.abs(bends), list(run))
        starts_on_vertex, ends_on_vertex = _absorb_flank(arcs, 0), _absorb_flank(arcs, -1)
        for arc in arcs:
            from_m = at_m[arc.first + 1] - (0 if starts_on_vertex and arc is arcs[0] else reach_m[arc.first])
            to_m = at_m[arc.last + 1] + (0 if ends_on_vertex and arc is arcs[-1] else reach_m[arc.last + 1])
            # The first and last vertices show no turn, so a curve that reaches their neighbours runs on to them.
            from_m = max(at_m[0], from_m - reach_m[0]) if arc.first == 0 and from_m < at_m[1] else from_m
            to_m = min(at_m[-1], to_m + reach_m[-1]) if arc.last == len(bends) - 1 and to_m > at_m[-2] else to_m
            radius_m = max(round(1 / arc.sharpest, 1), 0.1)
            line.curve(from_m, to_m, Bend(hand / radius_m), f"{line.file}, {km(from_m)}")
    _warn_if_sparse(line, chainage_m, points)
    if tolerance_m > 2 * _CLOSEST_M:
        _warn_if_blurred(line, at_m, turns(points[kept]), tolerance_m)


def _scatter_m(points: Floats) -> float:
    """Well over the error of the vertices, judged by how curvature jumps from one to the next."""
    steps_m = np.maximum(np.hypot(*np.diff(points, axis=0).T), 1e-6)
    jumps = np.abs(np.diff(2 * turns(points) / (steps_m[:-1] + steps_m[1:])))
    return 6 * float(np.percentile(jumps * steps_m[1:-1] ** 2, 60)) if len(jumps) else 0.0


def _corners(points: Floats, tolerance_m: float) -> Ints:
    """The vertices that shape a line. Those added along its chords would make each real one a kink."""
    numbered = shapely.linestrings(points[:, 0], points[:, 1], np.arange(len(points)))
    simplified = shapely.simplify(numbered, tolerance_m, preserve_topology=False)
    return np.union1d(shapely.get_coordinates(simplified, include_z=True)[:, 2], [0, len(points) - 1]).astype(np.int64)


def _arcs(bends: Floats, run: list[int]) -> list[_Arc]:
    arcs: list[_Arc] = []
    for vertex in run:
        bend = float(bends[vertex])
        if arcs and max(arcs[-1].sharpest, bend) <= _SAME_CURVE * min(arcs[-1].flattest, bend):
            arcs[-1] = _Arc(arcs[-1].first, vertex, min(arcs[-1].flattest, bend), max(arcs[-1].sharpest, bend))
        else:
            arcs.append(_Arc(vertex, vertex, bend, bend))
    return arcs


def _absorb_flank(arcs: list[_Arc], side: int) -> bool:
    """The one or two vertices round a tangent point turn less than the arc does. They belong to it.

    True if the arc then starts at its outer vertex: one that turns at most half as much lies on the straight.
    """
    inward = arcs[:3] if side == 0 else arcs[:-4:-1]
    for count, arc in enumerate(inward[1:], start=1):
        flank = inward[:count]
        vertices = sum(each.last - each.first + 1 for each in flank)
        if vertices <= 2 and arc.last > arc.first and all(each.sharpest < arc.flattest for each in flank):
            arc.first, arc.last = min(arc.first, flank[0].first), max(arc.last, flank[0].last)
            del arcs[slice(count) if side == 0 else slice(-count, None)]
            return flank[0].sharpest <= 0.55 * arc.sharpest
    return False


def _warn_if_sparse(line: LineBuilder, chainage_m: Floats, points: Floats) -> None:
    steps_m, turned = np.diff(chainage_m), np.abs(turns(points))
    nearer_m, further_m = np.minimum(steps_m[:-1], steps_m[1:]), np.maximum(steps_m[:-1], steps_m[1:])
    sparse = (nearer_m > _SPARSE_M) & (turned > _SPARSE_M / _FLATTEST_RADIUS_M)
    sparse |= (turned > _SPARSE_TURN) & (further_m > 10)
    if sparse.any():
        worst = int(np.argmax(np.where(sparse, turned, 0)))
        line.warn(
            line.file,
            f"its vertices are too sparse to trust the radii for speed at {plural(int(sparse.sum()), 'bend')}. At "
            f"{km(chainage_m[worst + 1])} it turns {figure(np.degrees(turned[worst]), 1)}° between vertices "
            f"{figure(steps_m[worst], 0)} and {figure(steps_m[worst + 1], 0)} m away. Give the design radii in "
            "line.curves, or speed limits that allow for them.",
        )


def _warn_if_blurred(line: LineBuilder, at_m: Floats, turned: Floats, tolerance_m: float) -> None:
    """A radius takes three vertices in a row that turn alike. With fewer, smoothing may have flattened it."""
    blurred = []
    for vertex in np.flatnonzero(np.abs(turned) > _BLURRED_TURN).tolist():
        shares = turned[max(vertex - 2, 0) : vertex + 3] / turned[vertex]
        if (shares > 0.5).sum() < 3:
            blurred.append(vertex)
    if blurred:
        line.warn(
            line.file,
            f"detail under {figure(tolerance_m)} m is smoothed away, so short curves may be sharper than they read, "
            f"such as the one at {km(at_m[blurred[0] + 1])}. Check their speed limits, or give line.curves.",
        )


def add_gradients(line: LineBuilder, chainage_m: Floats, heights_m: Floats, smoothing_m: float) -> None:
    """Where heights are missing there is no row, so that the gap is refused and not read as level."""
    known = ~np.isnan(heights_m)
    if not heights_m[known].any():  # a flat drawing is often exported with every height 0
        line.warn(line.file, "it has no heights, so the line is level unless line.gradients is given.")
        return
    if not known.all():
        line.warn(line.file, f"heights are missing at {km(chainage_m[~known][0])}. Add them, or give line.gradients.")
    for rows in _runs_of_known(known):
        profile = np.column_stack([chainage_m[rows], heights_m[rows]])
        corners = profile[_corners(profile, 0.005)]
        kept = _thinned(corners[:, 0], corners, smoothing_m, smoothing_m * _HEIGHT_SHARE)
        for (from_m, low_m), (to_m, high_m) in pairwise(corners[kept].tolist()):
            permille = round(1000 * (high_m - low_m) / (to_m - from_m), 3)
            line.gradient(from_m, to_m, permille, f"{line.file}, {km(from_m)}")
    if not line.gradients:
        line.faults.add(line.file, "no two neighbouring vertices have heights. Give all of them one, or none.")


def _runs_of_known(known: Bools) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(np.concatenate([[False], known, [False]]))).reshape(-1, 2)
    return (slice(first, stop) for first, stop in edges.tolist() if stop - first > 1)


def _thinned(along_m: Floats, points: Floats, spacing_m: float, tolerance_m: float) -> Ints:
    """Vertices about `spacing_m` apart, and closer where that would cut a real corner by more than the tolerance."""
    kept, last = [0], len(along_m) - 1
    while (here := kept[-1]) < last:
        onward = min(max(int(np.searchsorted(along_m, along_m[here] + 0.95 * spacing_m)), here + 1), last)
        if along_m[last] - along_m[onward] < spacing_m / 2:
            onward = last
        while onward > here + 1 and _stand_off_m(points[here : onward + 1]) > tolerance_m:
            onward = here + max((onward - here) * 3 // 4, 1)
        kept.append(onward)
    return np.array(kept)


def _stand_off_m(points: Floats) -> float:
    offsets = (points[:, 0] - points[0, 0]) + 1j * (points[:, 1] - points[0, 1])
    return float(np.abs((offsets * np.exp(-1j * np.angle(offsets[-1]))).imag).max())

"""Which line features of a GeoJSON file make up the line, and in what order."""

from collections import Counter
from typing import NoReturn

import numpy as np

from planner.errors import InputError
from planner.read.documents.node import shown
from planner.read.formats.builder import LineBuilder
from planner.read.formats.choice import listed
from planner.read.formats.geojson.features import Feature
from planner.read.formats.geojson.network import LONGEST_GAP_M, Network, Piece, closed_up, end_to_end
from planner.read.formats.geojson.places import NEAR_M, Drawn
from planner.read.formats.options import FormatOptions
from planner.units import Floats
from planner.wording import figure, nearest, plural

SAME_VERTEX_M = 0.02


def find_route(line: LineBuilder, tracks: list[Drawn], places: list[Drawn], options: FormatOptions) -> list[Piece]:
    pieces = [piece for feature, (flat,) in _selected(line, tracks, options.select) if (piece := _piece(feature, flat))]
    if not pieces:
        raise InputError(f"{line.file}: it holds no centre line. Add a LineString that is not marked as a zone.")
    runs = end_to_end(pieces)
    if len(runs) == 1:
        pieces, gaps_m = closed_up(runs[0])
        if max(gaps_m, default=0) > 1:
            line.warn(
                pieces[int(np.argmax(gaps_m))].feature.place,
                f"a gap of {figure(max(gaps_m), 1)} m to the next feature is closed "
                f"({plural(sum(gap_m > 1 for gap_m in gaps_m), 'gap')} over 1 m in all).",
            )
    if options.path:
        return _along_path(line, pieces, places, options.path)
    if len(runs) > 1:
        _refuse_network(line, runs, places)
    against_m = sum(_length_m(piece) * (1 if piece.against else -1) for piece in pieces)
    return turned_round(pieces) if against_m > 0 else pieces


def turned_round(run: list[Piece]) -> list[Piece]:
    return [piece.turned() for piece in reversed(run)]


def _piece(feature: Feature, flat: Floats) -> Piece | None:
    points = np.column_stack([flat, feature.rings[0][:, 2]])
    along_m = np.append(0, np.cumsum(np.hypot(*np.diff(flat, axis=0).T)))
    points = points[np.append(True, np.diff(np.floor(along_m / SAME_VERTEX_M)) > 0)]
    return Piece(feature, points) if len(points) > 1 else None


def _length_m(piece: Piece) -> float:
    return float(np.hypot(*np.diff(piece.points[:, :2], axis=0).T).sum())


def _selected(line: LineBuilder, tracks: list[Drawn], select: str | None) -> list[Drawn]:
    if select is None:
        return tracks
    key, _, value = (part.strip().casefold() for part in select.partition("="))
    kept = [(f, flat) for f, flat in tracks if f.is_called(select) or (value and f.text(key).casefold() == value)]
    if not kept:
        offers = Counter(f"{key}={f.text(key)}" for f, _ in tracks if value and f.text(key))
        names = [offer for offer, _ in offers.most_common()] or [f.name or f.ids[0] for f, _ in tracks]
        raise InputError(
            f"{line.file}: no line feature matches line.select = {shown(select)}. Give a name, an id or "
            f'"property=value"{", such as " if names else ""}{listed(list(dict.fromkeys(names)))}.'
        )
    return kept


def _along_path(line: LineBuilder, pieces: list[Piece], places: list[Drawn], path: tuple[str, ...]) -> list[Piece]:
    network = Network(pieces)
    stages, is_line = [], []
    for name in path:
        lines = [piece.feature for piece in pieces if piece.feature.is_called(name)]
        points = [rings[0].mean(axis=0) for feature, rings in places if feature.is_called(name)]
        near = [] if lines else [network.edges_near(point, NEAR_M) for point in points]
        stages.append(network.edges_of(lines).union(*near))
        is_line.append(bool(lines))
        if not stages[-1]:
            known = [each.name or each.ids[0] for each in (*(f for f, _ in places), *(p.feature for p in pieces))]
            close = None if points else nearest(name, known)
            problem = f"is over {NEAR_M:g} m from any line" if points else "is no feature's name or id"
            remedy = f"Did you mean {shown(close)}?" if close else f"Use others, such as {listed(known, 4)}."
            line.faults.add(line.file, f"{shown(name)} in line.path {problem}. {remedy}")
    if is_line == [False] and stages[0]:
        line.faults.add(line.file, f"line.path has only the point {shown(path[0])}. Add the one where the line ends.")
    line.faults.raise_any()
    edges = network.route(stages)
    if isinstance(edges, int):
        raise InputError(
            f"{line.file}: no track leads on from {shown(path[edges - 1])} to {shown(path[edges])} without reversing. "
            "In line.path, name points on tracks that connect, by their ids; lines connect where they share a vertex."
        )
    run = network.along(edges, is_line[0], is_line[-1])
    line.warn(
        line.file,
        f"the line is the shortest way along line.path, over {plural(len(run), 'feature')}. Check its course, and add "
        "points or lines to line.path to hold it to one track.",
    )
    return run


def _refuse_network(line: LineBuilder, runs: list[list[Piece]], places: list[Drawn]) -> NoReturn:
    runs = sorted(runs, key=lambda run: -sum(map(_length_m, run)))
    labels = [list(dict.fromkeys(run[at].feature.ids[0] for at in (0, -1))) for run in runs[:5]]
    longest = ", ".join(
        f"{' to '.join(map(shown, label))} ({figure(sum(map(_length_m, run)), 0)} m)"
        for label, run in zip(labels, runs, strict=False)
    )
    named = list(dict.fromkeys(feature.name for feature, _ in places if feature.name and feature.shape == "Point"))
    raise InputError(
        f"{line.file}: it is not one line. Its line features make {len(runs):,} runs that branch, run side by side or "
        f"lie over {LONGEST_GAP_M:g} m apart; the longest are {longest}. Name the lines or points to pass, in order, "
        f'such as line.path = [{listed(labels[0])}], or keep some features with line.select = "property=value". '
        + (f"Its points include {listed(named, 12)}." if named else "A line that marks a zone needs the property rule.")
    )

"""The carrier frequency of each track circuit."""

from collections.abc import Sequence

from planner.checker.revision import earlier_circuits, forerunners
from planner.checker.track_result import TrackCheck
from planner.study.given_layout import SAME_M
from planner.study.study import Study

KeptCarrier = tuple[float | None, int]  # the carrier that a circuit had, and how much keeping it matters


def carriers_of(track: TrackCheck) -> list[tuple[float, ...]]:
    """For each circuit, one for each track that is built to its layout."""
    study, rows, lists = track.study, track.circuit_rows, lists_of(track.study)
    if study.signalling.counts_axles:
        return [() for _ in rows]
    if not (old := earlier_circuits(study)):
        return [in_turn(study, index) for index in range(len(rows))]
    had = {row.label: row.carriers_hz or in_turn(study, index) for index, row in enumerate(old)}
    kept: list[list[KeptCarrier]] = [[] for _ in lists]
    for row, before in zip(rows, forerunners(old, [(row.from_m, row.to_m) for row in rows]), strict=True):
        same = before is not None and max(abs(before.from_m - row.from_m), abs(before.to_m - row.to_m)) <= SAME_M
        frozen = any(each.holds(row.from_m) and each.holds(row.to_m) for each in study.frozen)
        # One frozen circuit outweighs all that are merely untouched, and one of those all that are altered anyway.
        weight = (len(rows) + 1) ** (same + (same and frozen))
        for copy, on_track in enumerate(kept):
            on_track.append((next(iter(had[before.label][copy:]), None) if before else None, weight))
    return list(zip(*map(fewest_changed, lists, kept), strict=True))


def lists_of(study: Study) -> list[tuple[float, ...]]:
    """Tracks take the lists of carriers in turn, so that no two beside each other share one."""
    every, first = study.equipment.carriers_hz, study.track_index or 0
    return [tuple(map(float, every[(first + copy) % len(every)])) for copy in range(study.copies)]


def in_turn(study: Study, index: int) -> tuple[float, ...]:
    return tuple(own[index % len(own)] for own in lists_of(study) if not study.signalling.counts_axles)


def fewest_changed(allowed_hz: Sequence[float], kept: Sequence[KeptCarrier]) -> list[float]:
    """No two neighbours alike, and the least weight of kept carriers changed: a shortest path along the track."""
    broken = dict.fromkeys(allowed_hz, 0)
    came_from = []
    for kept_hz, weight in kept:
        best = {hz: min((other for other in allowed_hz if other != hz), key=broken.__getitem__) for hz in allowed_hz}
        broken = {hz: broken[best[hz]] + weight * (kept_hz not in (None, hz)) for hz in allowed_hz}
        came_from.append(best)
    chosen = [min(allowed_hz, key=broken.__getitem__)]
    for best in came_from[:0:-1]:
        chosen.append(best[chosen[-1]])
    return chosen[::-1]

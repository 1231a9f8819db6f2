"""A layout against the one that it revises: the frozen stretches, and the names that are kept."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import count, pairwise, product
from string import ascii_uppercase

from planner.checker.findings import Violation
from planner.motion.route import Route
from planner.signalling.circuits import place_joints
from planner.signalling.layout import TrackLayout
from planner.study.given_layout import SAME_M, RecordedStretch, TrackLayoutSpec
from planner.study.study import Study
from planner.units import Span
from planner.wording import km, km_range


def previous_layout(study: Study) -> TrackLayout:
    """For one track's view of a revision. Where no joints are listed, they are the fewest that the blocks need."""
    assert study.revision is not None
    line, given = study.line, study.revision.previous.on_track(study.track_name)
    boundaries_m, joints_m = (
        tuple(at_m for at_m in places_m if line.start_m - SAME_M <= at_m <= line.end_m + SAME_M)
        for places_m in (given.boundaries_m, given.joints_m)
    )
    joints_m = joints_m or place_joints(Route(line, "forward"), study.signalling, _with_ends(study, boundaries_m))
    return TrackLayout(boundaries_m, joints_m)


def _with_ends(study: Study, places_m: Sequence[float]) -> tuple[float, ...]:
    start_m, end_m = study.line.start_m, study.line.end_m
    return start_m, *(at_m for at_m in places_m if start_m + SAME_M < at_m < end_m - SAME_M), end_m


def frozen_violations(study: Study, layout: TrackLayout) -> Iterator[Violation]:
    if not study.frozen:
        return
    old, ends_m = previous_layout(study), (study.line.start_m, study.line.end_m)
    faults: dict[float, str] = {}
    for noun, old_m, new_m in (
        ("joint", old.joints_m, layout.joints_m),
        ("boundary", old.boundaries_m, layout.boundaries_m),
    ):
        faults |= {at_m: f"the {noun} at {km(at_m)} is gone from" for at_m in old_m if not is_among(new_m, at_m)}
        faults |= {at_m: f"the {noun} at {km(at_m)} is new in" for at_m in new_m if not is_among(old_m, at_m)}
    for at_m, fault in sorted(faults.items()):
        if at_m not in ends_m and (stretch := next((each for each in study.frozen if each.holds(at_m)), None)):
            yield Violation("frozen", at_m, f"{fault} the frozen stretch, {km_range(stretch.from_m, stretch.to_m)}.")


def is_among(rising_m: Sequence[float], at_m: float) -> bool:
    return bisect_right(rising_m, at_m + SAME_M) > bisect_left(rising_m, at_m - SAME_M)


def forerunners(old: Sequence[RecordedStretch], new: Sequence[Span]) -> list[RecordedStretch | None]:
    """For each new block or circuit, the old one that it continues. Those that share the most track pair first."""
    starts_m = [row.from_m for row in old]
    shared = [
        (-round(min(to_m, old[before].to_m) - max(from_m, old[before].from_m), 3), before, after)
        for after, (from_m, to_m) in enumerate(new)
        for before in range(max(bisect_right(starts_m, from_m) - 1, 0), bisect_left(starts_m, to_m))
    ]
    found: list[RecordedStretch | None] = [None] * len(new)
    taken = set()
    for less_m, before, after in sorted(shared):
        if -less_m > SAME_M and before not in taken and found[after] is None:
            found[after] = old[before]
            taken.add(before)
    return found


def block_labels(study: Study, layout: TrackLayout) -> list[str]:
    return _labels(_earlier(study).each_block, layout.boundaries_m)


def circuit_labels(study: Study, layout: TrackLayout) -> list[str]:
    return _labels(earlier_circuits(study), layout.joints_m)


def earlier_circuits(study: Study) -> Sequence[RecordedStretch]:
    return _earlier(study).each_circuit


def _earlier(study: Study) -> TrackLayoutSpec:
    """A table of places is numbered as the checker numbers it: along this line, from end to end."""
    if study.names_from is None:
        return TrackLayoutSpec(boundaries_m=())
    if study.names_from.has_figures or study.revision is None:
        return study.names_from.on_track(study.track_name)
    old = previous_layout(study)
    boundaries_m, joints_m = _with_ends(study, old.boundaries_m), _with_ends(study, old.joints_m)
    return TrackLayoutSpec.model_construct(boundaries_m=boundaries_m, joints_m=joints_m)


def _labels(old: Sequence[RecordedStretch], edges_m: Sequence[float]) -> list[str]:
    """One that comes after 12 is 12A, so that no other is renumbered and no old name means a new place."""
    if not old:
        return [str(number) for number in range(1, len(edges_m))]
    labels, used = ["0"], {row.label for row in old}
    for kept in forerunners(old, list(pairwise(edges_m))):
        stem = labels[-1].rstrip(ascii_uppercase)
        lettered = (stem + "".join(each) for size in count(1) for each in product(ascii_uppercase, repeat=size))
        labels.append(kept.label if kept else next(label for label in lettered if label not in used))
        used.add(labels[-1])
    return labels[1:]

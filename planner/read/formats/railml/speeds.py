"""railML's speed changes. Each profile, train category and direction is a run of changes of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats.builder import LineBuilder, overlaid
from planner.read.formats.choice import choose, listed
from planner.read.formats.railml.route import TrackPassage, held
from planner.study.line import Direction

_END_OF_RESTRICTION_KMH = 999  # how "end" was written before railML 2.3
_POINT_M = 1.0  # a limit at one point needs some length to be a row
_SENSES = {"up": 1, "down": -1, "both": 0, "unknown": 0, "none": 0, "": 0}
_DIRECTIONS: dict[int, tuple[Direction, ...]] = {1: ("forward",), -1: ("reverse",), 0: ("forward", "reverse")}


class _Limit(NamedTuple):
    kmh: float
    profile: str
    place: str


class _SpeedProfile(NamedTuple):
    profile: str
    category: str
    sense: int  # along the line; 0 is both ways, and then holds towards rising pos


LimitsByDirection = dict[Direction, list[tuple[float, float, _Limit]]]


def add_speeds(line: LineBuilder, legs: Sequence[TrackPassage], infrastructure: Element, wanted: str | None) -> None:
    groups = {
        group.text("id"): min(speeds)
        for group in infrastructure.each("infraAttrGroups", "infraAttributes")
        if (speeds := [speed.number("vMax") for speed in group.each("speeds", "speed")])
    }
    runs: dict[_SpeedProfile, dict[Element, list[Element]]] = defaultdict(lambda: defaultdict(list))
    for leg in legs:
        for change in leg.changes("speed"):
            runs[_run_of(change, leg, groups)][leg.track].append(change)
    limits: LimitsByDirection = {"forward": [], "reverse": []}
    for run, changes in runs.items():
        for each in _limits_of(line, legs, run, changes, groups):
            for direction in _DIRECTIONS[run.sense]:
                limits[direction].append(each)
    if len({run.category for run in runs}) > 1:
        line.warn(legs[0].track.place, "its speeds differ by train category, and the lowest is taken.")
    for direction, other in permutations(limits):
        if limits[other] and not limits[direction]:
            line.warn(line.file, f"it has speeds only for {other} trains. They are taken for {direction} ones too.")
            limits[direction] = limits[other]
    _add_lowest(line, limits, infrastructure, legs[0].track, wanted)
    _add_track_speeds(line, legs, groups)


def _run_of(change: Element, leg: TrackPassage, groups: dict[str, float]) -> _SpeedProfile:
    if change.text("dir") not in _SENSES:
        change.refuse(f"dir {shown(change.text('dir'))} is not a choice. Use up or down.")
    # Some exporters point profileRef at a group of speeds, which is then the value and not a profile.
    profile = "" if change.text("profileRef") in groups else change.text("profileRef")
    category = change.text("etcsTrainCategory") or change.text("trainCategory")
    return _SpeedProfile(profile, category, _SENSES[change.text("dir")] * leg.sense)


def _limits_of(
    line: LineBuilder,
    legs: Sequence[TrackPassage],
    run: _SpeedProfile,
    changes: dict[Element, list[Element]],
    groups: dict[str, float],
) -> Iterator[tuple[float, float, _Limit]]:
    def on(leg: TrackPassage) -> Iterator[tuple[float, tuple[float, Element] | None, str]]:
        found = [(_limit_kmh(line, each, groups.get(each.text("profileRef"))), each) for each in changes[leg.track]]
        # At one pos the lowest holds on, unless a higher one takes over once the train's end has passed.
        found.sort(key=lambda each: (_is_for_the_tail(each[1]), each[0] is not None, -(each[0] or 0)))
        return ((leg.pos_of(each), None if kmh is None else (kmh, each), each.place) for kmh, each in found)

    stretches = list(held(line, legs, on, lambda leg: run.sense or leg.sense))
    for (from_m, to_m, value, place), following in pairwise([*stretches, (0, 0, None, "")]):
        if value is None:
            continue
        kmh, change = value
        after = following[2]
        if after and after[0] > kmh and after[1].text("trainRelation") in ("headOfTrain", "midOfTrain"):
            line.warn(after[1].place, "trainRelation is not read: a higher speed holds only once the tail has passed.")
        if after and after[0] < kmh and after[1].text("trainRelation") in ("endOfTrain", "midOfTrain"):
            line.warn(after[1].place, "trainRelation is not read: a lower speed holds as soon as the front arrives.")
        if from_m == to_m and after and after[1].text("pos") == change.text("pos"):
            if _is_for_the_tail(after[1]):
                from_m = min(from_m, legs[-1].end_m - _POINT_M)
                to_m = from_m + _POINT_M
            elif after[0] < kmh:
                line.warn(place, "another speedChange stands at the same pos. The lower is taken to hold from there.")
        yield from_m, to_m, _Limit(kmh, run.profile, place)


def _is_for_the_tail(change: Element) -> bool:
    return change.text("trainRelation") == "endOfTrain"


def _limit_kmh(line: LineBuilder, change: Element, group_kmh: float | None) -> float | None:
    if change.text("mandatoryStop") in ("true", "1"):
        line.warn(change.place, "its mandatory stop is not read. Add it to line.stations.")
    if change.text("vMax") == "end" or _END_OF_RESTRICTION_KMH <= change.number("vMax") < 1000:
        return group_kmh
    if group_kmh is not None and group_kmh < change.number("vMax"):
        line.warn(
            line.file, "some speedChanges refer to infraAttributes with speeds under their vMax. The lowest holds."
        )
        return group_kmh
    return change.number("vMax")


def _add_lowest(
    line: LineBuilder, limits: LimitsByDirection, infrastructure: Element, track: Element, wanted: str | None
) -> None:
    """The chosen profile lies over the others wherever it has a speed. Those that only lower it always count."""
    known = {each.text("id"): each for each in infrastructure.each("speedProfiles", "speedProfile")}
    influence = {name: each.text("influence") for name, each in known.items()}
    used = sorted({limit.profile for rows in limits.values() for _, _, limit in rows} - {""})
    always = {name for name in used if influence.get(name) == "decreasing"}
    chosen = None
    if wanted is not None:
        chosen = choose(
            used,
            wanted,
            file=track.place,
            noun="speed profile",
            key="line.profile",
            names=lambda name: [name, known[name].text("name") if name in known else ""],
        )
        if always - {chosen}:
            line.warn(track.place, f"the speed profiles {listed(sorted(always))} lower the speed, and are applied too.")
        always |= {chosen, ""} if influence.get(chosen) != "increasing" else {chosen}
    elif len({limit.profile for rows in limits.values() for _, _, limit in rows}) > 1:
        line.warn(
            track.place,
            f"the lowest of its speed profiles {listed(used)} is taken. To use one, set line.profile to it.",
        )
    for direction, rows in limits.items():
        for from_m, to_m, in_force in overlaid(rows):
            if influence.get(chosen or "") != "decreasing" and any(limit.profile == chosen for limit in in_force):
                in_force = [limit for limit in in_force if limit.profile in always]
            lowest = min(in_force)
            line.speed(from_m, to_m, lowest.kmh, lowest.place, direction)


def _add_track_speeds(line: LineBuilder, legs: Sequence[TrackPassage], groups: dict[str, float]) -> None:
    """Those of a whole track, and of the switches between two."""
    for leg in legs:
        for link in (
            link for link in leg.track.each("infraAttrGroupRefs", "infraAttrGroupRef") if link.text("ref") in groups
        ):
            if leg.changes("speed"):
                line.warn(link.place, "the speeds of this group are not read, as the track has speedChanges.")
            else:
                line.speed(leg.start_m, leg.end_m, groups[link.text("ref")], link.place)
        for connection in leg.left_by:
            if kmh := connection.optional("maxSpeed"):
                line.speed(leg.end_m - _POINT_M, leg.end_m, kmh, connection.place)
            if connection.text("orientation") and not kmh:
                line.warn(connection.place, "the line takes this switch's branch, for which it gives no maxSpeed.")

"""One track of a railML 2 infrastructure."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats.builder import Bend, ChangePoint, LineBuilder, curvature, governing, spans
from planner.read.formats.choice import choose, listed
from planner.read.formats.options import FormatOptions
from planner.study.line import Directions, LineData, StationEquation
from planner.wording import figure

_NO_STOP = ("junction", "crossover", "blockPost", "blockSignal")
_END_OF_RESTRICTION_KMH = 999  # how "end" was written before railML 2.3
_DIRECTIONS: dict[str, Directions] = {"up": "forward", "down": "reverse"}


@dataclass(frozen=True)
class _Track:
    element: Element
    infrastructure: Element
    shift_m: float  # from pos to chainage
    start_m: float
    end_m: float

    def at_m(self, element: Element) -> float:
        at_m = element.number("pos") + self.shift_m
        if not self.start_m - 1 <= at_m <= self.end_m + 1:
            element.refuse(
                f"pos {figure(element.number('pos'))} is off the track, which runs from "
                f"{figure(self.start_m - self.shift_m)} to {figure(self.end_m - self.shift_m)}. Correct it."
            )
        return min(max(at_m, self.start_m), self.end_m)

    def changes(self, kind: str) -> Iterable[Element]:
        return self.element.each("trackElements", f"{kind}Changes", f"{kind}Change")


def read_railml(root: Element, options: FormatOptions) -> LineData:
    if root.name == "railML" or root.text("version").startswith("3"):
        root.refuse("this is railML 3, which is not read. Export the line as railML 2, LandXML or tables.")
    infrastructures = [root] if root.name == "infrastructure" else list(root.each("infrastructure"))
    element, infrastructure = choose(
        [(track, owner) for owner in infrastructures for track in owner.each("tracks", "track")],
        options.select,
        file=root.file,
        noun="track",
        key="line.select",
        names=lambda entry: [entry[0].text(key) for key in ("code", "name", "id")],
        length_m=lambda entry: _ends(entry[0])[1].number("pos") - _ends(entry[0])[0].number("pos"),
    )
    line = LineBuilder(root.file)
    begin, end = _ends(element)
    shift_m, equations = _mileage(element)
    track = _Track(element, infrastructure, shift_m, begin.number("pos") + shift_m, end.number("pos") + shift_m)
    line.check_length(track.start_m, track.end_m)
    for read in (_gradients, _curves, _structures, _stations):
        with line.gather():
            read(line, track)
    with line.gather():
        _speeds(line, track, options.profile)
    name = element.text("name") or element.text("code") or element.text("id")
    return line.finish(track.start_m, track.end_m, name, station_equations=equations)


def _ends(track: Element) -> tuple[Element, Element]:
    return track.only("trackTopology", "trackBegin"), track.only("trackTopology", "trackEnd")


def _mileage(track: Element) -> tuple[float, tuple[StationEquation, ...]]:
    """Chainage starts at the track's mileage where that rises. Jumps, and a falling mileage, become equations."""
    begin, end = _ends(track)
    if begin.optional("absPos") is None:
        return 0.0, ()
    jumps = sorted(track.each("trackTopology", "mileageChanges", "mileageChange"), key=lambda jump: jump.number("pos"))
    marks = []
    for mark, following in pairwise([begin, *jumps, end]):
        reached = following.optional("absPos" if following is end else "absPosIn")
        marks.append((mark.number("pos"), mark.number("absPos"), reached is None or reached >= mark.number("absPos")))
    pos, mileage, rising = marks[0]
    shift_m = mileage - pos if rising else 0.0
    return shift_m, tuple(StationEquation(pos + shift_m, ahead, up) for pos, ahead, up in marks[1 if rising else 0 :])


def _upward(line: LineBuilder, track: _Track, kind: str) -> list[ChangePoint]:
    """The changes as met with rising pos. The standard leaves open what one with dir="down" means."""
    elements = list(track.changes(kind))
    upward = [element for element in elements if element.text("dir") != "down"]
    twins = {track.at_m(element) for element in upward} | {track.start_m, track.end_m}
    for element in elements:
        if element.text("dir") == "down":
            if not upward or track.at_m(element) not in twins:
                element.refuse('dir="down" leaves its sign and extent open. Give this change for rising pos.')
            line.warn(
                track.element.place, f'each {kind}ChangePoint with dir="down" is left out as a repeat of the others.'
            )
    return sorted((ChangePoint(track.at_m(each), each, each.place) for each in upward), key=lambda change: change.at_m)


def _gradients(line: LineBuilder, track: _Track) -> None:
    for from_m, to_m, change, place in spans(_upward(line, track, "gradient"), track.end_m):
        with line.gather():
            line.gradient(from_m, to_m, change.number("slope"), place)
    if not line.gradients:
        line.warn(track.element.place, "it has no gradientChange, so it is level unless line.gradients is given.")


def _curves(line: LineBuilder, track: _Track) -> None:
    changes = _upward(line, track, "radius")
    bends = [_bend(line, change.value) for change in changes]
    for number, (from_m, to_m, change, place) in enumerate(spans(changes, track.end_m)):
        bend = bends[number]
        if change.text("geometryElementDescription").startswith("TS"):  # a transition to the next radius
            bend = governing(bend, bends[min(number + 1, len(bends) - 1)])
        line.curve(from_m, to_m, bend, place)


def _bend(line: LineBuilder, change: Element) -> Bend:
    cant_mm = change.optional("superelevation")
    if cant_mm is not None and cant_mm < 0:
        line.warn(
            change.place, f"a superelevation of {cant_mm:g} mm is read as 0. If it is adverse, give a speed limit."
        )
        cant_mm = 0.0
    return Bend(curvature(change.number("radius")), cant_mm)


def _structures(line: LineBuilder, track: _Track) -> None:
    # "brigde" is the schema's own spelling.
    for group, tag in (("tunnels", "tunnel"), ("bridges", "brigde"), ("bridges", "bridge")):
        for element in track.element.each("trackElements", group, tag):
            at_m, length_m, kind = track.at_m(element), element.optional("length") or 0, group[:-1]
            from_m = at_m - length_m if element.text("dir") == "down" else at_m
            line.zone(from_m, from_m + length_m, element.place, name=element.text("name") or kind, kind=kind)


def _stations(line: LineBuilder, track: _Track) -> None:
    points = {ocp.text("id"): ocp for ocp in track.infrastructure.each("operationControlPoints", "ocp")}
    for section in track.element.each("trackTopology", "crossSections", "crossSection"):
        ocp = points.pop(section.text("ocpRef"), None)
        if ocp and not any(use.text("operationalType") in _NO_STOP for use in ocp.each("propOperational")):
            line.station(ocp.text("name") or ocp.text("id"), track.at_m(section), section.place)
    line.stops_taken()


def _speeds(line: LineBuilder, track: _Track, profile: str | None) -> None:
    """Each profile, train category and direction is its own run of changes. The lowest of them holds."""
    groups = {
        group.text("id"): min(speeds)
        for group in track.infrastructure.each("infraAttrGroups", "infraAttributes")
        if (speeds := [speed.number("vMax") for speed in group.each("speeds", "speed")])
    }
    runs: dict[tuple[str, str, Directions], list[ChangePoint]] = defaultdict(list)
    for change in track.changes("speed"):
        # Some exporters point profileRef at a group of speeds, which is then the value and not a profile.
        reference = change.text("profileRef")
        category = change.text("etcsTrainCategory") or change.text("trainCategory")
        run = ("" if reference in groups else reference, category, _DIRECTIONS.get(change.text("dir"), "both"))
        runs[run].append(ChangePoint(track.at_m(change), _limit_kmh(line, change, groups.get(reference)), change.place))
    kept = _profiles(line, track, sorted({reference for reference, _, _ in runs} - {""}), profile)
    for (reference, _, direction), changes in runs.items():
        if reference in kept or not reference:
            _add_run(line, track, changes, direction)
    if len({category for _, category, _ in runs}) > 1:
        line.warn(track.element.place, "its speeds differ by train category, and the lowest is taken.")
    for link in () if runs else track.element.each("infraAttrGroupRefs", "infraAttrGroupRef"):
        if link.text("ref") in groups:
            line.speed(track.start_m, track.end_m, groups[link.text("ref")], link.place)


def _limit_kmh(line: LineBuilder, change: Element, group_kmh: float | None) -> float | None:
    if change.text("mandatoryStop") in ("true", "1"):
        line.warn(change.place, "its mandatory stop is not read. Add it to line.stations.")
    if change.text("dir") not in ("up", "down", "both", "unknown", "none", ""):
        change.refuse(f"dir {shown(change.text('dir'))} is not a choice. Use up or down.")
    if change.text("vMax") == "end" or _END_OF_RESTRICTION_KMH <= change.number("vMax") < 1000:
        return group_kmh
    if group_kmh is not None and group_kmh < change.number("vMax"):
        line.warn(
            line.file, "some speedChanges refer to infraAttributes with speeds under their vMax. The lowest holds."
        )
        return group_kmh
    return change.number("vMax")


def _add_run(line: LineBuilder, track: _Track, changes: list[ChangePoint], direction: Directions) -> None:
    """A change holds onward in its own direction, so one for the way down holds towards lower pos."""
    sign = -1 if direction == "reverse" else 1
    met = sorted(
        (change._replace(at_m=sign * change.at_m) for change in changes),
        key=lambda change: (change.at_m, change.value is not None, -(change.value or 0)),  # in one place, the lowest
    )
    for from_m, to_m, kmh, place in spans(met, -track.start_m if sign < 0 else track.end_m):
        if kmh is not None:
            low_m, high_m = sorted((sign * from_m, sign * to_m))
            line.speed(low_m, high_m, kmh, place, direction)


def _profiles(line: LineBuilder, track: _Track, used: list[str], wanted: str | None) -> set[str]:
    """The speed profiles that count. Those that only lower the speed always do."""
    if wanted is None:
        if len(used) > 1:
            line.warn(
                track.element.place,
                f"the lowest of its speed profiles {listed(used)} is taken. To use one, set line.profile to it.",
            )
        return set(used)
    known = {each.text("id"): each for each in track.infrastructure.each("speedProfiles", "speedProfile")}
    chosen = choose(
        used,
        wanted,
        file=track.element.place,
        noun="speed profile",
        key="line.profile",
        names=lambda name: [name, known[name].text("name") if name in known else ""],
    )
    return {chosen} | {name for name, each in known.items() if each.text("influence") == "decreasing"}

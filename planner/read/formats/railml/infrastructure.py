"""A railML 2 infrastructure, along one track or a path of several."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats.builder import Bend, LineBuilder, curvature, governing
from planner.read.formats.choice import choose
from planner.read.formats.options import FormatOptions
from planner.read.formats.railml.mileage import with_mileage
from planner.read.formats.railml.route import TrackPassage, extent, held, join, name_of
from planner.read.formats.railml.speeds import add_speeds
from planner.study.line import LineData

_NO_STOP = ("junction", "crossover", "blockPost", "blockSignal")
# What bears on the plan and is not read: its path below the track, the attribute if it is only that, and the remedy.
_SKIPPED = (
    (("gradientChanges", "gradientChange"), "transitionLenght", "The gradient changes at once at its pos."),
    (("gradientChanges", "gradientChange"), "transitionLength", "The gradient changes at once at its pos."),
    (("gradientChanges", "gradientChange"), "transitionRadius", "The gradient changes at once at its pos."),
    (("trackConditions", "trackCondition"), "", "Give neutral sections and areas without stopping in line.zones."),
    (("platformEdges", "platformEdge"), "", "To stop at the platforms' ends, give them in line.stations."),
    (("speedChanges", "speedChange", "states"), "", "The speed is applied whatever its state."),
)


def read_railml(root: Element, options: FormatOptions) -> LineData:
    if root.name == "railML" or root.text("version").startswith("3"):
        root.refuse("this is railML 3, which is not read. Export the line as railML 2, LandXML or tables.")
    if options.path and options.select:
        root.refuse("line.path and line.select are both set. Keep line.path.")
    infrastructures = [root] if root.name == "infrastructure" else list(root.each("infrastructure"))
    owners = {track: owner for owner in infrastructures for track in owner.each("tracks", "track")}
    tracks = [_track(root, list(owners), name, bool(options.path)) for name in options.path or [options.select]]
    if twice := next((track for at, track in enumerate(tracks) if track in tracks[:at]), None):
        root.refuse(f"line.path names {shown(name_of(twice))} twice. A line passes each track once.")
    line, infrastructure = LineBuilder(root.file), owners[tracks[0]]
    for track in tracks:
        line.check_length(*extent(track))
    legs, equations = with_mileage(line, join(tracks, list(owners)))
    line.check_length(legs[0].start_m, legs[-1].end_m)
    for read in (_gradients, _curves, _structures, _skipped):
        with line.gather():
            read(line, legs)
    with line.gather():
        _stations(line, legs, infrastructure)
    with line.gather():
        add_speeds(line, legs, infrastructure, options.profile)
    name = " to ".join(dict.fromkeys((name_of(tracks[0]), name_of(tracks[-1]))))
    gauge = line.gauge(_gauges(legs, infrastructure))
    return line.finish(legs[0].start_m, legs[-1].end_m, name, station_equations=equations, **gauge)


def _track(root: Element, tracks: list[Element], name: str | None, in_path: bool) -> Element:
    return choose(
        tracks,
        name,
        file=root.file,
        noun="track",
        key="an entry of line.path" if in_path else "line.select",
        names=lambda track: [track.text(key) for key in ("code", "name", "id")],
        length_m=lambda track: extent(track)[1] - extent(track)[0],
    )


def _upward(line: LineBuilder, leg: TrackPassage, kind: str) -> list[Element]:
    """The changes as met with rising pos. The standard leaves open what one with dir="down" means."""
    upward = [element for element in leg.changes(kind) if element.text("dir") != "down"]
    twins = {*map(leg.pos_of, upward), *extent(leg.track)}
    for element in (element for element in leg.changes(kind) if element.text("dir") == "down"):
        if not upward or leg.pos_of(element) not in twins:
            element.refuse('dir="down" leaves its sign and extent open. Give this change for rising pos.')
        line.warn(leg.track.place, f'each {kind}Change with dir="down" is left out as a repeat of the others.')
    return sorted(upward, key=leg.pos_of)


def _gradients(line: LineBuilder, legs: Sequence[TrackPassage]) -> None:
    def on(leg: TrackPassage) -> Iterator[tuple[float, float, str]]:
        for change in _upward(line, leg, "gradient"):
            with line.gather():
                yield leg.pos_of(change), leg.sense * change.number("slope"), change.place

    for from_m, to_m, permille, place in held(line, legs, on, lambda leg: leg.sense):
        line.gradient(from_m, to_m, permille, place)
    if not line.gradients:
        line.warn(legs[0].track.place, "it has no gradientChange, so it is level unless line.gradients is given.")


def _curves(line: LineBuilder, legs: Sequence[TrackPassage]) -> None:
    def on(leg: TrackPassage) -> Iterator[tuple[float, Bend | None, str]]:
        changes = _upward(line, leg, "radius")
        bends = [_bend(line, change, leg.sense) for change in changes]
        for change, (bend, following) in zip(changes, pairwise(bends + bends[-1:]), strict=True):
            is_transition = change.text("geometryElementDescription").startswith("TS")
            bend = governing(bend, following) if is_transition else bend
            yield leg.pos_of(change), bend if bend.curvature_per_m else None, change.place

    for from_m, to_m, bend, place in held(line, legs, on, lambda leg: leg.sense):
        if bend:
            line.curve(from_m, to_m, bend, place)


def _bend(line: LineBuilder, change: Element, sense: int) -> Bend:
    cant_mm, radius_m = change.optional("superelevation"), change.number("radius")
    if cant_mm and cant_mm < 0 and radius_m < 0:
        line.warn(line.file, "a negative superelevation beside a negative radius is taken to show only the hand.")
        cant_mm = -cant_mm
    elif cant_mm and cant_mm < 0:
        line.warn(
            change.place, f"a superelevation of {cant_mm:g} mm is read as 0. If it is adverse, give a speed limit."
        )
        cant_mm = 0.0
    if cant_mm and cant_mm < 1:
        change.refuse(f"a superelevation of {cant_mm:g} looks like metres, but railML's is in mm. Export it in mm.")
    return Bend(sense * curvature(radius_m), cant_mm)


def _structures(line: LineBuilder, legs: Sequence[TrackPassage]) -> None:
    """Each reaches from its pos towards rising pos. Its dir only says which trains it concerns."""
    # "brigde" is the schema's own spelling.
    for leg, (group, tag) in product(legs, (("tunnels", "tunnel"), ("bridges", "brigde"), ("bridges", "bridge"))):
        for element in leg.track.each("trackElements", group, tag):
            pos, length_m, kind = leg.pos_of(element), element.optional("length"), group[:-1]
            if element.text("kind") == "crossing":
                continue  # it leads something else over the line
            if not length_m:
                line.warn(element.place, "it has no length, and is left out.")
            from_m, to_m = sorted((leg.clamped(pos), leg.clamped(pos + (length_m or 0))))
            line.zone(from_m, to_m, element.place, name=element.text("name") or kind, kind=kind)


def _stations(line: LineBuilder, legs: Sequence[TrackPassage], infrastructure: Element) -> None:
    points = {ocp.text("id"): ocp for ocp in infrastructure.each("operationControlPoints", "ocp")}
    for leg in legs:
        for section in filter(leg.passes, leg.track.each("trackTopology", "crossSections", "crossSection")):
            ocp = points.pop(section.text("ocpRef"), None)
            if ocp and not any(use.text("operationalType") in _NO_STOP for use in ocp.each("propOperational")):
                line.station(ocp.text("name") or ocp.text("id"), leg.chainage(leg.pos_of(section)), section.place)
    line.stops_taken()


def _gauges(legs: Sequence[TrackPassage], infrastructure: Element) -> Iterator[tuple[float, str]]:
    groups = {group.text("id"): group for group in infrastructure.each("infraAttrGroups", "infraAttributes")}
    for leg in legs:
        linked = (groups.get(link.text("ref")) for link in leg.track.each("infraAttrGroupRefs", "infraAttrGroupRef"))
        for element in (*leg.changes("gauge"), *(each for group in linked if group for each in group.each("gauge"))):
            yield element.number("value"), element.place


def _skipped(line: LineBuilder, legs: Sequence[TrackPassage]) -> None:
    for path, attribute, remedy in _SKIPPED:
        found = [each for leg in legs for each in leg.track.each("trackElements", *path)]
        line.skips(
            [each.place for each in found if not attribute or each.optional(attribute)], attribute or path[-1], remedy
        )

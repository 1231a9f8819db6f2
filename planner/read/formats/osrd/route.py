"""A list of RailJSON track sections, laid end to end through their switches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner.errors import Faults, InputError
from planner.read.documents.node import Node, shown
from planner.read.formats.choice import listed
from planner.wording import figure, nearest, plural

End = tuple[str, str]  # a track section's id, and BEGIN or END
Links = dict[End, list[End]]

_CROSSING = [("A1", "B1"), ("A2", "B2")]
_BUILT_IN_SWITCHES = {
    "link": [("A", "B")],
    "point_switch": [("A", "B1"), ("A", "B2")],
    "crossing": _CROSSING,
    "single_slip_switch": [*_CROSSING, ("A1", "B2")],
    "double_slip_switch": [*_CROSSING, ("A1", "B2"), ("A2", "B1")],
}


@dataclass(frozen=True)
class SectionPassage:
    """A track section as the line passes it."""

    track: Node
    start_m: float
    length_m: float
    against: bool  # the line enters at the section's END

    def chainage(self, offset: Node) -> float:
        offset_m = offset.number()
        if not -1 <= offset_m <= self.length_m + 1:
            offset.refuse(f"{figure(offset_m)} m is off its track section, {figure(self.length_m)} m long. Correct it.")
        offset_m = min(max(offset_m, 0), self.length_m)
        return self.start_m + (self.length_m - offset_m if self.against else offset_m)

    def span(self, track_range: Node) -> tuple[float, float]:
        if track_range["begin"].number() > track_range["end"].number():
            track_range.refuse("begin lies after end. Swap the two.")
        ends = self.chainage(track_range["begin"]), self.chainage(track_range["end"])
        return min(ends), max(ends)


Legs = dict[str, SectionPassage]


def on_line(owner: Node, key: str, legs: Legs) -> Iterator[tuple[SectionPassage, Node]]:
    for part in owner.rows_of(key):
        if leg := legs.get(part["track"].text()):
            yield leg, part


def lay_out(root: Node, path: Sequence[str] | None) -> Legs:
    tracks: dict[str, Node] = {}
    for track in root["track_sections"].rows():
        if tracks.setdefault(track["id"].text(), track) is not track:
            track.refuse(f"the id {shown(track['id'].value)} is used twice. Give each track section its own.")
    if not tracks:
        root.refuse("it holds no track section. Export the file again with the line in it.")
    links = _links(root)
    if not path and len(tracks) > 1:
        raise _ask_for_path(root, tracks, links)
    names = [name.strip() for name in path or tracks]
    _check_names(root, names, tracks)
    legs, at_m = {}, 0.0
    for name, against in zip(names, _orient(root, names, links), strict=True):
        legs[name] = SectionPassage(tracks[name], at_m, tracks[name]["length"].positive(), against)
        at_m += legs[name].length_m
    return legs


def _links(root: Node) -> Links:
    """For each end of a track section, the ends that a train can go on to."""
    kinds = dict(_BUILT_IN_SWITCHES)
    for kind in root.rows_of("switch_types") + root.rows_of("extended_switch_types"):
        ways = [way for group in kind["groups"].entries().values() for way in group.rows()]
        kinds[kind["id"].text()] = [(way["src"].text(), way["dst"].text()) for way in ways]
    pairs = [(link["src"], link["dst"]) for link in root.rows_of("track_section_links")]
    for switch in root.rows_of("switches"):
        kind = switch["switch_type"]
        if kind.text() not in kinds:
            kind.refuse(f"{shown(kind.value)} is not defined. Add it to extended_switch_types.")
        pairs += [(switch["ports"][one], switch["ports"][other]) for one, other in kinds[kind.text()]]
    links: Links = defaultdict(list)
    for pair in pairs:
        one, other = ((port["track"].text(), port["endpoint"].text()) for port in pair)
        links[one].append(other)
        links[other].append(one)
    return links


def _exit(name: str, against: bool) -> End:
    return name, "BEGIN" if against else "END"


def _orient(root: Node, names: list[str], links: Links) -> list[bool]:
    """Which sections are run against their own direction. Only the first is free: the switches settle the rest."""
    tries = []
    for first in (False, True):
        against = [first]
        for name in names[1:]:
            onward = links[_exit(names[len(against) - 1], against[-1])]
            entry = next((endpoint for track, endpoint in onward if track == name), None)
            if entry is None:
                break
            against.append(entry == "END")
        if len(against) == len(names):
            return against
        tries.append(against)
    reached = max(tries, key=len)
    last = names[len(reached) - 1]
    ways = sorted({track for way in tries if len(way) == len(reached) for track, _ in links[_exit(last, way[-1])]})
    root.refuse(
        f"no train can run from {shown(last)} on to {shown(names[len(reached)])}. "
        + (f"In line.path, follow it with one of {listed(ways)}." if ways else "The track ends: end line.path there.")
    )


def _check_names(root: Node, names: list[str], tracks: dict[str, Node]) -> None:
    faults, seen = Faults(), set()
    for name in names:
        if name not in tracks:
            close = nearest(name, tracks)
            remedy = f"Did you mean {shown(close)}?" if close else f"Use ids such as {listed(list(tracks))}."
            faults.add(root.file, f"line.path names {shown(name)}, which is no track section. {remedy}")
        elif name in seen:
            faults.add(root.file, f"line.path names {shown(name)} twice. A line passes each track section once.")
        seen.add(name)
    faults.raise_any()


def _ask_for_path(root: Node, tracks: dict[str, Node], links: Links) -> InputError:
    example, against = [next(iter(tracks))], False
    while len(example) < 4 and (onward := [end for end in links[_exit(example[-1], against)] if end[0] not in example]):
        example.append(onward[0][0])
        against = onward[0][1] == "END"
    some = [f"{shown(name)} ({figure(track['length'].number(), 1)} m)" for name, track in list(tracks.items())[:40]]
    return InputError(
        f"{root.file}: it is a network of {plural(len(tracks), 'track section')}: {', '.join(some)}"
        f"{' and more' if len(tracks) > len(some) else ''}. List those of the line in running order, such as "
        f"line.path = [{listed(example)}]."
    )

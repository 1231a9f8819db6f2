"""RailJSON's speed sections, which may give each tag of train a limit of its own."""

import re
from collections.abc import Iterator

from planner.read.documents.node import Node, shown
from planner.read.formats.builder import LineBuilder, overlaid
from planner.read.formats.choice import choose, listed
from planner.read.formats.osrd.route import Legs, SectionPassage, on_line
from planner.study.line import Direction
from planner.units import KMH

_UNTAGGED = "default"
# In OSRD a train whose own tag has no limit takes that of a slower class. These are the two main orders of classes.
_FREIGHT = ("ME100", "MA100", "MA90", "MA80")
_ORDERS = (("MVGV", "MV160", "ME140", "ME120", *_FREIGHT), ("V200", "V160", "V140", "V120", *_FREIGHT))
_OSRD_TAG = re.compile(r"(A?R|V|M[VEA])\d{2,3}|[ETB]\d\d[A-Z]|MVGV|HLP|TM|EVO")


def add_speeds(line: LineBuilder, root: Node, legs: Legs, profile: str | None) -> None:
    sections = root.rows_of("speed_sections")
    tags = _tags(root, sorted({tag for section in sections for tag in _by_tag(section)}), profile)
    ranges: dict[Direction, list[tuple[float, float, Node]]] = {"forward": [], "reverse": []}
    for section in sections:
        with line.gather():
            for leg, part in on_line(section, "track_ranges", legs):
                for direction in _directions(leg, part):
                    ranges[direction].append((*leg.span(part), section))
    for direction, rows in ranges.items():
        for from_m, to_m, in_force in overlaid(rows):
            tag = _tag_for(line, in_force, tags)
            for section in in_force:
                if limit := _by_tag(section).get(tag) or section.get("speed_limit"):
                    line.speed(from_m, to_m, limit.number() / KMH, limit.place, direction)
                if limit and section.rows_of("on_routes"):
                    line.warn(section.place, "this limit is for some routes only, and is applied to every train.")
    unused = {tag for rows in ranges.values() for _, _, section in rows for tag in _by_tag(section)}
    if tags and tags[0] not in unused:
        line.warn(root.file, f"no speed section on this line has a limit for {shown(tags[0])}. Check line.profile.")
    if unused and not tags:
        line.warn(
            root.file,
            f"the limits for trains tagged {listed(sorted(unused))} are left out. To use one, set line.profile to it.",
        )


def _tags(root: Node, known: list[str], profile: str | None) -> list[str]:
    """The train's tag, and those that it falls back on in turn."""
    if profile is None:
        return []
    names = [profile] if profile in known else [name.strip() for name in profile.split(",")]
    tags = [
        name
        if name == _UNTAGGED or _OSRD_TAG.fullmatch(name)
        else choose(known, name, file=root.file, noun="speed tag", key="line.profile", names=lambda tag: [tag])
        for name in names
    ]
    order = next((order for order in _ORDERS if tags[0] in order), None)
    return [*order[order.index(tags[0]) :], _UNTAGGED] if order and len(tags) == 1 else tags


def _tag_for(line: LineBuilder, sections: list[Node], tags: list[str]) -> str:
    given = {tag: section for section in sections for tag in _by_tag(section)}
    tag = next((tag for tag in tags if tag in given), "")
    if tag and tag != tags[0]:
        line.warn(given[tag].place, f"it has no limit for {shown(tags[0])}, so that for {shown(tag)} is taken.")
    others = sorted(filter(_OSRD_TAG.fullmatch, given))
    if not tag and others and tags and _OSRD_TAG.fullmatch(tags[0]) and _UNTAGGED not in tags:
        given[others[0]].refuse(
            f"it has no limit for {shown(tags[0])}, and OSRD may fall back on one for {listed(others)}. List the tags "
            f'to try in turn, as line.profile = "{", ".join(tags)}, {others[0]}, {_UNTAGGED}".'
        )
    return tag


def _by_tag(section: Node) -> dict[str, Node]:
    tags = section.get("speed_limit_by_tag")
    return tags.entries() if tags else {}


def _directions(leg: SectionPassage, part: Node) -> Iterator[Direction]:
    applies = part["applicable_directions"]
    if applies.text() not in ("BOTH", "START_TO_STOP", "STOP_TO_START"):
        applies.refuse(f"{shown(applies.value)} is not a choice. Use BOTH, START_TO_STOP or STOP_TO_START.")
    if applies.text() != ("START_TO_STOP" if leg.against else "STOP_TO_START"):
        yield "forward"
    if applies.text() != ("STOP_TO_START" if leg.against else "START_TO_STOP"):
        yield "reverse"

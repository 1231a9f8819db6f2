"""railML tracks laid end to end through their connections, and values that hold along them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats.builder import ChangePoint, LineBuilder, spans
from planner.read.formats.choice import listed
from planner.wording import figure

# The sense of pos in which a train can leave a track by a connection. Any other orientation allows both.
_LEAVING = {"trackBegin": (-1,), "trackEnd": (1,), "outgoing": (1,), "incoming": (-1,)}


@dataclass(frozen=True)
class TrackPassage:
    """The part of a track that the line passes, from pos `entry` to pos `exit`."""

    track: Element
    entry: float
    exit: float
    start_m: float = 0.0
    left_by: tuple[Element, ...] = ()  # the two connections that lead on to the next leg

    @property
    def sense(self) -> int:
        return 1 if self.exit >= self.entry else -1

    @property
    def end_m(self) -> float:
        return self.start_m + abs(self.exit - self.entry)

    def chainage(self, pos: float) -> float:
        """Also for a pos that the line does not pass."""
        return self.start_m + self.sense * (pos - self.entry)

    def clamped(self, pos: float) -> float:
        return min(max(self.chainage(pos), self.start_m), self.end_m)

    @cached_property
    def _extent(self) -> tuple[float, float]:
        return extent(self.track)

    def pos_of(self, element: Element) -> float:
        pos, (first, last) = element.number("pos"), self._extent
        if not first - 1 <= pos <= last + 1:
            element.refuse(
                f"pos {figure(pos)} is off the track, which runs from {figure(first)} to {figure(last)}. Correct it."
            )
        return min(max(pos, first), last)

    def passes(self, element: Element) -> bool:
        return self.start_m <= self.chainage(self.pos_of(element)) <= self.end_m

    def changes(self, kind: str) -> list[Element]:
        return list(self.track.each("trackElements", f"{kind}Changes", f"{kind}Change"))


class _Port(NamedTuple):
    connection: Element
    pos: float
    leaving: tuple[int, ...]


def ends(track: Element) -> tuple[Element, Element]:
    return track.only("trackTopology", "trackBegin"), track.only("trackTopology", "trackEnd")


def extent(track: Element) -> tuple[float, float]:
    begin, end = ends(track)
    return begin.number("pos"), end.number("pos")


def name_of(track: Element) -> str:
    return track.text("name") or track.text("code") or track.text("id")


def join(tracks: Sequence[Element], every: Sequence[Element]) -> list[TrackPassage]:
    """The one way over `tracks`, in that order and without reversing. The legs have no chainage yet."""
    if len(tracks) == 1:
        return [TrackPassage(tracks[0], *extent(tracks[0]))]
    begin, end = extent(tracks[0])
    ways: list[tuple[list[TrackPassage], float, int]] = [
        ([], begin, 1),
        ([], end, -1),
    ]  # the legs so far, pos and sense
    for track, following in pairwise(tracks):
        entries = {port.connection.text("id"): port for port in _ports(following)}
        onward = [
            (
                [*legs, TrackPassage(track, pos, port.pos, left_by=(port.connection, entry.connection))],
                entry.pos,
                -leaving,
            )
            for legs, pos, sense in ways
            for port in _ahead(track, pos, sense)
            if (entry := entries.get(port.connection.text("ref")))
            for leaving in entry.leaving
        ]
        if not onward:
            refs = {port.connection.text("ref") for _, pos, sense in ways for port in _ahead(track, pos, sense)}
            names = [each.text("id") for each in every if any(p.connection.text("id") in refs for p in _ports(each))]
            track.refuse(
                f"no train can run from {shown(name_of(track))} on to {shown(name_of(following))}. "
                + (f"In line.path, follow it with one of {listed(names)}." if names else "End line.path there.")
            )
        ways = onward[:50]
    if len(ways) > 1:
        tracks[0].refuse(
            f"line.path can be run in {len(ways)} ways. Add the track before or after it, which settles the direction."
        )
    legs, pos, sense = ways[0]
    return [*legs, TrackPassage(tracks[-1], pos, extent(tracks[-1])[sense > 0])]


def _ports(track: Element) -> Iterator[_Port]:
    for end in ends(track):
        yield from (_Port(each, end.number("pos"), _LEAVING[end.name]) for each in end.each("connection"))
    for group in track.each("trackTopology", "connections"):
        for switch in group.children:
            for each in (each for each in switch.each("connection") if each.text("passable") not in ("false", "0")):
                yield _Port(each, switch.number("pos"), _LEAVING.get(each.text("orientation"), (1, -1)))


def _ahead(track: Element, pos: float, sense: int) -> list[_Port]:
    return [port for port in _ports(track) if sense in port.leaving and sense * (port.pos - pos) > 0]


def held(
    line: LineBuilder,
    legs: Sequence[TrackPassage],
    changes: Callable[[TrackPassage], Iterable[tuple[float, Any, str]]],
    sense: Callable[[TrackPassage], int],
) -> Iterator[tuple[float, float, Any, str]]:
    """From, to, value and place of each change, given by its pos, in the order in which it is met at one pos.

    It holds towards rising chainage on legs whose `sense` is 1, and falling where it is -1; and on over the next
    tracks of that sense, until one has a change of its own.
    """
    for sign, alike in groupby(legs, sense):
        group = list(alike)[::sign]
        met: list[ChangePoint] = []
        for leg in group:
            first_m, last_m = sorted((sign * leg.start_m, sign * leg.end_m))
            own = sorted(
                (ChangePoint(sign * leg.chainage(pos), *rest) for pos, *rest in changes(leg)), key=lambda c: c[0]
            )
            if met and met[-1].value is not None and not (own and own[0].at_m <= first_m):
                line.warn(met[-1].place, f"it is taken to hold on into track {shown(name_of(leg.track))}.")
            own = own[max(sum(change.at_m < first_m for change in own) - 1, 0) :]  # one is in force at the entry
            met += [change._replace(at_m=max(change.at_m, first_m)) for change in own if change.at_m <= last_m]
        for from_m, to_m, value, place in spans(met, last_m):
            yield min(sign * from_m, sign * to_m), max(sign * from_m, sign * to_m), value, place

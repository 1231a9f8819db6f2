"""The mileage of railML tracks, as a line's chainage and station equations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from planner.read.documents.xml_file import Element
from planner.read.formats.builder import LineBuilder
from planner.read.formats.railml.route import TrackPassage, ends
from planner.study.line import StationEquation
from planner.wording import figure

_SENSES = {"raising": 1, "rising": 1, "falling": -1}  # "raising" is the schema's own word
_SAME_MILEAGE_M = 0.01


class _MileageStretch(NamedTuple):
    """A stretch of one track with no jump in its mileage."""

    from_pos: float
    to_pos: float
    mileage_m: float  # at from_pos
    sense: int


def with_mileage(
    line: LineBuilder, legs: Sequence[TrackPassage]
) -> tuple[list[TrackPassage], tuple[StationEquation, ...]]:
    """Chainage starts at the mileage where that rises along the line. Jumps, and a falling mileage, are equations."""
    first = next(_marks(line, legs[0]), None)
    at_m = first.ahead_m if first and first.rising else legs[0].entry * (legs[0].sense > 0)
    placed, equations = [], [StationEquation(at_m, at_m)]
    for leg in legs:
        placed.append(replace(leg, start_m=at_m))
        at_m = placed[-1].end_m
        for mark in _marks(line, placed[-1]):
            last = equations[-1]
            reached_m = last.posted_m(mark.at_m)
            if mark.rising != last.rising or abs(mark.ahead_m - reached_m) > _SAME_MILEAGE_M:
                equations.append(mark)
    return placed, tuple(equations[1:])


def _marks(line: LineBuilder, leg: TrackPassage) -> Iterator[StationEquation]:
    """The mileage at the start of the leg, and after each jump on it."""
    low, high = sorted((leg.entry, leg.exit))
    for run in list(_runs(line, leg.track))[:: leg.sense]:
        if min(run.to_pos, high) > max(run.from_pos, low):
            pos = max(run.from_pos, low) if leg.sense > 0 else min(run.to_pos, high)
            mileage_m = run.mileage_m + run.sense * (pos - run.from_pos)
            yield StationEquation(leg.chainage(pos), mileage_m, run.sense == leg.sense)


def _runs(line: LineBuilder, track: Element) -> Iterator[_MileageStretch]:
    begin, end = ends(track)
    jumps = sorted(track.each("trackTopology", "mileageChanges", "mileageChange"), key=lambda jump: jump.number("pos"))
    sense = 1
    for mark, following in pairwise([begin, *jumps, end]):
        if (mileage_m := mark.optional("absPos")) is None:
            continue
        length_m = following.number("pos") - mark.number("pos")
        reached_m = following.optional("absPos" if following is end else "absPosIn")
        stated = _SENSES.get(mark.text("absDir") or mark.text("dir"))
        seen = None if reached_m in (None, mileage_m) else 1 if (reached_m or 0) > mileage_m else -1
        if stated and seen and stated != seen:
            mark.refuse(
                f"its mileage is said to be {mark.text('absDir') or mark.text('dir')}, but goes from "
                f"{figure(mileage_m)} to {figure(reached_m or 0)}. Correct one of the two."
            )
        if reached_m is not None and abs(abs(reached_m - mileage_m) - length_m) > max(1, length_m / 1000):
            line.warn(
                following.place,
                f"by pos it lies {figure(length_m)} m on, but by mileage {figure(abs(reached_m - mileage_m))} m. "
                "pos is used: check that it is in metres, and that no mileageChange is missing.",
            )
        sense = stated or seen or sense
        yield _MileageStretch(mark.number("pos"), following.number("pos"), mileage_m, sense)

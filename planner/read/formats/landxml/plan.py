"""The horizontal geometry of a LandXML alignment: lines, arcs and spirals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner import limits
from planner.errors import InputError
from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats.builder import LineBuilder, curvature
from planner.units import Floats
from planner.wording import figure

_LONGEST_GAP_M = 1.0
_CHORD_SAG_M = 0.005  # how far the drawn centre line may lie from the true curve
_MOST_CHORDS = 2000


@dataclass(frozen=True)
class Segment:
    """Curvature is positive to the left. Points are easting + northing·j, in metres."""

    from_m: float
    to_m: float
    first_per_m: float
    last_per_m: float
    even: bool  # the curvature changes in proportion to length
    start: complex
    end: complex
    place: str

    def drawn(self) -> tuple[Floats, Floats]:
        """Chainages and points along it, fitted to both of its stated ends."""
        along_m, shape = self.shape()
        points = self.start + shape * np.exp(1j * (np.angle(self.end - self.start) - np.angle(shape[-1])))
        points += (self.end - points[-1]) * np.linspace(0, 1, len(points))
        return self.from_m + along_m, np.column_stack([points.real, points.imag])

    def shape(self) -> tuple[Floats, NDArray[np.complex128]]:
        length_m, sharpest = self.to_m - self.from_m, max(abs(self.first_per_m), abs(self.last_per_m))
        chords = min(max(math.ceil(length_m * math.sqrt(sharpest / (8 * _CHORD_SAG_M))), 1), _MOST_CHORDS)
        along_m = np.linspace(0, length_m, chords + 1)
        middles_m = (along_m[:-1] + along_m[1:]) / 2
        heading = middles_m * (self.first_per_m + (self.last_per_m - self.first_per_m) * middles_m / (2 * length_m))
        return along_m, np.append(0, np.cumsum(np.exp(1j * heading)) * length_m / chords)


class PlanReader:
    def __init__(self, root: Element, unit_m: float) -> None:
        self.unit_m = unit_m
        self.named_points: dict[str, Element] = {}
        groups = list(root.each("CgPoints"))
        for group in groups:
            groups += group.each("CgPoints")
            self.named_points |= {point.text("name"): point for point in group.each("CgPoint")}

    def length_m(self, alignment: Element) -> float:
        return sum(self._length_m(element) for element in _elements(alignment))

    def segments(self, line: LineBuilder, alignment: Element) -> list[Segment]:
        at_m = alignment.number("staStart") * self.unit_m
        segments = []
        for element in _elements(alignment):
            with line.gather():
                to_m = at_m + self._length_m(element)
                if to_m - at_m > 1e-6:
                    start, end = self._point(element, "Start"), self._point(element, "End")
                    even = element.text("spiType") in ("clothoid", "")
                    segments.append(Segment(at_m, to_m, *self._curvatures(element), even, start, end, element.place))
                    at_m = to_m
        line.faults.raise_any()
        if not segments:
            alignment.refuse("it has no Line, Curve or Spiral. Export it again with its horizontal geometry.")
        line.check_length(segments[0].from_m, at_m)
        _check_fit(line, segments)
        return segments

    def _length_m(self, element: Element) -> float:
        if element.name not in ("Line", "Curve", "Spiral"):
            element.refuse(
                "this kind of element has no radius to read. Export the alignment as lines, arcs and spirals."
            )
        if element.text("length") or element.name == "Spiral":
            if element.number("length") < 0:
                element.refuse(f"length {element.text('length')} is negative. Correct it.")
            return element.number("length") * self.unit_m
        start, end = self._point(element, "Start"), self._point(element, "End")
        if element.name == "Line":
            return abs(end - start)
        centre = self._point(element, "Center")
        turn = _hand(element) * float(np.angle(end - centre) - np.angle(start - centre))
        return turn % math.tau * abs(start - centre)

    def _curvatures(self, element: Element) -> tuple[float, float]:
        if element.name == "Line":
            return 0.0, 0.0
        if element.name == "Spiral":
            first, last = (
                0.0 if element.text(key).upper().lstrip("+-") in ("INF", "INFINITY") else abs(element.number(key))
                for key in ("radiusStart", "radiusEnd")
            )
            return _hand(element) * curvature(first * self.unit_m), _hand(element) * curvature(last * self.unit_m)
        radius_m = abs(element.optional("radius") or 0) * self.unit_m
        bend = _hand(element) * curvature(
            radius_m or abs(self._point(element, "Start") - self._point(element, "Center"))
        )
        return bend, bend

    def _point(self, element: Element, name: str) -> complex:
        point = element.only(name)
        if not point.numbers() and point.text("pntRef"):
            if point.text("pntRef") not in self.named_points:
                point.refuse(f"pntRef {shown(point.text('pntRef'))} names no CgPoint. Export the points as well.")
            point = self.named_points[point.text("pntRef")]
        if len(point.numbers()) not in (2, 3):
            point.refuse('it is not a point. Give "northing easting", with or without a height.')
        northing, easting = point.numbers()[:2]
        return complex(easting, northing) * self.unit_m


def _elements(alignment: Element) -> list[Element]:
    return [element for group in alignment.each("CoordGeom") for element in group.children if element.name != "Feature"]


def _hand(element: Element) -> int:
    if element.text("rot").lower() not in ("cw", "ccw"):
        element.refuse(f'rot is {shown(element.text("rot"))}. Give "cw" or "ccw".')
    return 1 if element.text("rot").lower() == "ccw" else -1


def _check_fit(line: LineBuilder, segments: list[Segment]) -> None:
    """Lengths and radii are stated beside the coordinates, so each can be checked against the other."""
    vertices = 0
    for before, segment in zip([None, *segments], segments, strict=False):
        shape = segment.shape()[1]
        vertices += len(shape)
        if vertices > limits.VERTICES:
            raise InputError(f"{line.file}: drawing it takes over {limits.VERTICES:,} vertices. Check its radii.")
        with line.gather():
            if before and (gap_m := abs(segment.start - before.end)) > _LONGEST_GAP_M:
                raise InputError(
                    f"{segment.place}: it starts {figure(gap_m)} m from the end of the element before, so the chainage "
                    "would be wrong. Close the gap, or put the elements in order."
                )
        stated_m, drawn_m = abs(shape[-1]), abs(segment.end - segment.start)
        if abs(stated_m - drawn_m) > 0.1 + 0.002 * stated_m:
            line.warn(
                segment.place,
                f"its length and radius put its ends {figure(stated_m)} m apart, but its coordinates "
                f"{figure(drawn_m)} m. The length and radius are used: check them.",
            )

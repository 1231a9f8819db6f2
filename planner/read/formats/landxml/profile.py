"""The vertical geometry of a LandXML alignment: grades between points of intersection, rounded by curves."""

import math
from dataclasses import dataclass
from itertools import pairwise

from planner.read.documents.xml_file import Element
from planner.read.formats.builder import LineBuilder
from planner.wording import figure

_STEP_PERMILLE = 1.0
_SHORTEST_STEP_M = 5.0
_MOST_STEPS = 100
_ROUNDING_M = 1.0  # a profile that ends this near the end of the alignment is carried on to it


@dataclass(frozen=True)
class _Vertex:
    at_m: float
    height_m: float
    element: Element


def add_gradients(
    line: LineBuilder, profile: Element, unit_m: float, height_unit_m: float, start_m: float, end_m: float
) -> None:
    vertices = _vertices(profile, unit_m, height_unit_m)
    grades = [1000 * (b.height_m - a.height_m) / (b.at_m - a.at_m) for a, b in pairwise(vertices)]
    first_m, last_m = vertices[0].at_m, vertices[-1].at_m
    at_m = start_m if abs(first_m - start_m) <= _ROUNDING_M and start_m < vertices[1].at_m else first_m
    for number, vertex in enumerate(vertices[1:-1], start=1):
        entering, leaving, place = grades[number - 1], grades[number], vertex.element.place
        wanted = _tangents_m(vertex.element, unit_m, leaving - entering)
        before_m = min(wanted[0], max(vertex.at_m - at_m, 0))
        after_m = min(wanted[1], vertices[number + 1].at_m - vertex.at_m)
        if sum(wanted) - before_m - after_m > _ROUNDING_M:
            line.warn(place, "this vertical curve overlaps its neighbour, and is shortened to fit. Check the profile.")
        line.gradient(at_m, vertex.at_m - before_m, entering, vertices[number - 1].element.place)
        at_m = vertex.at_m + after_m
        if before_m + after_m > 0:
            # Two parabolas that meet at this grade rejoin the tangents at the right height, whatever their lengths.
            middle = (entering * before_m + leaving * after_m) / (before_m + after_m)
            _steps(line, vertex.at_m - before_m, vertex.at_m, entering, middle, place)
            _steps(line, vertex.at_m, at_m, middle, leaving, place)
    reach_m = max(end_m, last_m) if end_m - last_m <= _ROUNDING_M else last_m
    line.gradient(at_m, reach_m, grades[-1], vertices[-2].element.place)
    if max(start_m - first_m, last_m - end_m) > _ROUNDING_M:
        line.warn(
            profile.place,
            f"it runs from {figure(first_m)} to {figure(last_m)} m, past the alignment's {figure(start_m)} to "
            f"{figure(end_m)} m. It is read with no station equation applied.",
        )


def _vertices(profile: Element, unit_m: float, height_unit_m: float) -> list[_Vertex]:
    vertices: list[_Vertex] = []
    for element in profile.children:
        if element.name == "Feature":
            continue
        if element.name not in ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve") or len(element.numbers()) != 2:
            element.refuse('this is not a PVI or a vertical curve with "station elevation" in it. Correct it.')
        at_m, height_m = element.numbers()[0] * unit_m, element.numbers()[1] * height_unit_m
        if vertices and at_m - vertices[-1].at_m < 1e-4:
            if abs(at_m - vertices[-1].at_m) < 1e-3 and abs(height_m - vertices[-1].height_m) < 1e-3:
                if element.name != "PVI":  # some exporters write the point, and then its curve
                    _refuse_second_curve(vertices[-1].element, element)
                    vertices[-1] = _Vertex(at_m, height_m, element)
                continue
            element.refuse(
                f"station {figure(at_m)} m does not lie past the one before, {figure(vertices[-1].at_m)} m. "
                "Give rising internal stations, with no equation applied."
            )
        vertices.append(_Vertex(at_m, height_m, element))
    if len(vertices) < 2:
        profile.refuse("it has under two points, so it gives no gradient. Export the whole profile, or none.")
    return vertices


def _refuse_second_curve(first: Element, second: Element) -> None:
    if first.name != "PVI" and (first.name, first.attributes) != (second.name, second.attributes):
        second.refuse(f"another vertical curve stands at this station, in line {first.line}. Remove one of the two.")


def _tangents_m(element: Element, unit_m: float, change_permille: float) -> tuple[float, float]:
    """How far the curve reaches before and after its vertex. At railway grades a circle is as good as a parabola."""
    if element.name == "PVI":
        return 0.0, 0.0
    if element.name == "UnsymParaCurve":
        return abs(element.number("lengthIn")) * unit_m, abs(element.number("lengthOut")) * unit_m
    by_radius = element.name == "CircCurve" and not element.text("length")
    length = element.number("radius") * change_permille / 1000 if by_radius else element.number("length")
    return abs(length) * unit_m / 2, abs(length) * unit_m / 2


def _steps(line: LineBuilder, from_m: float, to_m: float, first: float, last: float, place: str) -> None:
    """Each step has its mean grade, so the height is exact at the end of every one."""
    wanted = min(abs(last - first) / _STEP_PERMILLE, (to_m - from_m) / _SHORTEST_STEP_M, _MOST_STEPS)
    count = max(math.ceil(round(wanted, 3)), 1)
    edges_m = [from_m + (to_m - from_m) * step / count for step in range(count)] + [to_m]
    for step, (low_m, high_m) in enumerate(pairwise(edges_m)):
        line.gradient(low_m, high_m, first + (last - first) * (step + 0.5) / count, place)

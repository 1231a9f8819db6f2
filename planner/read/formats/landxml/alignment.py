"""One alignment of a LandXML file. Chainage is its internal station, in metres."""

import numpy as np

from planner.errors import InputError
from planner.read.documents.node import shown
from planner.read.documents.xml_file import Element
from planner.read.formats import projection
from planner.read.formats.builder import LineBuilder
from planner.read.formats.choice import choose
from planner.read.formats.landxml.cant import CantTable, add_curves, gauge_keys, read_cant
from planner.read.formats.landxml.plan import PlanReader, Segment
from planner.read.formats.landxml.profile import add_gradients
from planner.read.formats.options import FormatOptions
from planner.study.line import CentreLine, LineData, StationEquation
from planner.units import Floats
from planner.wording import figure, plural

_UNITS_M = {
    "millimeter": 0.001,
    "centimeter": 0.01,
    "meter": 1.0,
    "kilometer": 1000.0,
    "inch": 0.0254,
    "foot": 0.3048,
    "feet": 0.3048,
    "ussurveyfoot": 1200 / 3937,
    "mile": 1609.344,
    "miles": 1609.344,
}


def read_landxml(root: Element, options: FormatOptions) -> LineData:
    line = LineBuilder(root.file)
    units = root.first("Units", "Imperial") or root.only("Units", "Metric")
    unit_m, imperial = _linear_unit_m(line, units), units.name == "Imperial"
    plan = PlanReader(root, unit_m)
    alignment = choose(
        list(root.each("Alignments", "Alignment")),
        options.select,
        file=root.file,
        noun="alignment",
        key="line.select",
        names=lambda alignment: [alignment.text("name")],
        length_m=plan.length_m,
    )
    segments = plan.segments(line, alignment)
    start_m, end_m = segments[0].from_m, segments[-1].to_m
    declared = alignment.optional("length")
    if declared is not None and abs(declared * unit_m - (end_m - start_m)) > 0.1:
        line.warn(
            alignment.place,
            f"it declares a length of {figure(declared * unit_m, 3)} m, but its elements sum to "
            f"{figure(end_m - start_m, 3)} m, which is used. Check that none is missing.",
        )
    with line.gather():
        if profile := _profile(line, alignment, options.profile):
            add_gradients(line, profile, unit_m, _height_unit_m(units, unit_m, options.height_unit), start_m, end_m)
    cant = _cant(alignment)
    table = read_cant(line, cant, segments, unit_m, units, options.cant_unit) if cant else CantTable()
    _skipped(line, root, alignment)
    for segment in segments:
        add_curves(line, segment, table)
    return line.finish(
        start_m,
        end_m,
        alignment.text("name"),
        centre_line=_centre_line(line, root, segments, unit_m, options.crs),
        station_equations=_equations(line, alignment, unit_m, start_m, end_m),
        **(gauge_keys(line, cant, imperial) if cant else {}),
    )


def _linear_unit_m(line: LineBuilder, units: Element) -> float:
    name = units.text("linearUnit")
    if name.lower() not in _UNITS_M:
        units.refuse(f'linearUnit {shown(name)} is not one of LandXML\'s. Use "meter", "foot" or "USSurveyFoot".')
    unit_m = _UNITS_M[name.lower()]
    if unit_m != 1:
        line.warn(units.place, f"its stations are in {name}. Chainage and stationing are given in metres from here on.")
    return unit_m


def _height_unit_m(units: Element, unit_m: float, given: str | None) -> float:
    """The schema does not say whether elevationUnit, which defaults to metres, covers a profile's heights."""
    heights = units.text("elevationUnit")
    stated_m = _UNITS_M.get(heights.lower(), 0) if heights else unit_m
    if given:
        wanted_m = _UNITS_M["meter" if given == "m" else "foot"]
        fitting = [each for each in (unit_m, stated_m) if abs(each / wanted_m - 1) <= 1e-4]
        if not fitting and heights:
            units.refuse(f"elevationUnit is {shown(heights)}, but line.height_unit is {given}. Remove the key.")
        return fitting[0] if fitting else wanted_m
    if abs(stated_m / unit_m - 1) > 1e-4:
        units.refuse(
            f"linearUnit is {shown(units.text('linearUnit'))} but elevationUnit is {shown(heights)}, so the gradients "
            'could be read in two ways. Set line.height_unit to "m" or "ft", whichever the profile\'s heights are in.'
        )
    return unit_m


def _skipped(line: LineBuilder, root: Element, alignment: Element) -> None:
    elements = [element for group in alignment.each("CoordGeom") for element in group.children]
    roads = (road for road in root.each("Roadways", "Roadway") if alignment.text("name") in road.text("alignmentRefs"))
    ramps = alignment.each("Cant", "CantStation")
    for found, what, remedy in (
        (alignment.each("Superelevation"), "Superelevation", "Export it as Cant, or set line.cant_mm."),
        ((each for road in roads for each in road.each("Speeds")), "Speeds", "Give them in line.speed_limits."),
        (
            (each for each in elements if each.text("spiType") not in ("clothoid", "")),
            "the shape of a spiral that is no clothoid",
            "It takes its smallest radius throughout.",
        ),
        (
            (each for each in ramps if each.text("transitionType") not in ("clothoid", "")),
            "transitionType",
            "Cant changes evenly between stations.",
        ),
        (
            (each for each in elements if each.text("crvType") == "chord"),
            'crvType="chord"',
            "Its length is taken along the arc: check the chainage.",
        ),
    ):
        line.skips([element.place for element in found], what, remedy)


def _profile(line: LineBuilder, alignment: Element, wanted: str | None) -> Element | None:
    profiles = list(alignment.each("Profile", "ProfAlign"))
    if not profiles and wanted is None:
        line.warn(
            alignment.place, "it has no design profile (ProfAlign), so it is level unless line.gradients is given."
        )
        return None
    return choose(
        profiles,
        wanted,
        file=alignment.place,
        noun="vertical profile",
        key="line.profile",
        names=lambda profile: [profile.text("name")],
    )


def _cant(alignment: Element) -> Element | None:
    cants = list(alignment.each("Cant"))
    if len(cants) > 1:
        alignment.refuse(f"it has {plural(len(cants), 'Cant element')}. Export it with the one that is to be built.")
    return cants[0] if cants else None


def _equations(
    line: LineBuilder, alignment: Element, unit_m: float, start_m: float, end_m: float
) -> tuple[StationEquation, ...]:
    equations = []
    for element in alignment.each("StaEquation"):
        at_m = element.number("staInternal") * unit_m
        if not start_m - 0.01 <= at_m <= end_m + 0.01:
            line.warn(element.place, f"staInternal, {figure(at_m)} m, is off the alignment. Check the stationing.")
        rising = element.text("staIncrement").lower() != "decreasing"
        equations.append(StationEquation(at_m, element.number("staAhead") * unit_m, rising))
    return tuple(sorted(equations, key=lambda equation: equation.at_m))


def _centre_line(
    line: LineBuilder, root: Element, segments: list[Segment], unit_m: float, wanted: str | None
) -> CentreLine:
    """With no known system the points keep the file's own numbers, so that they match the drawing."""
    chainage_m, points_m = (np.concatenate(parts) for parts in zip(*(s.drawn() for s in segments), strict=True))
    system = root.first("CoordinateSystem")
    stated = system and (f"EPSG:{system.text('epsgCode')}" if system.text("epsgCode") else system.text("ogcWktCode"))
    name = wanted or stated
    if name and name.strip().lower() != projection.LOCAL:
        try:
            points = _on_grid(line, points_m, name, system.place if system and not wanted else f"{root.file}, line.crs")
            return projection.through_vertices(chainage_m, points, name.strip())
        except InputError as error:
            if wanted:
                raise
            line.warnings.append(f"{error} Until then the line has no place on a map.")
    return projection.through_vertices(chainage_m, points_m / unit_m, None)


def _on_grid(line: LineBuilder, points_m: Floats, name: str, place: str) -> Floats:
    crs = projection.named_system(name, place)
    if not crs.is_projected:
        raise InputError(f"{place}: {shown(name)} is in degrees, but an alignment is on a grid. Name that in line.crs.")
    points = points_m / projection.unit_m(crs)
    line.warnings += projection.outside_its_area(points, crs, place)
    return points

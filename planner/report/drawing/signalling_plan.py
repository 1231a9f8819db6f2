"""plan.dxf: a straight-line signalling plan. In the model x is the chainage in metres; A3 sheets show it in strips."""

import io
import math
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from planner import __version__
from planner.cost.prices import lineside
from planner.report.drawing.pen import FONTS, LAYERS, Pen, width_mm
from planner.report.proposal import Proposal
from planner.report.tables.layout_tables import places_of
from planner.study.line import Stretch
from planner.wording import figure, km_range, plural, sequence_text

# The height of each row over the first track, in millimetres on paper.
STATIONS, ZONES, CHAINAGES, TRACK, SECOND_TRACK = 50, 39, 11, 0, -13
BLOCKS, ROOMS, GRADIENTS, LIMITS, AXIS = -27, -35, -43, -49, -55
STRIP_TOP, STRIP_BOTTOM = 60, -64
STRIP_MM, OVERLAP_MM, TYPICAL_CIRCUIT_MM = 330, 14, 24
# AutoCAD allows 255.
MOST_SHEETS = 200


def signalling_plan(proposal: Proposal) -> bytes:
    import ezdxf
    from ezdxf.filemanagement import new

    with _no_time_stamps(ezdxf):
        document = new("R2013", units=6)
        for name, colour in LAYERS.items():
            document.layers.add(name, color=colour, plot=name != "VIEWPORTS")
        for name, font in FONTS.items():
            document.styles.add(name, font=font)
        _symbols(document)
        line, pen = proposal.study.line, Pen(document.modelspace(), _metres_per_mm(proposal))
        for part in (_tracks, _boundaries, _blocks, _rooms, _places, _civil, _axis, _violations):
            part(pen, proposal)
        _row_names(pen, proposal, line.start_m - (OVERLAP_MM + 2) * pen.scale, 0)
        _title(pen, proposal, line.start_m, STRIP_TOP + 18)
        document.set_modelspace_vport(200 * pen.scale, (line.start_m + 120 * pen.scale, 0))
        _sheets(document, proposal, pen.scale)
        # ezdxf adds the classes from a set, whose order changes from run to run.
        document.classes.add_required_classes(document.dxfversion)
        document.classes.classes = dict(sorted(document.classes.classes.items()))
        stream = io.StringIO()
        document.write(stream)
    return stream.getvalue().encode("utf-8", "replace")


@contextmanager
def _no_time_stamps(ezdxf: Any) -> Iterator[None]:
    before, ezdxf.options.write_fixed_meta_data_for_testing = ezdxf.options.write_fixed_meta_data_for_testing, True
    try:
        yield
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = before


def _metres_per_mm(proposal: Proposal) -> float:
    """A round scale at which a typical track circuit has room for its labels."""
    line = proposal.study.line
    wanted = statistics.median(row.length_m for row in proposal.check.circuit_rows) / TYPICAL_CIRCUIT_MM
    wanted = min(wanted, 2 * (line.end_m - line.start_m) / STRIP_MM)  # a short line fills its sheet
    least = (line.end_m - line.start_m) / (2 * STRIP_MM * MOST_SHEETS)
    scales = [step * 10.0**power for power in range(-2, 7) for step in (1, 2, 2.5, 5)]
    return max([next(scale for scale in scales if scale >= least), *(scale for scale in scales if scale <= wanted)])


def _symbols(document: Any) -> None:
    """In millimetres, standing on the track and facing rising chainage."""
    marker, signal, joint, balise, room = map(document.blocks.new, ("MARKER", "SIGNAL", "JOINT", "BALISE", "ROOM"))
    marker.add_line((0, 0), (0, 9))
    marker.add_lwpolyline([(0, 5.5), (3.5, 5.5), (3.5, 9), (0, 9), (3.5, 7.25), (0, 5.5)])
    signal.add_lwpolyline([(0, 0), (0, 7), (1.5, 7)])
    signal.add_circle((3, 7), 1.5)
    joint.add_lwpolyline([(-0.7, 1.3), (0.7, 1.3), (0, 1.3), (0, -1.3), (-0.7, -1.3), (0.7, -1.3)])
    balise.add_lwpolyline([(-1, 0), (1, 0), (0, 1.8)], close=True)
    room.add_lwpolyline([(-1.8, 0), (1.8, 0), (1.8, 2), (0, 3.2), (-1.8, 2)], close=True)


def _track_rows(proposal: Proposal) -> tuple[int, ...]:
    return (TRACK, SECOND_TRACK)[: proposal.study.equipment.tracks]


def _tracks(pen: Pen, proposal: Proposal) -> None:
    check, line, quantities = proposal.check, proposal.study.line, proposal.estimate.quantities
    for track, y in enumerate(_track_rows(proposal)):
        pen.line("TRACK", line.start_m, y, line.end_m, y, lineweight=50)
        for at_m in check.layout.joints_m:
            pen.symbol("JOINTS", "JOINT", at_m, y)
        for at_m in quantities.balises_m:
            pen.symbol("BALISES", "BALISE", at_m, y)
        for row, fitting in zip(check.circuit_rows, quantities.fitting_rows, strict=True):
            name, hz, length = f"T{row.circuit}", f"{fitting.carriers_hz[track]:g}", figure(row.length_m, 1)
            pen.between("CIRCUITS", [f"{name} {hz} Hz", f"{name} {hz}", name], row.from_m, row.to_m, y - 3.5)
            pen.between("CIRCUITS", [f"{length} m", length], row.from_m, row.to_m, y - 7)


def _boundaries(pen: Pen, proposal: Proposal) -> None:
    layout, symbol = proposal.check.layout, lineside(proposal.study)[0].upper()
    for at_m in layout.boundaries_m:
        for direction in proposal.study.target.each_direction:
            pen.symbol("BOUNDARIES", symbol, at_m, TRACK, mirrored=direction == "reverse")
    is_boundary = set(layout.boundaries_m)
    for at_m in places_of(layout):
        layer, mm, y = ("BOUNDARIES", 2, CHAINAGES) if at_m in is_boundary else ("JOINTS", 1.4, 3)
        texts = [f"{figure(at_m, 2)} m", *filter(None, [proposal.stationing(at_m)])]
        for index, text in enumerate(texts):
            beside_m = (index - (len(texts) - 1) / 2) * 1.4 * mm * pen.scale
            pen.text(layer, text, at_m + beside_m, y, "LEFT", mm, turn=90)


def _blocks(pen: Pen, proposal: Proposal) -> None:
    for row in proposal.check.block_rows:
        pen.box("BLOCKS", row.from_m, BLOCKS - 2.5, row.to_m, BLOCKS + 2.5)
        name = f"B{row.block}"
        pen.between("BLOCKS", [f"{name}  {figure(row.length_m, 1)} m", name], row.from_m, row.to_m, BLOCKS)


def _rooms(pen: Pen, proposal: Proposal) -> None:
    for room in proposal.estimate.quantities.room_rows:
        pen.line("ROOMS", room.from_m, ROOMS, room.to_m, ROOMS)
        for at_m in (room.from_m, room.to_m):
            pen.line("ROOMS", at_m, ROOMS - 1, at_m, ROOMS + 1)
        pen.symbol("ROOMS", "ROOM", room.at_m, ROOMS)
        half_m, name = min(room.at_m - room.from_m, room.to_m - room.at_m), f"R{room.room}"
        choices = [f"{name}, {proposal.place(room.at_m)}", name]
        pen.between("ROOMS", choices, room.at_m - half_m, room.at_m + half_m, ROOMS - 2.5)


def _span(proposal: Proposal, row: Stretch) -> tuple[float, float]:
    return max(row.from_m, proposal.study.line.start_m), min(row.to_m, proposal.study.line.end_m)


def _places(pen: Pen, proposal: Proposal) -> None:
    for station in proposal.stations:
        pen.box("STATIONS", station.at_m - 3 * pen.scale, STATIONS - 1.6, station.at_m + 3 * pen.scale, STATIONS - 0.4)
        pen.line("STATIONS", station.at_m, STATIONS - 0.4, station.at_m, STATIONS - 4)
    for zone in proposal.zones:
        from_m, to_m = _span(proposal, zone)
        pen.box("ZONES", from_m, ZONES - 5, to_m, ZONES - 3.5)
    _staggered(pen, "STATIONS", [(row.at_m, row.name) for row in proposal.stations], (STATIONS + 2, STATIONS + 6), 2.5)
    named = [
        (sum(_span(proposal, zone)) / 2, zone.name + (f" ({zone.rule.replace('_', ' ')})" if zone.rule else ""))
        for zone in proposal.zones
    ]
    _staggered(pen, "ZONES", named, (ZONES - 1.5, ZONES + 1.5, ZONES + 4.5), 2)


def _staggered(pen: Pen, layer: str, places: list[tuple[float, str]], rows: tuple[float, ...], mm: float) -> None:
    """Each name in the first row with room for it; no name is left out."""
    taken_m = [-math.inf] * len(rows)
    for at_m, name in sorted(places):
        half_m = (width_mm(name, mm) / 2 + 1) * pen.scale
        row = next((row for row, end_m in enumerate(taken_m) if end_m <= at_m - half_m), taken_m.index(min(taken_m)))
        taken_m[row] = at_m + half_m
        pen.text(layer, name, at_m, rows[row], mm=mm)


def _civil(pen: Pen, proposal: Proposal) -> None:
    line = proposal.study.line
    gradients = [(_span(proposal, row), row.gradient_permille) for row in line.gradients if line.touches(row)]
    for (from_m, to_m), permille in gradients or [((line.start_m, line.end_m), 0)]:
        pen.box("GRADIENTS", from_m, GRADIENTS - 2, to_m, GRADIENTS + 2)
        pen.between("GRADIENTS", ["+" * (permille > 0) + figure(permille, 1)], from_m, to_m, GRADIENTS)
    for from_m, to_m, text in _limits(proposal):
        pen.box("SPEED-LIMITS", from_m, LIMITS - 2, to_m, LIMITS + 2)
        # Repeated, so that each strip of a sheet shows it.
        parts = math.ceil((to_m - from_m) / (STRIP_MM / 2 * pen.scale))
        for part in range(parts):
            step_m = (to_m - from_m) / parts
            pen.between("SPEED-LIMITS", [text], from_m + part * step_m, from_m + (part + 1) * step_m, LIMITS)


def _limits(proposal: Proposal) -> list[tuple[float, float, str]]:
    """Where limits overlap the lowest holds; where the directions differ, forward comes first."""
    line = proposal.study.line
    rows = [row for row in line.speed_limits if line.touches(row)]
    edges_m = sorted({edge for row in rows for edge in _span(proposal, row)})
    found: list[tuple[float, float, str]] = []
    for from_m, to_m in pairwise(edges_m):
        here = [row for row in rows if row.from_m <= from_m and to_m <= row.to_m]
        lowest = [
            min((row.speed_kmh for row in here if row.direction in ("both", way)), default=None)
            for way in proposal.study.target.each_direction
        ]
        text = " / ".join(dict.fromkeys("-" if kmh is None else figure(kmh, 1) for kmh in lowest))
        found.append((found.pop()[0] if found and found[-1][2] == text else from_m, to_m, text))
    return found


def _axis(pen: Pen, proposal: Proposal) -> None:
    line, step_m = proposal.study.line, 40 * pen.scale
    step_m = next(size * 10.0**power for power in range(-1, 9) for size in (1, 2, 5) if size * 10.0**power >= step_m)
    pen.line("CHAINAGE", line.start_m, AXIS, line.end_m, AXIS)
    for index in range(math.ceil(line.start_m / step_m), math.floor(line.end_m / step_m) + 1):
        at_m = index * step_m
        pen.line("CHAINAGE", at_m, AXIS, at_m, AXIS - 1.5)
        pen.text("CHAINAGE", figure(at_m / 1000, 3), at_m, AXIS - 3.5)
        if own := proposal.stationing(at_m):
            pen.text("CHAINAGE", own, at_m, AXIS - 6.8)


def _violations(pen: Pen, proposal: Proposal) -> None:
    rules: dict[float, dict[str, None]] = {}
    for violation in proposal.check.violations:
        rules.setdefault(violation.at_m, {})[violation.rule] = None
    for at_m, broken in rules.items():
        pen.line("VIOLATIONS", at_m, TRACK, at_m, BLOCKS - 2.5, lineweight=70)
        pen.text("VIOLATIONS", ", ".join(broken), at_m + 4.8 * pen.scale, CHAINAGES, "LEFT", turn=90)


def _row_names(pen: Pen, proposal: Proposal, x: float, y: float) -> None:
    names: dict[float, str] = {STATIONS: "Stations"} if proposal.stations else {}
    names |= {ZONES - 4: "Zones"} if proposal.zones else {}
    names |= {CHAINAGES + 5: "Boundaries", BLOCKS: "Blocks", ROOMS: "Equipment rooms", GRADIENTS: "Gradient (‰)"}
    names |= {row: f"Track {number}" for number, row in enumerate(_track_rows(proposal), start=1)}
    names |= {row - 5: "Track circuits" for row in _track_rows(proposal)}
    names |= {LIMITS: "Speed limit (km/h)"} if proposal.study.line.speed_limits else {}
    for row, name in (names | {AXIS - 3.5: "Chainage (km)"}).items():
        pen.text("TITLE", name, x, y + row, "RIGHT")


def _title(pen: Pen, proposal: Proposal, x: float, y: float) -> None:
    check, layout = proposal.check, proposal.check.layout
    facts = f"{plural(layout.track_circuits, 'track circuit')} in {plural(layout.blocks, 'block')} on each track. "
    facts += f"Codes {sequence_text(layout.sequence_kmh)} km/h. " * bool(layout.sequence_kmh)
    facts += f"Worst headway {check.headway_s:.1f} s. "
    if check.overshoot_m is not None:
        facts += f"Sequence rule: overshoot up to {check.overshoot_m:,.0f} m."
    pen.text("TITLE", proposal.study.name[:80], x, y, "LEFT", 4)
    pen.text("TITLE", facts.strip(), x, y - 6.5, "LEFT", 2.2)
    pen.text("TITLE" if check.ok else "VIOLATIONS", proposal.verdict, x, y - 11.5, "LEFT", 2.2 if check.ok else 3.5)


def _sheets(document: Any, proposal: Proposal, scale: float) -> None:
    line, strip_m, height_mm = proposal.study.line, STRIP_MM * scale, STRIP_TOP - STRIP_BOTTOM
    strips = math.ceil((line.end_m - line.start_m) / strip_m)
    count = math.ceil(strips / 2)
    for number in range(1, count + 1):
        layout = document.layouts.new(f"Sheet {number}")
        layout.page_setup(size=(420, 297), margins=(0, 0, 0, 0), units="mm")
        pen = Pen(layout)
        pen.box("TITLE", 10, 10, 410, 287)
        pen.line("TITLE", 10, 34, 410, 34)
        _title(pen, proposal, 15, 28)
        from_m = line.start_m + 2 * (number - 1) * strip_m
        stretch = km_range(from_m, min(from_m + 2 * strip_m, line.end_m))
        pen.text("TITLE", f"Sheet {number} of {count}", 405, 28, "RIGHT", 3)
        pen.text("TITLE", f"{stretch}, 1:{figure(scale * 1000)} along the line at A3", 405, 21.5, "RIGHT", 2.2)
        pen.text(
            "TITLE", f"Planning drawing, not for construction. block-planner {__version__}", 405, 16.5, "RIGHT", 2.2
        )
        for strip, middle_mm in enumerate((223, 97)[: strips - 2 * (number - 1)]):
            centre = (from_m + (strip + 0.5) * strip_m, (STRIP_TOP + STRIP_BOTTOM) / 2 * scale)
            size = (STRIP_MM + 2 * OVERLAP_MM, height_mm)
            layout.add_viewport((226, middle_mm), size, centre, height_mm * scale, dxfattribs={"layer": "VIEWPORTS"})
            _row_names(pen, proposal, 44, middle_mm - (STRIP_TOP + STRIP_BOTTOM) / 2)
    document.layouts.delete("Layout1")

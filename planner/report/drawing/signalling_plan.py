"""plan.dxf: a straight-line signalling plan. In the model x is the chainage in metres; A3 sheets show it in strips."""

import io
import math
import statistics
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from planner import __version__
from planner.checker.track_result import TrackCheck
from planner.cost.prices import lineside
from planner.report.drawing.pen import FONTS, LAYERS, Pen, width_mm
from planner.report.proposal import Proposal
from planner.report.tables.layout_tables import places_of
from planner.study.line import Gradient, SpeedLimit, Stretch
from planner.study.study import Study
from planner.wording import figure, km_range

# Heights in millimetres on paper: over the first track, from each track, and under the last track.
STATIONS, ZONES, STRIP_TOP = 50, 39, 60
CHAINAGES, COPY, BLOCKS, NEXT_TRACK = 11, -13, -13, -48
ROOMS, GRADIENTS, LIMITS, AXIS, STRIP_BOTTOM = -21, -29, -35, -41, -50
SHEET_ROOM_MM = 252
STRIP_MM, OVERLAP_MM, TYPICAL_CIRCUIT_MM = 330, 14, 24
# AutoCAD allows 255.
MOST_SHEETS = 200


@dataclass(frozen=True)
class Rows:
    """Where the tracks lie. A copied track lies just under its original, and both share one row of blocks."""

    tracks: tuple[tuple[TrackCheck, float], ...]
    copies: int

    @classmethod
    def of(cls, proposal: Proposal) -> "Rows":
        tracks = tuple((track, float(index * NEXT_TRACK)) for index, track in enumerate(proposal.check.tracks))
        return cls(tracks, proposal.study.copies)

    def under(self, y: float, offset: float) -> float:
        return y + (self.copies - 1) * COPY + offset

    def below(self, offset: float) -> float:
        return self.under(self.tracks[-1][1], offset)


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
    least = (line.end_m - line.start_m) / (STRIP_MM * MOST_SHEETS)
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


def _tracks(pen: Pen, proposal: Proposal) -> None:
    line, quantities, rows = proposal.study.line, proposal.estimate.quantities, Rows.of(proposal)
    for (track, top), balises_m in zip(rows.tracks, quantities.balises_m, strict=True):
        for copy in range(rows.copies):
            y = top + copy * COPY
            pen.line("TRACK", line.start_m, y, line.end_m, y, lineweight=50)
            for at_m in track.layout.joints_m:
                pen.symbol("JOINTS", "JOINT", at_m, y)
            for at_m in balises_m:
                pen.symbol("BALISES", "BALISE", at_m, y)
            for row in track.circuit_rows:
                hz, length = f"{quantities.fittings[row].carriers_hz[copy]:g}", figure(row.length_m, 1)
                names = [f"{row.name} {hz} Hz", f"{row.name} {hz}", row.name, f"T{row.circuit}"]
                pen.between("CIRCUITS", names, row.from_m, row.to_m, y - 3.5)
                pen.between("CIRCUITS", [f"{length} m", length], row.from_m, row.to_m, y - 7)
        for station in proposal.stations(track):
            if station.from_m is not None and station.to_m is not None:
                pen.box("STATIONS", station.from_m, top + 1.8, station.to_m, top + 3.2)


def _boundaries(pen: Pen, proposal: Proposal) -> None:
    symbol = lineside(proposal.study)[0].upper()
    for track, top in Rows.of(proposal).tracks:
        for at_m in track.layout.boundaries_m:
            for direction in track.study.directions:
                pen.symbol("BOUNDARIES", symbol, at_m, top, mirrored=direction == "reverse")
        is_boundary = set(track.layout.boundaries_m)
        for at_m in places_of(track.layout):
            layer, mm, y = ("BOUNDARIES", 2, CHAINAGES) if at_m in is_boundary else ("JOINTS", 1.4, 3)
            texts = [f"{figure(at_m, 2)} m", *filter(None, [proposal.stationing(at_m)])]
            for index, text in enumerate(texts):
                beside_m = (index - (len(texts) - 1) / 2) * 1.4 * mm * pen.scale
                pen.text(layer, text, at_m + beside_m, top + y, "LEFT", mm, turn=90)


def _blocks(pen: Pen, proposal: Proposal) -> None:
    rows = Rows.of(proposal)
    for track, top in rows.tracks:
        y = rows.under(top, BLOCKS)
        for row in track.block_rows:
            pen.box("BLOCKS", row.from_m, y - 2.5, row.to_m, y + 2.5)
            name = f"B{row.block}"
            pen.between("BLOCKS", [f"{name}  {figure(row.length_m, 1)} m", name], row.from_m, row.to_m, y)


def _rooms(pen: Pen, proposal: Proposal) -> None:
    y = Rows.of(proposal).below(ROOMS)
    for room in proposal.estimate.quantities.room_rows:
        pen.line("ROOMS", room.from_m, y, room.to_m, y)
        for at_m in (room.from_m, room.to_m):
            pen.line("ROOMS", at_m, y - 1, at_m, y + 1)
        pen.symbol("ROOMS", "ROOM", room.at_m, y)
        half_m, name = min(room.at_m - room.from_m, room.to_m - room.at_m), f"R{room.room}"
        choices = [f"{name}, {proposal.place(room.at_m)}", name]
        pen.between("ROOMS", choices, room.at_m - half_m, room.at_m + half_m, y - 2.5)


def _span(proposal: Proposal, row: Stretch) -> tuple[float, float]:
    return max(row.from_m, proposal.study.line.start_m), min(row.to_m, proposal.study.line.end_m)


def _places(pen: Pen, proposal: Proposal) -> None:
    for station in proposal.stations():
        half_m = station.length_m / 2 if station.length_m else 3 * pen.scale
        pen.box("STATIONS", station.at_m - half_m, STATIONS - 1.6, station.at_m + half_m, STATIONS - 0.4)
        pen.line("STATIONS", station.at_m, STATIONS - 0.4, station.at_m, STATIONS - 4)
    for zone in proposal.zones():
        from_m, to_m = _span(proposal, zone)
        pen.box("ZONES", from_m, ZONES - 5, to_m, ZONES - 3.5)
    _staggered(
        pen, "STATIONS", [(row.at_m, row.name) for row in proposal.stations()], (STATIONS + 2, STATIONS + 6), 2.5
    )
    named = [
        (sum(_span(proposal, zone)) / 2, zone.name + (f" ({zone.rule.replace('_', ' ')})" if zone.rule else ""))
        for zone in proposal.zones()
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
    gradients_y, y = (Rows.of(proposal).below(row) for row in (GRADIENTS, LIMITS))
    for from_m, to_m, text in _stretches(proposal, "gradients", _gradient_texts) or [(*_whole(proposal), "0")]:
        pen.box("GRADIENTS", from_m, gradients_y - 2, to_m, gradients_y + 2)
        pen.between("GRADIENTS", [text], from_m, to_m, gradients_y)
    for from_m, to_m, text in _stretches(proposal, "speed_limits", _limit_texts):
        pen.box("SPEED-LIMITS", from_m, y - 2, to_m, y + 2)
        # Repeated, so that each strip of a sheet shows it.
        parts = math.ceil((to_m - from_m) / (STRIP_MM / 2 * pen.scale))
        for part in range(parts):
            step_m = (to_m - from_m) / parts
            pen.between("SPEED-LIMITS", [text], from_m + part * step_m, from_m + (part + 1) * step_m, y)


def _whole(proposal: Proposal) -> tuple[float, float]:
    return proposal.study.line.start_m, proposal.study.line.end_m


def _stretches(
    proposal: Proposal, kind: str, texts: Callable[[Study, list[Any]], list[str]]
) -> list[tuple[float, float, str]]:
    """Each stretch over which the rows of that kind say the same. Where tracks or directions differ, each is given."""
    line = proposal.study.line
    edges_m = sorted({edge for row in getattr(line, kind) if line.touches(row) for edge in _span(proposal, row)})
    said: list[list[str]] = [[] for _ in edges_m[1:]]
    for study in proposal.study.each_track:
        here: list[list[Any]] = [[] for _ in said]
        for row in getattr(study.line, kind):
            for rows in here[bisect_left(edges_m, row.from_m) : bisect_left(edges_m, row.to_m)]:
                rows.append(row)
        for own, rows in zip(said, here, strict=True):
            own += texts(study, rows)
    found: list[tuple[float, float, str]] = []
    for (from_m, to_m), own in zip(pairwise(edges_m), said, strict=True):
        text = " / ".join(own) if len(set(own)) > 1 else own[0]
        found.append((found.pop()[0] if found and found[-1][2] == text else from_m, to_m, text))
    return found


def _gradient_texts(study: Study, rows: list[Gradient]) -> list[str]:
    permille = rows[0].gradient_permille if rows else 0
    return ["+" * (permille > 0) + figure(permille, 1)]


def _limit_texts(study: Study, rows: list[SpeedLimit]) -> list[str]:
    lowest = (
        min((row.speed_kmh for row in rows if row.direction in ("both", way)), default=None) for way in study.directions
    )
    return ["-" if kmh is None else figure(kmh, 1) for kmh in lowest]


def _axis(pen: Pen, proposal: Proposal) -> None:
    line, step_m, y = proposal.study.line, 40 * pen.scale, Rows.of(proposal).below(AXIS)
    step_m = next(size * 10.0**power for power in range(-1, 9) for size in (1, 2, 5) if size * 10.0**power >= step_m)
    pen.line("CHAINAGE", line.start_m, y, line.end_m, y)
    for index in range(math.ceil(line.start_m / step_m), math.floor(line.end_m / step_m) + 1):
        at_m = index * step_m
        pen.line("CHAINAGE", at_m, y, at_m, y - 1.5)
        pen.text("CHAINAGE", figure(at_m / 1000, 3), at_m, y - 3.5)
        if own := proposal.stationing(at_m):
            pen.text("CHAINAGE", own, at_m, y - 6.8)


def _violations(pen: Pen, proposal: Proposal) -> None:
    rows = Rows.of(proposal)
    for track, top in rows.tracks:
        rules: dict[float, dict[str, None]] = {}
        for violation in track.violations:
            rules.setdefault(violation.at_m, {})[violation.rule] = None
        for at_m, broken in rules.items():
            pen.line("VIOLATIONS", at_m, top, at_m, rows.under(top, BLOCKS - 2.5), lineweight=70)
            pen.text("VIOLATIONS", ", ".join(broken), at_m + 4.8 * pen.scale, top + CHAINAGES, "LEFT", turn=90)


def _row_names(pen: Pen, proposal: Proposal, x: float, y: float) -> None:
    rows = Rows.of(proposal)
    names: dict[float, str] = {STATIONS: "Stations"} if proposal.stations() else {}
    names |= {ZONES - 4: "Zones"} if proposal.zones() else {}
    for track, top in rows.tracks:
        names |= {top + CHAINAGES + 5: "Boundaries", rows.under(top, BLOCKS): "Blocks"}
        for copy in range(rows.copies):
            name = track.layout.name if track.layout.name and not copy else f"Track {copy + 1}"
            names |= {top + copy * COPY: name[:18], top + copy * COPY - 5: "Track circuits"}
    names |= {rows.below(ROOMS): "Equipment rooms", rows.below(GRADIENTS): "Gradient (‰)"}
    names |= {rows.below(LIMITS): "Speed limit (km/h)"} if proposal.study.line.speed_limits else {}
    for row, name in (names | {rows.below(AXIS - 3.5): "Chainage (km)"}).items():
        pen.text("TITLE", name, x, y + row, "RIGHT")


def _title(pen: Pen, proposal: Proposal, x: float, y: float) -> None:
    check = proposal.check
    facts = f"{check.count_text}. " + f"Codes {check.codes_text}. " * bool(check.codes_text)
    facts += f"Worst headway {check.headway_s:.1f} s. "
    if check.overshoot_m is not None:
        facts += f"Sequence rule: overshoot up to {check.overshoot_m:,.0f} m."
    pen.text("TITLE", proposal.study.name[:80], x, y, "LEFT", 4)
    pen.text("TITLE", facts.strip(), x, y - 6.5, "LEFT", 2.2)
    pen.text("TITLE" if check.ok else "VIOLATIONS", proposal.verdict, x, y - 11.5, "LEFT", 2.2 if check.ok else 3.5)


def _sheets(document: Any, proposal: Proposal, scale: float) -> None:
    """As many strips as fit on each; for many tracks the paper grows taller than A3."""
    line, strip_m, bottom = proposal.study.line, STRIP_MM * scale, Rows.of(proposal).below(STRIP_BOTTOM)
    height_mm, middle = STRIP_TOP - bottom, (STRIP_TOP + bottom) / 2
    on_a_sheet, more_mm = max(int(SHEET_ROOM_MM // height_mm), 1), max(math.ceil(height_mm - SHEET_ROOM_MM), 0)
    strips = math.ceil((line.end_m - line.start_m) / strip_m)
    count = math.ceil(strips / on_a_sheet)
    for number in range(1, count + 1):
        layout = document.layouts.new(f"Sheet {number}")
        layout.page_setup(size=(420, 297 + more_mm), margins=(0, 0, 0, 0), units="mm")
        pen = Pen(layout)
        pen.box("TITLE", 10, 10, 410, 287 + more_mm)
        pen.line("TITLE", 10, 34, 410, 34)
        _title(pen, proposal, 15, 28)
        from_m = line.start_m + on_a_sheet * (number - 1) * strip_m
        stretch = km_range(from_m, min(from_m + on_a_sheet * strip_m, line.end_m))
        paper = "at this paper size" if more_mm else "at A3"
        pen.text("TITLE", f"Sheet {number} of {count}", 405, 28, "RIGHT", 3)
        pen.text("TITLE", f"{stretch}, 1:{figure(scale * 1000)} along the line {paper}", 405, 21.5, "RIGHT", 2.2)
        pen.text(
            "TITLE", f"Planning drawing, not for construction. block-planner {__version__}", 405, 16.5, "RIGHT", 2.2
        )
        for strip in range(min(on_a_sheet, strips - on_a_sheet * (number - 1))):
            middle_mm = 286 + more_mm - (strip + 0.5) * (SHEET_ROOM_MM + more_mm) / on_a_sheet
            centre = (from_m + (strip + 0.5) * strip_m, middle * scale)
            size = (STRIP_MM + 2 * OVERLAP_MM, height_mm)
            layout.add_viewport((226, middle_mm), size, centre, height_mm * scale, dxfattribs={"layer": "VIEWPORTS"})
            _row_names(pen, proposal, 44, middle_mm - middle)
    document.layouts.delete("Layout1")

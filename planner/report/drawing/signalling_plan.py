"""plan.dxf: a straight-line signalling plan. In the model x is the chainage in metres; A3 sheets show it in strips."""

import math
import statistics
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from planner.checker.track_result import TrackCheck
from planner.cost.prices import lineside
from planner.report.drawing import control_lines
from planner.report.drawing.changes import LEGEND, change_sheets, mark_changes
from planner.report.drawing.pen import Pen, width_mm
from planner.report.drawing.sheets import Heading, drawing_bytes, new_drawing
from planner.report.drawing.strips import Band, strip_sheets
from planner.report.drawing.turnouts import draw_turnouts
from planner.report.proposal import Proposal
from planner.report.tables.layout_tables import places_of
from planner.study.line import Gradient, SpeedLimit, Stretch
from planner.study.study import Study
from planner.wording import figure, shortened

# Heights in millimetres on paper: over the first track, from each track, and under the last track.
STATIONS, ZONES, STRIP_TOP = 50, 39, 60
CHAINAGES, COPY, BLOCKS, NEXT_TRACK = 11, -13, -13, -48
ROOMS, GRADIENTS, LIMITS, AXIS, STRIP_BOTTOM = -21, -29, -35, -41, -50
STRIP_MM, END_MM, SYMBOL_MM, TYPICAL_CIRCUIT_MM = 330, 14, 5, 24
# AutoCAD allows 255, and the control lines take as many again.
MOST_SHEETS = 110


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
    line, scale, heading = proposal.study.line, _metres_per_mm(proposal), _heading(proposal)
    with new_drawing() as document:
        _symbols(document)
        pen, margin = (
            Pen(document.modelspace(), scale, _strip_edges(proposal, scale)),
            Pen(document.modelspace(), scale),
        )
        for part in (_tracks, _boundaries, _blocks, _rooms, _places, _civil, _axis, _violations, _changes):
            part(pen, proposal)
        heading.draw(margin, line.start_m, STRIP_TOP + 18, STRIP_MM)
        document.set_modelspace_vport(200 * scale, (line.start_m + 120 * scale, 0))
        for band in filter(None, (_plan_band(proposal), _control_band(pen, proposal))):
            band.name_rows(margin, line.start_m - (END_MM + 2) * scale, 0)
            strip_sheets(document, line, heading, pen, band)
        if proposal.changes:
            change_sheets(document, heading, proposal.changes)
        return drawing_bytes(document)


def _strip_edges(proposal: Proposal, scale: float) -> list[float]:
    """Each strip ends as late as it can without cutting a symbol, or else as far from one as it can."""
    line, joints_m = proposal.study.line, sorted(at_m for layout in proposal.check.layout for at_m in places_of(layout))

    def clearance_mm(at_m: float) -> float:
        index = bisect_left(joints_m, at_m)
        return min([SYMBOL_MM, *(abs(at_m - near_m) / scale for near_m in joints_m[max(index - 1, 0) : index + 1])])

    edges_m, end_m = [line.start_m - END_MM * scale], line.end_m + END_MM * scale
    while (latest_m := edges_m[-1] + (STRIP_MM + 2 * END_MM) * scale) < end_m:
        latest_m = min(latest_m, line.end_m - END_MM * scale)
        edges_m.append(max((latest_m - back * scale for back in range(2 * END_MM)), key=clearance_mm))
    return [*edges_m, end_m]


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
                hz, length = (
                    "".join(f"{hz:g}" for hz in quantities.fittings[row].carriers_hz[copy : copy + 1]),
                    figure(row.length_m, 1),
                )
                names = [
                    f"{row.name} {hz} Hz" if hz else row.name,
                    f"{row.name} {hz}",
                    f"T{row.label} {hz}",
                ]
                if pen.between("CIRCUITS", names, row.from_m, row.to_m, y - 3.5):
                    pen.between("CIRCUITS", [f"{length} m", length], row.from_m, row.to_m, y - 7)
                else:
                    pen.upright("CIRCUITS", f"T{row.label} {hz}", row.from_m, row.to_m, y - 5.5)
        draw_turnouts(pen, track.study, top)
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
            texts = proposal.study.notation.exact(at_m).removesuffix(")").split(" (")
            for index, text in enumerate(texts):
                beside_m = (index - (len(texts) - 1) / 2) * 1.4 * mm * pen.scale
                pen.text(layer, text, at_m + beside_m, top + y, "LEFT", mm, turn=90)


def _blocks(pen: Pen, proposal: Proposal) -> None:
    rows = Rows.of(proposal)
    for track, top in rows.tracks:
        y = rows.under(top, BLOCKS)
        for row in track.block_rows:
            pen.box("BLOCKS", row.from_m, y - 2.5, row.to_m, y + 2.5)
            name = f"B{row.label}"
            if not pen.between("BLOCKS", [f"{name}  {figure(row.length_m, 1)} m", name], row.from_m, row.to_m, y):
                pen.upright("BLOCKS", name, row.from_m, row.to_m, y)


def _rooms(pen: Pen, proposal: Proposal) -> None:
    y = Rows.of(proposal).below(ROOMS)
    for room in proposal.estimate.quantities.room_rows:
        pen.line("ROOMS", room.from_m, y, room.to_m, y)
        for at_m in (room.from_m, room.to_m):
            pen.line("ROOMS", at_m, y - 1, at_m, y + 1)
        pen.symbol("ROOMS", "ROOM", room.at_m, y)
        name = f"R{room.room}"
        full = f"{name}, {proposal.place(room.at_m)}"
        pen.text("ROOMS", full if width_mm(full) * pen.scale <= room.to_m - room.from_m else name, room.at_m, y - 2.5)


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
    turnouts = filter(proposal.study.line.touches, proposal.study.line.turnouts)
    named += {(sum(_span(proposal, row)) / 2, f"{row.name} ({figure(row.speed_kmh)} km/h)") for row in turnouts}
    _staggered(pen, "ZONES", named, (ZONES - 1.5, ZONES + 1.5, ZONES + 4.5), 2)


def _staggered(pen: Pen, layer: str, places: list[tuple[float, str]], rows: tuple[float, ...], mm: float) -> None:
    """Each name in the first row with room for it; no name is left out."""
    taken_m = [-math.inf] * len(rows)
    for at_m, name in sorted(places):
        half_m, at_m = (width_mm(name, mm) / 2 + 1) * pen.scale, pen.clear_of_edges(at_m, width_mm(name, mm))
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
        min((row.speed_kmh for row in rows if row.direction in ("both", way) and not row.trains), default=None)
        for way in study.directions
    )
    return ["-" if kmh is None else figure(kmh, 1) for kmh in lowest]


def _axis(pen: Pen, proposal: Proposal) -> None:
    line, step_m, y = proposal.study.line, 40 * pen.scale, Rows.of(proposal).below(AXIS)
    step_m = next(size * 10.0**power for power in range(-1, 9) for size in (1, 2, 5) if size * 10.0**power >= step_m)
    pen.line("CHAINAGE", line.start_m, y, line.end_m, y)
    for index in range(math.ceil(line.start_m / step_m), math.floor(line.end_m / step_m) + 1):
        at_m = index * step_m
        pen.line("CHAINAGE", at_m, y, at_m, y - 1.5)
        pen.text("CHAINAGE", proposal.place(at_m), at_m, y - 3.5)


def _violations(pen: Pen, proposal: Proposal) -> None:
    rows = Rows.of(proposal)
    for track, top in rows.tracks:
        rules: dict[float, dict[str, None]] = {}
        for violation in track.violations:
            rules.setdefault(violation.at_m, {})[violation.rule] = None
        for at_m, broken in rules.items():
            pen.line("VIOLATIONS", at_m, top, at_m, rows.under(top, BLOCKS - 2.5), lineweight=70)
            pen.text("VIOLATIONS", ", ".join(broken), at_m + 4.8 * pen.scale, top + CHAINAGES, "LEFT", turn=90)


def _changes(pen: Pen, proposal: Proposal) -> None:
    rows, changes = Rows.of(proposal), proposal.changes
    for track, top in rows.tracks if changes else ():
        assert changes is not None
        mark_changes(pen, changes, track.layout.name, top, rows.under(top, BLOCKS - 3.6))


def _row_names(pen: Pen, proposal: Proposal, x: float, y: float) -> None:
    rows = Rows.of(proposal)
    names: dict[float, str] = {STATIONS: "Stations"} if proposal.stations() else {}
    names |= {ZONES - 4: "Zones"} if proposal.zones() else {}
    for track, top in rows.tracks:
        names |= {top + CHAINAGES + 5: "Boundaries", rows.under(top, BLOCKS): "Blocks"}
        for copy, name in enumerate(track.study.built_tracks):
            names |= {top + copy * COPY: shortened(name, 20), top + copy * COPY - 5: "Track circuits"}
    names |= {rows.below(ROOMS): "Equipment rooms", rows.below(GRADIENTS): "Gradient (‰)"}
    names |= {rows.below(LIMITS): "Speed limit (km/h)"} if proposal.study.line.speed_limits else {}
    for row, name in (names | {rows.below(AXIS - 3.5): "Chainage"}).items():
        pen.text("TITLE", name, x, y + row, "RIGHT")


def _heading(proposal: Proposal) -> Heading:
    check, verdict = proposal.check, proposal.verdict
    facts = f"{check.count_text}. " + f"Codes {check.codes_text}. " * bool(check.codes_text)
    if check.overshoot_m is not None:
        verdict += f" Sequence rule: overshoot up to {check.overshoot_m:,.0f} m."
    facts += f"Worst headway {check.headway_s:.1f} s."
    return Heading(proposal.study.name, facts, verdict, not check.ok, proposal.study.document)


def _plan_band(proposal: Proposal) -> Band:
    changes = proposal.changes
    legend = (
        ("CHANGES", LEGEND + " A bar under the blocks is a frozen stretch." * bool(changes.frozen)) if changes else None
    )
    return Band(
        "Sheet",
        STRIP_TOP,
        Rows.of(proposal).below(STRIP_BOTTOM),
        lambda pen, x, y: _row_names(pen, proposal, x, y),
        legend,
    )


def _control_band(pen: Pen, proposal: Proposal) -> Band | None:
    """Drawn under the plan."""
    top = Rows.of(proposal).below(STRIP_BOTTOM) - 10
    placed = control_lines.tops(list(control_lines.diagrams(proposal, pen.scale)), top)
    for diagram, own in placed:
        diagram.draw(pen, proposal, own)

    def name_rows(margin: Pen, x: float, y: float) -> None:
        for diagram, own in placed:
            margin.text("TITLE", diagram.name, x, y + own - control_lines.OVER_THE_TRACK, "RIGHT")

    bottom = top - sum(diagram.height_mm for diagram, _ in placed)
    return Band("Control lines", top, bottom, name_rows, ("TITLE", control_lines.LEGEND)) if placed else None

"""plan.png: height, speed, blocks, headway and braking along the line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from planner.checker.track_result import TrackCheck
from planner.report.pictures.canvas import chainage_axis, drawing, png_bytes
from planner.report.pictures.traces import DRIVER_COLOURS, ZONE_COLOURS, TrainSeries, heights
from planner.report.proposal import Proposal
from planner.wording import figure, shortened, text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK, _BLUE, _RED, _GREY, _PLAIN = "#1c2630", "#0b3c66", "#b3170c", "#566270", "#8fb4d9"
_WIDTH_IN, _LEFT, _RIGHT = 13, 0.07, 0.985
# The width of the panels, in letters of a label.
_LETTERS = 170
# With more blocks than this, each block's worst headway is drawn instead of the saw-tooth.
_TEETH = 200
# More stations or violations than this would hide the panels, so they are only ticked along the top.
_MOST_MARKS = 40
_IN_LEGEND = 4
_BEHIND = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}


def picture(proposal: Proposal, traces: list[list[TrainSeries]]) -> bytes:
    """`traces` are those of each track. The height is drawn once, and the other panels for each track."""
    check = proposal.check
    with drawing():
        import matplotlib
        from matplotlib.figure import Figure

        matplotlib.rcParams.update({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False})
        braked = any(row.margin_m is not None or row.red_zone_m is not None for row in check.block_rows)
        parts = [_speed, *[_blocks] * bool(check.block_rows), _headway, *[_braking] * braked]
        count = 1 + len(parts) * len(check.tracks)
        height_in = 1.9 + 1.45 * count
        sheet = Figure(figsize=(_WIDTH_IN, height_in))
        frame = {"left": _LEFT, "right": _RIGHT, "top": 1 - 1.4 / height_in, "bottom": 0.65 / height_in, "hspace": 0.3}
        panels = list(sheet.subplots(count, sharex=True, gridspec_kw=frame))
        sheet.text(_LEFT, 1 - 0.38 / height_in, shortened(proposal.study.name, 90), size=15, weight="bold", color=_BLUE)
        colour, weight = (_INK, "normal") if check.ok else (_RED, "bold")
        sheet.text(_LEFT, 1 - 0.66 / height_in, _headline(proposal), size=10, color=colour, weight=weight)
        if proposal.overshoot:
            sheet.text(_LEFT, 1 - 0.88 / height_in, proposal.overshoot, color="#8a5a00")
        _height(panels[0], proposal)
        for index, (track, own) in enumerate(zip(check.tracks, traces, strict=True)):
            for draw, panel in zip(parts, panels[1 + index * len(parts) :], strict=False):
                draw(panel, proposal, track, own)
                if track.layout.name:
                    panel.set_title(
                        shortened(track.layout.name, 30), loc="left", size=9, weight="bold", color=_BLUE, pad=3
                    )
        _along(panels, proposal)
        return png_bytes(sheet, dpi=120)


def _headline(proposal: Proposal) -> str:
    check = proposal.check
    parts = [] if check.ok else [proposal.verdict.removesuffix(" of the study's rules.")]
    parts.append(check.count_text if check.block_rows else "Moving block")
    if proposal.plan and proposal.plan.proof:
        proven = "optimal" if proposal.plan.status == "optimal" else "not proven optimal"
        parts.append(f"{proven} on a {figure(proposal.study.solver.grid_m)} m grid")
    if check.codes_text:
        parts.append(shortened(check.codes_text.replace(", assigned for each stop", " by"), 40))
    headway = next(card for card in proposal.cards() if card.label == "Headway")
    return "  ·  ".join([*parts, f"headway {headway.value} ({shortened(headway.detail, 36)})"])


def _legend(panel: "Axes", entries: Sequence[tuple[str, str, str]]) -> None:
    """Above the panel. Each entry is a label, a colour and a line style, or "" for a patch."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles = [Line2D([], [], color=colour, ls=style) if style else Patch(color=colour) for _, colour, style in entries]
    labels = [shortened(label, 32) for label, _, _ in entries]
    where = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "borderpad": 0.2}
    if entries:
        panel.legend(handles, labels, ncols=len(entries), frameon=False, fontsize=8, **where)  # type: ignore[call-overload,unused-ignore]


def _names(
    panel: "Axes", proposal: Proposal, places: list[tuple[float, str]], rows: Sequence[float], colour: str
) -> None:
    """Each name goes in the first row that has room for it, or is left out."""
    line = proposal.study.line
    taken = [-1.0] * len(rows)
    for at_m, name in sorted(places):
        text = shortened(name, 28)
        half = (text_width(text) + 1.5) / _LETTERS / 2
        x = min(max((at_m - line.start_m) / (line.end_m - line.start_m), half), 1 - half)
        if (row := next((row for row, end in enumerate(taken) if end <= x - half), None)) is not None:
            taken[row] = x + half
            panel.text(x, rows[row], text, transform=panel.transAxes, ha="center", size=8, color=colour, bbox=_BEHIND)


def _height(panel: "Axes", proposal: Proposal) -> None:
    line = proposal.study.line
    at_m, height_m = heights(line)
    span_m = max(float(np.ptp(height_m)), 4)
    floor_m = height_m.min() - 0.15 * span_m
    panel.fill_between(at_m / 1000, height_m, floor_m, color="#e4e0d5", linewidth=0)
    panel.plot(at_m / 1000, height_m, color="#6f6444", linewidth=1)
    panel.set_ylim(floor_m, height_m.min() + (1.45 if proposal.zones() else 1.1) * span_m)
    panel.set_ylabel("Height over\nthe start (m)")
    spans = [(max(zone.from_m, line.start_m), min(zone.to_m, line.end_m)) for zone in proposal.zones()]
    if spans:
        colours = [ZONE_COLOURS[zone.rule] for zone in proposal.zones()]
        bars = [(from_m / 1000, (to_m - from_m) / 1000) for from_m, to_m in spans]
        panel.broken_barh(bars, (0, 1), transform=panel.get_xaxis_transform(), color=colours, alpha=0.3)
    named = [(sum(span) / 2, zone.name) for span, zone in zip(spans, proposal.zones(), strict=True)]
    _names(panel, proposal, named, (0.9, 0.79), _GREY)
    _names(panel, proposal, [(row.at_m, row.name) for row in proposal.stations()], (1.04, 1.17), _INK)


def _trains(proposal: Proposal, traces: list[TrainSeries]) -> list[tuple[str, str, str]]:
    entries = [(proposal.label(trace.movement), trace.colour, "-") for trace in traces[:_IN_LEGEND]]
    return entries + [(f"and {len(traces) - _IN_LEGEND} more", "none", "-")] * (len(traces) > _IN_LEGEND)


def _speed(panel: "Axes", proposal: Proposal, track: TrackCheck, traces: list[TrainSeries]) -> None:
    for trace in traces:
        panel.plot(trace.permitted_kmh[0] / 1000, trace.permitted_kmh[1], "--", color=trace.colour, lw=0.8, alpha=0.7)
        panel.plot(trace.run_kmh[0] / 1000, trace.run_kmh[1], color=trace.colour, lw=1.2)
    panel.set_ylim(0, 1.1 * max(trace.permitted_kmh[1].max() for trace in traces))
    panel.set_ylabel("Speed (km/h)")
    _legend(panel, [*_trains(proposal, traces), ("permitted", _GREY, "--")])


def _bars(panel: "Axes", track: TrackCheck, values: Sequence[float], colours: Sequence[str] | str) -> None:
    from matplotlib.collections import PolyCollection

    blocks = track.block_rows
    corners = [
        [(row.from_m / 1000, 0), (row.from_m / 1000, value), (row.to_m / 1000, value), (row.to_m / 1000, 0)]
        for row, value in zip(blocks, values, strict=True)
    ]
    edge = 0.8 if len(blocks) <= _TEETH else 0
    panel.add_collection(
        PolyCollection(
            corners, facecolors=colours, edgecolors="white", linewidths=edge, snap=False, antialiased=bool(edge)
        )
    )
    panel.autoscale_view(scalex=False)


def _blocks(panel: "Axes", proposal: Proposal, track: TrackCheck, traces: list[TrainSeries]) -> None:
    blocks, drivers = track.block_rows, proposal.drivers_by_block(track)
    _bars(panel, track, [row.length_m for row in blocks], [DRIVER_COLOURS.get(name or "", _PLAIN) for name in drivers])
    inner = [row for row in track.circuit_rows if row.from_m > blocks[row.block - 1].from_m + 0.01]
    entries = [(f"driven by {name}", colour, "") for name, colour in DRIVER_COLOURS.items() if name in drivers]
    if inner and len(blocks) <= _TEETH:
        tops_m = [blocks[row.block - 1].length_m for row in inner]
        panel.vlines([row.from_m / 1000 for row in inner], 0, tops_m, color=_INK, linewidth=0.7, linestyle=":")
        entries.append(("joint inside a block", _INK, ":"))
    panel.set_ylim(0, 1.08 * max(row.length_m for row in blocks))
    panel.set_ylabel("Block length (m)")
    _legend(panel, entries)


def _headway(panel: "Axes", proposal: Proposal, track: TrackCheck, traces: list[TrainSeries]) -> None:
    boundaries_km = np.array(track.layout.boundaries_m) / 1000
    by_block = len(boundaries_km) > _TEETH + 1
    for trace, interval in zip(traces, track.own_intervals, strict=True):
        if by_block:
            panel.plot(np.repeat(boundaries_km, 2)[1:-1], np.repeat(trace.worst_s, 2), color=trace.colour, lw=0.9)
        else:
            panel.plot(trace.headway_s[0] / 1000, trace.headway_s[1], color=trace.colour, lw=0.9)
        if trace.target_s:
            panel.axhline(trace.target_s, color=trace.colour if len(traces) > 1 else _INK, lw=0.9, ls="--")
        panel.plot(interval.binds_at_m / 1000, interval.headway_s, "o", color=trace.colour, ms=5, clip_on=False)
    targets = sorted({trace.target_s for trace in traces if trace.target_s})
    panel.set_ylim(0, 1.12 * max([track.headway_s, *targets]))
    panel.set_ylabel("Headway, worst\nof each block (s)" if by_block else "Headway (s)")
    entries = [(f"target {' and '.join(map(figure, targets))} s", _INK, "--")] * bool(targets)
    _legend(panel, _trains(proposal, traces) + entries)


def _braking(panel: "Axes", proposal: Proposal, track: TrackCheck, traces: list[TrainSeries]) -> None:
    blocks = track.block_rows
    if track.layout.tables:
        margins_m = [row.margin_m or 0 for row in blocks]
        _bars(panel, track, margins_m, [_RED if margin_m < -1e-6 else _PLAIN for margin_m in margins_m])
        panel.axhline(0, color=_INK, linewidth=0.6)
        panel.set_ylabel("Braking\nmargin (m)")
    else:
        _bars(panel, track, [row.yellow_zone_m or 0 for row in blocks], "#efd26a")
        _bars(panel, track, [row.red_zone_m or 0 for row in blocks], "#dd8b80")
        panel.set_ylabel("Braking\nzones (m)")
        _legend(panel, [("red zone", "#dd8b80", ""), ("yellow zone", "#efd26a", "")])
    if min(row.margin_m or 0 for row in blocks) >= 0:
        panel.set_ylim(bottom=0)


def _along(panels: list["Axes"], proposal: Proposal) -> None:
    line = proposal.study.line
    marks = (
        ([row.at_m / 1000 for row in proposal.stations() if row.from_m is None], _GREY, 0.4),
        ([row.at_m / 1000 for row in proposal.check.violations], _RED, 0.7),
    )
    for panel in panels:
        panel.grid(axis="y", color="#e5e9ed")
        panel.set_axisbelow(True)
        panel.locator_params(axis="y", nbins=4)
        panel.yaxis.set_label_coords(-0.042, 0.5)
        for places, colour, width in marks:
            if (few := len(places) <= _MOST_MARKS) or panel is panels[0]:
                along = panel.get_xaxis_transform()
                panel.vlines(places, 0 if few else 0.94, 1, transform=along, color=colour, linewidth=width)
    platforms = [
        (row.from_m / 1000, (row.length_m or 0) / 1000) for row in proposal.stations() if row.from_m is not None
    ]
    for panel in panels if platforms else ():
        panel.broken_barh(
            platforms, (0, 1), transform=panel.get_xaxis_transform(), color=_GREY, alpha=0.15, linewidth=0
        )
    panels[-1].set_xlim(line.start_m / 1000, line.end_m / 1000)
    chainage_axis(panels[-1], proposal.study.notation, "; red lines mark the violations" * (not proposal.check.ok))

"""A picture of a line as it was read, in which a wrong unit or sign shows at a glance."""

from collections.abc import Sequence
from itertools import accumulate, cycle
from typing import TYPE_CHECKING

from planner.report.pictures.canvas import chainage_axis, drawing, png_bytes
from planner.study.line import LineData
from planner.study.notation import Notation
from planner.wording import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUE, _ORANGE, _GREY = "#0b5394", "#d55e00", "#666666"
_ZONE_COLOURS = {"no_joint": "#cc79a7", "no_stand": "#e69f00", "neutral": "#d55e00", None: "#56b4e9"}
_TRACK_COLOURS = (_BLUE, _ORANGE, "#009e73", "#cc79a7")
_NAMED_STATIONS = 60


def line_picture(line: LineData) -> bytes:
    """A PNG of height, gradient, speed limit and curvature along the planned stretch, with stations and zones."""
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 7.5), layout="constrained")
        panels = figure.subplots(4, sharex=True)
        figure.suptitle(one_line(line.name)[:100] or "Line", x=0.01, horizontalalignment="left")
        for name, colour in zip(line.track_names or [""], cycle(_TRACK_COLOURS)):
            track = line.on_track(name)
            _gradients(panels[0], panels[1], track, colour, one_line(name)[:24])
            _speed_limits(panels[2], track, colour, name)
            _curves(panels[3], track, colour)
        if line.track_names:
            panels[1].legend(loc="upper right", ncols=4, fontsize=8)
        panels[2].set_ylim(0, 1.1 * max((row.speed_kmh for row in line.speed_limits if line.touches(row)), default=100))
        _zones(panels[0], line)
        _stations(list(panels), line)
        for panel in panels:
            panel.grid(axis="y", color="#e5e5e5")
            panel.set_axisbelow(True)
        _chainage(panels[3], line)
        return png_bytes(figure)


def _km(line: LineData, at_m: float) -> float:
    return min(max(at_m, line.start_m), line.end_m) / 1000


def _gradients(height: "Axes", gradient: "Axes", line: LineData, colour: str, track: str) -> None:
    rows = [row for row in line.gradients if line.touches(row)]
    edges = [_km(line, row.from_m) for row in rows] or [line.start_m / 1000]
    edges.append(line.end_m / 1000)
    slopes = [row.gradient_permille for row in rows] or [0.0]
    rises_m = (slope * (edges[index + 1] - edges[index]) for index, slope in enumerate(slopes))
    height.plot(edges, list(accumulate(rises_m, initial=0.0)), color=colour)
    height.set_ylabel("Height over\nthe start (m)")
    gradient.step(edges, [*slopes, slopes[-1]], where="post", color=colour, linewidth=0.8, label=f"track {track}")
    gradient.set_ylabel("Gradient (‰)")


def _speed_limits(panel: "Axes", line: LineData, track_colour: str, track: str) -> None:
    rows = [row for row in line.speed_limits if line.touches(row)]
    for direction, colour, style in (("both", _BLUE, "-"), ("forward", "#009e73", "--"), ("reverse", _ORANGE, ":")):
        colour = track_colour if track else colour
        points: list[tuple[float, float]] = []
        for row in (row for row in rows if row.direction == direction):
            if points and points[-1][0] < _km(line, row.from_m):
                points.append((points[-1][0], float("nan")))  # lifts the pen over a gap
            points += [(_km(line, row.from_m), row.speed_kmh), (_km(line, row.to_m), row.speed_kmh)]
        if points:
            panel.plot([x for x, _ in points], [y for _, y in points], style, color=colour, label=direction)
    if any(row.direction != "both" for row in rows):
        panel.legend(loc="lower right", ncols=3, fontsize=8)
    panel.set_ylabel("Speed limit (km/h)")


def _curves(panel: "Axes", line: LineData, colour: str) -> None:
    points = [(line.start_m / 1000, 0.0)]
    for row in (row for row in line.curves if row.radius_m and line.touches(row)):
        start, end, curvature = _km(line, row.from_m), _km(line, row.to_m), 1000 / row.radius_m
        if start == points[-1][0]:
            points.pop()
        else:
            points.append((start, 0.0))
        points += [(start, curvature), (end, curvature), (end, 0.0)]
    points.append((line.end_m / 1000, 0.0))
    panel.plot([x for x, _ in points], [y for _, y in points], color=colour, linewidth=0.8)
    panel.set_ylabel("Curvature (1/km)")


def _zones(panel: "Axes", line: LineData) -> None:
    zones = [zone for zone in line.zones if line.touches(zone)]
    for rule, colour in _ZONE_COLOURS.items():
        spans = [(_km(line, z.from_m), _km(line, z.to_m) - _km(line, z.from_m)) for z in zones if z.rule == rule]
        if spans:
            along = panel.get_xaxis_transform()
            panel.broken_barh(spans, (0, 1), transform=along, color=colour, alpha=0.3, label=f"{rule or 'other'} zone")
    if zones:
        panel.legend(loc="upper right", ncols=4, fontsize=8)


def _stations(panels: Sequence["Axes"], line: LineData) -> None:
    stations = [station for station in line.stations if line.start_m <= station.at_m <= line.end_m]
    places = [station.at_m / 1000 for station in stations]
    ends = [(_km(line, station.stop_m("reverse")), _km(line, station.stop_m("forward"))) for station in stations]
    platforms = [(start, end - start) for start, end in ends if start < end]
    for panel in panels:
        along = panel.get_xaxis_transform()
        panel.vlines(places, 0, 1, transform=along, color=_GREY, linewidth=0.5)
        panel.broken_barh(platforms, (0, 1), transform=along, color=_GREY, alpha=0.3, linewidth=0)
    if 0 < len(stations) <= _NAMED_STATIONS:
        names = [one_line(station.name)[:24] for station in stations]
        panels[0].secondary_xaxis("top").set_xticks(places, names, rotation=45, ha="left", fontsize=8)


def _chainage(panel: "Axes", line: LineData) -> None:
    panel.set_xlim(line.start_m / 1000, line.end_m / 1000)
    chainage_axis(panel, Notation.of(line))

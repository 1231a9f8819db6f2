"""A simulation as a time–distance diagram, with speeds, gaps and delays along the same chainage."""

from typing import TYPE_CHECKING

import numpy as np

from planner.report.pictures.canvas import chainage_axis, drawing, png_bytes
from planner.simulation.result import Simulation
from planner.units import KMH
from planner.wording import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#0b5394", "#009e73", "#cc79a7", "#56b4e9", "#000000", "#8c6d1f")
_RESTRICTED = "#f4a259"
_NAMED_TRAINS, _NAMED_STATIONS, _DRAWN_BOUNDARIES = 12, 60, 400


def simulation_picture(simulation: Simulation) -> bytes:
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 10), layout="constrained")
        panels = list(figure.subplots(4, sharex=True, height_ratios=(3, 1, 1, 1)))
        study, route = simulation.check.study, simulation.route
        title = f"{one_line(study.name)[:80]}: {study.signalling.system}, {route.direction}"
        figure.suptitle(title, x=0.01, horizontalalignment="left")
        _line(panels[0], simulation)
        _trains(panels, simulation)
        labels = ("Time (min)", "Speed (km/h)", "Gap to the\ntrain ahead (m)", "Delay (s)")
        for panel, label in zip(panels, labels, strict=True):
            panel.set_ylabel(label)
            panel.grid(axis="y", color="#e5e5e5")
            panel.set_axisbelow(True)
        panels[0].invert_yaxis()
        panels[2].set_ylim(bottom=min(0, *(journey.least_gap_m or 0 for journey in simulation.journeys)))
        panels[3].set_ylim(top=max(panels[3].get_ylim()[1], 10))
        panels[3].set_xlim(route.line.start_m / 1000, route.line.end_m / 1000)
        chainage_axis(panels[3], simulation.check.study.notation, ", of the train's front")
        figure.legend(loc="outside lower center", ncols=5, fontsize=8, frameon=False)
        return png_bytes(figure)


def _line(panel: "Axes", simulation: Simulation) -> None:
    line, along = simulation.route.line, panel.get_xaxis_transform()
    boundaries_km = np.array(simulation.check.layout.boundaries_m) / 1000
    if 0 < len(boundaries_km) <= _DRAWN_BOUNDARIES:
        panel.vlines(boundaries_km, 0, 1, transform=along, color="#d5d5d5", linewidth=0.5, label="Block boundary")
    stations = [station for station in line.stations if line.start_m <= station.at_m <= line.end_m]
    if 0 < len(stations) <= _NAMED_STATIONS:
        places, names = [each.at_m / 1000 for each in stations], [one_line(each.name)[:24] for each in stations]
        panel.secondary_xaxis("top").set_xticks(places, names, rotation=45, ha="left", fontsize=8)


def _trains(panels: list["Axes"], simulation: Simulation) -> None:
    explained = False
    for index, (journey, passage) in enumerate(zip(simulation.journeys, simulation.passages, strict=True)):
        trace, colour = passage.trace, _COLOURS[index % len(_COLOURS)]
        at_km, minutes = simulation.route.chainage(trace.front_m) / 1000, trace.time_s / 60
        if trace.restricted.any():
            # A sample's flag belongs to the step that ends at it.
            marked = np.where(trace.restricted | np.append(trace.restricted[1:], False), minutes, np.nan)
            panels[0].plot(at_km, marked, color=_RESTRICTED, linewidth=5, label="" if explained else "Restricted")
            explained = True
        name = f"{journey.number}. {one_line(journey.train)[:30]}" if index < _NAMED_TRAINS else ""
        panels[0].plot(at_km, minutes, color=colour, linewidth=1.2, label=name)
        for panel, values in zip(panels[1:], (trace.speed_ms / KMH, passage.gap_m, passage.delay_s), strict=True):
            panel.plot(at_km, values, color=colour, linewidth=0.9)

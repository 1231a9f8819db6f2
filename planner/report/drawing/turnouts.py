"""Turnouts, and the loops and sidings that they lead to, beside one track."""

from itertools import pairwise

from planner.report.drawing.pen import Pen
from planner.study.junctions import loop_turnouts, looped_stations, side_tracks
from planner.study.study import Study

# In millimetres over the track.
FIRST_LOOP, NEXT_LOOP, CROSSING = 4.5, 1.4, 1.6


def draw_turnouts(pen: Pen, study: Study, y: float) -> None:
    line = study.line
    leaving = {last for station in looped_stations(line) for last in loop_turnouts(line, station)[1:]}
    for row in filter(line.touches, line.turnouts):
        if row.kind == "crossover":
            for side in (CROSSING, -CROSSING):
                pen.line("TURNOUTS", row.from_m, y + side, row.to_m, y - side, lineweight=35)
        else:
            toe_m, heel_m = (row.to_m, row.from_m) if row in leaving else (row.from_m, row.to_m)
            pen.line("TURNOUTS", toe_m, y, heel_m, y + FIRST_LOOP, lineweight=35)
    for from_m, to_m, count in side_tracks(study):
        heights = [y + FIRST_LOOP + NEXT_LOOP * index for index in range(count)]
        for height in heights:
            pen.line("TURNOUTS", from_m, height, to_m, height, lineweight=35)
        for low, high in pairwise(heights):
            for at_m in (from_m, to_m):
                pen.line("TURNOUTS", at_m, low, at_m, high, lineweight=35)

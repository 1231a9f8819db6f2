"""Sheets that show a band of the model in strips, one under another."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from planner.report.drawing.pen import Pen
from planner.report.drawing.sheets import LEFT, TOP, Heading, new_sheet
from planner.study.line import LineData
from planner.wording import figure, km_range

SHEET_ROOM_MM = 252


@dataclass(frozen=True)
class Band:
    """Heights are in millimetres of the model."""

    series: str
    top: float
    bottom: float
    name_rows: Callable[[Pen, float, float], None]  # writes each row's name, ending at x, with 0 at the height y
    legend: tuple[str, str] | None = None  # a layer and a text


def strip_sheets(document: Any, line: LineData, heading: Heading, model: Pen, band: Band) -> None:
    """As many strips as fit on each; for a tall band the paper grows taller than A3."""
    scale, height_mm, middle = model.scale, band.top - band.bottom, (band.top + band.bottom) / 2
    on_a_sheet, more_mm = max(int(SHEET_ROOM_MM // height_mm), 1), max(math.ceil(height_mm - SHEET_ROOM_MM), 0)
    strips = list(pairwise(model.edges))
    count = math.ceil(len(strips) / on_a_sheet)
    for number in range(1, count + 1):
        own = strips[on_a_sheet * (number - 1) : on_a_sheet * number]
        stretch = km_range(max(own[0][0], line.start_m), min(own[-1][1], line.end_m))
        shows = f"{stretch}, 1:{figure(scale * 1000)} {'at this paper size' if more_mm else 'at A3'}"
        pen = new_sheet(document, heading, band.series, (number, count), shows, more_mm)
        if band.legend:
            pen.text(*band.legend, LEFT + 3, TOP + more_mm - 2.5, "LEFT", 1.8)
        for strip, (from_m, to_m) in enumerate(own):
            middle_mm = 286 + more_mm - (strip + 0.5) * (SHEET_ROOM_MM + more_mm) / on_a_sheet
            wide_mm, centre = (to_m - from_m) / scale, ((from_m + to_m) / 2, middle * scale)
            frame = (47 + wide_mm / 2, middle_mm), (wide_mm, height_mm)
            pen.space.add_viewport(*frame, centre, height_mm * scale, dxfattribs={"layer": "VIEWPORTS"})
            band.name_rows(pen, 44, middle_mm - middle)

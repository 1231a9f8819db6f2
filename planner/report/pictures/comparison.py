"""The layouts of several designs, one under another."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise

from planner.planning.compare import Contender
from planner.report.pictures.canvas import chainage_axis, drawing, png_bytes
from planner.signalling.layout import TrackLayout


def layouts_picture(entries: Sequence[Contender]) -> bytes:
    rows = [(entry, track) for entry in entries for track in entry.tracks or (TrackLayout(()),)]
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 1.1 + 0.62 * len(rows)), layout="constrained")
        panel = figure.subplots()
        for row, (entry, track) in enumerate(rows):
            line, at_km = entry.study.line, [at_m / 1000 for at_m in track.boundaries_m]
            blocks = [(start, end - start) for start, end in pairwise(at_km)]
            panel.broken_barh(blocks, (row - 0.25, 0.5), facecolors=("#0b3c66", "#9dbbd6"))
            if track.joints_m:
                inner_km = sorted({at_m / 1000 for at_m in track.joints_m} - set(at_km))
                panel.vlines(inner_km, row - 0.12, row + 0.12, color="white", linewidth=0.8)
            else:
                panel.hlines(row + 0.2, line.start_m / 1000, line.end_m / 1000, color="#566270", linestyles="dotted")
                why = "moving block: no layout" if entry.design.headway_s else entry.design.status
                panel.text((line.start_m + line.end_m) / 2000, row, why, ha="center", va="center", color="#566270")
        names = [
            ", ".join(filter(None, (textwrap.shorten(entry.design.name, 70, placeholder="…"), track.name)))
            for entry, track in rows
        ]
        names = [textwrap.fill(name, 36) for name in names]
        panel.set_yticks(range(len(rows)), names)
        panel.set_ylim(len(rows) - 0.5, -0.5)
        chainage_axis(panel, entries[0].study.notation, ". Each bar is a block; a white tick is a joint inside one.")
        panel.margins(x=0.01)
        panel.spines[["top", "right"]].set_visible(False)
        return png_bytes(figure)

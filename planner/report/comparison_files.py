"""A comparison's summary and files."""

import base64
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from planner.output import json_bytes
from planner.planning.compare import Entry
from planner.read.spec import FORMAT
from planner.report import inputs
from planner.report.csv_text import csv_bytes
from planner.report.designs import as_text, design_table
from planner.report.fonts import drawing, png_bytes
from planner.report.line_summary import one_line
from planner.report.page import render
from planner.report.sheets import Book
from planner.report.table import Column, Table

FORMATS = ("json", "csv", "png", "html", "xlsx")


def comparison_summary(entries: Sequence[Entry]) -> str:
    notes = [one_line(f"{entry.design.name}: {entry.design.note}") for entry in entries if entry.design.note]
    return "\n".join([as_text(_table(entries), across=len(entries) <= 4), *notes])


def comparison_document(entries: Sequence[Entry]) -> dict[str, Any]:
    designs = [asdict(entry.design) | {"boundaries_m": list(_boundaries_m(entry))} for entry in entries]
    return {"format": FORMAT, "designs": designs}


def comparison_files(entries: Sequence[Entry], formats: Collection[str]) -> dict[str, bytes]:
    files = {"compare.json": json_bytes(comparison_document(entries))}
    if "csv" in formats:
        files["compare.csv"] = csv_bytes([asdict(entry.design) for entry in entries])
    laid_out = any(_boundaries_m(entry) for entry in entries)
    picture = _layouts_picture(entries) if laid_out and {"png", "html"} & set(formats) else None
    if picture and "png" in formats:
        files["compare.png"] = picture
    if "html" in formats:
        files["compare.html"] = render(
            "compare.html",
            title="Comparison of designs",
            designs=_table(entries),
            picture=picture and base64.b64encode(picture).decode(),
            bases=_bases(entries),
        )
    if "xlsx" in formats:
        book = Book()
        book.table_sheet("Designs", [_table(entries)])
        if laid_out:
            book.table_sheet("Boundaries", [_boundaries(entries)])
        book.table_sheet("Inputs", [_bases(entries)])
        files["compare.xlsx"] = book.to_bytes()
    return files


def _table(entries: Sequence[Entry]) -> Table:
    designs = [entry.design for entry in entries]
    return design_table(
        "Designs", [Column("name", "Design"), Column("system", "System")], map(asdict, designs), designs
    )


def _boundaries_m(entry: Entry) -> tuple[float, ...]:
    return (entry.plan and entry.plan.boundaries_m) or ()


def _boundaries(entries: Sequence[Entry]) -> Table:
    rows = [{"name": entry.design.name, "at_m": at_m} for entry in entries for at_m in _boundaries_m(entry)]
    return Table("Boundaries", [Column("name", "Design"), Column("at_m", "Chainage, m", 2)], rows)


def _bases(entries: Sequence[Entry]) -> Table:
    rows = [
        {
            "name": entry.design.name,
            "study": entry.study.path.name,
            "sha256": entry.study.sources[0].sha256,
            "overrides": "; ".join(inputs.without_folders(entry.study, entry.study.overrides)),
            "proof": entry.plan.proof_text if entry.plan else "",
            "assumed": "; ".join(
                f"{name}: {', '.join(assumed)}"
                for name, assumed in (
                    *((train.name, train.assumed) for train in entry.study.trains),
                    ("signalling", entry.study.signalling.assumed),
                )
                if assumed
            ),
        }
        for entry in entries
    ]
    titles = {
        "name": "Design",
        "study": "Study",
        "sha256": "SHA-256",
        "overrides": "Overrides",
        "proof": "Proof",
        "assumed": "Assumed values",
    }
    return Table.of("What each design rests on", [Column(*item) for item in titles.items()], rows)


def _layouts_picture(entries: Sequence[Entry]) -> bytes:
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 1.1 + 0.62 * len(entries)), layout="constrained")
        panel = figure.subplots()
        for row, entry in enumerate(entries):
            line, at_km = entry.study.line, [at_m / 1000 for at_m in _boundaries_m(entry)]
            blocks = [(start, end - start) for start, end in pairwise(at_km)]
            panel.broken_barh(blocks, (row - 0.25, 0.5), facecolors=("#0b3c66", "#9dbbd6"))
            if entry.plan and entry.plan.joints_m:
                inner_km = sorted({at_m / 1000 for at_m in entry.plan.joints_m} - set(at_km))
                panel.vlines(inner_km, row - 0.12, row + 0.12, color="white", linewidth=0.8)
            else:
                panel.hlines(row + 0.2, line.start_m / 1000, line.end_m / 1000, color="#566270", linestyles="dotted")
                why = "moving block: no layout" if entry.design.headway_s else entry.design.status
                panel.text((line.start_m + line.end_m) / 2000, row, why, ha="center", va="center", color="#566270")
        names = [textwrap.fill(textwrap.shorten(entry.design.name, 70, placeholder="…"), 36) for entry in entries]
        panel.set_yticks(range(len(entries)), names)
        panel.set_ylim(len(entries) - 0.5, -0.5)
        panel.set_xlabel("Chainage, km. Each bar is a block; a white tick is a joint inside one.")
        panel.margins(x=0.01)
        panel.spines[["top", "right"]].set_visible(False)
        return png_bytes(figure)

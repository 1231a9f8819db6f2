"""A comparison's JSON and files."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any

from planner.output import json_bytes
from planner.planning.compare import Contender, choice_among
from planner.report.page.client import client_pages
from planner.report.pictures.comparison import layouts_picture
from planner.report.tables.csv_text import csv_bytes
from planner.report.tables.designs import basis_table, boundary_table, comparison_table, files_table
from planner.report.workbook.book import Book
from planner.study.spec import FORMAT

FORMATS = ("json", "csv", "png", "html", "xlsx")


def comparison_document(entries: Sequence[Contender]) -> dict[str, Any]:
    designs = [asdict(entry.design) | _places(entry) for entry in entries]
    cheapest = [
        {"target": each.target, "design": each.priced[0].name, "cost": each.priced[0].cost}
        | {"difference": each.difference and round(each.difference, 2)}
        for each in choice_among(entries).standings
        if each.priced
    ]
    return {"format": FORMAT, "designs": designs, "cheapest": cheapest}


def _places(entry: Contender) -> dict[str, Any]:
    if not entry.study.tracks:
        return {"boundaries_m": [at_m for track in entry.tracks for at_m in track.boundaries_m]}
    tracks = [{"name": track.name, "boundaries_m": list(track.boundaries_m)} for track in entry.tracks]
    return {"boundaries_m": [], "layouts": tracks}


def comparison_files(entries: Sequence[Contender], formats: Collection[str]) -> dict[str, bytes]:
    files = {"compare.json": json_bytes(comparison_document(entries))}
    if "csv" in formats:
        files["compare.csv"] = csv_bytes([asdict(entry.design) for entry in entries])
    document = entries[0].study.document
    laid_out = any(entry.tracks for entry in entries)
    picture = layouts_picture(entries) if laid_out and {"png", "html"} & set(formats) else None
    if picture and "png" in formats:
        files["compare.png"] = picture
    if "html" in formats:
        details = [comparison_table(entries), basis_table(entries), files_table(entry.study for entry in entries)]
        names = {entry.study.name for entry in entries}
        title = names.pop() if len(names) == 1 else "Comparison of designs"
        files |= client_pages("compare", title, choice_among(entries), document, details, picture)
    if "xlsx" in formats:
        book = Book(document)
        book.table_sheet("Designs", [comparison_table(entries)])
        if laid_out:
            book.table_sheet("Boundaries", [boundary_table(entries)])
        book.table_sheet("Inputs", [basis_table(entries)])
        files["compare.xlsx"] = book.to_bytes()
    return files

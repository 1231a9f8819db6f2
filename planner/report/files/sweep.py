"""A sweep's JSON and files. Its JSON is also what an interrupted sweep resumes from."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from planner.output import json_bytes
from planner.planning.sweep import Sweep, Variant
from planner.report.page.client import client_pages
from planner.report.pictures.sweep import sweep_picture
from planner.report.tables.csv_text import csv_bytes
from planner.report.tables.designs import files_table, sweep_table
from planner.report.workbook.book import Book
from planner.study.spec import FORMAT

FORMATS = ("json", "csv", "png", "html", "xlsx")


def sweep_document(sweep: Sweep, earlier: Collection[Variant] = ()) -> dict[str, Any]:
    """`earlier` are results of a run before that have not been confirmed yet; they are kept only to resume from."""
    variants = [
        {"settings": dict(variant.settings), **_stored(variant), "efficient": row["efficient"]}
        for variant, row in zip(sweep.variants, sweep.rows, strict=True)
    ]
    document = {
        "format": FORMAT,
        "name": sweep.study.name,
        "complete": len(variants) == sweep.planned,
        "variants": variants,
    }
    done = {variant.design.name for variant in sweep.variants}
    unconfirmed = [_stored(variant) for variant in earlier if variant.design.name not in done]
    return document | ({} if document["complete"] else {"earlier": unconfirmed})


def _stored(variant: Variant) -> dict[str, Any]:
    return {**vars(variant.design), "fingerprint": variant.fingerprint, "basis": asdict(variant.basis)}


def sweep_files(sweep: Sweep, formats: Collection[str], earlier: Collection[Variant] = ()) -> dict[str, bytes]:
    files = {"sweep.json": json_bytes(sweep_document(sweep, earlier))}
    if "csv" in formats and sweep.variants:
        files["sweep.csv"] = csv_bytes(
            [{key: value for key, value in row.items() if key != "name"} for row in sweep.rows]
        )
    if "png" in formats and any(variant.design.cost is not None for variant in sweep.variants):
        files["sweep.png"] = sweep_picture(sweep)
    if "html" in formats and sweep.variants:
        study = sweep.study
        files |= client_pages(
            "sweep", study.name, sweep.choice, study.document, [sweep_table(sweep), files_table([study])]
        )
    if "xlsx" in formats and sweep.variants:
        book = Book(sweep.study.document)
        book.table_sheet("Sweep", [sweep_table(sweep)])
        files["sweep.xlsx"] = book.to_bytes()
    return files

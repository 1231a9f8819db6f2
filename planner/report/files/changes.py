"""The JSON and files of the changes between two plans."""

from collections.abc import Collection
from typing import Any

from planner.output import json_bytes
from planner.planning.changes import Changes
from planner.records import record
from planner.report.drawing.changes import changes_drawing
from planner.report.page.render import render
from planner.report.tables.changes import change_tables, lead, remarks
from planner.report.tables.csv_text import csv_bytes
from planner.report.workbook.book import Book
from planner.report.workbook.changes import write_changes
from planner.study.spec import FORMAT

FORMATS = ("json", "csv", "html", "xlsx", "dxf")


def changes_record(changes: Changes) -> dict[str, Any]:
    return {
        "before": changes.sources[0],
        "after": changes.sources[1],
        "summary": changes.summary,
        "figures": {each.key: {"before": each.before, "after": each.after} for each in changes.figures},
        "frozen": [record(each) for each in changes.frozen],
        "changes": [record(row) for row in changes.rows],
        "cautions": list(changes.cautions),
        "notes": list(changes.notes),
    }


def diff_document(changes: Changes) -> dict[str, Any]:
    return {"format": FORMAT, **changes_record(changes)}


def changes_csv(changes: Changes) -> bytes:
    rows = [record(row) for row in changes.rows]
    for row in rows if not changes.notation.is_plain else ():
        row["at_stationing"] = changes.notation.posted(row["at_m"])
    return csv_bytes(rows, None if rows else ("item", "change", "name", "at_m", "before", "after"))


def diff_files(changes: Changes, formats: Collection[str]) -> dict[str, bytes]:
    files, title = {"diff.json": json_bytes(diff_document(changes))}, changes.after.title or changes.sources[1]
    if "csv" in formats:
        files["diff.csv"] = changes_csv(changes)
    if "html" in formats:
        shown = {"lead": lead(changes), "remarks": list(remarks(changes)), "tables": change_tables(changes)}
        files["diff.html"] = render("diff.html", title=title, document=changes.after.document, changes=shown)
    if "xlsx" in formats:
        book = Book(changes.after.document)
        write_changes(book, changes)
        files["diff.xlsx"] = book.to_bytes()
    if "dxf" in formats:
        files["diff.dxf"] = changes_drawing(changes, title)
    return files

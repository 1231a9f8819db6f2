"""Changes in a drawing: marks along the track, and sheets that list them."""

import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

from planner.planning.changes import Changes
from planner.report.drawing.pen import Pen, width_mm
from planner.report.drawing.sheets import LEFT, RIGHT, TITLE_TOP, TOP, Heading, drawing_bytes, new_drawing, new_sheet
from planner.report.tables.changes import change_tables, lead, remarks
from planner.report.tables.table import ReportTable
from planner.study.line import track_key

LEGEND = "Changes: a triangle marks a new or moved place, a cross the old one, and an underline a changed circuit."
ROW_MM, MARGIN_MM, GAP_MM = 4.4, 5, 3
ROWS_ON_A_SHEET = int((TOP - TITLE_TOP - 2 * MARGIN_MM) / ROW_MM)
# With the sheets of the plan, within the 255 that AutoCAD allows.
MOST_SHEETS = 50


class _TextLine(NamedTuple):
    cells: list[tuple[str, float, str]]  # text, x and alignment
    mm: float = 2.0
    ruled_to: float = 0  # under a header


def mark_changes(pen: Pen, changes: Changes, track: str | None, y: float, frozen_y: float) -> None:
    rows = [row for row in changes.rows if track_key(row.track or "") == track_key(track or "")]
    mm = pen.scale
    places = [row for row in rows if row.item in ("boundary", "joint")]
    for x in sorted({row.before for row in places if isinstance(row.before, float)}):
        for side in (-1, 1):
            pen.line("CHANGES", x - 1.2 * mm, y - 1.2 * side, x + 1.2 * mm, y + 1.2 * side)
    for x in sorted({row.after - 2.6 * mm for row in places if isinstance(row.after, float)}):
        pen.outline("CHANGES", [(x - 1.4 * mm, y + 2.4), (x + 1.4 * mm, y + 2.4), (x, y + 4.8)])
    changed = {row.name for row in rows if row.item in ("circuit", "carrier") and row.change != "goes"}
    for circuit in changes.after.on_track(track).each_circuit:
        if f"T{circuit.label}" in changed:
            inset_m = min(mm, (circuit.to_m - circuit.from_m) / 4)
            pen.line("CHANGES", circuit.from_m + inset_m, y - 5.2, circuit.to_m - inset_m, y - 5.2)
    for stretch in (each for each in changes.frozen if each.is_on(track)):
        pen.line("FROZEN", stretch.from_m, frozen_y, stretch.to_m, frozen_y, lineweight=70)


def change_sheets(document: Any, heading: Heading, changes: Changes) -> None:
    texts = (line for text in (lead(changes), *remarks(changes)) for line in textwrap.wrap(text, 190))
    pages = [[_TextLine([(text, 0, "LEFT")], 2.2) for text in texts]]
    for table in change_tables(changes):
        header, *rows = _lines(table.for_reading())
        for index, row in enumerate(rows):
            if len(pages[-1]) + (1 if index else 4) > ROWS_ON_A_SHEET:
                pages.append([])
            if not index or not pages[-1]:
                pages[-1] += [
                    _TextLine([]),
                    _TextLine([(table.title + ", continued" * bool(index), 0, "LEFT")], 2.8),
                    header,
                ]
            pages[-1].append(row)
    if len(pages) > MOST_SHEETS:
        pages[MOST_SHEETS - 1 :] = [[_TextLine([("The list goes on in the report and the workbook.", 0, "LEFT")], 2.8)]]
    for number, lines in enumerate(pages, start=1):
        pen = new_sheet(document, heading, "Changes", (number, len(pages)), "List of changes")
        for index, line in enumerate(lines):
            y = TOP - MARGIN_MM - (index + 0.5) * ROW_MM
            for text, x, align in line.cells:
                pen.text("TITLE", text, LEFT + MARGIN_MM + x, y, align, line.mm)
            if line.ruled_to:
                pen.line("TITLE", LEFT + MARGIN_MM, y - ROW_MM / 2, LEFT + MARGIN_MM + line.ruled_to, y - ROW_MM / 2)


def _lines(table: ReportTable) -> Iterator[_TextLine]:
    cells = [[column.title for column in table.columns]]
    cells += [[column.cell(row) for column in table.columns] for row in table.rows]
    widths = [max(map(width_mm, texts)) + GAP_MM for texts in zip(*cells, strict=True)]
    shrink = min((RIGHT - LEFT - 2 * MARGIN_MM) / sum(widths), 1)
    places = [
        (shrink * sum(widths[:index]), "LEFT")
        if column.decimals is None
        else (shrink * (sum(widths[: index + 1]) - GAP_MM), "RIGHT")
        for index, column in enumerate(table.columns)
    ]
    for index, texts in enumerate(cells):
        own = [(text, *place) for text, place in zip(texts, places, strict=True) if text]
        yield _TextLine(own, 2.0 * shrink, 0 if index else shrink * sum(widths))


def changes_drawing(changes: Changes, name: str) -> bytes:
    """Without a study there is no line to draw, so the model has only each track, before and after."""
    failed = not changes.after.ok
    verdict = "FAILS: the later layout breaks a rule of its study." if failed else "A comparison, which checks no rule."
    heading = Heading(name, lead(changes), verdict, failed, changes.after.document)
    with new_drawing() as document:
        first = changes.after.each_track[0]
        pen = Pen(document.modelspace(), (first.boundaries_m[-1] - first.boundaries_m[0]) / len(first.each_block) / 30)
        for index, after in enumerate(changes.after.each_track):
            top = -90.0 * index
            for when, track, y in (("before", changes.before.on_track(after.name), top), ("after", after, top - 40)):
                start_m = track.boundaries_m[0]
                pen.line("TRACK", start_m, y, track.boundaries_m[-1], y, lineweight=50)
                pen.text("TITLE", f"{after.name or 'Layout'}, {when}", start_m - 6 * pen.scale, y, "RIGHT")
                for at_m in track.boundaries_m:
                    pen.line("BOUNDARIES", at_m, y, at_m, y + 8)
                    pen.text("BOUNDARIES", changes.notation.exact(at_m), at_m, y + 9, "LEFT", turn=90)
                for row in track.each_circuit:
                    pen.line("JOINTS", row.from_m, y - 1.3, row.from_m, y + 1.3)
                    choices = [" ".join([f"T{row.label}", *(f"{hz:g}" for hz in row.carriers_hz)]), f"T{row.label}"]
                    pen.between("CIRCUITS", choices, row.from_m, row.to_m, y - 3.5)
            mark_changes(pen, changes, after.name, top - 40, top - 50)
        document.set_modelspace_vport(200 * pen.scale, (first.boundaries_m[0] + 120 * pen.scale, -30 * pen.scale))
        change_sheets(document, heading, changes)
        return drawing_bytes(document)

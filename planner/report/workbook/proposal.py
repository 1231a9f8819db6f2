"""plan.xlsx."""

from typing import Any

from planner.report.proposal import ILLUSTRATIVE, Proposal
from planner.report.tables import cost_tables, inputs, layout_tables, traffic
from planner.report.tables.changes import lead
from planner.report.tables.control import control_pages
from planner.report.tables.table import ReportColumn, ReportTable
from planner.report.workbook.book import FAILED, NOTE, TITLE, Book, make_room, number_format
from planner.report.workbook.changes import write_changes
from planner.report.workbook.control_sheet import write_control
from planner.report.workbook.cost_sheet import write_costs

_TEXT_WIDTH = 120


def proposal_workbook(proposal: Proposal) -> bytes:
    book = Book(proposal.study.document)
    summary = book.sheet("Summary")
    priced = proposal.estimate.priced
    quantities = (cost_tables.quantities, cost_tables.circuit_groups, cost_tables.rooms)
    sheets = {
        "Violations": [layout_tables.violations(proposal)],
        "Blocks": [layout_tables.blocks(proposal)],
        "Circuits": [layout_tables.circuits(proposal)],
        "Headways": [layout_tables.intervals(proposal), layout_tables.station_headways(proposal)],
        "Traffic": [table(proposal) for table in traffic.HEADWAY_TABLES],
        "Turnouts": [traffic.turnouts(proposal)],
        "Drivers": [layout_tables.drivers(proposal)],
        # `planner check` finds the layout by this sheet's name.
        "Layout": [layout_tables.boundaries(proposal)] if priced else [],
        "Quantities": [table(proposal) for table in quantities if priced],
    }
    for name, tables in sheets.items():
        if filled := [table for table in tables if table.rows]:
            book.table_sheet(name, filled)
        if name == "Circuits" and (parts := list(control_pages(proposal))):
            write_control(book, parts)
        if name == "Violations" and proposal.changes:
            write_changes(book, proposal.changes)
    totals = write_costs(book, proposal) if priced else {}
    book.table_sheet("Inputs", _inputs(proposal))
    _summary(book, summary, proposal, totals)
    return book.to_bytes()


def _summary(book: Book, sheet: Any, proposal: Proposal, totals: dict[str, str]) -> None:
    check, estimate = proposal.check, proposal.estimate
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 1)
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    sheet.set_row(0, 22)
    book.put(sheet, 0, 0, proposal.study.name, **TITLE)
    book.put(sheet, 1, 0, proposal.kind, **NOTE)
    label = {"bold": True, "valign": "top"}
    row = 3

    def add(name: str, value: object, **style: object) -> None:
        nonlocal row
        book.put(sheet, row, 0, name, **label)
        book.put(sheet, row, 1, value, align="left", valign="top", text_wrap=True, **style)
        make_room(sheet, row, [str(value)], _TEXT_WIDTH)
        row += 1

    if (document := proposal.study.document).has_title_block:
        for name, value in document.entries:
            add(name, value, border=1)
        for name, value in document.signatories:
            add(name, value, border=1)
            sheet.set_row(row - 1, 28)  # room to sign
        row += 1
    if check.ok:
        add("Verdict", proposal.verdict)
    else:
        add("Verdict", f"{proposal.verdict} See the sheet Violations.", **FAILED, bold=True, font_size=14)
        sheet.set_row(row - 1, 22)
    if proposal.overshoot:
        add("Overshoot", proposal.overshoot, bg_color="#fff6e0")
    if check.block_rows:
        add(f"{proposal.counted}, {estimate.tracks_text}", estimate.quantities.track_circuits)
        add("Blocks", proposal.study.copies * len(check.block_rows))
    add("Worst headway (s)", round(check.headway_s, 3), num_format=number_format(1))
    if check.braking_shortfall_m is not None:
        add("Least braking margin (m)", round(-check.braking_shortfall_m, 3), num_format=number_format(1))
    if proposal.changes:
        add("Changes", " ".join([lead(proposal.changes), *proposal.changes.cautions]), bg_color="#fff6e0")
    for name, text in proposal.facts():
        add(name, text)
    if totals:
        row += 1
        add("Cost", f"For {estimate.tracks_text}, in {estimate.currency}. " + ILLUSTRATIVE * estimate.illustrative)
    for case, cell in totals.items():
        book.put(sheet, row, 0, f"{case.capitalize()} total" + ", illustrative" * estimate.illustrative, **label)
        book.formula(sheet, row, 1, f"={cell}", getattr(estimate, case), num_format=number_format(0), align="left")
        row += 1
    book.put(sheet, row + 1, 0, "block-planner is a planning aid and not a certified safety tool.", **NOTE)


def _inputs(proposal: Proposal) -> list[ReportTable]:
    study = proposal.study
    lists = {
        "Warnings": inputs.without_folders(study, (*proposal.check.warnings, *proposal.estimate.warnings)),
        "Overrides": inputs.without_folders(study, study.overrides),
        "Modelling assumptions": list(inputs.modelling(study)),
    }
    columns = [ReportColumn("number", "No."), ReportColumn("text", "Text")]
    notes = [
        ReportTable(
            title, columns, [{"number": str(number), "text": text} for number, text in enumerate(texts, start=1)]
        )
        for title, texts in lists.items()
        if texts
    ]
    return [*notes, *inputs.key_tables(study), inputs.sources(study), inputs.files(study), inputs.versions()]

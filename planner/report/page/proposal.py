"""report.html: the proposal, or the reason that there is none."""

from dataclasses import replace
from typing import Any

from planner.planning.result import Plan
from planner.report.page.data import page_data
from planner.report.page.render import render
from planner.report.pictures.traces import TrainSeries
from planner.report.proposal import ILLUSTRATIVE, Proposal
from planner.report.tables import cost_tables, inputs, layout_tables, traffic
from planner.report.tables.changes import change_tables, lead, remarks
from planner.report.tables.control import control_pages
from planner.report.tables.table import ReportTable
from planner.study.study import Study


def proposal_page(proposal: Proposal, traces: list[list[TrainSeries]]) -> bytes:
    check, estimate = proposal.check, proposal.estimate
    headways = [layout_tables.intervals(proposal), layout_tables.station_headways(proposal)]
    headways += [table(proposal) for table in traffic.HEADWAY_TABLES]
    layout = [
        _without_constants(layout_tables.blocks(proposal)),
        layout_tables.circuits(proposal),
        traffic.turnouts(proposal),
        layout_tables.drivers(proposal),
        layout_tables.zones(proposal),
    ]
    costs, changes = list[ReportTable](), proposal.changes
    if estimate.priced:
        costs = [cost_tables.bill(proposal), cost_tables.quantities(proposal), *cost_tables.totals(proposal)]
        costs += [cost_tables.circuit_groups(proposal), cost_tables.rooms(proposal)]
    return render(
        "proposal.html",
        title=f"{proposal.study.name}: {proposal.kind.lower()}",
        proposal=proposal,
        check=check,
        illustrative=ILLUSTRATIVE if estimate.priced and estimate.illustrative else None,
        violations=layout_tables.violations(proposal),
        headways=[table for table in headways if table.rows],
        layout=[table for table in layout if table.rows and check.block_rows],
        costs=costs,
        control=list(control_pages(proposal)),
        changes=changes
        and {"lead": lead(changes), "remarks": list(remarks(changes)), "tables": change_tables(changes)},
        data=page_data(proposal, traces),
        **_inputs(proposal.study, (*check.warnings, *estimate.warnings)),
    )


def infeasible_page(plan: Plan) -> bytes:
    study, found = plan.study, plan.diagnosis
    return render(
        "infeasible.html",
        title=f"{study.name}: no layout exists",
        plan=plan,
        explanation=inputs.without_folders(study, found.explanation if found else ()),
        **_inputs(study, study.warnings),
    )


def _inputs(study: Study, warnings: tuple[str, ...]) -> dict[str, Any]:
    return {
        "name": study.name,
        "document": study.document,
        "warnings": inputs.without_folders(study, warnings),
        "overrides": inputs.without_folders(study, study.overrides),
        "modelling": list(inputs.modelling(study)),
        "keys": inputs.key_tables(study),
        "provenance": [inputs.sources(study), inputs.files(study), inputs.versions()],
    }


def _without_constants(table: ReportTable) -> ReportTable:
    """On paper there is no room for a column that says the same in every row."""
    columns, note = [], table.note
    for column in table.columns:
        values = {column.shown(row.get(column.key)) for row in table.rows} - {""}
        if (
            column.key in ("train", "direction", "step_blocks", "headway_train", "headway_direction")
            and len(values) == 1
        ):
            note += f" {column.title}: {values.pop()}."
        else:
            columns.append(column)
    return replace(table, columns=columns, note=note)
